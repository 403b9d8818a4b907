package peaked

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

func init() {
	analysis.RegisterModel(pipeline.Variant{Name: name, Version: 2,
		Corrections: []pipeline.Correction{{Version: 2, Summary: "fidelity_error no longer rises with few shots, and the paper's estimator is fidelity_error_paper; " +
			"the scatter between runs sets a stderr only if it is beyond chance; ghost peaks are reported; a run that cannot be scored gets a status."}, observable.NamesApproximation},
		Help: "Says for each cell of peaked circuits whether most runs found the target, and how much of its contrast is left.",
		New:  func() pipeline.Stage { return &model{} }, Present: analysis.Present(analysis.Custom(presentScores), analysis.Custom(presentGhosts)),
		Metrics: []pipeline.Metric{metricPeak, metricDominance, metricBestContrast, metricIdentified, metricMeasured, metricPeakedness,
			metricFidelityError, metricPaperError, metricGhosts, metricCells, metricGhostCells, metricDeepest}})
}

const name = "peaked"

const noCellRan = "no cell ran"

// The side tables.
const (
	runsTable   = "runs"
	cellsTable  = "cells"
	ghostsTable = "ghosts"
)

type model struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of peaked circuits."`
}

func (m *model) Prepare(p *pipeline.Preparation) { analysis.Expect(p, m.Input, name) }

func (m *model) Shards(context.Context, *pipeline.Env) (all []pipeline.Shard, _ error) {
	for _, input := range analysis.Numbered(m.Input) {
		device, _ := input.Resources["device"].(*backends.Device)
		shards := pipeline.MapRows(pipeline.Inputs{input}, func(_ context.Context, row *schemas.Counts, out pipeline.Output) error {
			return writeRun(row, device, out)
		})
		for i := 0; device != nil && i < len(shards); i++ {
			// The shard's key must cover the readout errors.
			shards[i].Name += " on " + device.Digest()
		}
		all = append(all, shards...)
	}
	return all, nil
}

func writeRun(row *schemas.Counts, device *backends.Device, out pipeline.Output) (err error) {
	if observable.IsCalibration(row) {
		return nil
	}
	r, cause := summarise(row, worstReadout(device, row.Labels.Qubits(label.Qubits)))
	if cause != nil && r.status == schemas.StatusOK {
		r.status, err = pipeline.LeaveOut(out, row.Head, "scored", cause)
	}
	record := r.record(row.Labels)
	if record.Scoring = record.Scoring.Merge(r.around); cause != nil {
		record.Scoring = record.Scoring.With(schemas.LeftOutField, r.status)
	}
	return errors.Join(err, out.Write(record))
}

// worstReadout is the greatest chance of misreading one of the qubits, or any qubit if they are not known.
func worstReadout(device *backends.Device, qubits []int) float64 {
	worst := leastMisread
	for q := 0; device != nil && q < len(device.Qubits); q++ {
		if len(qubits) == 0 || slices.Contains(qubits, q) {
			worst = max(worst, device.Qubits[q].ZeroToOne, device.Qubits[q].OneToZero)
		}
	}
	return worst
}

// dropTwins gives a status to the runs that no label tells apart, which may be of different machines.
func dropTwins(records []*schemas.Record, out pipeline.Output) error {
	var first error
	twins := 0
	for _, same := range analysis.GroupBy(records, func(r *schemas.Record) string { return r.Labels.Key() }) {
		if len(same) == 1 {
			continue
		}
		first = cmp.Or(first, fmt.Errorf("two rows of counts have the same labels (%v) and would be pooled: give each run its own `repeat`", same[0].Labels))
		for _, record := range same {
			r := runOf(record)
			r.status, twins = "not scored: another run has the same labels", twins+1
			record.Scoring = r.record(nil).Scoring
		}
	}
	if twins == len(records) {
		return first
	} else if twins > 0 {
		out.Warnf("%d rows are left out: %v", twins, first)
	}
	return nil
}

