package draw

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCountsFollowTheWeightsAndIgnoreRounding(t *testing.T) {
	const draws = 100000
	weights := []float64{0, 1, 0, 0.01, 2.99, 0}
	counts := NewTable(weights, draws).Counts(rand.NewPCG(1, 2), draws)
	for i, w := range weights {
		if want := draws * w / 4; math.Abs(float64(counts[i])-want) > 5*math.Sqrt(want) {
			t.Errorf("index %d came %d times, want about %v", i, counts[i], want)
		}
	}
	rounded := []float64{1e-17, 1 - 1e-16, -1e-17, 0.01, 2.99 + 4e-16, 1e-17}
	if other := NewTable(rounded, 1).Counts(rand.NewPCG(1, 2), draws); !slices.Equal(other, counts) {
		t.Errorf("rounding changed %v to %v", counts, other)
	}
}
