package overrotation

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

func init() {
	curves := func(name, title string, width int) analysis.View {
		return fitting.Curves(analysis.Decays{Metric: chipmetric.Angle, Name: name, Title: title, X: "Gates", Y: "Chance of reading 1",
			Caption: "Error bars are one standard error. Lines join the fitted values."}, width)
	}
	fitting.Register(chipmetric.OverrotationModel, "Fits the angle by which each gate turns too far, each qubit's stray turn in a two-qubit gate, and ZZ during a cx or ecr.",
		func() pipeline.Stage { return new(model) }, []pipeline.Metric{chipmetric.Angle, chipmetric.StrayAngle, chipmetric.ZZAngle},
		fitting.Overview(analysis.ChipMap{Metric: chipmetric.Angle}), curves("pulses", "Repeated pulses", 1), curves("pairs", "Repeated two-qubit gates", 2))
}

// gate says how a gate's repetitions show: as sign·cos(θ + n·(turn + ω)), where ω may depend on the partner's state.
type gate struct {
	sign, turn float64
	// conditional is the sign with which the angle enters ω for a partner in 0; 0 if the partner plays no part.
	conditional float64
}

var gates = map[string]gate{
	circuit.SX.String(): {-1, math.Pi / 2, 0}, circuit.R.String(): {-1, math.Pi / 2, 0}, circuit.RXX.String(): {-1, math.Pi / 2, 0},
	circuit.X.String():  {-1, math.Pi, 0},
	circuit.CZ.String(): {1, 0, 1}, circuit.CX.String(): {-1, 0, 1}, circuit.ECR.String(): {-1, 0, -1},
}

// unknownGate is the status of loaded counts whose label gate is none of those.
const unknownGate = "unknown_gate"

// The parameters: ω and the decay for each gate, with the partner in 0 and then in 1; the error of the
// opening quarter turn; and how far relaxation moves the target in a cx that leaves it alone.
const omega, damping, opening, drift = 0, 2, 4, 5

// vaguest is the largest standard error of an angle, beyond which the scan's range says as much as the data.
const vaguest = 0.1

type model struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The protocol's counts."`
}

func (s *model) Prepare(p *pipeline.Preparation) {
	fitting.ExpectFree(p, s.Input, chipmetric.OverrotationModel)
}

func (s *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	reading := fitting.Reading{Along: label.Length, Design: []string{partner, chip.Phase, chip.Part}}
	return reading.Shards(s.Input, nil, func(ctx context.Context, all []*fitting.Series, results *fitting.Results) error {
		// A cz, cx or ecr has a series for each of its qubits.
		for _, probes := range analysis.GroupBy(all, func(s *fitting.Series) string { return s.Labels.Key() }) {
			if turns := slices.DeleteFunc(slices.Clone(probes), isCoupling); len(turns) > 0 && ctx.Err() == nil {
				fitGate(turns, results)
			}
			if i := slices.IndexFunc(probes, isCoupling); i >= 0 {
				fitCoupling(probes[i], results)
			}
		}
		return nil
	})
}

func fitGate(probes []*fitting.Series, results *fitting.Results) {
	name := probes[0].Labels.Text(chipmetric.Gate)
	g, known := gates[name]
	angle := fitting.None(unknownGate)
	for i := 0; known && i < len(probes); i++ {
		series := probes[i]
		curve := g.fit(name, series)
		own := series.Coherent(curve.Of(g.angle))
		if own.Stderr > vaguest {
			own = fitting.None(decay.Undetermined)
		}
		if g.conditional != 0 {
			stray := curve.Of(g.stray)
			if math.IsNaN(own.Number) {
				stray = own
			}
			results.Add(series, chipmetric.StrayAngle, stray, schemas.Field{Name: chipmetric.Probe, Value: series.Qubits[0]})
		}
		if i > 0 {
			angle = combine(angle, own)
			continue
		}
		angle = own
		results.Draw(series, chipmetric.Angle, traces(curve, g)...)
	}
	row := results.Add(probes[0], chipmetric.Angle, angle)
	if qubits := probes[len(probes)-1].Qubits; len(qubits) == 2 {
		row.Scoring = row.Scoring.With(chipmetric.Operands, []int{qubits[1], qubits[0]})
	}
}

