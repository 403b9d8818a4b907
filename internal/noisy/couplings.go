package noisy

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// Slice returns one of the steps into which a ZZ rotation is cut. A twirl of each would understate the whole,
// so the last step stands for all in a twirl: whole is their sum there, and 0 in the others.
func Slice(a, b int, angle, whole float64) Op {
	op := Rotation(circuit.Two(circuit.RZZ, a, b))
	op.Params = [3]float64{angle, whole, 1}
	return op
}

func (op *Op) isSlice() bool { return op.Params[2] == 1 }

// IsCoupling says whether the step is an unwanted ZZ rotation.
func (op *Op) IsCoupling() bool { return op.Kind == Coherent && op.Gate == circuit.RZZ }

// keepsBasis says that the step takes states of the Z basis to mixtures of those, whatever their phases.
func (op *Op) keepsBasis() bool {
	switch {
	case op.Kind != Gate && op.Kind != Coherent:
		return true
	case op.IsPair():
		return op.Gate == circuit.RZZ || op.Gate == circuit.CZ
	case op.Gate == circuit.RZ || op.Gate == circuit.X:
		return true
	case op.Gate == circuit.SX:
		return false
	}
	m := op.Matrix2()
	return min(square(m[0][0]), square(m[0][1])) < 1e-24
}

// WithoutUnseenPhases returns a program with the same outcomes. It lacks the phase errors of qubits that have not yet
// left the Z basis, or will never again be turned out of it.
func (p *Program) WithoutUnseenPhases() *Program {
	first, last := slices.Repeat([]int{len(p.Ops)}, p.Qubits), make([]int, p.Qubits)
	for i := range p.Ops {
		if op := &p.Ops[i]; !op.keepsBasis() {
			for q := range op.Qubits() {
				first[q], last[q] = min(first[q], i), i
			}
		}
	}
	kept := &Program{Qubits: p.Qubits, Bits: p.Bits, Ops: make([]Op, 0, len(p.Ops))}
	for i := range p.Ops {
		op := &p.Ops[i]
		unseen := func(q uint16) bool { return i < first[q] || i > last[q] }
		if op.IsCoupling() && unseen(op.A) && unseen(op.B) || op.Kind == Detune && unseen(op.A) {
			continue
		}
		kept.Ops = append(kept.Ops, *op)
	}
	return kept
}

// Uncoupled returns a program in which qubits that only ZZ noise joins are apart: each end of such a coupling gets
// its own Pauli twirl of it. All other noise stays as it is.
func (p *Program) Uncoupled() *Program {
	root, _, _ := p.join((*Op).IsCoupling)
	cut := &Program{Qubits: p.Qubits, Bits: p.Bits, Ops: make([]Op, 0, len(p.Ops))}
	for i := range p.Ops {
		if op := &p.Ops[i]; !op.IsCoupling() || root[op.A] == root[op.B] {
			cut.Ops = append(cut.Ops, *op)
		} else if chance := op.Twirled().Params[0]; chance > 0 {
			cut.Add(PauliError(int(op.A), 0, 0, chance), PauliError(int(op.B), 0, 0, chance))
		}
	}
	return cut
}
