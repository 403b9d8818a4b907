package xeb

import (
	"math"
	"testing"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/runs"
)

func TestTheScoresOfAWorkedExample(t *testing.T) {
	h := schemas.Histogram{Bits: 2, Outcomes: []byte{0, 1, 2, 3}, Counts: []uint32{42, 29, 18, 11}}
	c := circuitsOf(runs.Set{{Head: schemas.Head{Scoring: crossEntropy(&h, 0, 2, []float64{0.5, 0.3, 0.15, 0.05})}}})
	if f, linear := c.slope(runs.NoSample).Value, c.mean(runs.NoSample).Value; math.Abs(f-0.691304) > 1e-6 || math.Abs(linear-0.318) > 1e-9 {
		t.Errorf("the fidelity is %v and the linear cross-entropy %v", f, linear)
	}
}
