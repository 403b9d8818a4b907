package noisy

import (
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// Twirled returns the step's Pauli twirl: Relax, Detune and Coherent become Pauli
// or Correlated, with the same process fidelity. Other steps are returned as they are.
func (op Op) Twirled() Op {
	switch {
	case op.Kind == Relax:
		flip := (1 - op.Params[0]) / 4
		op.Params = [3]float64{flip, flip, max(0, (1-op.Params[1])/2-flip)}
	case op.Kind == Detune:
		op.Params = [3]float64{2: -math.Expm1(-op.Params[0]*op.Params[0]/2) / 2}
	case op.Kind == Coherent && op.IsPair():
		sin := math.Sin(op.Params[0] / 2)
		if op.isSlice() {
			sin = math.Sin(op.Params[1] / 2)
		}
		op.Kind, op.Params = Correlated, [3]float64{sin * sin}
		return op
	case op.Kind == Coherent:
		m := op.Matrix2()
		op.Params = [3]float64{square(m[0][1]+m[1][0]) / 4, square(m[0][1]-m[1][0]) / 4, square(m[0][0]-m[1][1]) / 4}
	default:
		return op
	}
	op.Kind, op.Gate = Pauli, circuit.ID
	return op
}

// HasPauliNoiseOnly says whether twirling would change nothing.
func (p *Program) HasPauliNoiseOnly() bool { return !p.Kinds().Has(Coherent, Relax, Detune) }

// Twirl replaces every step by its Pauli twirl, in place.
func (p *Program) Twirl() {
	for i := range p.Ops {
		if kind := p.Ops[i].Kind; kind == Coherent || kind >= Relax {
			p.Ops[i] = p.Ops[i].Twirled()
		}
	}
}

// Axis returns the Paulis, on qubits A and B, of a two-qubit Coherent or Correlated step.
func (op *Op) Axis() (a, b circuit.Gate) {
	switch op.Gate {
	case circuit.RXX:
		return circuit.X, circuit.X
	case circuit.RYY:
		return circuit.Y, circuit.Y
	case circuit.RZX:
		return circuit.Z, circuit.X
	default:
		return circuit.Z, circuit.Z
	}
}

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
