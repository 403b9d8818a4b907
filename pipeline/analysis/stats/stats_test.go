package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func sampled(f func(float64) float64, xs ...float64) Data {
	data := Data{X: xs}
	for _, x := range xs {
		data.Y = append(data.Y, f(x))
	}
	return data
}

func TestMeanAndBootstrap(t *testing.T) {
	values := []float64{0.6, 0.7, 0.8, 0.9, 1.1}
	mean, stderr := Mean(values)
	near(t, "mean", mean, 0.82, 1e-15)
	near(t, "stderr", stderr, math.Sqrt(0.148/4/5), 1e-15)
	rng := rand.New(rand.NewPCG(1, 2))
	sigma, _ := Bootstrap(20000, func() float64 { return ResampledMean(rng, values) })
	near(t, "bootstrap", sigma, math.Sqrt(0.148)/5, 0.002)
}

func TestCorrectedSigmasShareTheFalsePassRate(t *testing.T) {
	near(t, "two sigma", NormalCDF(2), 0.97725, 1e-5)
	near(t, "rate", 1440*NormalCDF(-CorrectedSigmas(2, 1440)), NormalCDF(-2), 1e-9)
}

func TestWeightedLine(t *testing.T) {
	fit := FitPolynomial(Data{X: []float64{1, 2}, Y: []float64{3, 5}, Sigma: []float64{0.1, 0.2}}, 1)
	near(t, "intercept", fit.At(0), 1, 1e-12)
	near(t, "its error", fit.Stderr(0), math.Hypot(2*0.1, 0.2), 1e-12)
	near(t, "slope's error", fit.Stderr(1), math.Hypot(0.1, 0.2), 1e-12)
}

func TestDecayRecoversExactParameters(t *testing.T) {
	for _, alpha := range []float64{0.5, 0.9, 0.999, 0.99995} {
		data := sampled(func(x float64) float64 { return 0.7*math.Pow(alpha, x) + 0.25 }, 1, 4, 16, 64, 256)
		for _, options := range []DecayOptions{{}, {Bounded: true}, {Asymptote: new(0.25), Bounded: true}} {
			fit := FitDecay(data, options)
			near(t, "alpha, "+fit.Status, fit.Alpha, alpha, 1e-10)
			near(t, "A", fit.A, 0.7, 1e-6)
		}
	}
}

func TestDecayErrorsCoverTheTruth(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	const trials = 500
	covered := 0.0
	for range trials {
		data := sampled(func(x float64) float64 { return 0.7*math.Pow(0.97, x) + 0.25 + 0.005*rng.NormFloat64() }, 1, 10, 20, 50, 100)
		data.Sigma = []float64{0.005, 0.005, 0.005, 0.005, 0.005}
		if fit := FitDecay(data, DecayOptions{Bounded: true}); math.Abs(fit.Alpha-0.97) < fit.AlphaStderr() {
			covered++
		}
	}
	near(t, "coverage", covered/trials, 0.683, 0.06)
}

func TestBadDataGetsAStatus(t *testing.T) {
	x := []float64{1, 2, 3, 4}
	for name, c := range map[string]struct {
		data    Data
		options DecayOptions
		want    string
	}{
		"repeated x":   {Data{X: []float64{1, 1, 2}, Y: []float64{3, 2, 1}}, DecayOptions{}, TooFewPoints},
		"NaN":          {Data{X: x, Y: []float64{1, math.NaN(), 1, 1}}, DecayOptions{}, BadData},
		"zero sigma":   {Data{X: x, Y: x, Sigma: make([]float64, 4)}, DecayOptions{}, BadData},
		"flat":         {Data{X: x, Y: []float64{1, 1, 1, 1}}, DecayOptions{Bounded: true}, NoDecay},
		"flat, fixed":  {Data{X: x, Y: []float64{1, 1, 1, 1}}, DecayOptions{Asymptote: new(0.5)}, OK},
		"on the floor": {Data{X: x, Y: []float64{.5, .5, .5, .5}}, DecayOptions{Asymptote: new(0.5)}, FullyDecayed},
		"one point":    {Data{X: x, Y: []float64{.9, .49, .51, .5}}, DecayOptions{}, FullyDecayed},
		"concave":      {Data{X: x, Y: []float64{.9, .85, .7, .4}}, DecayOptions{}, Undetermined},
	} {
		if got := FitDecay(c.data, c.options).Status; got != c.want {
			t.Errorf("%s: status %q, want %q", name, got, c.want)
		}
	}
}
