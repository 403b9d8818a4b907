package peaked

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/fit"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

func init() {
	pipeline.Register(pipeline.Variant{Kind: "fit", Name: "peaked", Version: 1, Writes: schemas.MetricsTable,
		Help: "Says for each cell of peaked circuits whether most runs found the target, and how much of its contrast is left.",
		New:  func() pipeline.Stage { return &model{} }, Headline: []string{"identified_cells", "deepest_identified"}, Present: presentScores})
}

// The side tables.
const (
	runsTable  = "runs"
	cellsTable = "cells"
)

type model struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of peaked circuits."`
}

func (m *model) Prepare(p *pipeline.Preparation) {
	for _, input := range m.Input {
		if protocol, known := input.Traits[traits.Protocol].(string); known && protocol != "peaked" {
			p.Errorf("input", "Wrong protocol", `The model "peaked" needs circuits of the protocol "peaked", but those of %s come from %q.`, input.Address, protocol)
			return
		}
	}
}

func (m *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return pipeline.MapRows(fit.Numbered(m.Input), func(_ context.Context, row *schemas.Counts, out pipeline.Output) error {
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
	seen := map[string]bool{}
	err := pipeline.Each(ctx, runs.Parts, func(r *schemas.Record) error {
		key := r.Labels.Key()
		if seen[key] {
			return fmt.Errorf("two rows of counts have the same labels (%v) and would be pooled: give each run its own `repeat`", r.Labels)
		}
		seen[key] = true
		return out.WriteSide(runsTable, r)
	})
	if err != nil {
		return err
	}
	all, err := scoreRuns(ctx, runs)
	if err != nil {
		return err
	}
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
	metric := func(name string, e estimate, whyNone string) schemas.Row {
		if math.IsNaN(e.value) || math.IsInf(e.value, 0) {
			return schemas.NoMetric(name, c.labels, whyNone)
		}
		return schemas.NewMetric(name, c.labels, e.value, e.stderr)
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
		metric("peak_probability", exact(peak), "ideal peak unknown"),
		metric("peak_dominance", exact(peak/second), "no ideal runner-up"),
		metric("best_contrast", exact(c.bestContrast()), "ideal peak unknown"),
		metric("identified", exact(verdict), whyNone),
		metric("measured_peak", c.measured, whyNone),
		metric("relative_peakedness", c.peakedness, whyNone),
		metric("fidelity_error", c.fidelityError, whyNone),
	}
}

func (s *series) metrics() []schemas.Row {
	rows := []schemas.Row{schemas.NewMetric("identified_cells", s.labels, float64(s.count(identified)), math.NaN())}
	for _, r := range s.reaches() {
		if labels := s.labels.With(label.Width, r.width); r.ran {
			rows = append(rows, schemas.NewMetric("deepest_identified", labels, float64(r.layers), math.NaN()))
		} else {
			rows = append(rows, schemas.NoMetric("deepest_identified", labels, "no cell ran"))
		}
	}
	return rows
}

// name is what tells the series from others, or empty.
func (s *series) name() string {
	parts := make([]string, len(s.labels))
	for i, field := range s.labels {
		parts[i] = fmt.Sprintf("%s=%v", strings.TrimPrefix(field.Name, "sweep_"), field.Value)
	}
	return strings.Join(parts, ", ")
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
