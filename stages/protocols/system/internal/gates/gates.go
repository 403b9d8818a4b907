// Package gates writes circuits on a device's own qubits in its native gates. It may import circuit and synthesis.
package gates

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// Writer holds one-qubit gates back, so that all those between two entangling gates or barriers become one.
// Two-qubit gates are kept one by one.
type Writer struct {
	target  *synthesis.Target
	qubits  []int
	fence   circuit.Op
	pending []circuit.Matrix2
	ops     []circuit.Op
	known   map[spelling]*synthesis.Sequence
}

// spelling is a gate, with its qubits set to 0, and the native gate that it is written in.
type spelling struct {
	op       circuit.Op
	native   circuit.Gate
	reversed bool
}

// NewWriter returns a writer for some qubits, which share its barriers.
func NewWriter(target *synthesis.Target, qubits []int) *Writer {
	return &Writer{target: target, qubits: qubits, fence: circuit.Fence(qubits...), known: map[spelling]*synthesis.Sequence{},
		pending: slices.Repeat([]circuit.Matrix2{circuit.Identity2()}, slices.Max(qubits)+1)}
}

// Check says why gates cannot be written on one of the pairs, or returns nil. Add takes no other pairs.
func Check(target *synthesis.Target, pairs [][2]int) error {
	for _, pair := range pairs {
		if _, _, err := target.Entangler(pair[0], pair[1]); err != nil {
			return err
		}
	}
	return nil
}

// Turn applies a one-qubit unitary.
func (w *Writer) Turn(m circuit.Matrix2, q int) { w.pending[q] = m.Mul(w.pending[q]) }

// Add applies gates.
func (w *Writer) Add(ops ...circuit.Op) {
	for _, op := range ops {
		switch {
		case op.Gate.Qubits() == 1:
			w.Turn(op.Matrix2(), int(op.A))
		case w.target.IsNative(op):
			w.entangle(op)
		default:
			w.express(op)
		}
	}
}

func (w *Writer) express(op circuit.Op) {
	a, b := int(op.A), int(op.B)
	native, reversed, _ := w.target.Entangler(a, b) // the caller has checked the pair
	if reversed {
		a, b = b, a
	}
	if native == circuit.Unitary {
		w.entangle(circuit.Block(op.Matrix4().Swapped(), a, b))
		return
	}
	op.A, op.B = 0, 0
	key := spelling{op, native, reversed}
	if w.known[key] == nil {
		s := synthesis.Express(op, native, reversed)
		w.known[key] = &s
	}
	s := w.known[key]
	for i, local := range s.Locals[:s.Count+1] {
		w.Turn(local[0], a)
		if w.Turn(local[1], b); i < s.Count {
			w.entangle(circuit.Two(native, a, b, s.Angles[i]))
		}
	}
}

func (w *Writer) entangle(op circuit.Op) {
	diagonal := op.Gate == circuit.CZ || op.Gate == circuit.RZZ
	w.flush(int(op.A), diagonal)
	w.flush(int(op.B), diagonal)
	w.ops = append(w.ops, op)
}

// flush writes what a qubit is owed. Where a Z rotation takes pulses and may pass what follows, it stays owed.
func (w *Writer) flush(q int, zPasses bool) {
	m, basis := w.pending[q], w.target.Basis
	switch w.pending[q] = circuit.Identity2(); {
	case m == circuit.Identity2():
	case zPasses && basis.PaysForZ():
		var z float64
		w.ops, z = basis.AppendUpToZ(w.ops, m, q)
		w.pending[q] = circuit.One(circuit.RZ, q, z).Matrix2()
	default:
		w.ops = basis.Append(w.ops, m, q)
	}
}

func (w *Writer) flushAll(zPasses bool) {
	for _, q := range w.qubits {
		w.flush(q, zPasses)
	}
}

// Fence puts a barrier across the writer's qubits.
func (w *Writer) Fence() {
	w.flushAll(true)
	w.ops = append(w.ops, w.fence)
}

// Verbatim puts a barrier, and after it native operations as they are.
func (w *Writer) Verbatim(ops []circuit.Op) {
	w.flushAll(false)
	w.ops = append(append(w.ops, w.fence), ops...)
}

// ToMeasure returns the operations, which may lack final phases that a Z measurement cannot see.
func (w *Writer) ToMeasure() []circuit.Op {
	w.flushAll(true)
	return w.ops
}
