package fitting

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
)

// The statuses of a curve, beside those of package decay.
const (
	TooFewPoints  = "too_few_points"
	TooManyPoints = "too_many_points"
	NoContrast    = "no_contrast"
	Ambiguous     = "ambiguous"
	WorseWaiting  = "worse_waiting"
)

var explanations = map[string]string{
	TooFewPoints:       "a fit needs results at more places than it has parameters",
	TooManyPoints:      "a fit takes at most 4,000 points",
	NoContrast:         "the readings hardly change, as when a qubit cannot be driven or read, or does not decay",
	Ambiguous:          "another frequency fits about as well; take more shots or waits",
	WorseWaiting:       "the wait does more harm than the measurement, as with ZZ that acts only between waiting qubits, so it is no reference",
	decay.FullyDecayed: "the signal is gone by the second point; use shorter waits or sequences",
	decay.Undetermined: "the data does not fix the value; use longer waits or sequences, or more of them",
	decay.PoorFit:      "the points do not follow the curve within their errors",
	chipmetric.Twirled: "the simulator replaced the noise by its Pauli twirl, which does not show this quantity; measure fewer qubits",
}

// Explain says what a status means.
func Explain(status string) string { return cmp.Or(explanations[status], decay.Explain(status)) }

// Register adds a model.
func Register(name, help string, settings func() pipeline.Stage, metrics []pipeline.Metric, views ...analysis.View) {
	analysis.RegisterModel(pipeline.Variant{Name: name, Help: help, Version: 1, New: settings, Metrics: metrics, Present: analysis.Present(views...)})
}

// ExpectFree reports the counts of another protocol, and those of waits that were filled with pulses.
func ExpectFree(p *pipeline.Preparation, inputs pipeline.Inputs, protocol string) {
	for _, input := range inputs {
		if decoupled, _ := input.Traits[traits.Decoupled].(bool); decoupled {
			p.Errorf("input", "Decoupled waits", "This model describes qubits that are left alone while they wait, but %s has decoupling pulses.", input.Address)
		}
	}
	analysis.Expect(p, inputs, protocol)
}

// Results gathers what a model writes.
type Results struct {
	pipeline.Output
	rows, curves []schemas.Row
	doubts       analysis.Doubts
}

// Shards returns the one shard of a model, which reads the inputs and any further parts, and hands fit the series.
func (r Reading) Shards(inputs pipeline.Inputs, further []pipeline.Part, fit func(ctx context.Context, all []*Series, results *Results) error) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Name: "all", Reads: append(inputs.Parts(), further...), Run: func(ctx context.Context, out pipeline.Output) error {
		all, err := r.read(ctx, inputs, out)
		if err != nil {
			return err
		}
		results := &Results{Output: out}
		if err := cmp.Or(fit(ctx, all, results), ctx.Err()); err != nil {
			return err
		}
		results.doubts.Warn(out, Explain)
		return cmp.Or(out.Write(results.rows...), out.WriteSide(curvesTable, results.curves...))
	}}}, nil
}

// OneByOne is the fit of a model whose series have nothing to do with each other.
func OneByOne(fit func(s *Series, results *Results)) func(context.Context, []*Series, *Results) error {
	return func(ctx context.Context, all []*Series, results *Results) error {
		for i := 0; i < len(all) && ctx.Err() == nil; i++ {
			results.Progress(float64(i)/float64(len(all)), "")
			fit(all[i], results)
		}
		return nil
	}
}

// Add writes a value of the series, with where and when it was taken. The row may be amended until the fit ends.
func (r *Results) Add(s *Series, metric pipeline.Metric, v Value, further ...schemas.Field) *schemas.Metric {
	if s.cause != "" && (v.Status == TooFewPoints || v.Status == decay.TooFewLengths) {
		v.Status = s.cause
	}
	if math.IsNaN(v.Number) {
		v = None(v.Status)
	}
	row := metric.Rated(s.Labels.Merge(further), v.Number, v.Stderr, v.Status)
	if row.Scoring = row.Scoring.Merge(s.Scoring.Only(chipmetric.Device)); s.time != "" {
		row.Scoring = row.Scoring.With(chipmetric.Time, s.time)
	}
	if r.rows = append(r.rows, row); metric.Headline {
		r.doubts.Add(row.Labels, v.Status)
	}
	return row
}

// Coherent withholds a value that a Pauli twirl of the noise would falsify, if the counts came from one.
func (s *Series) Coherent(v Value) Value {
	if slices.ContainsFunc(s.Runs, func(run Run) bool { return run.twirled }) {
		return None(chipmetric.Twirled)
	}
	return v
}
