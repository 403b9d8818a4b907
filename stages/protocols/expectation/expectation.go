// Package expectation is the model of `fit` that gives the value of each observable, from counts, extrapolations or
// predictions. It may import the layers below stages, and neither another stage nor the engine.
package expectation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
	"github.com/qplumb/qplumb/stages/internal/scaling"
	"github.com/qplumb/qplumb/stages/internal/termwise"
)

const shotsField = "shots"

var (
	expectation = pipeline.Metric{Name: "expectation", Title: "Expectation value", Headline: true, Labels: []string{label.Observable, label.Mitigated},
		Help: "The value of an observable. Its error includes the covariance of terms that share shots, and the readout calibration's."}
	term = pipeline.Metric{Name: "term", Title: "Value of a term", Labels: []string{label.Observable, observed.PauliLabel, label.Mitigated},
		Help: "The value of one Pauli of an observable, without its coefficient."}
)

func init() {
	analysis.RegisterModel(pipeline.Variant{Name: "expectation", Version: 1, Metrics: []pipeline.Metric{expectation, term},
		Help: "The value of each observable of an observe block, raw and mitigated, from counts, extrapolated estimates or predictions.",
		New:  func() pipeline.Stage { return new(model) }, Present: present})
}

type model struct {
	Input             pipeline.Inputs `attr:"input,required" reads:"counts,estimates" help:"Results of observed circuits."`
	ReadoutCorrection bool            `attr:"readout_correction" help:"Undo readout errors with the circuits of protocol readout_calibration, which the counts must include. Twirled readout is corrected without this."`
}

// Prepare refuses counts that measure no observable.
func (m *model) Prepare(p *pipeline.Preparation) {
	for _, input := range m.Input {
		if input.Table.Kind != schemas.CountsTable {
			continue
		}
		if input.Traits[traits.Observed] == nil && input.Traits[traits.Width] != nil {
			p.Errorf("input", "No observables", "The circuits of %s name no observable. Add an observe block before execute.", input.Address)
			return
		} else if m.ReadoutCorrection && input.Traits[traits.ReadoutCalibrated] == nil {
			p.Errorf("readout_correction", "No readout calibration", "The input must be counts with calibration circuits: %s.", observable.CalibrationAdvice)
			return
		}
	}
}

// Shards gives each input one.
func (m *model) Shards(context.Context, *pipeline.Env) (shards []pipeline.Shard, _ error) {
	for _, input := range analysis.Numbered(m.Input) {
		shards = append(shards, pipeline.Shard{Name: input.Gathered.Key(), Reads: input.Table.Parts, Run: func(ctx context.Context, out pipeline.Output) error {
			estimates, err := m.estimates(ctx, input.Table, out)
			if err != nil {
				return err
			}
			return write(estimates, input.Gathered, out)
		}})
	}
	return shards, nil
}

func (m *model) estimates(ctx context.Context, table pipeline.Table, out pipeline.Output) (rows []*schemas.Estimate, err error) {
	if table.Kind != schemas.CountsTable {
		return pipeline.Collect[*schemas.Estimate](ctx, table)
	}
	data, err := termwise.Read(ctx, table.Parts, m.ReadoutCorrection, out)
	if err != nil {
		return nil, err
	}
	err = data.Settle(ctx)
	for _, o := range data.Observables {
		for _, scale := range o.Scales {
			rows = append(rows, o.Estimate(scale))
			for i := 0; i < len(scale.Terms) && scale.Status == schemas.StatusOK; i++ {
				rows = append(rows, o.TermEstimate(scale, scale.Terms[i]))
			}
		}
	}
	return rows, err
}

func scaleOf(row *schemas.Estimate) float64 {
	if scale, scaled := row.Labels.Number(label.ScaleFactor); scaled {
		return scale
	}
	return 1
}

// write gives each observable and term its raw row and its most mitigated one. If the input has other
// scales and nothing was extrapolated, it gives every scale, under the label scale_factor.
func write(estimates []*schemas.Estimate, gathered schemas.Fields, out pipeline.Output) error {
	extrapolated := slices.ContainsFunc(estimates, func(row *schemas.Estimate) bool { return row.Scoring.Get(scaling.ExtrapolationField) != nil })
	everyScale := !extrapolated && slices.ContainsFunc(estimates, func(row *schemas.Estimate) bool { return scaleOf(row) != 0 && scaleOf(row) != 1 })
	var doubts analysis.Doubts
	for _, rows := range analysis.GroupBy(estimates, func(row *schemas.Estimate) [2]string {
		return [2]string{row.Labels.Without(label.ScaleFactor, label.AchievedScale).Key(), row.Observable}
	}) {
		atZero := slices.ContainsFunc(rows, func(row *schemas.Estimate) bool { return scaleOf(row) == 0 })
		for _, row := range rows {
			labels, scale := row.Labels.Without(label.AchievedScale).Merge(gathered), scaleOf(row)
			if !everyScale {
				labels = labels.Without(label.ScaleFactor)
			}
			_, corrected := row.Scoring.Number(observable.UncorrectedField)
			var metrics []*schemas.Metric
			if corrected && (scale == 1 || everyScale && scale > 1) {
				metrics = append(metrics, metricOf(uncorrected(row), labels, false))
			}
			if everyScale || scale == 0 || scale == 1 && (!corrected || !atZero) {
				metrics = append(metrics, metricOf(row, labels, corrected || scale < 1))
			}
			for _, metric := range metrics {
				if metric.Metric == expectation.Name {
					doubts.Add(metric.Labels, metric.Status)
				}
				if err := out.Write(metric); err != nil {
					return err
				}
			}
		}
	}
	doubts.Warn(out, nil)
	return nil
}

func uncorrected(row *schemas.Estimate) *schemas.Estimate {
	raw := *row
	raw.Value, raw.Stderr, raw.Status = row.Scoring.Float(observable.UncorrectedField), row.Scoring.Float(observed.RawStderrField), schemas.StatusOK
	raw.Scoring = row.Scoring.Only(observed.CoefficientField)
	return &raw
}

func metricOf(row *schemas.Estimate, labels schemas.Fields, mitigated bool) *schemas.Metric {
	metric := expectation
	if labels.Get(observed.PauliLabel) != nil {
		metric = term
	}
	if row.Observable != "" {
		labels = labels.With(label.Observable, row.Observable)
	}
	shared, _ := row.Scoring.Number(observable.CalibrationErrorField)
	result := metric.Rated(labels.With(label.Mitigated, mitigated), row.Value, math.Hypot(row.Stderr, shared), row.Status)
	method := cmp.Or(row.Scoring.Text(scaling.ExtrapolationField), row.Scoring.Text(observed.MethodField))
	if method == "" && mitigated {
		method = label.Mitigated
	}
	result.Scoring = schemas.Fields{{Name: observed.MethodField, Value: cmp.Or(method, observed.Raw)}, {Name: shotsField, Value: row.Shots}}
	for _, field := range row.Scoring.Without(observed.MethodField, scaling.ExtrapolationField, observable.UncorrectedField, observed.RawStderrField) {
		switch field.Value.(type) {
		case int, float64, string, bool: // curves stay with the estimates
			result.Scoring = result.Scoring.With(field.Name, field.Value)
		}
	}
	return result
}
