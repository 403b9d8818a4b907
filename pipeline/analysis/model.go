package analysis

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// CurveModel declares a model of `fit` that fits one curve to each series of scores. It reads counts or estimates.
type CurveModel struct {
	Name, Help string
	// Version is a pipeline.Variant's.
	Version int
	// Protocols are those whose circuits it can score.
	Protocols []string
	// Along is the label that the curve runs along.
	Along string
	// Score must give each score a Value and its ShotVariance, as Share does.
	Score Scorer
	// Probability says that the scores are shares of shots. The fit is then repeated with the shot noise of
	// the curve, since weights from the scores themselves would favour those that came out near 0 or 1.
	Probability bool
	Fit         func(stats.Data) stats.Curve
	Rules       []Rule
	Results     []Derived
	Views       []View
}

// Derived is a metric that follows from a curve's parameters.
type Derived struct {
	pipeline.Metric
	Of func(parameters []float64) float64
	// Rules apply to this metric alone, after the model's.
	Rules []Rule
}

// A CurveModel's side table has a row for each series, with these lists.
const (
	curvesTable                          = "curves"
	pointsX, pointsY, pointsSigma        = "x", "y", "sigma"
	curveX, curveY, reducedChiSquaredKey = "curve_x", "curve_y", "reduced_chi_squared"
)

// Register adds the model. Call it from init.
func (m CurveModel) Register() {
	variant := pipeline.Variant{Name: m.Name, Help: m.Help, Version: m.Version, Present: Present(m.Views...),
		New: func() pipeline.Stage { return &curveFit{model: m} }}
	for _, result := range m.Results {
		variant.Metrics = append(variant.Metrics, result.Metric)
	}
	RegisterModel(variant)
}

type curveFit struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts,estimates" help:"The protocol's counts, or estimates of its score."`
	model CurveModel
}

func (f *curveFit) Prepare(p *pipeline.Preparation) { Expect(p, f.Input, f.model.Protocols...) }

func (f *curveFit) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return scoresAlong(f.Input, f.model.Along, f.model.Score), nil
}

func (f *curveFit) Finish(ctx context.Context, _ *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	all, err := Collect(ctx, scored, f.model.Along, nil)
	if err != nil {
		return err
	}
	var doubts Doubts
	for _, s := range all {
		data, fit := f.model.fit(s)
		shifted, isShared := f.model.shifted(s, data)
		worst := schemas.StatusOK
		for _, result := range f.model.Results {
			value, stderr := fit.Derive(result.Of)
			if isShared {
				moved, _ := shifted.Derive(result.Of)
				stderr = math.Hypot(stderr, moved-value)
			}
			status := Judge(fit, slices.Concat(f.model.Rules, result.Rules)...)
			row := result.Rated(s.Labels, value, stderr, status)
			if math.IsInf(value, 0) || math.IsNaN(value) && status == schemas.StatusOK {
				row = result.Missing(s.Labels, stats.Undetermined)
			}
			if err = errors.Join(err, out.Write(row)); worst == schemas.StatusOK {
				worst = row.Status
			}
		}
		doubts.Add(s.Labels, worst)
		if len(s.Points) > 0 {
			err = errors.Join(err, out.WriteSide(curvesTable, curveRecord(s.Labels, data, fit)))
		}
	}
	doubts.Warn(out, nil)
	return err
}

func (m CurveModel) fit(s *Series) (stats.Data, stats.Curve) {
	data := s.Data(Value)
	if len(s.Points) == 0 {
		return data, stats.Curve{Quality: stats.Quality{Status: s.Missing[0].Status}}
	}
	if slices.Contains(data.Sigma, 0) { // estimates without errors: the scatter about the curve stands in
		data.Sigma = nil
	}
	fit := m.Fit(data)
	if !m.Probability || fit.Parameters == nil || slices.ContainsFunc(s.Points, func(p *Point) bool { return math.IsNaN(p.Shots()) }) {
		return data, fit
	}
	for i, p := range s.Points {
		shots := p.totalShots()
		chance := min(max(fit.At(p.X), 1/shots), 1-1/shots)
		data.Sigma[i] = largest(math.Sqrt(chance*(1-chance)/shots), 1/shots, p.Over(Value).Stderr())
	}
	return data, m.Fit(data)
}

// shifted fits the points again, all moved by the error that they share, if they have one.
func (m CurveModel) shifted(s *Series, data stats.Data) (fit stats.Curve, isShared bool) {
	data.Y = slices.Clone(data.Y)
	for i, p := range s.Points {
		if shared := p.Over(sharedError).Mean(); shared > 0 {
			data.Y[i], isShared = data.Y[i]+shared, true
		}
	}
	if !isShared {
		return fit, false
	}
	return m.Fit(data), true
}

func (p *Point) totalShots() (shots float64) {
	for _, scores := range p.circuits.All {
		if runs := (*scores)[totalShots]; runs != nil {
			shots += runs.Mean() * float64(runs.N)
		}
	}
	return shots
}

func curveRecord(labels schemas.Fields, data stats.Data, fit stats.Curve) *schemas.Record {
	const steps = 120
	var xs, ys []float64
	for i := 0; i <= steps && fit.Parameters != nil; i++ {
		x := data.X[0] + (data.X[len(data.X)-1]-data.X[0])*float64(i)/steps
		xs, ys = append(xs, x), append(ys, fit.At(x))
	}
	record := schemas.NewRecord(labels)
	record.Scoring = record.Scoring.With(pointsX, data.X).With(pointsY, data.Y).With(pointsSigma, data.Sigma).
		With(curveX, xs).With(curveY, ys).With(reducedChiSquaredKey, fit.ReducedChiSquared())
	return record
}

// storedTraces reads what curveRecord wrote.
func storedTraces(r *Report, of Row) (traces []Trace) {
	for _, record := range r.Side(curvesTable, of) {
		list := func(name string) []float64 {
			values, _ := schemas.Lookup[[]float64](record.Scoring, name)
			return values
		}
		traces = append(traces, Trace{X: list(pointsX), Y: list(pointsY), Err: list(pointsSigma), CurveX: list(curveX), CurveY: list(curveY)})
	}
	return traces
}
