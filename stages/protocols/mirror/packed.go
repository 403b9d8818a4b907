package mirror

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/qplumb/qplumb/internal/bitmatrix"
	"github.com/qplumb/qplumb/schemas"
)

// eachBlock visits a histogram 64 outcomes at a time. Word b of columns holds
// classical bit b of them all, and is the visitor's to change.
func eachBlock(h *schemas.Histogram, visit func(columns []uint64, counts []uint32)) {
	columns, stride := make([]uint64, (h.Bits+63)&^63), h.Stride()
	for first := 0; first < len(h.Counts); first += 64 {
		counts := h.Counts[first:min(first+64, len(h.Counts))]
		for at := 0; at < stride; at += 8 {
			block := (*[64]uint64)(columns[8*at:])
			own := ^uint64(0) >> (64 - 8*min(8, stride-at))
			for i := range counts {
				block[i] = wordAt(h.Outcomes, (first+i)*stride+at) & own
			}
			clear(block[len(counts):])
			bitmatrix.Transpose(block)
		}
		visit(columns, counts)
	}
}

func wordAt(bytes []byte, at int) uint64 {
	if at+8 <= len(bytes) {
		return binary.LittleEndian.Uint64(bytes[at:])
	}
	var padded [8]byte
	copy(padded[:], bytes[at:])
	return binary.LittleEndian.Uint64(padded[:])
}

// distances counts the shots at each Hamming distance from the target. Each of
// the pairs counts as one bit, its parity.
func distances(h *schemas.Histogram, target []byte, pairs []couple) []int {
	shots := make([]int, h.Bits+1)
	eachBlock(h, func(columns []uint64, counts []uint32) {
		for b := range h.Bits {
			columns[b] ^= -uint64(target[b/8] >> (b % 8) & 1)
		}
		clear(columns[h.Bits:])
		for _, pair := range pairs {
			columns[pair[0]], columns[pair[1]] = columns[pair[0]]^columns[pair[1]], 0
		}
		var distance [64]int
		for at := 0; at < len(columns); at += 64 {
			block := (*[64]uint64)(columns[at:])
			bitmatrix.Transpose(block)
			for i, wrong := range block {
				distance[i] += bits.OnesCount64(wrong)
			}
		}
		for i, count := range counts {
			shots[distance[i]] += int(count)
		}
	})
	return shots
}

// mutualInformation returns that of each coupler's two bits, in bits, from the observed frequencies.
func mutualInformation(h *schemas.Histogram, couplers []couple) []float64 {
	ones, both := make([]int, h.Bits), make([]int, len(couplers))
	add := func(columns []uint64, among uint64, weight int) {
		for b, column := range columns[:len(ones)] {
			ones[b] += weight * bits.OnesCount64(column&among)
		}
		for i, c := range couplers {
			both[i] += weight * bits.OnesCount64(columns[c[0]]&columns[c[1]]&among)
		}
	}
	eachBlock(h, func(columns []uint64, counts []uint32) {
		var digits uint32
		for _, count := range counts {
			digits |= count
		}
		// One pass for each binary digit of the counts: on a wide chip they are nearly all 1.
		for ; digits != 0; digits &= digits - 1 {
			digit, among := bits.TrailingZeros32(digits), uint64(0)
			for i, count := range counts {
				among |= uint64(count>>(digit&31)&1) << (i & 63)
			}
			add(columns, among, 1<<digit)
		}
	})

	total := h.Total()
	entropy := func(counts ...int) (sum float64) {
		for _, count := range counts {
			if p := float64(count) / float64(total); count > 0 {
				sum -= p * math.Log(p)
			}
		}
		return sum / math.Ln2
	}
	alone := make([]float64, h.Bits)
	for b, count := range ones {
		alone[b] = entropy(count, total-count)
	}
	information := make([]float64, len(couplers))
	for i, c := range couplers {
		a, b := ones[c[0]], ones[c[1]]
		if value := alone[c[0]] + alone[c[1]] - entropy(both[i], a-both[i], b-both[i], total-a-b+both[i]); value > 1e-14 {
			information[i] = value // anything less is rounding
		}
	}
	return information
}
