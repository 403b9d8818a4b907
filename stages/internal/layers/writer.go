package layers

import (
	"math/rand/v2"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/synthesis"
	"github.com/qplumb/qplumb/stages/internal/trex"
)

var paulis = [4]circuit.Matrix2{clifford.I.Matrix(), clifford.X.Matrix(), clifford.Z.Matrix(), clifford.Y.Matrix()}

// Writer writes circuits whose one-qubit layers all have the same pulses, so that their noise is learnt as a part of the layers'.
type Writer struct {
	basis  synthesis.Basis
	qubits []int
	fence  circuit.Op
	// held and drawn are indexed by the device's qubits.
	held  []circuit.Matrix2
	drawn []clifford.Pauli
	ops   []circuit.Op
}

// NewWriter returns a writer for some qubits of a device that has so many.
func NewWriter(basis synthesis.Basis, qubits []int, size int) *Writer {
	w := &Writer{basis: basis, qubits: qubits, fence: circuit.Fence(qubits...), held: make([]circuit.Matrix2, size), drawn: make([]clifford.Pauli, size)}
	for _, q := range qubits {
		w.held[q] = paulis[clifford.I]
	}
	return w
}

// Turn adds a gate to the current one-qubit layer.
func (w *Writer) Turn(q int, m circuit.Matrix2) { w.held[q] = m.Mul(w.held[q]) }

// Flip is Turn for a Pauli.
func (w *Writer) Flip(q int, p clifford.Pauli) { w.Turn(q, paulis[p]) }

func (w *Writer) flush() {
	for _, q := range w.qubits {
		w.ops, w.held[q] = w.basis.AppendUniform(w.ops, w.held[q], q), paulis[clifford.I]
	}
	w.ops = append(w.ops, w.fence)
}

// Layer adds a layer between random Paulis, on the resting qubits too, and those that undo them.
func (w *Writer) Layer(l *Layer, rng *rand.Rand) {
	for _, q := range w.qubits {
		w.drawn[q] = clifford.Pauli(rng.IntN(4))
		w.Flip(q, w.drawn[q])
	}
	w.flush()
	w.ops = append(append(w.ops, l.Gates...), w.fence)
	for i, op := range l.Gates {
		w.drawn[op.A], w.drawn[op.B], _ = l.cliffords[i].Conjugate(w.drawn[op.A], w.drawn[op.B])
	}
	for _, q := range w.qubits {
		w.held[q] = paulis[w.drawn[q]]
	}
}

// Measure ends the circuit with qubit measured[i], flipped by the mask, in bit i. The writer can then start another.
func (w *Writer) Measure(measured []int, mask trex.Mask) *circuit.Circuit {
	for bit, q := range measured {
		if mask.Has(bit) {
			w.Flip(q, clifford.X)
		}
	}
	w.flush()
	for bit, q := range measured {
		w.ops = append(w.ops, circuit.Measurement(q, bit))
	}
	c := &circuit.Circuit{Qubits: len(w.held), Bits: len(measured), Placed: true, Ops: append([]circuit.Op(nil), w.ops...)}
	w.ops = w.ops[:0]
	return c
}
