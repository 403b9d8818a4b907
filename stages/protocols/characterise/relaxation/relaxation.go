// Package relaxation measures how fast each qubit loses its energy (t1), and its phase under an echo (echo).
// It may import the kit, chip and fitting.
package relaxation

import (
	"context"
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

func init() {
	register(chipmetric.T1Model, chipmetric.T1, "Relaxation", "Excites the qubits, waits, and measures them. No two neighbours run together.")
	register(chipmetric.EchoModel, chipmetric.T2, "Hahn echo", "A quarter turn, a wait with a half turn in its middle, and a quarter turn. Neighbours rest, since echoing them too would keep their ZZ.")
}

func register(name string, metric pipeline.Metric, title, help string) {
	chip.Register(name, help, func() pipeline.Stage { return &protocol{name: name} }, label.DelayNS)
	fitting.Register(name, "Fits each qubit's chance of reading 1 to B + A·exp(−t/"+metric.Title+").",
		func() pipeline.Stage { return &model{name: name, metric: metric} }, []pipeline.Metric{metric},
		fitting.Overview(analysis.ChipMap{Metric: metric}), fitting.OverWaits(metric, title, ""))
}

type protocol struct {
	chip.Selection
	chip.Timing
	name string
}

func (s *protocol) Prepare(p *pipeline.Preparation) { s.Check(p, s.name, true, s) }

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, s.name, s)
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	echo, time, parts := s.name == chipmetric.EchoModel, chip.T1, 1
	if echo {
		time, parts = chip.T2, 2
	}
	waits, err := s.List(c, time, chip.Geometric(), parts)
	for batch, qubits := range c.Colours() {
		for _, wait := range waits {
			runs = append(runs, chip.Run{Identity: []any{batch, wait.Identity}, Qubits: qubits,
				Labels: chip.Labelled(chip.Batch, batch, label.DelayNS, wait.NS),
				Write: func(w *chip.Writer) {
					if echo {
						w.Echo(wait.NS, qubits)
						w.Pulse(circuit.SX, qubits)
					} else {
						w.Pulse(circuit.X, qubits)
						w.Wait(wait.NS)
					}
					w.Measure(qubits, 1, 1)
				}})
		}
	}
	return runs, err
}

type model struct {
	Input  pipeline.Inputs `attr:"input,required" reads:"counts,estimates" help:"The protocol's counts, or loaded counts or estimates with the label delay_ns."`
	name   string
	metric pipeline.Metric
}

func (s *model) Prepare(p *pipeline.Preparation) {
	if s.name == chipmetric.EchoModel { // further pulses only make it a longer echo
		analysis.Expect(p, s.Input, s.name)
	} else {
		fitting.ExpectFree(p, s.Input, s.name)
	}
}

func (s *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return fitting.Reading{Along: label.DelayNS}.Shards(s.Input, nil, fitting.OneByOne(s.fit))
}

func (s *model) fit(series *fitting.Series, results *fitting.Results) {
	points := series.Points(label.DelayNS, 0, nil)
	longest, step := fitting.Span(points)
	// The one parameter is the rate, in units of the longest wait.
	m := fitting.Model{Shape: func(p fitting.Place, q []float64) float64 { return math.Exp(-q[0] * p.X / longest) }}
	for rate := 0.01; rate < min(8*longest/step, 1e9); rate *= 1.25 {
		m.Starts = append(m.Starts, []float64{rate})
	}
	curve := m.Fit(points)
	results.Add(series, s.metric, series.Coherent(curve.Time(func(q []float64) float64 { return 1e-9 * longest / q[0] })))
	results.Draw(series, s.metric, curve.Traces(true, func(fitting.Place) string { return "" })...)
}
