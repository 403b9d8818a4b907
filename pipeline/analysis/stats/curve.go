package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Curve is a fitted function of any form. Without a fit it has no parameters.
type Curve struct {
	Parameters []float64
	Quality
	function func(x float64, parameters []float64) float64
}

// Curve returns the decay with the parameters A, Alpha and B.
func (d Decay) Curve() Curve {
	c := Curve{Quality: d.Quality, function: func(x float64, p []float64) float64 { return p[0]*math.Pow(p[1], x) + p[2] }}
	if d.Status == OK {
		c.Parameters = []float64{d.A, d.Alpha, d.B}
	}
	return c
}

// At evaluates the curve; NaN without a fit.
func (c Curve) At(x float64) float64 {
	if c.Parameters == nil {
		return math.NaN()
	}
	return c.function(x, c.Parameters)
}

// Derive returns a quantity of the parameters and its standard error, to first order in their covariance.
func (c Curve) Derive(quantity func(parameters []float64) float64) (value, stderr float64) {
	if c.Parameters == nil {
		return math.NaN(), math.NaN()
	}
	slopes := make([]float64, len(c.Covariance))
	for j := range slopes {
		if c.Stderr(j) != 0 {
			slopes[j] = slope(quantity, c.Parameters, j, c.Stderr(j)/1000)
		}
	}
	variance := 0.0
	for j := range slopes {
		for k := range slopes {
			variance += slopes[j] * slopes[k] * c.Covariance[j][k]
		}
	}
	return quantity(c.Parameters), math.Sqrt(variance)
}

// slope is the central difference of f by parameter j.
func slope(f func([]float64) float64, at []float64, j int, step float64) float64 {
	step = max(step, 1e-13*math.Abs(at[j]))
	above, below := slices.Clone(at), slices.Clone(at)
	above[j], below[j] = at[j]+step, at[j]-step
	return (f(above) - f(below)) / (above[j] - below[j])
}

// FitCurve fits a function by least squares, descending from each guess by the method of Levenberg and Marquardt,
// and keeps the best. Of curves that fit equally well, as the aliases of a frequency do, it keeps the one nearest its
// guess; analysis.Within guards against the rest. Choose units in which a parameter that is guessed to be 0 is not far from 1 in size.
func FitCurve(data Data, function func(x float64, parameters []float64) float64, guesses ...[]float64) Curve {
	if status := data.check(len(guesses[0])); status != OK {
		return Curve{Quality: Quality{Status: status}}
	}
	var best *descent
	for _, guess := range guesses {
		d := &descent{Data: data, function: function, guess: guess, at: slices.Clone(guess)}
		if d.run() && (best == nil || d.betterThan(best)) {
			best = d
		}
	}
	if best == nil {
		return Curve{Quality: Quality{Status: Undetermined}}
	}
	influence := data.influence(len(best.at), best.derivative)
	if influence == nil {
		return Curve{Quality: Quality{Status: Undetermined}}
	}
	c := Curve{Parameters: best.at, function: function}
	c.Quality = data.assess(c.At, influence)
	return c
}

type descent struct {
	Data
	function  func(x float64, parameters []float64) float64
	guess, at []float64
	cost      float64
}

func (d *descent) betterThan(other *descent) bool {
	if math.Abs(d.cost-other.cost) > 1e-6*other.cost+1e-20 {
		return d.cost < other.cost
	}
	return d.travelled() < other.travelled()
}

func (d *descent) travelled() (distance float64) {
	for j, guess := range d.guess {
		distance = math.Hypot(distance, (d.at[j]-guess)/cmp.Or(guess, 1))
	}
	return distance
}

func (d *descent) derivative(j int, x float64) float64 {
	size := max(math.Abs(d.at[j]), math.Abs(cmp.Or(d.guess[j], 1)))
	return slope(func(p []float64) float64 { return d.function(x, p) }, d.at, j, 1e-6*size)
}

func (d *descent) residuals(at []float64) (residuals *mat.VecDense, cost float64) {
	residuals = mat.NewVecDense(len(d.X), nil)
	for i, x := range d.X {
		residuals.SetVec(i, (d.Y[i]-d.function(x, at))/d.sigma(i))
	}
	return residuals, mat.Dot(residuals, residuals)
}

// run says whether the descent came to rest.
func (d *descent) run() bool {
	const mostSteps, tolerance = 300, 1e-12
	n, damping := len(d.at), 1e-3
	var residuals *mat.VecDense
	if residuals, d.cost = d.residuals(d.at); !finite(d.cost) {
		return false
	}
	jacobian, normal, gradient := mat.NewDense(len(d.X), n, nil), mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for range mostSteps {
		jacobian.Apply(func(i, j int, _ float64) float64 { return d.derivative(j, d.X[i]) / d.sigma(i) }, jacobian)
		gradient.MulVec(jacobian.T(), residuals)
		normal.SymOuterK(1, jacobian.T())
		for j := range n {
			normal.SetSym(j, j, cmp.Or(normal.At(j, j), 1)*(1+damping))
		}
		var factors mat.Cholesky
		step := mat.NewVecDense(n, nil)
		if factors.Factorize(normal) {
			_ = factors.SolveVecTo(step, gradient) // a badly conditioned step is still tried, and judged by its cost
			if mat.Dot(step, gradient) <= tolerance*d.cost {
				return true
			}
		}
		next := floats.AddTo(make([]float64, n), d.at, step.RawVector().Data)
		if there, cost := d.residuals(next); cost < d.cost {
			d.at, d.cost, residuals, damping = next, cost, there, max(damping/10, 1e-12)
		} else if damping *= 10; damping > 1e12 {
			return true
		}
	}
	return false
}
