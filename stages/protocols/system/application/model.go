package application

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/metriq"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/runs"
)

var (
	ofShape = []string{metriq.KindLabel, label.Width, label.Layers}

	score = pipeline.Metric{Name: "score", Title: "Score", Labels: ofShape, Headline: true, Better: pipeline.Higher,
		Help: "The share of right answers, or the approximation ratio, rescaled so that random bits give 0. For qml_kernel and wit it is the plain share."}
	success = pipeline.Metric{Name: "success_probability", Title: "Success probability", Labels: ofShape, Better: pipeline.Higher,
		Help: "The share of right answers."}
	ratio = pipeline.Metric{Name: "approximation_ratio", Title: "Approximation ratio", Labels: ofShape, Better: pipeline.Higher,
		Help: "For lr_qaoa, the mean cut over the best cut. Random bits give ½ on a chain, and more on a dense graph."}
)

// The fields of a run's score: its number of shots, and the mean that the score counts from.
const shotsField, floorField = "run_shots", "floor"

// rescaledBits is the most measured bits for which the QED-C rescales.
const rescaledBits = 16

func init() {
	analysis.RegisterModel(pipeline.Variant{Name: name, Version: 1, New: func() pipeline.Stage { return new(model) },
		Help:    "The score of each application at each width. With edges it scores counts of QAOA that come without their circuits.",
		Metrics: []pipeline.Metric{score, success, ratio, metriq.Value}, Present: analysis.Present(views...)})
}

type model struct {
	runs.Counts
	maxCutProblem
}

func (m *model) Prepare(p *pipeline.Preparation) {
	analysis.Expect(p, m.Input, name)
	m.check(p)
}

func (m *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	var given schemas.Fields
	if m.Edges != nil {
		given = m.fields()
	}
	return analysis.Scores(m.Input, func(run *schemas.Counts) ([]analysis.Score, error) {
		s := analysis.Score{Labels: run.Labels.Only(metriq.KindLabel, label.Width)}
		var err error
		switch {
		case given != nil && run.Scoring.Get(depthField) != nil:
			return nil, errors.New("its circuit says what it solves: remove edges from the fit")
		case given != nil:
			s.Labels = s.Labels.With(metriq.KindLabel, metriq.QAOA).With(label.Width, m.nodes())
			s.Values, err = scoreCuts(&run.Histogram, given, m.nodes())
		case run.Scoring.Get(edgesField) != nil:
			s.Values, err = scoreCuts(&run.Histogram, run.Scoring, run.Labels.Int(label.Width))
		default:
			s.Values, err = scoreAnswers(run)
		}
		s.Values = s.Values.With(shotsField, run.Histogram.Total()).Merge(run.Scoring.Only(depthField, suiteField, metriq.DeltaBetaField, metriq.DeltaGammaField))
		return []analysis.Score{s}, err
	}), nil
}

func scoreAnswers(run *schemas.Counts) (schemas.Fields, error) {
	h, kind, width := &run.Histogram, run.Labels.Text(metriq.KindLabel), run.Labels.Int(label.Width)
	target, known := schemas.Lookup[[]byte](run.Scoring, schemas.TargetField)
	if !known || kinds[kind].write == nil {
		return nil, errors.New("its answer is not known; this model needs the counts of the protocol application, or edges")
	}
	bits, floor := secretBits(kind, width), 0.0
	switch {
	case kind == metriq.WIT:
		bits = 1
	case kind == metriq.Kernel:
		bits = width
	case kind == metriq.Mirror:
		bits, floor = width, math.Ldexp(1, -width)
	case bits <= rescaledBits:
		floor = math.Ldexp(1, -bits)
	}
	if h.Bits != bits {
		return nil, fmt.Errorf("its outcomes have %d bits, and its answer %d", h.Bits, bits)
	}
	return runs.Average(h, func(i int) float64 {
		if bytes.Equal(h.Outcome(i), target) {
			return 1
		}
		return 0
	}).With(floorField, floor), nil
}

func scoreCuts(h *schemas.Histogram, problem schemas.Fields, nodes int) (schemas.Fields, error) {
	if h.Bits != nodes {
		return nil, fmt.Errorf("its outcomes have %d bits, and the graph %d nodes", h.Bits, nodes)
	}
	flat, _ := schemas.Lookup[[]float64](problem, edgesField)
	g, best, highest := graph(slices.Collect(slices.Chunk(flat, 3))), problem.Float(bestCutField), 0.0
	values := runs.Average(h, func(i int) float64 {
		cut := g.cut(func(node int) int { return h.Bit(i, node) })
		highest = max(highest, cut)
		return cut / best
	})
	if highest > best*(1+1e-9) {
		return nil, fmt.Errorf("a shot cuts %g, and best_known only %g", highest, best)
	}
	return values.With(floorField, g.total()/2/best).With(bestCutField, best), nil
}

func (m *model) Finish(ctx context.Context, _ *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	all, err := runs.Read(ctx, scored)
	for _, shape := range all.Across(label.Draws()...) {
		err = errors.Join(err, out.Write(results(shape)...))
	}
	return err
}

// tally is what the circuits of one shape gave.
type tally struct {
	labels, scoring schemas.Fields
	// means has one for each circuit; pooled is that of all shots.
	means         []float64
	pooled, floor float64
	shots, depth  float64
	// variance is that of the mean of means, from their shots.
	variance float64
}

