package qasm

import (
	"math"
	"math/bits"
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// synthesiser writes controlled gates exactly, as gates on one and two qubits, with no further qubit.
type synthesiser func(circuit.Op)

var (
	// controlledForms pairs each gate with the one that adds a control to it.
	controlledForms = [][2]circuit.Gate{{circuit.X, circuit.CX}, {circuit.Y, circuit.CY}, {circuit.Z, circuit.CZ}, {circuit.H, circuit.CH},
		{circuit.P, circuit.CP}, {circuit.RX, circuit.CRX}, {circuit.RY, circuit.CRY}, {circuit.RZ, circuit.CRZ}}
	// interactionAxes has the gates that turn each qubit's axis into Z.
	interactionAxes = map[circuit.Gate][2]circuit.Gate{circuit.RXX: {circuit.H, circuit.H}, circuit.RYY: {circuit.SX, circuit.SX},
		circuit.RZX: {circuit.ID, circuit.H}, circuit.RZZ: {circuit.ID, circuit.ID}}
)

func (s synthesiser) controlled(controls []int, op circuit.Op) {
	if len(controls) == 0 || !op.Gate.IsUnitary() || op.Gate == circuit.ID {
		s(op)
		return
	}
	a, b := int(op.A), int(op.B)
	for _, form := range controlledForms {
		if op.Gate == form[0] && len(controls) == 1 {
			s(circuit.Two(form[1], controls[0], a, op.Params[0]))
			return
		} else if op.Gate == form[1] {
			s.controlled(append(controls, a), circuit.One(form[0], b, op.Params[0]))
			return
		}
	}
	switch axes, interacts := interactionAxes[op.Gate]; {
	case op.Gate == circuit.X:
		s.around([]circuit.Op{circuit.One(circuit.H, a)}, func() { s.phase(math.Pi, append(controls, a)) })
	case op.Gate == circuit.Swap:
		s.around([]circuit.Op{circuit.Two(circuit.CX, b, a)}, func() { s.controlled(controls, circuit.Two(circuit.CX, a, b)) })
	case interacts:
		frame := []circuit.Op{circuit.One(axes[0], a), circuit.One(axes[1], b), circuit.Two(circuit.CX, a, b)}
		s.around(frame, func() { s.controlled(controls, circuit.One(circuit.RZ, b, op.Params[0])) })
	default:
		s.inEigenbasis(controls, op)
	}
}

// around undoes the frame afterwards, so that it needs no control.
func (s synthesiser) around(frame []circuit.Op, inside func()) {
	frame = slices.DeleteFunc(frame, func(op circuit.Op) bool { return op.Gate == circuit.ID })
	for _, op := range frame {
		s(op)
	}
	inside()
	for _, op := range slices.Backward(frame) {
		s(op.Inverse())
	}
}

// inEigenbasis controls any gate, which there is a product of phases.
func (s synthesiser) inEigenbasis(controls []int, op circuit.Op) {
	qubits := slices.Collect(op.Qubits())
	op.A = 0
	vectors, phases := diagonalise(widened(op), 1<<len(qubits))
	var frame []circuit.Op
	if vectors != circuit.Identity4() {
		frame = gateOf(vectors.Dagger(), qubits).ops
	}
	s.around(frame, func() {
		s.phase(phases[0], controls)
		for i, q := range qubits {
			s.phase(phases[1<<i]-phases[0], append(controls, q))
		}
		if len(qubits) == 2 {
			s.phase(phases[3]-phases[2]-phases[1]+phases[0], append(controls, qubits...))
		}
	})
}

// phase multiplies the states in which all the qubits are 1.
func (s synthesiser) phase(angle float64, qubits []int) {
	// Above this, the quadratic construction is shorter than the exponential one.
	const mostByParities = 9
	switch n := len(qubits); {
	case n == 0 || math.Abs(angle) < 1e-15:
	case n == 1:
		s(circuit.One(circuit.P, qubits[0], angle))
	case n == 2:
		s(circuit.Two(circuit.CP, qubits[0], qubits[1], angle))
	case n <= mostByParities:
		// The product of the qubits is a signed sum of their parities, and a Gray code visits each with one cx.
		for top := n - 1; top >= 0; top-- {
			for i := range 1 << top {
				if s(circuit.One(circuit.P, qubits[top], math.Ldexp(float64(1-2*(i%2))*angle, 1-n))); top > 0 {
					s(circuit.Two(circuit.CX, qubits[min(bits.TrailingZeros(uint(i+1)), top-1)], qubits[top]))
				}
			}
		}
	default:
		// Quarter turns of the last qubit add up only if both halves of the others flip it in between.
		low, high, last := qubits[:n/2], qubits[n/2:n-1], qubits[n-1]
		for range 2 {
			s.flip(low, last, high)
			s(circuit.One(circuit.RZ, last, -angle/4))
			s.flip(high, last, low)
			s(circuit.One(circuit.RZ, last, angle/4))
		}
		s.phase(angle/2, qubits[:n-1])
	}
}

// flip is an X with three or more controls, which borrows qubits in any state and returns them: lemma 7.2
// of "Elementary gates for quantum computation" by Barenco and others.
func (s synthesiser) flip(controls []int, target int, borrowed []int) {
	toffoli := func(a, b, target int) { s.controlled([]int{a, b}, circuit.One(circuit.X, target)) }
	top := len(controls) - 3
	for range 2 {
		toffoli(controls[top+2], borrowed[top], target)
		for i := -top; i <= top; i++ {
			if rung := max(i, -i); rung == 0 {
				toffoli(controls[0], controls[1], borrowed[0])
			} else {
				toffoli(controls[rung+1], borrowed[rung-1], borrowed[rung])
			}
		}
	}
}
