// Package ramsey measures each qubit's detuning: its mean, and its spread from shot to shot.
// It may import the kit, chip and fitting.
package ramsey

import (
	"context"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// The parts of the protocol.
const fringes, echoes = "fringes", "echo"

func init() {
	chip.Register(chipmetric.RamseyModel, "Two quarter turns with a wait between them, in both quadratures. No two neighbours run together.",
		func() pipeline.Stage { return new(protocol) }, label.DelayNS, chip.Part, chip.Phase)
}

type protocol struct {
	chip.Selection
	chip.Timing
	Echo bool `attr:"echo" default:"true" help:"Also runs echoes, which tell the spread of the detuning from T2. Without them, give the fit that of the protocol echo."`
}

func (s *protocol) Prepare(p *pipeline.Preparation) { s.Check(p, chipmetric.RamseyModel, true, s) }

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, chipmetric.RamseyModel, s)
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	waits, err := s.List(c, chip.T2, chip.Quadratic(20, 1), 1)
	var echoWaits []chip.Wait
	if err == nil && s.Echo {
		echoWaits, err = (&chip.Timing{Typical: s.Typical}).List(c, chip.T2, chip.Geometric(), 2)
	}
	for batch, qubits := range c.Colours() {
		add := func(part string, wait chip.Wait, phase float64) {
			runs = append(runs, chip.Run{Identity: []any{part, batch, wait.Identity, phase}, Qubits: qubits,
				Labels: chip.Labelled(chip.Part, part, chip.Batch, batch, label.DelayNS, wait.NS, chip.Phase, phase),
				Write: func(w *chip.Writer) {
					if part == echoes {
						w.Echo(wait.NS, qubits)
					} else {
						w.Pulse(circuit.SX, qubits)
						w.Wait(wait.NS)
						w.Turn(phase, qubits)
					}
					w.Pulse(circuit.SX, qubits)
					w.Measure(qubits, 1, 1)
				}})
		}
		for j, wait := range waits {
			for _, phase := range chip.Quadratures(j) {
				add(fringes, wait, phase)
			}
		}
		for _, wait := range echoWaits {
			add(echoes, wait, 0)
		}
	}
	return runs, err
}