func (t *tally) rescaled(mean float64) float64 { return max(0, (mean-t.floor)/(1-t.floor)) }

func results(shape runs.Group) []schemas.Row {
	scored := shape.Scored()
	if len(scored) == 0 {
		return []schemas.Row{score.Missing(shape.Labels, shape.Lack()), metriq.Value.Missing(shape.Labels, shape.Lack())}
	}
	t := &tally{labels: shape.Labels, scoring: scored[0].Scoring, floor: scored[0].Scoring.Float(floorField), pooled: scored.Pool().Value}
	circuits := scored.By(label.Circuit, label.Sample, label.Name)
	n := float64(len(circuits))
	for _, c := range circuits {
		e := c.Pool()
		t.means, t.variance, t.depth = append(t.means, e.Value), t.variance+e.Variance/(n*n), t.depth+float64(c.Set[0].Scoring.Int(depthField))/n
		for _, run := range c.Set {
			t.shots += run.Scoring.Float(shotsField)
		}
	}
	mean, squares := moments(t.means)
	stderr := math.Sqrt(max(t.variance, squares/max(1, n-1)/n))
	raw, value, theirs := success, t.rescaled(mean), t.binomial()
	switch kind := shape.Labels.Text(metriq.KindLabel); {
	case kind == metriq.QAOA:
		raw, theirs = ratio, t.suiteRatio(stderr)
	case secretBits(kind, shape.Labels.Int(label.Width)) > 0:
		value, theirs = t.qedc()
	}
	own := score.Row(shape.Labels, value, stderr/(1-t.floor))
	if raw.Name == success.Name { // QAOA's error is ours already
		theirs.Scoring = theirs.Scoring.With(metriq.OwnStderrField, own.Stderr)
	}
	own.Lower, own.Upper, own.Scoring = max(0, own.Lower), min(1, own.Upper), own.Scoring.With(depthField, int(math.Round(t.depth)))
	rows := []schemas.Row{own, raw.Row(shape.Labels, mean, stderr)}
	if theirs != nil {
		rows = append(rows, theirs)
	}
	for _, row := range rows {
		if len(circuits) < len(shape.By(label.Circuit, label.Sample, label.Name)) {
			row.(*schemas.Metric).Status = runs.Incomplete
		}
	}
	return rows
}

// moments returns the mean, and the sum of squares about it.
func moments(values []float64) (mean, squares float64) {
	for _, value := range values {
		mean += value
	}
	mean /= float64(len(values))
	for _, value := range values {
		squares += (value - mean) * (value - mean)
	}
	return mean, squares
}

// binomial pools all shots as if they were of one circuit.
func (t *tally) binomial() *schemas.Metric {
	stderr := math.Sqrt(t.pooled * (1 - t.pooled) / t.shots)
	row := metriq.Value.Row(t.labels, t.rescaled(t.pooled), stderr/(1-t.floor))
	if row.Value == 0 {
		row = metriq.Value.Row(t.labels, 0, 0)
	}
	row.Scoring = row.Scoring.With(metriq.RawField, t.pooled).With(metriq.RawStderrField, stderr)
	return row
}

// qedc clamps each circuit's score before it averages.
func (t *tally) qedc() (value float64, theirs *schemas.Metric) {
	var each []float64
	for _, mean := range t.means {
		each = append(each, t.rescaled(mean))
	}
	value, squares := moments(each)
	rounded := func(x float64) float64 { return math.RoundToEven(1000*x) / 1000 }
	return value, metriq.Value.Row(t.labels, rounded(value), rounded(math.Sqrt(squares)/float64(len(each))))
}

// suiteCuts are metriq-gym's best cut, which it finds by annealing, and its sampled ratio of random bits, by width.
// The true ones are 3, 6.9, 18.6 and 43, and ½.
var suiteCuts = map[int]struct{ best, random float64 }{
	10: {3, 0.49990133333333336}, 20: {6.9, 0.5007686956521739}, 50: {18.1, 0.5139772375690609}, 100: {42, 0.5119786666666667},
}

// suiteRatio is nil for a graph of the user's.
func (t *tally) suiteRatio(stderr float64) *schemas.Metric {
	if t.scoring.Get(suiteField) != true {
		return nil
	}
	scale, random := 1.0, t.floor
	if theirs, known := suiteCuts[t.labels.Int(label.Width)]; known {
		scale, random = t.scoring.Float(bestCutField)/theirs.best, theirs.random
	}
	row := metriq.Value.Row(t.labels, max(0, (scale*t.pooled-random)/(1-random)), scale*stderr/(1-random))
	ramps := t.scoring.Only(metriq.DeltaBetaField, metriq.DeltaGammaField)
	row.Scoring = ramps.With(metriq.RawField, scale*t.pooled).With(metriq.RawStderrField, scale*stderr).With(metriq.RandomField, random)
	if t.labels.Int(label.Layers) != metriq.QAOALayers || ramps.Float(metriq.DeltaBetaField) != metriq.DeltaBeta || ramps.Float(metriq.DeltaGammaField) != metriq.DeltaGamma {
		row.Scoring = row.Scoring.With(metriq.DepartureField, "its layers or ramps are not the suite's")
	}
	return row
}
