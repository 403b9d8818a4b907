// Package readout measures each qubit's chances of being misread, and whether pairs are misread together.
// It may import the kit, chip and fitting.
package readout

import (
	"context"
	"math/bits"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// pattern is the label that numbers the prepared states.
const pattern = "pattern"

// testedPairs ([]int) is the scoring field that lists the qubits of the pairs to test. Without it, all are tested.
const testedPairs = "tested_pairs"

func init() {
	chip.Register(chipmetric.ReadoutModel, "Prepares a few patterns of 0 and 1, in which each coupled pair takes all four states, and measures all qubits. Give it about 4,000 shots.",
		func() pipeline.Stage { return new(protocol) }, pattern)
}

type protocol struct {
	chip.Selection
	AllPairs bool `attr:"all_pairs" default:"false" help:"Tests every pair of qubits, and not only the coupled ones. That takes 2⌈log₂n⌉ + 2 circuits."`
}

func (s *protocol) Prepare(p *pipeline.Preparation) { s.Check(p, chipmetric.ReadoutModel, false, s) }

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, chipmetric.ReadoutModel, s)
}

// Plan numbers the sets of qubits that may share a state. It prepares all 0, all 1, and each bit of that number and its complement.
func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, _ error) {
	sets, all := c.Colours(), s.AllPairs || c.Complete()
	if all {
		sets = slices.Collect(slices.Chunk(c.Qubits, 1))
	}
	for n := range 2*bits.Len(uint(len(sets)-1)) + 2 {
		var excited []int
		for number, qubits := range sets {
			if (number<<1>>(n/2)^n)&1 == 1 {
				excited = append(excited, qubits...)
			}
		}
		slices.Sort(excited)
		runs = append(runs, chip.Run{Identity: []any{n, n > 1 && s.AllPairs}, Labels: chip.Labelled(pattern, n), Qubits: c.Qubits, Write: func(w *chip.Writer) {
			w.Pulse(circuit.X, excited)
			w.Measure(c.Qubits, 1, 1)
			target := make([]byte, (len(c.Qubits)+7)/8)
			for _, q := range excited {
				bit, _ := slices.BinarySearch(c.Qubits, q)
				target[bit/8] |= 1 << (bit % 8)
			}
			if w.Scoring = w.Scoring.With(schemas.TargetField, target); !all {
				_, _, ends := chip.Ends(c.Pairs)
				w.Scoring = w.Scoring.With(testedPairs, append(ends, -1)) // never empty, which would be stored as absent
			}
		}})
	}
	return runs, nil
}
