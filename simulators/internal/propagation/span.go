package propagation

import (
	"iter"
	"math/bits"
	"slices"
)

// key is a Pauli string: the words of its X bits, then those of its Z bits. It stands for XˣZᶻ, times i if that
// makes it Hermitian; the sign of a product is then a single parity.
type key []uint64

func (k key) has(bit int) bool { return k[bit>>6]>>(bit&63)&1 == 1 }

func (k key) flip(bit int) { k[bit>>6] ^= 1 << (bit & 63) }

// set copies a key. A call to memmove costs more than the words of up to 128 qubits.
func (k key) set(other key) {
	switch len(k) {
	case 2:
		k[0], k[1] = other[0], other[1]
	case 4:
		k[3], k[2], k[1], k[0] = other[3], other[2], other[1], other[0]
	default:
		copy(k, other)
	}
}

func (k key) xor(other key) {
	for i := range k {
		k[i] ^= other[i]
	}
}

// ones yields the bits that are set.
func (k key) ones() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range k {
			for ; word != 0; word &= word - 1 {
				if !yield(i<<6 | bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (k key) x() key { return k[:len(k)/2] }

func (k key) z() key { return k[len(k)/2:] }

// overlap counts the bits that two keys share.
func overlap(a, b key) (count int) {
	for i := range a {
		count += bits.OnesCount64(a[i] & b[i])
	}
	return count
}

func anticommute(a, b key) bool { return (overlap(a.x(), b.z())+overlap(a.z(), b.x()))&1 == 1 }

// span is a basis of the products of some keys. Each row lacks the pivots of the rows before it.
type span struct {
	rows    []key
	pivots  []int
	scratch key
}

// reduce multiplies a key by rows until it has no pivot. It returns the lowest bit that is left, or −1, and which of the first 64 rows it took.
func (s *span) reduce(k key) (lowest int, taken uint64) {
	s.scratch = append(s.scratch[:0], k...)
	for i, pivot := range s.pivots {
		if s.scratch.has(pivot) {
			s.scratch.xor(s.rows[i])
			taken |= 1 << i
		}
	}
	for bit := range s.scratch.ones() {
		return bit, taken
	}
	return -1, taken
}

// add widens the span to hold a key. It returns the rows, among the first 64, whose product the key is.
func (s *span) add(k key) (rows uint64, widened bool) {
	lowest, taken := s.reduce(k)
	if lowest < 0 {
		return taken, false
	}
	s.rows, s.pivots = append(s.rows, slices.Clone(s.scratch)), append(s.pivots, lowest)
	return taken | 1<<(len(s.rows)-1), true
}

// lastCoordinate returns the bits whose parity is odd in the last row and even in all others.
func (s *span) lastCoordinate() key {
	last := len(s.rows) - 1
	mask := make(key, len(s.rows[last]))
	mask.flip(s.pivots[last])
	for i := last - 1; i >= 0; i-- {
		if overlap(mask, s.rows[i])&1 == 1 {
			mask.flip(s.pivots[i])
		}
	}
	return mask
}
