package mps

import (
	"context"
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
)

// chanceOf is the probability, whatever the state, that a step needs more than its usual matrix.
func chanceOf(op *noisy.Op) float64 {
	if op.Kind == noisy.Relax {
		return 1 - op.Params[0]*(1-dephasing(op))
	}
	return op.PauliChance()
}

// hazardOf adds up over steps, so that one exponential number places the next error. It is finite even for a certain one.
func hazardOf(op *noisy.Op) float64 { return min(-math.Log1p(-min(chanceOf(op), 1)), 50) }

// dephasing is the chance of the Z that, with amplitude damping, makes up a relaxation.
func dephasing(op *noisy.Op) float64 {
	if op.Params[0] == 0 {
		return 0
	}
	return max(0, (1-op.Params[1]/math.Sqrt(op.Params[0]))/2)
}

var paulis = [4]circuit.Gate{circuit.ID, circuit.X, circuit.Y, circuit.Z}

func (s *sampler) flip(pauli circuit.Gate, qubit uint16) {
	s.queue.one(circuit.One(pauli, 0).Matrix2(), s.site[qubit])
}

// strike applies the Pauli error of a step, given that there is one.
func (s *sampler) strike(op *noisy.Op) {
	switch op.Kind {
	case noisy.Depolarize:
		both := 1 + s.rng.IntN(15)
		s.flip(paulis[both%4], op.A)
		s.flip(paulis[both/4], op.B)
	case noisy.Correlated:
		a, b := op.Axis()
		s.flip(a, op.A)
		s.flip(b, op.B)
	default:
		which := 0
		for point := s.rng.Float64() * chanceOf(op); which < 2 && point >= op.Params[which]; which++ {
			point -= op.Params[which]
		}
		s.flip(paulis[1+which], op.A)
	}
}

// relax looks at the state only with the chance that an excited qubit would decay, and decays if it finds one.
func (s *sampler) relax(ctx context.Context, op *noisy.Op, struck bool) error {
	site, survival := s.site[op.A], op.Params[0]
	m := circuit.Matrix2{{1, 0}, {0, complex(math.Sqrt(survival), 0)}}
	look := struck && s.rng.Float64()*chanceOf(op) < 1-survival
	if look {
		if err := s.queue.flush(ctx, s.chain); err != nil {
			return err
		}
		if s.chain.draw(s.rng, site) == 1 {
			m = circuit.Matrix2{{0, 1}, {0, 0}}
		}
	}
	s.queue.one(m, site)
	if struck && (!look || s.rng.Float64() < dephasing(op)) {
		s.flip(circuit.Z, op.A)
	}
	return nil
}
