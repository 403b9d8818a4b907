package choose

import (
	"math/bits"
	"math/rand/v2"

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

func (j *joiner) bytes() int64 {
	if j.groups < 2 {
		return 0
	}
	return int64(j.shots) * int64(j.result.Stride()+4)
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
	if j.groups == 1 {
		return j.result
	}
	tally, stride := schemas.NewTally(j.result.Bits), j.result.Stride()
	if j.groups == 0 {
		tally.Add(make([]byte, stride), j.shots)
		return tally.Histogram
	}
	for shot := range j.shots {
		tally.Add(j.outcomes[shot*stride:][:stride], 1)
	}
	return tally.Histogram
}