func (m *model) Finish(ctx context.Context, _ *pipeline.Env, runs pipeline.Table, out pipeline.Output) error {
	records, err := pipeline.Collect[*schemas.Record](ctx, runs)
	if err = cmp.Or(err, dropTwins(records, out)); err != nil {
		return err
	}
	for _, record := range records {
		if err := out.WriteSide(runsTable, runOf(record).record(record.Labels)); err != nil {
			return err
		}
	}
	all := scoreRuns(records)
	for _, s := range all {
		if warning := shotsWarning(all[0], s); warning != "" {
			out.Warnf("%s", warning)
		}
		for _, c := range s.cells {
			c.ghosts = c.findGhosts()
			err := errors.Join(out.Write(c.metrics()...), out.WriteSide(cellsTable, c.record()))
			for _, g := range c.ghosts {
				err = errors.Join(err, out.WriteSide(ghostsTable, c.ghostRecord(g)))
			}
			if err != nil {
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
		{Name: "runs", Value: c.ran}, {Name: "identified_runs", Value: c.hits}, {Name: shotsField, Value: c.shots}}}}
}

func (c *scored) metrics() []schemas.Row {
	row := func(metric pipeline.Metric, e estimate, whyNone string) schemas.Row {
		if math.IsNaN(e.value) || math.IsInf(e.value, 0) {
			return metric.Missing(c.labels, whyNone)
		}
		row := underShots(metric, metric.Row(c.labels, e.value, e.stderr), c)
		if metric.Name == metricFidelityError.Name && c.isMarginal() {
			row.Status = barelyIdentified
		}
		return row
	}
	exact := func(value float64) estimate { return estimate{value, math.NaN()} }
	verdict, whyNone := math.NaN(), c.state
	switch c.state {
	case identified:
		verdict, whyNone = 1, "the target is not the ideal peak"
	case failed:
		verdict, whyNone = 0, "not identified"
	}
	ghosts := math.NaN()
	if c.ran > 0 {
		ghosts = float64(len(c.ghosts))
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
		row(metricPaperError, c.paperError, whyNone),
		row(metricGhosts, exact(ghosts), whyNone),
	}
}

// underShots records the shots in a row that depends on them: the most that a run of one of the cells has.
func underShots(metric pipeline.Metric, row *schemas.Metric, cells ...*scored) *schemas.Metric {
	if len(metric.Conditions) > 0 {
		row.Scoring = row.Scoring.With(shotsField, slices.MaxFunc(cells, func(a, b *scored) int { return a.shots - b.shots }).shots)
	}
	return row
}

func (s *series) metrics() []schemas.Row {
	count := func(metric pipeline.Metric, labels schemas.Fields, n int) schemas.Row {
		return underShots(metric, metric.Row(labels, float64(n), math.NaN()), s.cells...)
	}
	haunted := slices.DeleteFunc(slices.Clone(s.cells), func(c *scored) bool { return len(c.ghosts) == 0 })
	rows := []schemas.Row{count(metricCells, s.labels, s.count(identified)), count(metricGhostCells, s.labels, len(haunted))}
	if !slices.ContainsFunc(s.cells, func(c *scored) bool { return c.ran > 0 }) {
		rows = []schemas.Row{metricCells.Missing(s.labels, noCellRan), metricGhostCells.Missing(s.labels, noCellRan)}
	}
	for _, r := range s.reaches() {
		if labels := s.labels.With(label.Width, r.width); r.ran {
			rows = append(rows, count(metricDeepest, labels, r.layers))
		} else {
			rows = append(rows, metricDeepest.Missing(labels, noCellRan))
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
	return fmt.Sprintf("The shots differ: at %v, %s has %d a run and %s has %d. More shots resolve fainter peaks and lower fidelity_error_paper, so only fidelity_error compares on equal terms.",
		pair[0].cell, a.name(), pair[0].shots, b.name(), pair[1].shots)
}
