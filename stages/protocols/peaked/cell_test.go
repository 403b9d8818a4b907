package peaked

import (
	"math"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/stages/protocols/peaked/internal/peaking"
)

func TestBlockCountsOfThePaper(t *testing.T) {
	for c, want := range map[cell]int{{2, 7}: 7, {5, 10}: 20, {10, 10}: 46, {15, 15}: 105, {20, 50}: 476} {
		if gates, _ := c.cut(1); len(gates) != want {
			t.Errorf("%v has %d gates, want %d", c, len(gates), want)
		}
	}
}

func TestNeighboursDifferByOneQubitOrOneMiddleLayer(t *testing.T) {
	even, fixed := cell{6, 8}.cut(1)
	odd, oddFixed := cell{6, 9}.cut(1)
	if oddFixed != fixed || !slices.Equal(slices.Delete(odd, fixed, fixed+3), even) {
		t.Error("a ninth layer changed more than the start of the peaking half")
	}
	wider, _ := cell{7, 8}.cut(1)
	if !slices.Equal(slices.DeleteFunc(wider, func(g peaking.Gate) bool { return g.B == 6 }), even) {
		t.Error("a seventh qubit changed the gates of the other six")
	}
}

func TestPeakingDoesNotStartFromTheInverse(t *testing.T) {
	c := cell{8, 12}
	gates, _ := c.cut(1)
	if peak, _, err := ideal(t.Context(), c.circuit(gates, 0), 0, 1); err != nil || peak > 0.1 {
		t.Errorf("the peak is %g before any optimisation, error %v", peak, err)
	}
}

func TestAnyTargetGetsThePeakOfZeros(t *testing.T) {
	for _, c := range []cell{{2, 2}, {3, 2}, {3, 3}, {4, 5}, {5, 4}} {
		gates, _ := c.cut(1)
		want, _, _ := ideal(t.Context(), c.circuit(gates, 0), 0, 1)
		for target := range uint64(1) << c.width {
			if got, _, _ := ideal(t.Context(), c.circuit(gates, target), target, 1); math.Abs(got-want) > 1e-12 {
				t.Errorf("%v, target %b: %g, want %g", c, target, got, want)
			}
		}
	}
}

func TestPatternsRepeatFromBitZero(t *testing.T) {
	for pattern, want := range map[string]uint64{"01": 0b10101, "10": 0b01010, "110": 0b10110, "00111": 0b00111, "zeros": 0} {
		if got := (&generator{Target: pattern}).target(&pipeline.Env{}, cell{5, 2}); got != want {
			t.Errorf("%q gives %05b, want %05b", pattern, got, want)
		}
	}
}
