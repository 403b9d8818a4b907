package fitting

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// Model is a curve B + A·Shape. Its parameters should not be far below 1 in size unless they may be 0.
type Model struct {
	Shape func(p Place, parameters []float64) float64
	// Starts are guesses of Shape's parameters. The best few are refined.
	Starts [][]float64
	// Held gives the standard error of each parameter that keeps its start. That error enters the covariance.
	Held map[int]float64
	// Frequencies, if set, returns what must agree between two fits for them to be the same peak.
	Frequencies func(parameters []float64) []float64
	// Covariance, if set, is that of two points which come from the same shots.
	Covariance func(i, j int) float64
}

// Curve is a fitted Model. Its parameters are Shape's, then A and B; it has none unless its status is ok, Ambiguous or a poor fit.
type Curve struct {
	stats.Curve
	model    Model
	points   []Point
	weighted bool
}

// Contrast is A.
func Contrast(parameters []float64) float64 { return parameters[len(parameters)-2] }

// Level is B.
func Level(parameters []float64) float64 { return parameters[len(parameters)-1] }

// Level is the curve's B.
func (c *Curve) Level() float64 { return Level(c.Parameters) }

func (m *Model) at(p Place, parameters []float64) float64 {
	return Level(parameters) + Contrast(parameters)*m.Shape(p, parameters)
}

// trial is a set of parameters with its χ².
type trial struct {
	parameters []float64
	cost       float64
}

const (
	mostPoints = 4000
	refined    = 4
	// A curve must lower χ² by leastGain against a constant, which noise does not at any frequency. Peaks within rivalGap are rivals.
	leastGain, rivalGap = 30, 9
)

// Fit finds the best curve, and gives it a status.
func (m Model) Fit(points []Point) *Curve {
	c := &Curve{model: m, points: slices.Clone(points)}
	weight, weighted := weights(points)
	c.weighted = weighted
	places := map[Place]bool{}
	for i := range c.points {
		c.points[i].Sigma, places[points[i].Place] = 1/math.Sqrt(weight[i]), true
	}
	switch {
	case len(m.Starts) == 0 || len(places) <= len(m.Starts[0])-len(m.Held)+2:
		return c.failed(TooFewPoints)
	case len(points) > mostPoints:
		return c.failed(TooManyPoints)
	}
	trials, flat := c.starts(weight)
	if len(trials) == 0 {
		return c.failed(decay.Undetermined)
	}
	// The best start stands in where the data does not fix the parameters, to tell why it does not.
	best, rivals := trials[0], []trial(nil)
	for _, start := range trials[:min(len(trials), refined)] {
		// A start that explains under half as much as the best is no rival, however coarse the scan.
		if len(rivals) > 0 && (m.Frequencies == nil || flat-start.cost < (flat-best.cost)/2-rivalGap) {
			break
		}
		if fit := c.refine(start.parameters); fit.Parameters != nil {
			rivals = append(rivals, trial{fit.Parameters, fit.ChiSquared})
		}
	}
	slices.SortStableFunc(rivals, func(a, b trial) int { return cmp.Compare(a.cost, b.cost) })
	if len(rivals) > 0 && rivals[0].cost <= best.cost*(1+1e-6)+1e-9 {
		best = rivals[0]
		c.Curve = c.settle(best.parameters)
	}
	noise := best.cost / float64(len(points)-len(best.parameters)+len(m.Held))
	if weighted {
		noise = max(noise, 1)
	}
	switch {
	case flat-best.cost <= leastGain*c.leastNoise(noise)+1e-12:
		return c.failed(NoContrast)
	case c.visible(best.parameters, noise) < 2:
		return c.failed(decay.FullyDecayed)
	case c.Parameters == nil:
		return c.failed(decay.Undetermined)
	}
	c.judge(rivals, noise)
	return c
}

// leastNoise keeps a curve that misses its points from passing for no signal.
func (c *Curve) leastNoise(noise float64) float64 {
	if c.weighted {
		return 1
	}
	return noise
}

func (c *Curve) failed(status string) *Curve {
	c.Curve = stats.Curve{Quality: stats.Quality{Status: status}}
	return c
}

// starts completes each start with its best A and B, the best first. It also returns the χ² of a constant.
func (c *Curve) starts(weight []float64) (trials []trial, flat float64) {
	solve := func(shape func(Place) float64) (a, b, cost float64) {
		var l line
		for i, p := range c.points {
			l.add(shape(p.Place), p.Y, weight[i])
		}
		return l.solve()
	}
	for _, start := range c.model.Starts {
		if a, b, cost := solve(func(p Place) float64 { return c.model.Shape(p, start) }); !math.IsNaN(cost) {
			trials = append(trials, trial{append(slices.Clip(start), a, b), cost})
		}
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.cost, b.cost) })
	_, _, flat = solve(func(Place) float64 { return 0 })
	return trials, flat
}

