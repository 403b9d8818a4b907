// Package decay fits the survival of randomized-benchmarking sequences, and
// finds the uncertainty of anything derived from the fit by resampling them.
// It may import stats, pipeline and schemas.
package decay

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// MinLengths is the fewest distinct lengths that can be fitted.
const MinLengths = 3

// Ways to treat the asymptote B.
const (
	Auto  = "auto" // free if the data determines it
	Fixed = "fixed"
	Free  = "free"
)

// Options say how to fit.
type Options struct {
	// Width is the number of qubits. A fixed asymptote is 1/2^Width.
	Width     int
	Asymptote string
	// Expected is the asymptote that the readout calibration predicts, or 0. Auto takes it in place of 1/2^Width.
	Expected float64
	// Balanced says that the outcomes were random, so that readout cannot move the asymptote.
	Balanced bool
	// Unweighted gives every length the same weight.
	Unweighted bool
	// Interleaved asks for both series.
	Interleaved bool
}

// Fit is a fitted curve with its resampled copies.
type Fit struct {
	Curve
	Status string
	// Free says whether B was fitted.
	Free              bool
	ReducedChiSquared float64
	// Resampled is empty if there is no curve.
	Resampled []Curve
}

// Found says whether the fit has a curve.
func (f *Fit) Found() bool { return len(f.Resampled) > 0 }

func noFit(status string) *Fit {
	none := math.NaN()
	return &Fit{Curve: Curve{none, none, [2]float64{none, none}}, Status: status, ReducedChiSquared: none}
}

// problem is the data of one fit.
type problem struct {
	Options
	points    []Point
	samples   []sample
	variances []float64
	floor     float64
	series    int
	// fallback is a fixed fit that agrees with the data, in case the free one proves unstable.
	fallback *Fit
}

// New fits points, which are sorted by series and then length. stream returns
// the randomness for resampling one length. Fits of sequences that shared their
// circuits must be given equal streams, so that their copies vary together.
func New(points []Point, options Options, stream func(length int) *rand.PCG) *Fit {
	p := &problem{Options: options, points: points, floor: math.Ldexp(1, -options.Width), series: 1}
	if options.Interleaved {
		p.series = 2
	}
	if options.Asymptote == Auto && options.Expected > 0 {
		p.floor = options.Expected
	}
	for _, point := range points {
		mean, _ := point.scatter()
		p.samples = append(p.samples, sample{point.Series, float64(point.Length), mean, 1})
	}
	for series := range p.series {
		if len(p.data(series).X) < MinLengths {
			return noFit(TooFewLengths)
		}
	}
	if !p.startsAboveFloor() {
		return noFit(FullyDecayed)
	}
	fit := p.conclude(p.choose(), stream)
	if fit.Status == Undetermined && p.fallback != nil {
		return p.conclude(p.fallback, stream)
	}
	return fit
}

// conclude resamples a chosen curve, and gives it its status.
func (p *problem) conclude(fit *Fit, stream func(length int) *rand.PCG) *Fit {
	if fit.Status != schemas.StatusOK {
		return fit
	}
	if !p.hasSignal(fit.Curve) {
		return noFit(FullyDecayed)
	}
	if fit.Resampled = p.resample(fit, stream); !fit.Found() || fit.Free && !determined(fit) {
		return noFit(Undetermined)
	}
	p.judge(fit)
	return fit
}

func (p *problem) data(series int) (data stats.Data) {
	for _, s := range p.samples {
		if s.series == series {
			data.X, data.Y = append(data.X, s.length), append(data.Y, s.survival)
		}
	}
	return data
}

// search finds an unweighted curve with no starting guess.
func (p *problem) search(free bool) (Curve, string) {
	options := stats.DecayOptions{Bounded: true}
	if !free {
		options.Asymptote = &p.floor
	}
	var c Curve
	for series := p.series - 1; series >= 0; series-- {
		switch found := stats.FitDecay(p.data(series), options); found.Status {
		case stats.OK:
			c.A, c.B, c.Rates[series] = found.A, found.B, -math.Log(found.Alpha)
		case stats.FullyDecayed:
			return c, FullyDecayed
		default:
			return c, Undetermined
		}
	}
	c, _, _ = refine(c, p.samples, free, 1e-12)
	return c, schemas.StatusOK
}

