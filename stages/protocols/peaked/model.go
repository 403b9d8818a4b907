package peaked

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

func init() {
	analysis.RegisterModel(pipeline.Variant{Name: name, Version: 2,
		Corrections: []pipeline.Correction{observable.NamesApproximation},
		Help:        "Says for each cell of peaked circuits whether most runs found the target, and how much of its contrast is left.",
		New:         func() pipeline.Stage { return &model{} }, Present: analysis.Present(analysis.Custom(presentScores)),
		Metrics: []pipeline.Metric{metricPeak, metricDominance, metricBestContrast, metricIdentified, metricMeasured, metricPeakedness, metricFidelityError, metricCells, metricDeepest}})
}

const name = "peaked"

// The side tables.
const (
	runsTable  = "runs"
	cellsTable = "cells"
)

type model struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of peaked circuits."`
}

func (m *model) Prepare(p *pipeline.Preparation) { analysis.Expect(p, m.Input, name) }

func (m *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return pipeline.MapRows(analysis.Numbered(m.Input), func(_ context.Context, row *schemas.Counts, out pipeline.Output) error {
		if observable.IsCalibration(row) {
			return nil
		}
		r, err := summarise(row)
		if err != nil {
			return err
		}
		return out.Write(r.record(row.Labels))
	}), nil
}

func (m *model) Finish(ctx context.Context, _ *pipeline.Env, runs pipeline.Table, out pipeline.Output) error {
	records, err := pipeline.Collect[*schemas.Record](ctx, runs)
	if err != nil {
		return err
	}
	for _, same := range analysis.GroupBy(records, func(r *schemas.Record) string { return r.Labels.Key() }) {
		if len(same) > 1 {
			return fmt.Errorf("two rows of counts have the same labels (%v) and would be pooled: give each run its own `repeat`", same[0].Labels)
		}
		if err := out.WriteSide(runsTable, same[0]); err != nil {
			return err
		}
	}
	all := scoreRuns(records)
	for _, s := range all {
		if warning := shotsWarning(all[0], s); warning != "" {
			out.Warnf("%s", warning)
		}
		for _, c := range s.cells {
			if err := errors.Join(out.Write(c.metrics()...), out.WriteSide(cellsTable, c.record())); err != nil {
				return err
			}
		}
		if err := out.Write(s.metrics()...); err != nil {
			return err
		}
	}
	return nil
}

func (c *scored) record() *schemas.Record {
	return &schemas.Record{Head: schemas.Head{Labels: c.labels, Scoring: schemas.Fields{{Name: "state", Value: c.state},
		{Name: "runs", Value: c.ran}, {Name: "identified_runs", Value: c.hits}, {Name: "shots_per_run", Value: c.shots}}}}
}

func (c *scored) metrics() []schemas.Row {
	row := func(metric pipeline.Metric, e estimate, whyNone string) schemas.Row {
		if math.IsNaN(e.value) || math.IsInf(e.value, 0) {
			return metric.Missing(c.labels, whyNone)
		}
		return metric.Row(c.labels, e.value, e.stderr)
	}
	exact := func(value float64) estimate { return estimate{value, math.NaN()} }
	verdict, whyNone := math.NaN(), c.state
	switch c.state {
	case identified:
		verdict, whyNone = 1, "the target is not the ideal peak"
	case failed:
		verdict, whyNone = 0, "not identified"
	}
	peak, second := c.runs[0].idealPeak, c.runs[0].idealSecond
	return []schemas.Row{
		row(metricPeak, exact(peak), "ideal peak unknown"),
		row(metricDominance, exact(peak/second), "no ideal runner-up"),
		row(metricBestContrast, exact(c.bestContrast()), "ideal peak unknown"),
		row(metricIdentified, exact(verdict), whyNone),
		row(metricMeasured, c.measured, whyNone),
		row(metricPeakedness, c.peakedness, whyNone),
		row(metricFidelityError, c.fidelityError, whyNone),
	}
}

func (s *series) metrics() []schemas.Row {
	rows := []schemas.Row{metricCells.Row(s.labels, float64(s.count(identified)), math.NaN())}
	for _, r := range s.reaches() {
		if labels := s.labels.With(label.Width, r.width); r.ran {
			rows = append(rows, metricDeepest.Row(labels, float64(r.layers), math.NaN()))
		} else {
			rows = append(rows, metricDeepest.Missing(labels, "no cell ran"))
		}
	}
	return rows
}

// name is what tells the series from others, or empty.
func (s *series) name() string {
	return strings.ReplaceAll(s.labels.String(), label.OfAxis(""), "")
}

// shotsWarning is empty if two series may be compared as they are.
func shotsWarning(a, b *series) string {
	pair, found := unequalShots(a, b)
	if !found {
		return ""
	}
	return fmt.Sprintf("The shots differ: at %v, %s has %d a run and %s has %d. More shots resolve fainter peaks and change the fidelity error, so this is not a comparison on equal terms.",
		pair[0].cell, a.name(), pair[0].shots, b.name(), pair[1].shots)
}
