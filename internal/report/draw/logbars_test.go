package draw

import (
	"testing"

	"github.com/qplumb/qplumb/figure"
)

// One failure in many shots has a standard error just below its value.
func TestABarThatNearlyReachesZeroDoesNotStretchALogAxis(t *testing.T) {
	lowEnd := func(err float64) float64 {
		_, y := measure(figure.Panel{Y: figure.Axis{Log: true}, Marks: []figure.Mark{figure.Points{X: []float64{1, 2}, Y: []float64{5e-5, 1e-2}, Err: []float64{err, 0}}}})
		return y.low
	}
	if nearly, passing, short := lowEnd(4.9999e-5), lowEnd(6e-5), lowEnd(4e-5); nearly < passing || short >= passing {
		t.Errorf("the axes begin at %v, %v and %v", nearly, passing, short)
	}
}
