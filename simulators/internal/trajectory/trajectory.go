// Package trajectory samples noisy programs on a state vector: each shot follows its own history of errors, so
// the counts have the exact distribution. It may import circuit, schemas, the noisy program, the kernels and the
// other simulators.
//
// Where errors strike is drawn ahead, without the state. Between them a shot
// uses blocks that were fused once, and until its first it shares one state with
// all other shots. A program without noise is thus one state-vector run.
package trajectory

import (
	"context"
	"math/rand/v2"
	"sort"

	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators/internal/draw"
	"github.com/qplumb/qplumb/simulators/internal/statevector"
)

// Options adjust a run.
type Options struct {
	statevector.Options
	// Limit, if positive and below the number of shots, is the number of
	// trajectories. Shots that share one are no longer independent.
	Limit int
	// Progress, if set, is told before each trajectory how many are left at most.
	Progress func(left int)
}

// Sample draws shots. It holds two states, or one if Branching is 0.
func (s *Sampler) Sample(ctx context.Context, shots int, src *rand.PCG, options Options) (schemas.Histogram, error) {
	left := shots
	if options.Limit > 0 {
		left = min(left, options.Limit)
	}
	w := &walker{Sampler: s, src: src, rng: rand.New(src), tally: schemas.NewTally(s.bits), detuning: make([]float64, s.qubits)}
	w.record, w.outcome = make([]byte, w.tally.Stride()), make([]byte, w.tally.Stride())
	trunk, reached := statevector.NewWith(s.qubits, options.Options), 0

	// All shots leave the trunk at the first block that varies, if not before.
	last, lastHazard := len(s.blocks), s.hazardBefore(len(s.steps))
	if len(s.varying) > 0 {
		last = s.varying[0]
		lastHazard = s.hazardBefore(s.blocks[last].first)
	}
	// The hazards at which shots meet their first events are drawn in increasing order.
	for hazard := 0.0; left > 0; left-- {
		hazard += w.rng.ExpFloat64() / float64(left)
		from, event := last, s.stepAt(hazard)
		switch {
		case hazard < lastHazard:
			from = s.steps[event].block
		case last < len(s.blocks):
			event = s.stepAt(lastHazard + w.rng.ExpFloat64())
		}
		if err := trunk.ApplyContext(ctx, s.quiet[reached:from]); err != nil {
			return schemas.Histogram{}, err
		}
		reached = from
		clear(w.record)
		if from == len(s.blocks) {
			w.read(trunk, shots)
			break
		}
		if options.Progress != nil {
			options.Progress(left)
		}
		if w.state == nil {
			w.state = statevector.NewWith(s.qubits, options.Options)
		}
		w.state.CopyFrom(trunk)
		if err := w.walk(ctx, from, event); err != nil {
			return schemas.Histogram{}, err
		}
		share := shots / left
		if w.rng.IntN(left) < shots%left {
			share++
		}
		w.read(w.state, share)
		shots -= share
	}
	return w.tally.Histogram, nil
}

// stepAt returns the step in which the summed hazard passes a value, or the number of steps.
func (s *Sampler) stepAt(hazard float64) int {
	return sort.Search(len(s.steps), func(i int) bool { return s.steps[i].hazard > hazard })
}

// read makes the final measurements of shots that share a state.
func (w *walker) read(state *statevector.State, shots int) {
	const tableQubits = 16
	if w.qubits > tableQubits || shots < 1<<w.qubits {
		state.Sample(w.rng, shots, w.report)
		return
	}
	for index, count := range draw.NewTable(state.Probabilities(nil), shots).Counts(w.src, shots) {
		w.report(uint64(index), int(count))
	}
}

// report tallies shots that found the qubits in one basis state.
func (w *walker) report(index uint64, shots int) {
	copy(w.outcome, w.record)
	for shots > 0 {
		together := shots
		for i := range w.measurements {
			op := &w.measurements[i]
			value := int(index >> op.A & 1)
			if op.Params[value] > 0 {
				together = 1
			}
			noisy.SetBit(w.outcome, int(op.B), w.misread(op, value))
		}
		w.tally.Add(w.outcome, together)
		shots -= together
	}
}

func (w *walker) misread(op *noisy.Op, value int) int {
	if chance := op.Params[value]; chance > 0 && draw.Uniform(w.src) < chance {
		return 1 - value
	}
	return value
}
