package stats_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
)

func fringe(x float64, p []float64) float64 {
	return 0.5 + p[0]*math.Exp(-x/p[1])*math.Cos(2*math.Pi*p[2]*x)
}

func TestACurvesErrorsCoverTheTruth(t *testing.T) {
	const seeds = 300
	truth, covered := []float64{0.45, 30, 0.11}, 0
	var pulls stats.Running
	for seed := range uint64(seeds) {
		rng := rand.New(rand.NewPCG(seed, 1))
		var data stats.Data
		for x := 0.0; x < 40; x++ {
			data.X, data.Y, data.Sigma = append(data.X, x), append(data.Y, fringe(x, truth)+0.01*rng.NormFloat64()), append(data.Sigma, 0.01)
		}
		fit := stats.FitCurve(data, fringe, []float64{0.3, 10, 0.3}, []float64{0.3, 10, 0.1})
		rate, stderr := fit.Derive(func(p []float64) float64 { return 1 / p[1] })
		if pulls.Add((rate - 1.0/30) / stderr); math.Abs(rate-1.0/30) < stderr {
			covered++
		}
	}
	if !(math.Abs(pulls.Mean()) < 0.2) || covered < 0.6*seeds || covered > 0.76*seeds {
		t.Errorf("a bias of %.2f sigma, and %d of %d covered", pulls.Mean(), covered, seeds)
	}
}

func TestALineHasTheTextbookCovariance(t *testing.T) {
	data := stats.Data{X: []float64{0, 1, 2}, Y: []float64{1, 3, 5}, Sigma: []float64{0.1, 0.1, 0.1}}
	fit := stats.FitCurve(data, func(x float64, p []float64) float64 { return p[0] + p[1]*x }, []float64{0, 0})
	// At the mean of x the line's error is that of a mean of three.
	if value, stderr := fit.Derive(func(p []float64) float64 { return p[0] + p[1] }); !(math.Abs(value-3) < 1e-6 && math.Abs(stderr-0.1/math.Sqrt(3)) < 1e-6) {
		t.Errorf("%v ± %v", value, stderr)
	}
	if fit := stats.FitCurve(data, func(x float64, p []float64) float64 { return (p[0] + p[1]) * x }, []float64{1, 1}); fit.Status != stats.Undetermined {
		t.Errorf("parameters that the data cannot tell apart have the status %q", fit.Status)
	}
}

func TestOfTwoAliasesTheOneNearItsGuessIsKept(t *testing.T) {
	var data stats.Data
	for x := 0.0; x < 40; x++ {
		data.X, data.Y = append(data.X, x), append(data.Y, fringe(x, []float64{0.45, 30, 0.11})+0.01*math.Sin(x*x))
	}
	near, far := []float64{0.4, 25, 0.109}, []float64{0.1, 5, 1.1}
	for _, guesses := range [][][]float64{{near, far}, {far, near}} {
		if fit := stats.FitCurve(data, fringe, guesses...); math.Abs(fit.Parameters[2]-0.11) > 1e-3 {
			t.Errorf("the frequency is %v", fit.Parameters[2])
		}
	}
}
