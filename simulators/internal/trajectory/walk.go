package trajectory

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators/internal/statevector"
)

// walker follows one trajectory at a time.
type walker struct {
	*Sampler
	src   *rand.PCG
	rng   *rand.Rand
	tally *schemas.Tally
	state *statevector.State
	// queue holds the gates that have not yet touched the state.
	queue           []statevector.Gate
	detuning        []float64
	record, outcome []byte
}

var paulis = [4]circuit.Matrix2{circuit.Identity2(), {{0, 1}, {1, 0}}, {{0, -1i}, {1i, 0}}, {{1, 0}, {0, -1}}}

// walk takes the state from the start of a block to the end of the program. The first event strikes the given step.
func (w *walker) walk(ctx context.Context, from, event int) error {
	for q := 0; w.detuned && q < w.qubits; q++ {
		w.detuning[q] = w.rng.NormFloat64()
	}
	for index := from; index < len(w.blocks); index++ {
		b, gate := &w.blocks[index], &w.quiet[index]
		if !b.varies && event >= b.end {
			w.queue = append(w.queue, *gate)
			continue
		}
		if b.stretches != nil && event >= b.end {
			w.queue = append(w.queue, w.detune(b.stretches, gate))
			continue
		}
		m := newProduct(gate.A)
		for i := b.first; i < b.end; i++ {
			op, struck := &w.steps[i].Op, i == event
			if struck {
				event = w.stepAt(w.steps[i].hazard + w.rng.ExpFloat64())
			}
			switch {
			case !op.Runs(w.record):
			case op.Kind == noisy.Measure || op.Kind == noisy.Reset || struck && op.Kind == noisy.Relax:
				w.queue = append(w.queue, statevector.Gate{Matrix: m.take(), A: gate.A, B: gate.B})
				if err := w.flush(ctx); err != nil {
					return err
				}
				m.then(op.A, w.look(op))
			case op.Kind == noisy.Detune:
				m.thenScale(op.A, cmplx.Rect(1, op.Params[0]*w.detuning[op.A]))
			case struck:
				w.strike(op, &m)
			default:
				m.quietStep(op)
			}
		}
		w.queue = append(w.queue, statevector.Gate{Matrix: m.take(), A: gate.A, B: gate.B})
	}
	return w.flush(ctx)
}

// detune multiplies out a block that no event strikes, with this shot's detuning.
func (w *walker) detune(stretches []stretch, last *statevector.Gate) statevector.Gate {
	m := stretches[0].matrix
	for i := range stretches {
		s, row := &stretches[i], 2
		if i > 0 {
			m = s.matrix.Mul(m)
		}
		if s.qubit == last.A {
			row = 1
		}
		phase := cmplx.Rect(1, s.sigma*w.detuning[s.qubit])
		for column := range 4 {
			m[row][column] *= phase
			m[3][column] *= phase
		}
	}
	return statevector.Gate{Matrix: last.Matrix.Mul(m), A: last.A, B: last.B}
}

func (w *walker) flush(ctx context.Context) error {
	err := w.state.ApplyContext(ctx, w.queue)
	w.queue = w.queue[:0]
	return err
}

// strike follows with the Pauli error of a step, given that there is one.
func (w *walker) strike(op *noisy.Op, m *product) {
	switch op.Kind {
	case noisy.Depolarize:
		both := 1 + w.rng.IntN(15)
		m.then(op.A, paulis[both&3])
		m.then(op.B, paulis[both>>2])
	case noisy.Correlated:
		a, b := op.Axis()
		m.then(op.A, circuit.One(a, 0).Matrix2())
		m.then(op.B, circuit.One(b, 0).Matrix2())
	default:
		which, point := 3, w.rng.Float64()*eventChance(op)
		if point < op.Params[0] {
			which = 1
		} else if point < op.Params[0]+op.Params[1] {
			which = 2
		}
		m.then(op.A, paulis[which])
	}
}

// look draws the branch of a step that depends on the state, and returns its
// matrix, scaled so that the state has norm one after it.
func (w *walker) look(op *noisy.Op) (m circuit.Matrix2) {
	weights, value := w.state.Weights(int(op.A)), 0
	if w.rng.Float64()*(weights[0]+weights[1]) < weights[1] {
		value = 1
	}
	scale := complex(1/math.Sqrt(weights[value]), 0)
	switch {
	case op.Kind == noisy.Measure:
		m[value][value] = scale
		noisy.SetBit(w.record, int(op.B), w.misread(op, value))
	case op.Kind == noisy.Reset || value == 1:
		m[0][value] = scale
	default:
		left := op.Params[0]
		norm := math.Sqrt(weights[0] + left*weights[1])
		m[0][0], m[1][1] = complex(1/norm, 0), complex(math.Sqrt(left)/norm, 0)
	}
	return m
}
