package decay

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

var doubling = []int{1, 2, 4, 8, 16, 32, 64, 128, 200}

func curveOf(a, b float64, decays ...float64) (c Curve) {
	c.A, c.B = a, b
	for i, decay := range decays {
		c.Rates[i] = -math.Log(decay)
	}
	return c
}

// experiment is made-up data. Each sequence strays from the curve, most at middling lengths, and then has shot noise.
type experiment struct {
	truth          Curve
	lengths        []int
	samples, shots int
	scatter        float64
	Options
}

func (e experiment) fit(seed int64) *Fit {
	rng := random.Stream(seed, "data")
	var points []Point
	for series := range 2 {
		if series == Interleaved && !e.Interleaved {
			break
		}
		for _, length := range e.lengths {
			point := Point{Series: series, Length: length}
			for range e.samples {
				p := e.truth.At(series, float64(length))
				p += e.scatter * (1 - p) * (p - e.truth.B) * (2*rng.Float64() - 1)
				point.Sequences = append(point.Sequences, Survival{Value: binomial(rng, e.shots, p), Shots: e.shots})
			}
			points = append(points, point)
		}
	}
	return New(points, e.Options, func(length int) *rand.PCG { return random.Source(seed, length) })
}

func binomial(rng *rand.Rand, shots int, p float64) float64 {
	if n := float64(shots); n*p*(1-p) > 15 {
		return math.Round(n*p+math.Sqrt(n*p*(1-p))*rng.NormFloat64()) / n
	}
	survived := -1
	for shot := 0.0; shot <= float64(shots); survived++ { // skips from one failure to the next
		shot += 1 + math.Floor(math.Log(1-rng.Float64())/math.Log(p))
		if p >= 1 {
			return 1
		}
	}
	return 1 - float64(survived)/float64(shots)
}

func coverage(t *testing.T, e experiment, of func(Curve) float64) (stderr float64) {
	t.Helper()
	const seeds = 200
	var errors stats.Running
	doubted, covered := 0, 0.0
	for seed := range int64(seeds) {
		fit := e.fit(seed)
		if fit.Status != schemas.StatusOK {
			doubted++
		}
		if q := fit.Derive(of); fit.Found() {
			errors.Add(q.Stderr())
			if math.Abs(q.Value-of(e.truth)) < q.Stderr() {
				covered += 1.0 / seeds
			}
		}
	}
	t.Logf("covered %.3f, doubted %d, stderr %.3g", covered, doubted, errors.Mean())
	if covered < 0.60 || covered > 0.76 || doubted > 4 {
		t.Errorf("one sigma covers the truth %.1f%% of the time, and %d fits are doubted", 100*covered, doubted)
	}
	return errors.Mean()
}

func TestKnownFault06MoreSequencesShrinkTheError(t *testing.T) {
	if testing.Short() {
		t.Skip("fits 200 seeds")
	}
	e := experiment{curveOf(0.7, 0.26, 0.98), doubling, 10, 1000, 0.5, Options{Width: 2, Asymptote: Auto}}
	few := coverage(t, e, Curve.Decay)
	e.samples = 40
	if many := coverage(t, e, Curve.Decay); math.Abs(few/many-2) > 0.1 {
		t.Errorf("four times the sequences shrink the error by %.2f", few/many)
	}
}

func TestOneSigmaCoversTheTruth(t *testing.T) {
	if testing.Short() {
		t.Skip("fits 200 seeds")
	}
	for name, e := range map[string]experiment{
		"slow decay":  {curveOf(0.49, 0.5, 0.9995), doubling, 6, 1000, 0, Options{Width: 1, Asymptote: Auto}},
		"three":       {curveOf(0.7, 0.25, 0.97), doubling, 3, 1000, 0.5, Options{Width: 2, Asymptote: Free}},
		"few shots":   {curveOf(0.74, 0.25, 0.9974), []int{2, 32, 128}, 16, 100, 0.2, Options{Width: 2, Asymptote: Fixed, Unweighted: true}},
		"interleaved": {curveOf(0.7, 0.27, 0.98, 0.97), doubling, 10, 1000, 0.3, Options{Width: 2, Asymptote: Auto, Interleaved: true}},
	} {
		t.Run(name, func(t *testing.T) {
			if e.Interleaved {
				coverage(t, e, Curve.TargetDecay)
			} else {
				coverage(t, e, Curve.Decay)
			}
		})
	}
}

