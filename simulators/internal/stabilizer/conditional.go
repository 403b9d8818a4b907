package stabilizer

import (
	"context"
	"math/rand/v2"

	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/schemas"
)

// sampleOneByOne runs each shot on the tableau. Under conditions shots apply
// different gates, so no single reference run can serve them all.
func sampleOneByOne(ctx context.Context, p *noisy.Program, shots int, src *rand.PCG) (schemas.Histogram, error) {
	counts := schemas.NewTally(p.Bits)
	s := shot{recogniser: newRecogniser(), tableau: newTableau(p.Qubits), rng: rand.New(src), bits: make([]byte, counts.Stride())}
	for range shots {
		if err := ctx.Err(); err != nil {
			return schemas.Histogram{}, err
		}
		s.tableau.clear()
		clear(s.bits)
		for i := range p.Ops {
			if op := &p.Ops[i]; op.Runs(s.bits) {
				s.apply(op)
			}
		}
		counts.Add(s.bits, 1)
	}
	return counts.Histogram, nil
}

// shot is one run of a Clifford program.
type shot struct {
	recogniser
	tableau *tableau
	rng     *rand.Rand
	bits    []byte
}

func (s *shot) apply(op *noisy.Op) {
	switch a, t := int(op.A), s.tableau; op.Kind {
	case noisy.Gate:
		if op.IsPair() {
			t.applyTwo(s.two(&op.Op), a, int(op.B))
		} else {
			t.applyOne(s.one(&op.Op), a)
		}
	case noisy.Measure:
		t.settle(a)
		value := t.measure(a, s.chance(0.5))
		if s.chance(op.Params[value]) {
			value ^= 1
		}
		s.bits[op.B/8] = s.bits[op.B/8]&^(1<<(op.B%8)) | value<<(op.B%8)
	case noisy.Reset:
		t.settle(a)
		t.reset(a, s.chance(0.5))
	case noisy.Pauli:
		u := s.rng.Float64()
		for i, p := range [...]clifford.Pauli{clifford.X, clifford.Y, clifford.Z} {
			if u -= op.Params[i]; u < 0 {
				t.applyOne(clifford.One(p), a)
				break
			}
		}
	case noisy.Depolarize:
		if s.chance(op.Params[0] * 15 / 16) {
			s.strike(op, clifford.Pauli(1+s.rng.IntN(15)))
		}
	case noisy.Correlated:
		if s.chance(op.Params[0]) {
			s.strike(op, axisOf(op))
		}
	default:
		twirled := op.Twirled()
		s.apply(&twirled)
	}
}

func (s *shot) chance(p float64) bool { return s.rng.Float64() < p }

func (s *shot) strike(op *noisy.Op, p clifford.Pauli) {
	s.tableau.applyOne(clifford.One(p&3), int(op.A))
	s.tableau.applyOne(clifford.One(p>>2), int(op.B))
}