// choose weighs the points, and fits with the asymptote fixed or free.
func (p *problem) choose() *Fit {
	fixed, fixedStatus := p.search(false)
	free, freeStatus := p.search(true)
	switch {
	case fixedStatus != schemas.StatusOK && (freeStatus != schemas.StatusOK || p.Asymptote == Fixed):
		return noFit(fixedStatus)
	case freeStatus == schemas.StatusOK && len(p.samples) > p.series+2:
		p.weigh(free, true)
	case fixedStatus == schemas.StatusOK:
		p.weigh(fixed, false)
	default:
		return noFit(fixedStatus)
	}
	fixedFit, freeFit := noFit(fixedStatus), noFit(freeStatus)
	if fixedStatus == schemas.StatusOK {
		fixedFit = p.polish(fixed, false)
	}
	if freeStatus == schemas.StatusOK {
		freeFit = p.polish(free, true)
	}
	fixedHolds := fixedFit.Status == schemas.StatusOK && !p.misfits(fixedFit)
	longest := slices.Max(p.data(p.series - 1).X)
	switch {
	case freeStatus == FullyDecayed && !fixedHolds:
		// The survival dropped at once to a floor that is not 1/D, which a fixed asymptote would take for a slow decay.
		return freeFit
	case p.Asymptote == Fixed:
		return fixedFit
	case p.Asymptote == Free && fixedHolds && fixedFit.Rates == [2]float64{}:
		return fixedFit // without any decay the asymptote does not matter
	case p.Asymptote == Free && freeStatus == FullyDecayed:
		return noFit(Undetermined)
	case p.Asymptote == Free, fixedFit.Status != schemas.StatusOK:
		return freeFit
	case freeFit.Status != schemas.StatusOK || freeFit.B <= 0 || p.freedom(true) < 1:
		return fixedFit
	}
	const threeSigma = 9
	gain := fixedFit.ReducedChiSquared*p.freedom(false) - freeFit.ReducedChiSquared*p.freedom(true)
	if gain > threeSigma {
		return freeFit
	} else if math.Exp(-fixedFit.Rates[p.series-1]*longest) < p.levelledOff() {
		p.fallback = fixedFit
		return freeFit
	}
	return fixedFit
}

// levelledOff is the share of the amplitude left at the longest length below which Auto
// fits the asymptote. That costs precision, so the better the asymptote is known, the later it does.
func (o Options) levelledOff() float64 {
	switch {
	case o.Balanced:
		return 0
	case o.Expected > 0:
		return 0.1
	}
	return 0.3
}

// weigh sets the points' variances. If the data gives none, they are the scatter about the curve.
func (p *problem) weigh(c Curve, free bool) {
	if p.variances = smoothVariances(p.points, c); p.variances == nil {
		const rounding = 1e-20
		variance := max(linearise(c, p.samples).cost/p.freedom(free), rounding)
		p.variances = slices.Repeat([]float64{variance}, len(p.samples))
	}
	for i := range p.samples {
		if !p.Unweighted {
			p.samples[i].weight = 1 / p.variances[i]
		}
	}
}

func (p *problem) polish(start Curve, free bool) *Fit {
	c, _, converged := refine(start, p.samples, free, 1e-14)
	if !converged {
		return noFit(Undetermined)
	}
	for series, rate := range c.Rates {
		if math.Abs(rate) < 1e-15 {
			c.Rates[series] = 0
		}
	}
	return &Fit{Curve: c, Status: schemas.StatusOK, Free: free, ReducedChiSquared: p.chiSquared(c, free) / p.freedom(free)}
}

func (p *problem) freedom(free bool) float64 {
	if free {
		return float64(len(p.samples) - p.series - 2)
	}
	return float64(len(p.samples) - p.series - 1)
}

// chiSquared judges the model, so it is that of the weighted fit even if the curve is not.
func (p *problem) chiSquared(c Curve, free bool) float64 {
	weighted := slices.Clone(p.samples)
	for i := range weighted {
		weighted[i].weight = 1 / p.variances[i]
	}
	_, cost, _ := refine(c, weighted, free, 1e-6)
	return cost
}
