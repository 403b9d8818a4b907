// Package bell tests the CHSH inequality on every coupler, and finds the largest part of the chip that violates it:
// Metriq's BSEQ. It may import the kit, chip and the packages under system/internal.
package bell

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/gates"
)

const name = "bell"

// basisLabel says along which axes a pair's first and second qubits are measured.
const basisLabel = "basis"

// terms make up S.
var terms = []struct {
	basis string
	sign  float64
}{{"ZZ", 1}, {"XZ", 1}, {"ZX", -1}, {"XX", 1}}

// The scoring fields that count the qubits and the couplers of the whole experiment.
const allQubits, allCouplers = "chip_qubits", "tested_couplers"

func init() {
	chip.Register(name, "A Bell pair on every working coupler, measured in the four settings of the CHSH inequality. Couplers that share no qubit run at once.",
		func() pipeline.Stage { return new(protocol) }, basisLabel)
}

type protocol struct {
	Device    *backends.Device `attr:"device,required" help:"The chip."`
	Qubits    []int            `attr:"qubits" min:"0" help:"The qubits to test, with the couplers among them; all if unset."`
	MaxColors *int             `attr:"max_colors" min:"1" help:"Runs only the first so many sets of couplers, as suits a device that couples all pairs."`
}

// selection takes in qubits with gaps in their calibration too, since the score is of the whole chip.
func (s *protocol) selection() *chip.Selection {
	qubits := s.Qubits
	for q := 0; s.Qubits == nil && q < len(s.Device.Qubits); q++ {
		qubits = append(qubits, q)
	}
	return &chip.Selection{Device: s.Device, Qubits: qubits}
}

func (s *protocol) Prepare(p *pipeline.Preparation) { s.selection().Check(p, name, false, s) }

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.selection().Cut(env, name, s)
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	// A provider may refuse a whole circuit for one qubit that has no gates.
	colours := c.Layers(slices.DeleteFunc(slices.Clone(c.Pairs), func(pair chip.Pair) bool {
		return max(s.Device.Qubits[pair[0]].GateError, s.Device.Qubits[pair[1]].GateError) >= 1
	}))
	if s.MaxColors != nil {
		colours = colours[:min(len(colours), *s.MaxColors)]
	}
	tested := slices.Concat(colours...)
	if len(tested) == 0 {
		return nil, errors.New("no working coupler joins two of the qubits")
	}
	for colour, pairs := range colours {
		_, _, qubits := chip.Ends(pairs)
		for _, term := range terms {
			runs = append(runs, chip.Run{Identity: []any{colour, term.basis}, Qubits: qubits, Labels: chip.Labelled(chip.Batch, colour, basisLabel, term.basis),
				Write: func(w *chip.Writer) {
					g := gates.NewWriter(c.Target, qubits)
					for _, pair := range pairs {
						writePair(g, pair, term.basis)
					}
					w.Add(g.ToMeasure()...)
					w.Measure(qubits, 2, 1)
					w.Scoring = w.Scoring.With(allQubits, len(c.Qubits)).With(allCouplers, len(tested))
				}})
		}
	}
	return runs, gates.Check(c.Target, tested)
}

func writePair(g *gates.Writer, pair chip.Pair, basis string) {
	g.Add(circuit.One(circuit.H, pair[0]), circuit.Two(circuit.CX, pair[0], pair[1]), circuit.One(circuit.RY, pair[0], math.Pi/4))
	for side, q := range pair {
		if basis[side] == 'X' {
			g.Add(circuit.One(circuit.H, q))
		}
	}
}
