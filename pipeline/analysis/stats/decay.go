package stats

import (
	"math"
	"slices"
)

// DecayOptions constrain a fit of A·Alphaˣ + B. Alpha always lies in (0, 1].
type DecayOptions struct {
	// Asymptote fixes B; nil leaves it free.
	Asymptote *float64
	// Bounded keeps A and a free B in [0, 1], as befits a probability.
	Bounded bool
}

// Decay is a fitted A·Alphaˣ + B. Its parameters are NaN unless the status is
// OK or NoDecay; the latter has Alpha 1, and A + B is the data's level.
type Decay struct {
	A, Alpha, B float64
	// Weights are the change of the value at zero per unit change of each Y.
	Weights []float64
	// Quality's covariance is in the order A, Alpha, B; it has no B if that was fixed.
	Quality
}

// At evaluates the curve.
func (d Decay) At(x float64) float64 { return d.A*math.Pow(d.Alpha, x) + d.B }

// AlphaStderr is the standard error of Alpha.
func (d Decay) AlphaStderr() float64 { return d.Stderr(1) }

// FitDecay fits A·Alphaˣ + B by least squares, for x ≥ 0. A and B are linear
// for a given Alpha, so it searches one dimension and needs no starting guess.
// Whether the amplitude stands out from the noise is for the caller to judge.
func FitDecay(data Data, options DecayOptions) Decay {
	parameters := 3
	if options.Asymptote != nil {
		parameters = 2
	}
	if status := data.check(parameters); status != OK {
		return noDecayFit(status)
	}
	search := decaySearch{Data: data, DecayOptions: options, basis: make([]float64, len(data.X))}
	best, status := search.run()
	if status == FullyDecayed {
		return noDecayFit(status)
	}
	fit := Decay{A: best.a, Alpha: math.Exp(-best.rate), B: best.b, Quality: Quality{Status: status}}
	if status == NoDecay {
		return fit
	}
	influence := data.influence(parameters, func(j int, x float64) float64 {
		decayed := math.Exp(-best.rate * x)
		return [...]float64{decayed, fit.A * x * decayed / fit.Alpha, 1}[j]
	})
	if status != OK || influence == nil {
		return noDecayFit(Undetermined)
	}
	fit.Quality, fit.Weights = data.assess(fit.At, influence), influence[0]
	if options.Asymptote == nil {
		for i := range fit.Weights {
			fit.Weights[i] += influence[2][i]
		}
	}
	return fit
}

func noDecayFit(status string) Decay {
	return Decay{A: math.NaN(), Alpha: math.NaN(), B: math.NaN(), Quality: Quality{Status: status}}
}

type decaySearch struct {
	Data
	DecayOptions
	// basis is e^(−rate·x) at the rate being tried.
	basis []float64
}

// trial is the best a·e^(−rate·x) + b at one rate; slope is half the cost's derivative by the rate.
type trial struct{ rate, a, b, cost, slope float64 }

// run scans rates from an invisible decay to one that is over by the second
// point, then bisects on the slope, which unlike the cost is sharp at the minimum.
func (s *decaySearch) run() (trial, string) {
	const step, rounding = 1.3, 1e-9
	xs := slices.Compact(slices.Sorted(slices.Values(s.X)))
	slowest, fastest := 1e-7/xs[len(xs)-1], 25/xs[1]
	flat := s.try(0)
	best, last := flat, flat
	for rate := slowest; rate < fastest; rate *= step {
		if last = s.try(rate); last.cost < best.cost {
			best = last
		}
	}
	switch {
	case s.Asymptote != nil && best.a == 0:
		return best, FullyDecayed
	case best.cost >= flat.cost*(1-rounding) || slices.Min(s.Y) == slices.Max(s.Y):
		if s.Asymptote != nil {
			return flat, OK
		}
		return flat, NoDecay
	case last.cost <= best.cost*(1+rounding):
		return best, FullyDecayed
	case s.Asymptote == nil && !s.Bounded && best.rate*xs[len(xs)-1] < 1e-4:
		// The data is straight or bends the wrong way: A and B run off to infinity.
		return best, Undetermined
	}
	low, high := best.rate/step, best.rate*step
	for range 52 {
		if best = s.try((low + high) / 2); best.slope < 0 {
			low = best.rate
		} else {
			high = best.rate
		}
	}
	return best, OK
}

func (s *decaySearch) try(rate float64) trial {
	var total, meanBasis, meanY float64
	for i, x := range s.X {
		s.basis[i] = math.Exp(-rate * x)
		total += s.weight(i)
		meanBasis += s.weight(i) * s.basis[i]
		meanY += s.weight(i) * s.Y[i]
	}
	meanBasis, meanY = meanBasis/total, meanY/total
	if s.Asymptote != nil {
		return s.score(rate, s.bound(s.amplitude(0, *s.Asymptote)), *s.Asymptote)
	}
	if rate == 0 {
		return s.score(0, meanY, 0)
	}
	a := s.amplitude(meanBasis, meanY)
	b := meanY - a*meanBasis
	if a == s.bound(a) && b == s.bound(b) {
		return s.score(rate, a, b)
	}
	// The cost is convex, so the bounded optimum lies on a side of the unit square.
	best := trial{cost: math.Inf(1)}
	for _, side := range [...]float64{0, 1} {
		for _, t := range [...]trial{
			s.score(rate, side, s.bound(meanY-side*meanBasis)),
			s.score(rate, s.bound(s.amplitude(0, side)), side),
		} {
			if t.cost < best.cost {
				best = t
			}
		}
	}
	return best
}

// amplitude is the slope of Y against the basis, for a line through the given point.
func (s *decaySearch) amplitude(basis, y float64) float64 {
	var overlap, norm float64
	for i, e := range s.basis {
		overlap += s.weight(i) * (e - basis) * (s.Y[i] - y)
		norm += s.weight(i) * (e - basis) * (e - basis)
	}
	if norm == 0 {
		return 0
	}
	return overlap / norm
}

func (s *decaySearch) score(rate, a, b float64) trial {
	t := trial{rate: rate, a: a, b: b}
	for i, e := range s.basis {
		residual := s.Y[i] - a*e - b
		t.cost += s.weight(i) * residual * residual
		t.slope += s.weight(i) * residual * a * s.X[i] * e
	}
	return t
}

func (s *decaySearch) weight(i int) float64 { return 1 / (s.sigma(i) * s.sigma(i)) }

func (s *decaySearch) bound(value float64) float64 {
	if s.Bounded {
		return min(max(value, 0), 1)
	}
	return value
}
