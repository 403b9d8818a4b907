package sequence

import (
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
)

// writer turns Cliffords into native gates. It holds one-qubit Cliffords back,
// so that all those between two entangling gates become one.
type writer struct {
	machine *Machine
	ops     []circuit.Op
	pending []clifford.One
	// pulses and entanglers count the gates written, by their first qubit.
	pulses, entanglers []int
}

func newWriter(m *Machine, qubits, capacity int) *writer {
	return &writer{m, make([]circuit.Op, 0, capacity), make([]clifford.One, qubits), make([]int, qubits), make([]int, qubits)}
}

func (w *writer) one(c clifford.One, q int) { w.pending[q] = w.pending[q].Then(c) }

func (w *writer) local(l local, on link) {
	w.one(l[0], int(on.gate.A))
	w.one(l[1], int(on.gate.B))
}

// two writes an element of the link's table.
func (w *writer) two(element int, on link) {
	w.spell(localAt(element%locals), on.table.tails[element/locals], on)
}

// padded writes a Clifford with exactly three entangling gates, whether it needs them or not.
func (w *writer) padded(c clifford.Two, on link) {
	tail := on.table.padded()[on.table.find(c)/locals]
	w.spell(localAt(on.table.find(c.Then(tail.product.Inverse()))), tail.steps, on)
}

func (w *writer) spell(first local, tail []local, on link) {
	w.local(first, on)
	for _, after := range tail {
		w.flush(int(on.gate.A), int(on.gate.B))
		w.ops = append(w.ops, on.gate)
		w.entanglers[on.gate.A]++
		w.local(after, on)
	}
}

func (w *writer) flush(qubits ...int) {
	for _, q := range qubits {
		c := w.pending[q]
		for _, op := range w.machine.words[c] {
			op.A = uint16(q)
			w.ops = append(w.ops, op)
		}
		w.pulses[q] += w.machine.pulses[c]
		w.pending[q] = 0
	}
}

func (w *writer) fence(barrier circuit.Op) {
	w.flush(barrier.Span()...)
	w.ops = append(w.ops, barrier)
}
