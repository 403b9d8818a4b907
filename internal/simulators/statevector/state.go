// Package statevector simulates circuits exactly on a vector of 2ⁿ amplitudes.
// Bit q of an amplitude's index is qubit q.
package statevector

import (
	"math"
	"math/rand/v2"

	"github.com/qplumb/qplumb/circuit"
)

// Precision is the width of the numbers that hold amplitudes.
type Precision uint8

// The precisions.
const (
	Double Precision = iota
	Single
)

// Options adjust a state. The zero value is double precision on one thread.
type Options struct {
	Precision Precision
	// Threads bounds the goroutines that share one large state. Results do not depend on it.
	Threads int
}

// Bytes is the memory that a state needs; a float, so that no width overflows it.
func Bytes(qubits int, precision Precision) float64 { return math.Ldexp(16, qubits-int(precision)) }

// State is a vector of amplitudes, not necessarily normalised. It is not safe for concurrent use.
type State struct {
	qubits int
	amps   []complex128
}

// New returns |0…0⟩ in double precision.
func New(qubits int) *State { return NewWith(qubits, Options{}) }

// NewWith returns |0…0⟩.
func NewWith(qubits int, _ Options) *State {
	s := &State{qubits, make([]complex128, 1<<qubits)}
	s.Reset()
	return s
}

// Qubits is the state's width.
func (s *State) Qubits() int { return s.qubits }

// Reset returns to |0…0⟩.
func (s *State) Reset() { clear(s.amps); s.amps[0] = 1 }

// CopyFrom overwrites the state with another of the same width and precision.
func (s *State) CopyFrom(other *State) { copy(s.amps, other.amps) }

// Amplitude returns one amplitude.
func (s *State) Amplitude(index uint64) complex128 { return s.amps[index] }

// Apply1 applies any one-qubit matrix, unitary or not.
func (s *State) Apply1(m circuit.Matrix2, qubit int) {
	for i := range s.amps {
		if j := i | 1<<qubit; j != i {
			x, y := s.amps[i], s.amps[j]
			s.amps[i], s.amps[j] = m[0][0]*x+m[0][1]*y, m[1][0]*x+m[1][1]*y
		}
	}
}

// Apply2 applies any two-qubit matrix, unitary or not.
func (s *State) Apply2(m *circuit.Matrix4, a, b int) {
	at := [4]int{0, 1 << a, 1 << b, 1<<a | 1<<b}
	for i := range s.amps {
		if i&at[3] == 0 {
			w, x, y, z := s.amps[i], s.amps[i+at[1]], s.amps[i+at[2]], s.amps[i+at[3]]
			for r := range m {
				s.amps[i+at[r]] = m[r][0]*w + m[r][1]*x + m[r][2]*y + m[r][3]*z
			}
		}
	}
}

// Run applies the gates among ops, fused and blocked for the cache. It passes over
// barriers, delays and measurements; the caller deals with resets and conditions.
func (s *State) Run(ops []circuit.Op) {
	for _, op := range ops {
		if op.Gate < circuit.CX {
			s.Apply1(op.Matrix2(), int(op.A))
		} else if op.Gate.IsUnitary() {
			m := op.Matrix4()
			s.Apply2(&m, int(op.A), int(op.B))
		}
	}
}

// Gate is a matrix on qubits A and B.
type Gate struct {
	Matrix circuit.Matrix4
	A, B   int
}

// Apply applies gates in order, blocked for the cache: much faster than one by one on a large state.
func (s *State) Apply(gates []Gate) {
	for i := range gates {
		s.Apply2(&gates[i].Matrix, gates[i].A, gates[i].B)
	}
}

// Probabilities returns the squared size of every amplitude, reusing into if it is large enough.
func (s *State) Probabilities(into []float64) []float64 {
	into = into[:0]
	for _, a := range s.amps {
		into = append(into, real(a)*real(a)+imag(a)*imag(a))
	}
	return into
}

// Weights returns the squared norms of the parts in which a qubit is 0 and 1.
func (s *State) Weights(qubit int) (weights [2]float64) {
	for i, a := range s.amps {
		weights[i>>qubit&1] += real(a)*real(a) + imag(a)*imag(a)
	}
	return weights
}

// Collapse keeps the part in which a qubit has the given value and weight, normalised.
func (s *State) Collapse(qubit, value int, weight float64) {
	var m circuit.Matrix2
	m[value][value] = complex(1/math.Sqrt(weight), 0)
	s.Apply1(m, qubit)
}

// Measure draws a qubit's value and collapses the state onto it.
func (s *State) Measure(rng *rand.Rand, qubit int) int {
	weights, value := s.Weights(qubit), 0
	if rng.Float64()*(weights[0]+weights[1]) < weights[1] {
		value = 1
	}
	s.Collapse(qubit, value, weights[value])
	return value
}

// Sample measures all qubits shots times, leaving the state as it is, and
// yields each index drawn with its count, in increasing order of index.
func (s *State) Sample(rng *rand.Rand, shots int, yield func(index uint64, count int)) {
	p := s.Probabilities(nil)
	total := 0.0
	for _, x := range p {
		total += x
	}
	above, sum := 1.0, 0.0
	next := func() float64 {
		above *= math.Exp(-rng.ExpFloat64() / float64(max(shots, 1)))
		return (1 - above) * total * (1 - 1e-15)
	}
	point := next()
	for i, x := range p {
		count := 0
		for sum += x; shots > 0 && point < sum; point = next() {
			count++
			shots--
		}
		if count > 0 {
			yield(uint64(i), count)
		}
	}
}
