package script

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
)

// mostShown bounds the metrics that get figures and sentences, since a program may name any number.
const mostShown = 12

const barsNote = "Error bars are one standard error, where the script gave one."

// presentMetrics shows metrics that nothing declares: their names and units come from the rows.
func presentMetrics(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	var names []string
	seen := map[string]bool{}
	for _, result := range results {
		if err := pipeline.Each(ctx, result.Table.Parts, func(row *schemas.Metric) error {
			if !seen[row.Metric] {
				seen[row.Metric], names = true, append(names, row.Metric)
			}
			return nil
		}); err != nil {
			return pipeline.Section{}, err
		}
	}
	return analysis.Present(analysis.Custom(func(r *analysis.Report) { show(r, names) }))(ctx, results)
}

func show(r *analysis.Report, names []string) {
	var all pipeline.Section
	lone := figure.Figure{Name: "values", Title: "Metrics with one value", Caption: barsNote}
	for _, name := range names[:min(len(names), mostShown)] {
		r.Section = pipeline.Section{} // a Comparison goes first in its section, which would reverse the script's order
		metric := pipeline.Metric{Name: name, Title: across.Capitalized(strings.ReplaceAll(name, "_", " "))}
		rows := r.Rows(metric)
		fillLabels(rows)
		metric.Unit = rows[0].Scoring.Text(schemas.UnitField)
		if len(rows) <= across.MostSeries {
			analysis.Verdicts{Metric: metric, What: func(*analysis.Report, analysis.Row) string { return "the metric " + name }}.Show(r)
		}
		switch {
		case slices.ContainsFunc(rows, func(row analysis.Row) bool { return row.Scoring.Text(schemas.UnitField) != metric.Unit }):
			r.Section.Verdicts = append(r.Section.Verdicts, pipeline.Verdict{Tone: pipeline.Doubtful, Text: "The metric " + name + " is not drawn, since its rows differ in their unit."})
		case len(rows) > 1:
			analysis.Comparison{Metric: metric, Bars: barsNote}.Show(r)
		case !math.IsNaN(rows[0].Value):
			lone.Panels = append(lone.Panels, lonePanel(metric, rows[0]))
		}
		all.Verdicts, all.Figures = append(all.Verdicts, r.Section.Verdicts...), append(all.Figures, r.Section.Figures...)
	}
	if len(names) > mostShown {
		all.Verdicts = append(all.Verdicts, pipeline.Verdict{Text: fmt.Sprintf("Only the first %d of %d metrics are shown here. The table has them all.", mostShown, len(names))})
	}
	r.Section = all
	r.Add(lone)
}

func lonePanel(metric pipeline.Metric, row analysis.Row) figure.Panel {
	factor, unit := quantity.Prefixed(metric.Unit, row.Value)
	axis := metric.Title
	if unit != "" {
		axis += " (" + unit + ")"
	}
	x := across.NewRuler([]schemas.Fields{nil})
	x.Categories = []string{row.Text()}
	point := across.Point{Value: factor * row.Value, Err: factor * row.Stderr, Doubted: row.Status != schemas.StatusOK}
	return figure.Panel{X: x.Axis, Y: figure.Axis{Label: axis}, Marks: x.Series([]across.Point{point}, []int{0}, 0, "", 0)}
}

// fillLabels marks where a row lacks a label that others have, so that rows which differ only in that are not drawn as one curve.
func fillLabels(rows []analysis.Row) {
	var blank schemas.Fields
	for _, row := range rows {
		for _, field := range row.Labels {
			if blank.Get(field.Name) == nil {
				blank = blank.With(field.Name, "none")
			}
		}
	}
	for _, row := range rows {
		row.Labels = blank.Merge(row.Labels)
	}
}
