package statevector

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// chunkLength is the number of probabilities held at a time.
const chunkLength = 256

// eachChunk visits all squared sizes in order, without an array as long as the state.
func (s *State) eachChunk(visit func(first uint64, squares []float64)) {
	var squares [chunkLength]float64
	length := min(s.vector.Len(), chunkLength)
	for first := uint64(0); first < s.vector.Len(); first += length {
		if first&^s.live == 0 {
			s.vector.Slice(first, length).Squares(squares[:])
			visit(first, squares[:min(length, 1<<s.qubits)])
		}
	}
}

// Probabilities returns the squared size of every amplitude, reusing into if it is large enough.
func (s *State) Probabilities(into []float64) []float64 {
	length := int(s.vector.Len())
	into = slices.Grow(into[:0], length)[:length]
	s.vector.Squares(into)
	return into[:1<<s.qubits]
}

// Peak returns the probability of one outcome, and the highest of all the others.
func (s *State) Peak(index uint64) (peak, second float64) {
	s.eachChunk(func(first uint64, squares []float64) {
		for i, p := range squares {
			if first+uint64(i) == index {
				peak = p
			} else if p > second {
				second = p
			}
		}
	})
	return peak, second
}

// Weights returns the squared norms of the parts in which a qubit is 0 and 1.
func (s *State) Weights(qubit int) (weights [2]float64) {
	s.eachChunk(func(first uint64, squares []float64) {
		run := min(1<<qubit, len(squares))
		for i := 0; i < len(squares); i += run {
			sum := 0.0
			for _, p := range squares[i : i+run] {
				sum += p
			}
			weights[(first+uint64(i))>>qubit&1] += sum
		}
	})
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
	total := 0.0
	s.eachChunk(func(_ uint64, squares []float64) { total += sum(squares) })
	// The shots' uniform points are drawn in increasing order, so one walk over the state serves them all.
	above := 1.0
	next := func() float64 {
		if shots == 0 {
			return math.Inf(1)
		}
		above *= math.Exp(-rng.ExpFloat64() / float64(shots))
		shots--
		return (1 - above) * total * (1 - 1e-13)
	}
	point, before := next(), 0.0
	s.eachChunk(func(first uint64, squares []float64) {
		after := before + sum(squares)
		for i := 0; i < len(squares) && point < after; i++ {
			count := 0
			for before += squares[i]; point < before; point = next() {
				count++
			}
			if count > 0 {
				yield(first+uint64(i), count)
			}
		}
		before = after
	})
}

// sum keeps four running totals, so that the additions overlap.
func sum(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, last := range x {
		a += last
	}
	return (a + b) + (c + d)
}
