package application

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/metriq"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var views = []analysis.View{analysis.Custom(word), analysis.Custom(volumetric), analysis.Custom(curves)}

// families groups scores that differ only in width and depth, and returns a row with the labels of each group.
func families(r *analysis.Report) (groups [][]analysis.Row, heads []analysis.Row) {
	common := func(row analysis.Row) schemas.Fields {
		return row.Labels.Without(label.Width, label.Layers, label.Qubits, label.OfAxis(label.Width))
	}
	groups = analysis.GroupBy(r.Rows(score), func(row analysis.Row) string { return common(row).Key() })
	for _, group := range groups {
		labels := withoutKind(common(group[0]))
		heads = append(heads, analysis.Row{Metric: &schemas.Metric{Head: schemas.Head{Labels: labels}}, Result: group[0].Result})
	}
	return groups, heads
}

// withoutKind drops the kind, and any axis of the sweep that repeats it.
func withoutKind(labels schemas.Fields) schemas.Fields {
	return slices.DeleteFunc(slices.Clone(labels), func(f schemas.Field) bool { return f.Value == any(labels.Text(metriq.KindLabel)) })
}

func titleOf(row analysis.Row) string {
	return cmp.Or(kinds[row.Labels.Text(metriq.KindLabel)].title, "The application")
}

func word(r *analysis.Report) {
	groups, _ := families(r)
	for _, group := range groups {
		var scores, reasons []string
		lacking, about := map[string][]string{}, group[0]
		for _, row := range group {
			shape := fmt.Sprintf("%d qubits", row.Labels.Int(label.Width))
			if layers := row.Labels.Int(label.Layers); layers > 0 {
				shape += fmt.Sprintf(" × %d layers", layers)
			}
			if row.Status == schemas.StatusOK {
				scores = append(scores, row.Text()+" at "+shape)
			} else if lacking[row.Status] = append(lacking[row.Status], shape); len(lacking[row.Status]) == 1 {
				reasons = append(reasons, row.Status)
			}
			if row.Scoring.Text(schemas.ApproximationField) != "" {
				about = row
			}
		}
		if scores, _ = analysis.Evenly(scores, 8); len(scores) > 0 {
			r.Say(about, pipeline.Neutral, "%s: the score is %s.", titleOf(about), strings.Join(scores, "; "))
		}
		for _, reason := range reasons {
			tone := pipeline.Doubtful
			if strings.HasPrefix(reason, notRun) {
				tone = pipeline.Neutral
			}
			r.Say(analysis.Row{Result: about.Result}, tone, "%s: no score to rely on at %s (%s).", titleOf(about), strings.Join(lacking[reason], ", "), reason)
		}
	}
}

func volumetric(r *analysis.Report) {
	groups, heads := families(r)
	subject := analysis.Namer(heads)
	f := figure.Figure{Name: "volumetric", Title: "Scores by width and depth"}
	for i, group := range groups {
		var grid analysis.Grid
		heat, axis := figure.Heat{Scale: figure.Scale{Label: score.Title, Max: 1}}, "Depth before compiling"
		depth := func(row analysis.Row) int { return cmp.Or(row.Labels.Int(label.Layers), row.Scoring.Int(depthField)) }
		group = slices.DeleteFunc(group, func(row analysis.Row) bool { return math.IsNaN(row.Value) })
		for _, row := range group {
			if grid.Add(row.Labels.Int(label.Width), depth(row)); row.Labels.Get(label.Layers) != nil {
				axis = "Layers"
			}
		}
		for _, row := range group {
			heat.Boxes, heat.Values, heat.Err = append(heat.Boxes, grid.Box(row.Labels.Int(label.Width), depth(row))), append(heat.Values, row.Value), append(heat.Err, row.Stderr)
		}
		if len(group) > 0 {
			panel := grid.Panel(strings.TrimSuffix(titleOf(group[0])+", "+subject(heads[i]), ", "), heat)
			panel.X.Label = axis
			f.Panels = append(f.Panels, panel)
		}
	}
	f.Panels, f.Caption = analysis.Evenly(f.Panels, 16)
	f.Caption = "Each box is a shape that was run, with its score and one standard error." + f.Caption
	r.Add(f)
}

// curves draws the scores against the layers where they have several depths at one width, and otherwise against the width.
func curves(r *analysis.Report) {
	rows := slices.DeleteFunc(r.Rows(score), func(row analysis.Row) bool { return math.IsNaN(row.Value) })
	atOneWidth := analysis.GroupBy(rows, func(row analysis.Row) string { return row.Labels.Without(label.Layers).Key() })
	along := label.Width
	if len(atOneWidth) < len(rows) && !slices.ContainsFunc(rows, func(row analysis.Row) bool { return row.Labels.Get(label.Layers) == nil }) {
		along = label.Layers
	}
	for i := range rows {
		row := *rows[i].Metric
		if len(atOneWidth) == len(rows) { // the depth follows the width
			row.Labels = row.Labels.Without(label.Layers)
		}
		row.Labels = withoutKind(row.Labels).Merge(row.Labels.Only(metriq.KindLabel))
		rows[i].Metric = &row
	}
	if len(rows) > 1 {
		analysis.Against{Name: "scores", Title: "Score against " + along, Along: along,
			Panels: []analysis.Curves{{Metric: score, Y: figure.Axis{Max: 1.02}, Rows: func(*analysis.Report) []analysis.Row { return rows }}}}.Show(r)
	}
}
