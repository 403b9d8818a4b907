package decoder

import (
	"encoding/binary"
	"math/bits"

	"github.com/qplumb/qplumb/internal/bitmatrix"
)

// Parity is a detector or an observable: some of a shot's bits, whose sum without noise is odd or even.
type Parity struct {
	Bits []int32
	Odd  bool
}

// Reader finds the events and flips in shots of so many bits. Bit i of a shot is bit i%8 of its byte i/8.
type Reader struct {
	Bits                   int
	Detectors, Observables []Parity
}

// Direct returns the reader of shots that are events already, followed by flips.
func Direct(detectors, observables int) *Reader {
	all := make([]Parity, detectors+observables)
	for i := range all {
		all[i].Bits = []int32{int32(i)}
	}
	return &Reader{len(all), all[:detectors], all[detectors:]}
}

// Each visits the shots in order, until visit returns false. The events are in rising order, and last until it returns.
// It works on 64 shots at once, one bit of a word each.
func (r *Reader) Each(shots []byte, visit func(shot int, events []int32, flips uint32) bool) {
	stride := (r.Bits + 7) / 8
	columns := make([]uint64, (r.Bits+63)/64*64)
	var events [64][]int32
	for first, all := 0, len(shots)/stride; first < all; first += 64 {
		n := min(64, all-first)
		toColumns(columns, shots[first*stride:], stride, n)
		present := ^uint64(0) >> (64 - n)
		for d := range r.Detectors {
			for fired := r.Detectors[d].of(columns) & present; fired != 0; fired &= fired - 1 {
				shot := bits.TrailingZeros64(fired) & 63
				events[shot] = append(events[shot], int32(d))
			}
		}
		var flips [64]uint32
		for o := range r.Observables {
			for flipped := r.Observables[o].of(columns); flipped != 0; flipped &= flipped - 1 {
				flips[bits.TrailingZeros64(flipped)] |= 1 << o
			}
		}
		for shot := range n {
			if !visit(first+shot, events[shot], flips[shot]) {
				return
			}
			events[shot] = events[shot][:0]
		}
	}
}

func (p *Parity) of(columns []uint64) (sum uint64) {
	if p.Odd {
		sum = ^sum
	}
	for _, bit := range p.Bits {
		sum ^= columns[bit]
	}
	return sum
}

// toColumns may leave the next shot's bits in the columns beyond a shot's own.
func toColumns(columns []uint64, shots []byte, stride, n int) {
	for word := 0; 64*word < len(columns); word++ {
		block := (*[64]uint64)(columns[64*word:])
		for shot := range n {
			rest := shots[shot*stride+8*word:]
			if len(rest) < 8 {
				rest = append(make([]byte, 0, 8), rest...)[:8]
			}
			block[shot] = binary.LittleEndian.Uint64(rest)
		}
		bitmatrix.Transpose(block)
	}
}
