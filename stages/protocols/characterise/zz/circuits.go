// Package zz measures the static ZZ coupling of each pair. It may import the kit, chip and fitting.
package zz

import (
	"context"
	"errors"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// partner is the label for the state in which a pair's second qubit starts. The first is the probe.
const partner = "partner"

func init() {
	chip.Register(chipmetric.ZZModel, "An echo on one qubit of a pair, whose half turn flips the other too, so that only their coupling is left. No coupler joins two pairs that run together.",
		func() pipeline.Stage { return new(protocol) }, label.DelayNS, partner, chip.Phase)
}

type protocol struct {
	chip.Selection
	chip.Timing
}

func (s *protocol) Prepare(p *pipeline.Preparation) { s.Check(p, chipmetric.ZZModel, true, s) }

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, chipmetric.ZZModel, s)
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	if len(c.Pairs) == 0 {
		return nil, errors.New("no working coupler joins two of the qubits")
	}
	waits, err := s.List(c, chip.T2, chip.Quadratic(12, 0.5), 2)
	batches := c.Separated(c.Pairs)
	if c.Complete() { // every other pair's flip would add its coupling to this one's
		batches = slices.Collect(slices.Chunk(c.Pairs, 1))
	}
	for batch, pairs := range batches {
		probes, partners, qubits := chip.Ends(pairs)
		for j, wait := range waits {
			for _, phase := range chip.Quadratures(j) {
				for state := range 2 {
					runs = append(runs, chip.Run{Identity: []any{batch, wait.Identity, state, phase}, Qubits: qubits,
						Labels: chip.Labelled(chip.Batch, batch, label.DelayNS, wait.NS, partner, state, chip.Phase, phase),
						Write: func(w *chip.Writer) {
							w.Prepare(state, partners)
							w.Echo(wait.NS, probes)
							w.Turn(phase, probes)
							w.Pulse(circuit.SX, probes)
							w.Measure(qubits, 2, 1)
						}})
				}
			}
		}
	}
	return runs, err
}
