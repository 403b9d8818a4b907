package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
)

// The statuses of a fit. They read well in a metric's status column.
const (
	OK           = "ok"
	TooFewPoints = "too few points"
	BadData      = "bad data" // a value is not finite, or a sigma is not positive
	NoDecay      = "no decay"
	FullyDecayed = "fully decayed"
	Undetermined = "no fit" // the data does not fix the parameters
)

// Data are the points of a fit.
type Data struct {
	X, Y []float64
	// Sigma, if not nil, weighs each point by 1/σ², and the covariance follows
	// from it. Without it the covariance follows from the scatter about the fit.
	Sigma []float64
}

// Quality says how well a fit went.
type Quality struct {
	Status string
	// Covariance of the parameters, NaN where it cannot be known.
	Covariance [][]float64
	ChiSquared float64
	// Freedom is the number of points less the number of free parameters.
	Freedom int
}

// Stderr is the standard error of parameter i.
func (q Quality) Stderr(i int) float64 {
	if i >= len(q.Covariance) {
		return math.NaN()
	}
	return math.Sqrt(q.Covariance[i][i])
}

// ReducedChiSquared is NaN for a fit without spare points.
func (q Quality) ReducedChiSquared() float64 {
	if q.Freedom <= 0 {
		return math.NaN()
	}
	return q.ChiSquared / float64(q.Freedom)
}

// Misfits asks for more than a reduced χ² above 3, which among the hundred fits of a chip happens by chance.
func (q Quality) Misfits() bool {
	return q.ReducedChiSquared() > 3 && mathext.GammaIncRegComp(float64(q.Freedom)/2, q.ChiSquared/2) < 1e-5
}

// check returns the status of the data for a model with that many free parameters.
func (d Data) check(parameters int) string {
	for i := range d.X {
		if !finite(d.X[i]) || !finite(d.Y[i]) || d.Sigma != nil && (d.Sigma[i] <= 0 || !finite(d.Sigma[i])) {
			return BadData
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(d.X)))) < parameters {
		return TooFewPoints
	}
	return OK
}

func (d Data) sigma(i int) float64 {
	if d.Sigma == nil {
		return 1
	}
	return d.Sigma[i]
}

// assess judges a least-squares solution, given its influence.
func (d Data) assess(model func(x float64) float64, influence [][]float64) Quality {
	parameters := len(influence)
	q := Quality{Status: OK, Freedom: len(d.X) - parameters}
	for i, x := range d.X {
		residual := (d.Y[i] - model(x)) / d.sigma(i)
		q.ChiSquared += residual * residual
	}
	scale := 1.0
	if d.Sigma == nil {
		scale = q.ReducedChiSquared()
	}
	q.Covariance = make([][]float64, parameters)
	for j := range parameters {
		q.Covariance[j] = make([]float64, parameters)
		for k := range parameters {
			for i := range d.X {
				q.Covariance[j][k] += scale * influence[j][i] * influence[k][i] * d.sigma(i) * d.sigma(i)
			}
		}
	}
	return q
}

// influence gives in [j][i] the change of parameter j per unit change of Y[i], or
// nil if the data does not fix the parameters. It uses QR on columns of unit
// length: the normal equations would square the condition number.
func (d Data) influence(parameters int, derivative func(j int, x float64) float64) [][]float64 {
	n := len(d.X)
	jacobian, weights := mat.NewDense(n, parameters, nil), mat.NewDense(n, n, nil)
	lengths := make([]float64, parameters)
	for j := range parameters {
		for i, x := range d.X {
			jacobian.Set(i, j, derivative(j, x)/d.sigma(i))
			lengths[j] = math.Hypot(lengths[j], jacobian.At(i, j))
		}
		if lengths[j] == 0 || !finite(lengths[j]) {
			return nil
		}
		for i := range n {
			jacobian.Set(i, j, jacobian.At(i, j)/lengths[j])
		}
	}
	for i := range n {
		weights.Set(i, i, 1/d.sigma(i))
	}
	var qr mat.QR
	qr.Factorize(jacobian)
	var inverse mat.Dense
	if qr.Cond() > 1e13 || qr.SolveTo(&inverse, false, weights) != nil {
		return nil
	}
	rows := make([][]float64, parameters)
	for j := range rows {
		rows[j] = mat.Row(nil, j, &inverse)
		for i := range rows[j] {
			rows[j][i] /= lengths[j]
		}
	}
	return rows
}

// Propagate returns the standard error of Σ weights[i]·y[i] for independent y with the given errors.
func Propagate(weights, sigmas []float64) float64 {
	variance := 0.0
	for i, weight := range weights {
		variance += weight * weight * sigmas[i] * sigmas[i]
	}
	return math.Sqrt(variance)
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