// combine is the weighted mean of two trusted values, or else the better one.
func combine(a, b fitting.Value) fitting.Value {
	switch {
	case a.Status == schemas.StatusOK && b.Status == schemas.StatusOK:
		spread := math.Hypot(a.Stderr, b.Stderr)
		a.Number += (b.Number - a.Number) * a.Stderr * a.Stderr / (spread * spread)
		a.Stderr *= b.Stderr / spread
	case b.Status == schemas.StatusOK || math.IsNaN(a.Number):
		return b
	}
	return a
}

// omegas gives ω for each state of the partner. Gates that come in fours show it only up to a quarter turn.
func (g gate) omegas(q []float64) [2]float64 {
	if g.conditional == 0 {
		return [2]float64{math.Remainder(q[omega], 2*math.Pi)}
	}
	return [2]float64{math.Remainder(q[omega], math.Pi/2), math.Remainder(q[omega+1], math.Pi/2)}
}

func (g gate) angle(q []float64) float64 {
	w := g.omegas(q)
	if g.conditional == 0 {
		return w[0]
	}
	return g.conditional * (w[0] - w[1]) / 2
}

func (g gate) stray(q []float64) float64 {
	w := g.omegas(q)
	return (w[0] + w[1]) / 2
}

// atPoles names the points that fix the contrast. They stand too far apart for a line.
const atPoles = "at the poles"

func traces(curve *fitting.Curve, g gate) []analysis.Trace {
	all := curve.Traces(false, g.legend)
	for i := range all {
		if all[i].Legend == atPoles {
			all[i].CurveX, all[i].CurveY = nil, nil
		}
	}
	return all
}

func (g gate) legend(p fitting.Place) string {
	switch {
	case g.conditional != 0 && p.Phase != math.Pi:
		return fmt.Sprintf("partner in %d, %.0f°", p.State, p.Phase*180/math.Pi)
	case math.Abs(math.Cos(p.Phase+p.X*g.turn)) > 0.5:
		return atPoles
	}
	return "on the equator"
}

func (g gate) fit(name string, series *fitting.Series) *fitting.Curve {
	points := series.Points(label.Length, 0, func(run *fitting.Run, p *fitting.Place) { p.State = run.Labels.Int(partner) & 1 })
	m := fitting.Model{Held: map[int]float64{}, Frequencies: func(q []float64) []float64 { return []float64{g.angle(q), g.stray(q)} },
		Shape: func(p fitting.Place, q []float64) float64 {
			w, rate := g.omegas(q)[p.State], q[damping+p.State]
			shape := g.sign * math.Exp(-rate*p.X) * math.Cos(p.Phase+q[opening]*math.Sin(p.Phase)+p.X*(g.turn+w))
			if p.State == 0 && q[drift] != 0 {
				x := complex(rate, -w) * complex(p.X, 0)
				shape -= q[drift] * p.X * real((1-cmplx.Exp(-x-1e-7))/(x+1e-7))
			}
			return shape
		}}
	if name != circuit.CX.String() {
		m.Held[drift] = 0
	}
	if g.turn == math.Pi/2 || name == circuit.CZ.String() {
		m.Held[opening] = 0
	}
	const guess = 0.01
	peaks := func(state int) []float64 {
		own := slices.DeleteFunc(slices.Clone(points), func(p fitting.Point) bool { return p.State != state })
		return fitting.Scan{Limit: math.Pi / 4, Wave: func(p fitting.Place) (complex128, float64) {
			return cmplx.Rect(g.sign*math.Exp(-guess*p.X), p.Phase+p.X*g.turn), p.X
		}}.Peaks(own)
	}
	others := []float64{0}
	if g.conditional == 0 {
		m.Held[omega+1], m.Held[damping+1] = 0, 0
	} else {
		others = peaks(1)
	}
	for _, first := range peaks(0) {
		for _, second := range others {
			m.Starts = append(m.Starts, []float64{first, second, guess, guess, 0, 0})
		}
	}
	return m.Fit(points)
}
