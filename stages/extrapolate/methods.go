package extrapolate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// method fits a curve to values at distinct scales, in rising order.
type method interface {
	fmt.Stringer
	// needs is the fewest points that it can fit.
	needs() int
	// parameters is how many numbers it takes from so many points.
	parameters(points int) int
	fit(x, y []float64) fitted
}

type fitted struct {
	// curve is empty if the status gives a reason to have no value.
	curve scaling.Curve
	// weights are the change of the value at zero per unit change of each point.
	weights []float64
	status  string
}

func init() {
	pipeline.RegisterKind(pipeline.Kind{Name: "extrapolate", Selector: "method",
		Help: "Estimates each circuit's observable at zero noise, from its values at several noise scales."})
	register := func(name, help string, stage func() pipeline.Stage) {
		pipeline.Register(pipeline.Variant{Kind: "extrapolate", Name: name, Help: help, Version: 2, Writes: schemas.EstimatesTable,
			Labels: []string{observed.PauliLabel}, New: stage, Present: present, Corrections: []pipeline.Correction{{Version: 2, Summary: "A curve that misses its points, " +
				"or whose value depends on the model, now has a status, and each value has its χ² and the spread of other models; the values are unchanged."},
				{Version: 2, Summary: "The column extrapolation lists only the scales at which that circuit has a value."}, observable.NamesApproximation}})
	}
	register("linear", "An unweighted least-squares line.", func() pipeline.Stage { return new(linear) })
	register("polynomial", "An unweighted least-squares polynomial.", func() pipeline.Stage { return new(polynomial) })
	register("richardson", "The polynomial through all points. It amplifies shot noise steeply as points are added.",
		func() pipeline.Stage { return new(richardson) })
	register("exponential", "A decay a + b·exp(−c·scale).", func() pipeline.Stage { return new(exponential) })
}

type linear struct{ settings }

func (*linear) String() string            { return "linear" }
func (*linear) needs() int                { return 2 }
func (*linear) parameters(int) int        { return 2 }
func (*linear) fit(x, y []float64) fitted { return leastSquares(x, y, 1) }

func (m *linear) Prepare(p *pipeline.Preparation) { m.prepare(p, m) }

func (m *linear) Finish(ctx context.Context, _ *pipeline.Env, rows pipeline.Table, out pipeline.Output) error {
	return m.finish(ctx, m, rows, out)
}

type polynomial struct {
	settings
	Order int `attr:"order" default:"2" min:"1" max:"20" help:"The highest power. It must be less than the number of scales."`
}

func (m *polynomial) String() string            { return fmt.Sprintf("order-%d polynomial", m.Order) }
func (m *polynomial) needs() int                { return m.Order + 1 }
func (m *polynomial) parameters(int) int        { return m.needs() }
func (m *polynomial) fit(x, y []float64) fitted { return leastSquares(x, y, m.Order) }

func (m *polynomial) Prepare(p *pipeline.Preparation) { m.prepare(p, m) }

func (m *polynomial) Finish(ctx context.Context, _ *pipeline.Env, rows pipeline.Table, out pipeline.Output) error {
	return m.finish(ctx, m, rows, out)
}

func leastSquares(x, y []float64, order int) fitted {
	fit := stats.FitPolynomial(stats.Data{X: x, Y: y}, order)
	return fitted{scaling.Curve{Parameters: fit.Coefficients}, fit.Weights, fit.Status}
}

type richardson struct{ settings }

func (*richardson) String() string            { return "Richardson" }
func (*richardson) needs() int                { return 2 }
func (*richardson) parameters(points int) int { return points }

func (m *richardson) Prepare(p *pipeline.Preparation) { m.prepare(p, m) }

func (m *richardson) Finish(ctx context.Context, _ *pipeline.Env, rows pipeline.Table, out pipeline.Output) error {
	return m.finish(ctx, m, rows, out)
}

// fit sums Lagrange's polynomials, whose values at zero stay exact however badly the problem is conditioned.
func (*richardson) fit(x, y []float64) fitted {
	coefficients, weights := make([]float64, len(x)), make([]float64, len(x))
	for i := range x {
		lagrange := make([]float64, len(x))
		lagrange[0] = 1
		for j := range x {
			if j == i {
				continue
			}
			lower := 0.0
			for k, coefficient := range lagrange {
				lagrange[k], lower = (lower-x[j]*coefficient)/(x[i]-x[j]), coefficient
			}
		}
		weights[i] = lagrange[0]
		for k := range coefficients {
			coefficients[k] += y[i] * lagrange[k]
		}
	}
	return fitted{scaling.Curve{Parameters: coefficients}, weights, stats.OK}
}

type exponential struct {
	settings
	Asymptote *float64 `attr:"asymptote" help:"The value a at infinite noise: 0.5 for heavy outputs, 0 for a parity. If unset it is fitted, which takes three scales and very good data."`
}

func (m *exponential) String() string {
	if m.Asymptote == nil {
		return scaling.Exponential
	}
	return fmt.Sprintf("%s (asymptote %v)", scaling.Exponential, *m.Asymptote)
}

func (m *exponential) needs() int {
	if m.Asymptote == nil {
		return 3
	}
	return 2
}

func (m *exponential) parameters(int) int { return m.needs() }

func (m *exponential) Prepare(p *pipeline.Preparation) { m.prepare(p, m) }

func (m *exponential) Finish(ctx context.Context, _ *pipeline.Env, rows pipeline.Table, out pipeline.Output) error {
	return m.finish(ctx, m, rows, out)
}

func (m *exponential) fit(x, y []float64) fitted {
	if m.Asymptote != nil {
		return logLinear(x, y, *m.Asymptote)
	}
	fit := stats.FitDecay(stats.Data{X: x, Y: y}, stats.DecayOptions{})
	switch fit.Status {
	case stats.NoDecay:
		fit.Weights = slices.Repeat([]float64{1 / float64(len(x))}, len(x))
	case stats.OK:
	default:
		return fitted{status: fit.Status}
	}
	return fitted{scaling.Curve{Exponential: true, Parameters: []float64{fit.B, fit.A, -math.Log(fit.Alpha)}}, fit.Weights, stats.OK}
}

// logLinear fits a line to the logarithm of each value's distance from the
// asymptote, with each squared residual weighted by that distance.
func logLinear(x, y []float64, asymptote float64) fitted {
	const smallest = 1e-6
	side := math.Copysign(1, stats.FitPolynomial(stats.Data{X: x, Y: y}, 1).At(0)-asymptote)
	logs := stats.Data{X: x, Y: make([]float64, len(x)), Sigma: make([]float64, len(x))}
	distances, beyond := make([]float64, len(x)), 0
	for i := range x {
		if distances[i] = side * (y[i] - asymptote); distances[i] < smallest {
			distances[i] = smallest
			beyond++
		}
		logs.Y[i], logs.Sigma[i] = math.Log(distances[i]), 1/math.Sqrt(distances[i])
	}
	line := stats.FitPolynomial(logs, 1)
	// The slope would come from the floor under the logarithm, not from the data.
	if len(x)-beyond < 2 || line.Status != stats.OK {
		return fitted{status: stats.FullyDecayed}
	}
	amplitude := math.Exp(line.At(0))
	for i := range line.Weights {
		line.Weights[i] *= amplitude / distances[i]
	}
	result := fitted{scaling.Curve{Exponential: true, Parameters: []float64{asymptote, side * amplitude, -line.Coefficients[1]}}, line.Weights, stats.OK}
	if beyond > 0 {
		result.status = "crosses the asymptote"
	}
	return result
}
