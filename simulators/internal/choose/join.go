package choose

import (
	"bytes"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/schemas"
)

// joiner pairs the shots of independent groups at random.
type joiner struct {
	shots, groups int
	result        schemas.Histogram
	// outcomes holds every shot, once there is more than one group to join.
	outcomes []byte
	order    []uint32
}

func newJoiner(bits, shots, groups int) *joiner {
	return &joiner{shots: shots, groups: groups, result: schemas.Histogram{Bits: bits}}
}

// bytes is about the most memory that the outcomes take.
func (j *joiner) bytes() int64 {
	// A histogram is copied as it grows, and again to be stored.
	const bookkeeping, copies = 20, 5
	outcomes := int64(j.shots)
	if j.groups < 2 {
		outcomes = min(outcomes, 1<<min(j.result.Bits, 40))
	}
	return copies * outcomes * int64(j.result.Stride()+bookkeeping)
}

// add takes the shots of one group, whose bit i is the result's bit outputs[i].
func (j *joiner) add(h schemas.Histogram, outputs []int, src *rand.PCG) {
	stride := j.result.Stride()
	if outputs == nil {
		j.result = h
		return
	}
	if j.groups == 1 {
		j.result.Counts, j.result.Outcomes = h.Counts, spread(&h, outputs, 0, stride)
		return
	}
	if j.outcomes == nil {
		j.outcomes, j.order = make([]byte, j.shots*stride), make([]uint32, j.shots)
	}
	// The shuffle places each shot as it comes: Fisher and Yates's, inside out.
	filled := 0
	for i, count := range h.Counts {
		for range count {
			other, _ := bits.Mul64(src.Uint64(), uint64(filled+1))
			j.order[filled] = j.order[other]
			j.order[other] = uint32(i)
			filled++
		}
	}
	first := outputs[0] / 8
	width := outputs[len(outputs)-1]/8 + 1 - first
	patterns := spread(&h, outputs, first, width)
	for shot, i := range j.order {
		outcome := j.outcomes[shot*stride+first:][:width]
		for k, b := range patterns[int(i)*width:][:width] {
			outcome[k] |= b
		}
	}
}

// spread returns, for each outcome, width bytes of the result's from byte first on.
func spread(h *schemas.Histogram, outputs []int, first, width int) []byte {
	patterns := make([]byte, len(h.Counts)*width)
	for i := range h.Counts {
		outcome, pattern := h.Outcome(i), patterns[i*width:]
		for from, to := range outputs {
			pattern[to/8-first] |= outcome[from/8] >> (from % 8) & 1 << (to % 8)
		}
	}
	return patterns
}

func (j *joiner) histogram() schemas.Histogram {
	h, stride := j.result, j.result.Stride()
	switch j.groups {
	case 0:
		return schemas.Histogram{Bits: h.Bits, Outcomes: make([]byte, stride), Counts: []uint32{uint32(j.shots)}}
	case 1:
		return h
	}
	// Distinct outcomes gather at the front, found through an open hash table of their numbers from 1.
	table, seed := make([]uint32, 2<<bits.Len(uint(j.shots))), maphash.MakeSeed()
	mask := uint64(len(table) - 1)
	h.Outcomes, h.Counts = j.outcomes, j.order[:0]
	for shot := range j.shots {
		outcome := h.Outcome(shot)
		slot := maphash.Bytes(seed, outcome) & mask
		for table[slot] != 0 && !bytes.Equal(h.Outcome(int(table[slot]-1)), outcome) {
			slot = (slot + 1) & mask
		}
		if table[slot] == 0 {
			copy(h.Outcome(len(h.Counts)), outcome)
			h.Counts = append(h.Counts, 0)
			table[slot] = uint32(len(h.Counts))
		}
		h.Counts[table[slot]-1]++
	}
	h.Outcomes, h.Counts = slices.Clone(h.Outcomes[:len(h.Counts)*stride]), slices.Clone(h.Counts)
	return h
}
