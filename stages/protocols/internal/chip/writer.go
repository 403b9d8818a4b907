package chip

import (
	"math/rand/v2"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

// Writer writes one circuit in the device's native gates.
type Writer struct {
	*circuit.Circuit
	Scoring schemas.Fields
	// Stream gives equal numbers for an equal identity, in every circuit of the protocol.
	Stream func(identity ...any) *rand.Rand

	chip     *Chip
	fence    circuit.Op
	measured []int
}

// Pulse applies a one-qubit gate without angles to each of the qubits.
func (w *Writer) Pulse(gate circuit.Gate, qubits []int) {
	native, _ := w.chip.Translate(nil, circuit.One(gate, 0)) // only a two-qubit gate can fail
	for _, q := range qubits {
		for _, op := range native {
			op.A = uint16(q)
			w.Add(op)
		}
	}
}

// Prepare takes the qubits from 0 to a state, 0 or 1.
func (w *Writer) Prepare(state int, qubits []int) {
	if state == 1 {
		w.Pulse(circuit.X, qubits)
	}
}

// Turn applies rz, which every device takes as it is.
func (w *Writer) Turn(angle float64, qubits []int) {
	for _, q := range qubits {
		w.Add(circuit.One(circuit.RZ, q, angle))
	}
}

// Fence puts a barrier across the run's qubits.
func (w *Writer) Fence() { w.Add(w.fence) }

// Wait lets the run's qubits wait between two barriers.
func (w *Writer) Wait(ns float64) {
	if w.Fence(); ns == 0 {
		return
	}
	for _, q := range w.fence.Span() {
		w.Add(circuit.One(circuit.Delay, q, ns))
	}
	w.Fence()
}

// Echo writes a Hahn echo on the probes, up to its last quarter turn. The half turn flips all the run's qubits.
func (w *Writer) Echo(ns float64, probes []int) {
	w.Pulse(circuit.SX, probes)
	w.Wait(ns / 2)
	w.Pulse(circuit.X, w.fence.Span())
	w.Wait(ns / 2)
}

// Measure reads the qubits together into the first bits, so many to a unit, in as many rounds as are asked for.
// A qubit's readings stand side by side.
func (w *Writer) Measure(qubits []int, perUnit, rounds int) {
	for round := range rounds {
		w.Fence()
		for i, q := range qubits {
			w.Add(circuit.Measurement(q, i*rounds+round))
		}
	}
	for _, q := range qubits {
		for range rounds {
			w.measured = append(w.measured, q)
		}
	}
	w.Bits = len(w.measured)
	w.Scoring = w.Scoring.With(Units, len(qubits)/perUnit).With(UnitBits, perUnit*rounds)
}

// Spare returns further classical bits for the qubits, which no fit reads. It gives the first of them.
func (w *Writer) Spare(qubits []int) (first int) {
	first, w.measured = w.Bits, append(w.measured, qubits...)
	w.Bits = len(w.measured)
	return first
}