// refine descends from a start under the present weights. The result has a row of covariance for every parameter, held ones too.
func (c *Curve) refine(start []float64) stats.Curve {
	var data stats.Data
	for i, p := range c.points {
		if data.X, data.Y = append(data.X, float64(i)), append(data.Y, p.Y); c.weighted {
			data.Sigma = append(data.Sigma, p.Sigma)
		}
	}
	var free []int
	for j := range start {
		if _, held := c.model.Held[j]; !held {
			free = append(free, j)
		}
	}
	// The fit moves steps away from the start, so that a start near 0 does not shrink its differences to rounding.
	parameters := slices.Clone(start)
	move := func(steps []float64) []float64 {
		for k, j := range free {
			parameters[j] = start[j] + steps[k]
		}
		return parameters
	}
	fit := stats.FitCurve(data, func(i float64, steps []float64) float64 { return c.model.at(c.points[int(i)].Place, move(steps)) }, make([]float64, len(free)))
	if fit.Parameters == nil {
		return fit
	}
	full := stats.Curve{Parameters: slices.Clone(move(fit.Parameters)), Quality: fit.Quality}
	full.Covariance = square(len(start))
	for k, i := range free {
		for l, j := range free {
			full.Covariance[i][j] = fit.Covariance[k][l]
		}
	}
	return full
}

func square(n int) (rows [][]float64) {
	for range n {
		rows = append(rows, make([]float64, n))
	}
	return rows
}

// settle refits with the shot noise of the curve, since weights from the points themselves
// would favour those that came out near 0 or 1. Then it completes the covariance.
func (c *Curve) settle(parameters []float64) (fit stats.Curve) {
	for range 2 {
		for i, p := range c.points {
			if c.weighted && p.Shots > 0 {
				c.points[i].Sigma = Binomial(c.model.at(p.Place, parameters), p.Shots)
			}
		}
		if fit = c.refine(parameters); fit.Parameters == nil {
			return fit
		}
		parameters = fit.Parameters
	}
	if c.model.Covariance != nil {
		fit.Covariance = c.correlated(fit)
	} else if scatter := fit.ReducedChiSquared(); c.weighted && scatter > 1 {
		for _, row := range fit.Covariance {
			floats.Scale(scatter, row)
		}
	}
	for _, j := range slices.Sorted(maps.Keys(c.model.Held)) {
		if c.model.Held[j] == 0 {
			continue
		}
		shifted := slices.Clone(parameters)
		shifted[j] += c.model.Held[j]
		other := c.refine(shifted)
		if other.Parameters == nil {
			return other
		}
		change := floats.SubTo(shifted, other.Parameters, parameters)
		for i, row := range fit.Covariance {
			floats.AddScaled(row, change[i], change)
		}
	}
	return fit
}

// correlated carries the points' covariance through the fit, which is what resampling their shots would give.
func (c *Curve) correlated(fit stats.Curve) [][]float64 {
	n := len(fit.Parameters)
	influence := make([][]float64, len(c.points))
	for i, p := range c.points {
		influence[i] = make([]float64, n)
		for j := range n {
			const step = 1e-6
			moved := slices.Clone(fit.Parameters)
			moved[j] += step
			slope := (c.model.at(p.Place, moved) - c.model.at(p.Place, fit.Parameters)) / step
			floats.AddScaled(influence[i], slope/(p.Sigma*p.Sigma), fit.Covariance[j])
		}
	}
	covariance := square(n)
	for i, a := range influence {
		for k, b := range influence {
			shared := c.model.Covariance(i, k)
			if i == k {
				shared = max(shared, 0.5/(c.points[i].Shots*c.points[i].Shots))
			}
			for j, row := range covariance {
				floats.AddScaled(row, shared*a[j], b)
			}
		}
	}
	return covariance
}

// visible counts the values of X at which the curve stands three sigma clear of B.
func (c *Curve) visible(parameters []float64, noise float64) int {
	seen, scale := map[float64]bool{}, math.Sqrt(c.leastNoise(noise))
	for _, p := range c.points {
		if !p.Aside && math.Abs(c.model.at(p.Place, parameters)-Level(parameters)) > 3*scale*p.Sigma {
			seen[p.X] = true
		}
	}
	return len(seen)
}

func (c *Curve) judge(rivals []trial, noise float64) {
	contrast, stderr := c.Derive(Contrast)
	switch {
	case c.weighted && c.Misfits():
		c.Status = decay.PoorFit
	case !(math.Abs(contrast) > 3*stderr):
		c.failed(decay.Undetermined)
	case c.model.Frequencies != nil && slices.ContainsFunc(rivals[1:], func(rival trial) bool { return rival.cost-rivals[0].cost < rivalGap*noise && c.differs(rival) }):
		c.Status = Ambiguous
	default:
		c.Status = schemas.StatusOK
	}
}

func (c *Curve) differs(rival trial) bool {
	for k, theirs := range c.model.Frequencies(rival.parameters) {
		if ours, stderr := c.Derive(func(p []float64) float64 { return c.model.Frequencies(p)[k] }); math.Abs(ours-theirs) > 4*stderr+1e-6 {
			return true
		}
	}
	return false
}

// Value is a number with its standard error and status. The number is NaN if there is none.
type Value struct {
	Number, Stderr float64
	Status         string
}

// None is a status in place of a value.
func None(status string) Value { return Value{math.NaN(), math.NaN(), status} }

// Of returns a quantity of the parameters.
func (c *Curve) Of(quantity func(parameters []float64) float64) Value {
	number, stderr := c.Derive(quantity)
	if c.Parameters != nil && (math.IsNaN(number+stderr) || math.IsInf(number+stderr, 0)) {
		return None(decay.Undetermined)
	}
	return Value{number, stderr, c.Status}
}

// Time is Of for a decay time, which must be known to within half of itself.
func (c *Curve) Time(quantity func(parameters []float64) float64) Value {
	v := c.Of(quantity)
	if v.Stderr > v.Number/2 {
		return None(decay.Undetermined)
	}
	return v
}
