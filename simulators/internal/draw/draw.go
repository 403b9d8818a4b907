// Package draw samples from exact probabilities. Every draw takes one random number and is continuous in the
// probabilities, so that rounding in a kernel does not change the counts. It imports nothing of qplumb.
package draw

import (
	"math/bits"
	"math/rand/v2"
)

// Uniform returns a number in [0, 1).
func Uniform(src *rand.PCG) float64 { return float64(src.Uint64()>>11) * 0x1p-53 }

// Binomial returns the number of successes in n trials of chance p.
func Binomial(src *rand.PCG, n int, p float64) int {
	successes := 0
	for range n {
		if Uniform(src) < p {
			successes++
		}
	}
	return successes
}

// Table draws indices by inverting their cumulative distribution.
type Table struct {
	// Index i is drawn for the 62-bit numbers from ends[i-1] up to ends[i].
	ends []uint64
	// guide gives, for the top bits of a number, the first index that it can draw.
	guide []uint32
	shift int
}

const (
	precision = 62
	// A guide much finer than the table makes the search after it predictable.
	guideExcess = 4
)

// NewTable prepares for about the given number of draws. The weights need not
// sum to one; negative ones, which rounding leaves, count as zero.
func NewTable(weights []float64, draws int) *Table {
	total, last := 0.0, 0
	for i, w := range weights {
		if w > 0 {
			total, last = total+w, i
		}
	}
	width := min(bits.Len(uint(len(weights)))+guideExcess, bits.Len(uint(max(draws, len(weights)))), 20)
	t := &Table{ends: make([]uint64, len(weights)), guide: make([]uint32, 1<<width), shift: precision - width}
	sum, scale := 0.0, (1<<precision)/total
	for i, w := range weights {
		t.ends[i] = 1 << precision
		if sum += max(w, 0); i < last {
			t.ends[i] = uint64(sum * scale)
		}
	}
	index := uint32(0)
	for slot := range t.guide {
		for t.ends[index] <= uint64(slot)<<t.shift {
			index++
		}
		t.guide[slot] = index
	}
	return t
}

func (t *Table) find(number uint64) int {
	index := t.guide[number>>(t.shift&63)]
	for t.ends[index] <= number {
		index++
	}
	return int(index)
}

// Counts returns how often each index comes up in a number of draws.
func (t *Table) Counts(src *rand.PCG, draws int) []uint32 {
	counts := make([]uint32, len(t.ends))
	for range draws {
		counts[t.find(src.Uint64()>>(64-precision))]++
	}
	return counts
}
