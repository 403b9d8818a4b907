package simulators

import (
	"context"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/simulators/internal/statevector"
)

// State is a noiseless state vector in double precision, for code that needs amplitudes or works
// through many circuits of one width. Bit q of an index is qubit q. It is not safe for concurrent use.
// Like a slice, it panics at a qubit or an index that it does not have.
type State struct{ vector *statevector.State }

// StateBytes is the memory that a state vector needs; a float, so that no width overflows it.
func StateBytes(qubits int, precision Precision) float64 {
	return statevector.Bytes(qubits, statevector.Precision(precision))
}

// NewState returns |0…0⟩. Up to threads goroutines share a large state, which changes no result.
func NewState(qubits, threads int) *State {
	return &State{statevector.NewWith(qubits, statevector.Options{Threads: threads})}
}

// Reset returns to |0…0⟩.
func (s *State) Reset() { s.vector.Reset() }

// Run applies the gates among ops, and passes over barriers, delays and measurements.
// The ops must hold no reset and no condition.
func (s *State) Run(ops []circuit.Op) { s.vector.Run(ops) }

// RunContext is Run, but stops when ctx ends, which leaves the state unusable until Reset.
func (s *State) RunContext(ctx context.Context, ops []circuit.Op) error {
	return s.vector.ApplyContext(ctx, statevector.Fuse(nil, ops))
}

// Amplitude returns one amplitude.
func (s *State) Amplitude(index uint64) complex128 { return s.vector.Amplitude(index) }

// Probabilities returns the probability of every index, in the memory of into if that is large enough.
func (s *State) Probabilities(into []float64) []float64 { return s.vector.Probabilities(into) }

// Peak returns the probability of one index, and the highest of all the others.
func (s *State) Peak(index uint64) (peak, second float64) { return s.vector.Peak(index) }