func TestDataThatCannotBeFittedGetsAStatus(t *testing.T) {
	sparse := []int{1, 31, 61, 91, 121}
	for name, c := range map[string]struct {
		truth     Curve
		lengths   []int
		asymptote string
		want      string
	}{
		"two lengths":              {curveOf(0.75, 0.25, 0.9), []int{1, 10}, Auto, TooFewLengths},
		"random outcomes":          {curveOf(0, 0.25, 0.5), doubling, Auto, FullyDecayed},
		"random and biased":        {curveOf(0, 0.35, 0.5), doubling, Auto, FullyDecayed},
		"one useful length":        {curveOf(0.7, 0.25, 0.7), sparse, Auto, FullyDecayed},
		"one, on a raised floor":   {curveOf(0.6, 0.35, 0.7), sparse, Auto, FullyDecayed},
		"the same, if it is fixed": {curveOf(0.6, 0.35, 0.7), sparse, Fixed, ""},
	} {
		for seed := range int64(20) {
			fit := experiment{c.truth, c.lengths, 10, 1000, 0, Options{Width: 2, Asymptote: c.asymptote}}.fit(seed)
			if fit.Status == schemas.StatusOK || c.want != "" && (fit.Found() || fit.Status != c.want) {
				t.Errorf("%s, seed %d: status %s with decay %g", name, seed, fit.Status, fit.Decay())
			}
		}
	}
}

func TestPerfectSurvivalIsADecayOfOneWithAnError(t *testing.T) {
	for _, asymptote := range []string{Auto, Fixed, Free} {
		fit := experiment{curveOf(0.75, 0.25, 1, 1), doubling, 5, 100, 0, Options{Width: 2, Asymptote: asymptote, Interleaved: true}}.fit(1)
		if q := fit.Derive(Curve.TargetDecay); fit.Status != schemas.StatusOK || q.Value != 1 || !(q.Stderr() > 1e-6 && q.Stderr() < 1e-4) {
			t.Errorf("%s: %s, %g ± %g", asymptote, fit.Status, q.Value, q.Stderr())
		}
	}
}

func TestExactDataGivesItsCurveBack(t *testing.T) {
	for _, truth := range []Curve{curveOf(0.7, 0.25, 0.98, 0.96), curveOf(0.6, 0.31, 0.999, 0.998)} {
		var points []Point
		for series := range 2 {
			for _, m := range doubling {
				points = append(points, Point{series, m, []Survival{{Value: truth.At(series, float64(m))}}})
			}
		}
		fit := New(points, Options{Width: 2, Asymptote: Auto, Interleaved: true}, func(m int) *rand.PCG { return random.Source(1, m) })
		if fit.Status != schemas.StatusOK || math.Abs(fit.B-truth.B)+math.Abs(fit.TargetDecay()-truth.TargetDecay()) > 1e-7 {
			t.Errorf("%s: %+v, want %+v", fit.Status, fit.Curve, truth)
		}
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.7g, want %.7g", what, got, want)
	}
}

func TestKnownFault07ErrorFormulas(t *testing.T) {
	decay := Exactly(0.8)
	for r := range decay.copies {
		decay.copies[r] += 0.01 * float64(1-2*(r%2))
	}
	perClifford := decay.Map(func(d float64) float64 { return AverageError(d, 2) })
	near(t, "the error per Clifford", perClifford.Value, 0.15, 1e-12)
	near(t, "its uncertainty", perClifford.Stderr(), 0.0075, 2e-5)
	near(t, "the gate error", AverageError(curveOf(1, 0, 0.98, 0.9702).TargetDecay(), 2), 0.0075, 1e-12)
}

func TestInterleavedWorkedExample(t *testing.T) {
	target := curveOf(1, 0, 0.98, 0.96).TargetDecay()
	near(t, "the process fidelity", ProcessFidelity(target, 2), 0.980867, 1e-6)
}

func TestASharedErrorDoesNotAverageAway(t *testing.T) {
	fit := func(shift, shared float64) Quantity {
		var points []Point
		for _, length := range []int{1, 10, 30, 100, 200} {
			value := 0.5 + 0.5*math.Pow(0.99, float64(length)) + shift
			points = append(points, Point{Length: length, Sequences: slices.Repeat([]Survival{{Value: value, Stderr: 1e-5, Shared: shared}}, 10)})
		}
		return New(points, Options{Width: 1, Asymptote: Fixed}, func(length int) *rand.PCG { return rand.NewPCG(1, uint64(length)) }).Derive(Curve.Decay)
	}
	if got, want := fit(0, 0.002).Stderr(), math.Abs(fit(-0.002, 0).Value-0.99); !(math.Abs(got/want-1) < 0.15) {
		t.Errorf("the error is %v, and a shift of one sigma moves the decay by %v", got, want)
	}
}
