package density

import (
	"math/bits"
	"slices"

	"github.com/qplumb/qplumb/internal/noisy"
)

// state holds tr(ρP) for every Pauli P, with one base-4 digit of the index for
// each qubit. A qubit gets its digit only when something first happens to it.
type state struct {
	values []float64
	// shift is the lowest bit of each qubit's digit, or −1 while it is in |0⟩.
	shift []int
	// retired has a bit for each qubit that keeps only I and Z, in a digit of one bit.
	retired uint
}

func (s *state) reset(qubits int) {
	s.values = append(s.values[:0], 1)
	s.shift, s.retired = s.shift[:0], 0
	for range qubits {
		s.shift = append(s.shift, -1)
	}
}

func (s *state) clone() *state {
	return &state{slices.Clone(s.values), slices.Clone(s.shift), s.retired}
}

// lay returns the pass that applies a block to size coefficients, and moves the
// block's qubits to the lowest digits, where the pass leaves them. It spoils the block.
func (s *state) lay(b block, size int) (p pass) {
	mask := 0
	// step is 0 for a qubit in |0⟩ = (I+Z)/2, whose one entry has the sum of two images.
	step, count := [2]int{}, [2]int{1, 1}
	for end, q := range [2]int{b.a, b.b} {
		if s.shift[q] >= 0 {
			step[end], count[end] = 1<<s.shift[q], 4
			mask |= 3 * step[end]
		} else if end == 0 {
			prependAffine(b.m, &fromZero, 1, 4)
		} else {
			prependAffine(b.m, &fromZero, 4, 1)
		}
	}
	for j := range count[1] {
		for i := range count[0] {
			p.entry[p.entries], p.image[p.entries] = i*step[0]+j*step[1], i+4*j
			p.entries++
		}
	}
	p.setFibres(size, mask)
	for q, shift := range s.shift {
		if shift >= 0 {
			s.shift[q] = shift + 4 - bits.OnesCount(uint(mask&(1<<shift-1)))
		}
	}
	s.shift[b.a], s.shift[b.b] = 0, 2
	return p
}

var fromZero = affine{pauliI: {2: 1}}

// stepOf returns the distance between a qubit's Paulis, giving it a digit if it has none.
func (s *state) stepOf(q int) int {
	if size := len(s.values); s.shift[q] < 0 {
		s.shift[q] = bits.Len(uint(size)) - 1
		s.values = slices.Grow(s.values, 3*size)[:4*size]
		clear(s.values[size : 3*size])
		copy(s.values[3*size:], s.values)
	}
	return 1 << s.shift[q]
}

// retire halves the state by dropping the X and Y of a qubit that is only still to be measured.
func (s *state) retire(q int) {
	v, gone := s.values, s.shift[q]
	if step := 1 << gone; step == 1 {
		for i := range len(v) / 4 {
			from, to := (*[4]float64)(v[4*i:]), (*[2]float64)(v[2*i:])
			to[0], to[1] = from[pauliI], from[pauliZ]
		}
	} else {
		for from := 0; from < len(v); from += 4 * step {
			for k := 0; k < step; k += 2 {
				*(*[2]float64)(v[from/2+k:]) = [2]float64(v[from+k:])
				*(*[2]float64)(v[from/2+step+k:]) = [2]float64(v[from+3*step+k:])
			}
		}
	}
	s.values = v[:len(v)/2]
	s.retired |= 1 << q
	for other, shift := range s.shift {
		if shift > gone {
			s.shift[other]--
		}
	}
}

func (s *state) applyAffine(q int, m *affine) {
	step := s.stepOf(q)
	v := s.values
	for at := 0; at < len(v); at = ((at | 3*step) + 1) &^ (3 * step) {
		i, x, y, z := v[at], v[at+step], v[at+2*step], v[at+3*step]
		for k := range 3 {
			v[at+(k+1)*step] = m[pauliI][k]*i + m[pauliX][k]*x + m[pauliY][k]*y + m[pauliZ][k]*z
		}
	}
}

// reading returns the chance that a measurement reports the value, as a·I + b·Z.
func reading(op *noisy.Op, value int) (a, b float64) {
	ifZero, ifOne := 1-op.Params[0], op.Params[1]
	if value == 1 {
		ifZero, ifOne = op.Params[0], 1-op.Params[1]
	}
	return (ifZero + ifOne) / 2, (ifZero - ifOne) / 2
}

// chance returns the probability that a measurement reports the value.
func (s *state) chance(op *noisy.Op, value int) float64 {
	a, b := reading(op, value)
	step := s.stepOf(int(op.A))
	return a + b*s.values[3*step]
}

// collapse leaves the state after a measurement that reported the value.
func (s *state) collapse(op *noisy.Op, value int) {
	chance := s.chance(op, value)
	a, b := reading(op, value)
	a, b = a/chance, b/chance
	step, v := s.stepOf(int(op.A)), s.values
	for at := 0; at < len(v); at = ((at | 3*step) + 1) &^ (3 * step) {
		i, z := v[at], v[at+3*step]
		v[at], v[at+step], v[at+2*step], v[at+3*step] = a*i+b*z, 0, 0, b*i+a*z
	}
}

// probabilities returns the joint distribution of what the measurements report:
// bit k of an index is that of measurement k.
func (s *state) probabilities(measurements []*noisy.Op) []float64 {
	places := make([]int, 1, 1<<len(measurements))
	for _, op := range measurements {
		z := 0 // a qubit in |0⟩ has the same coefficients for Z as for I
		if shift := s.shift[op.A]; s.retired>>op.A&1 == 1 {
			z = 1 << shift
		} else if shift >= 0 {
			z = 3 << shift
		}
		for _, place := range places {
			places = append(places, place+z)
		}
	}
	p := make([]float64, len(places))
	for i, place := range places {
		p[i] = s.values[place]
	}
	for k, op := range measurements {
		a0, b0 := reading(op, 0)
		a1, b1 := reading(op, 1)
		for bit, at := 1<<k, 0; at < len(p); at = ((at | bit) + 1) &^ bit {
			i, z := p[at], p[at|bit]
			p[at], p[at|bit] = a0*i+b0*z, a1*i+b1*z
		}
	}
	return p
}
