package present

import (
	"fmt"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

var methodNames = strings.NewReplacer(column.InterleavedRB, "interleaved RB", column.LayerRB, "layer RB", column.LIRB, "LIRB")

// Comparison presents the model "fidelity_comparison".
var Comparison = analysis.Present(analysis.Custom(drawMethods))

func drawMethods(r *analysis.Report) {
	rows := r.Rows(column.Fidelity)
	// The first numeric axis of the sweep runs along x, and the others make the panels.
	var along, panels, others []string
	for _, name := range across.Varying(labelsOf(rows)) {
		switch {
		case !label.IsAxis(name):
			others = append(others, name)
		case along == nil && across.IsNumeric(labelsOf(rows), name):
			along = []string{name}
		default:
			panels = append(panels, name)
		}
	}
	if along == nil && len(panels) > 0 {
		along, panels = panels[len(panels)-1:], panels[:len(panels)-1]
	}
	f := figure.Figure{Name: "methods", Title: "Process fidelity by each method",
		Caption: "Error bars are one standard error. The calibration's value is the product of the sublayers' fidelities under its gate errors and relaxation, without added noise. A missing point could not be fitted."}
	groups, note := analysis.Evenly(analysis.GroupBy(rows, func(row analysis.Row) string { return row.Labels.Only(panels...).Key() }), mostShown)
	f.Caption += note
	for _, own := range groups {
		panel := methodsPanel(own, along, others)
		panel.Title = across.Describe(own[0].Labels, panels...)
		f.Panels = append(f.Panels, panel)
	}
	r.Add(f)
}

func methodsPanel(rows []analysis.Row, along, others []string) figure.Panel {
	y := figure.Axis{Label: "Process fidelity (%)"}
	x := across.NewRuler(labelsOf(rows), along...)
	if len(across.Group(labelsOf(rows), append([]string{column.Method}, along...)...)) == len(rows) {
		others = []string{column.Method} // the other labels only follow these
	}
	panel := figure.Panel{X: x.Axis, Y: y}
	groups := across.Group(labelsOf(rows), others...)
	var points []across.Point
	for _, row := range rows {
		points = append(points, across.Point{Labels: row.Labels, Value: 100 * row.Value, Err: 100 * row.Stderr, Doubted: row.Status != schemas.StatusOK})
	}
	panel.X.Hidden = along == nil // without a sweep the legend alone tells the points apart
	for i, members := range groups {
		method := rows[members[0]].Labels.Get(column.Method)
		var alike []schemas.Fields
		for _, group := range groups {
			if labels := rows[group[0]].Labels; labels.Get(column.Method) == method {
				alike = append(alike, labels.Only(others...))
			}
		}
		legend := strings.TrimSuffix(methodNames.Replace(fmt.Sprint(method))+", "+across.Describe(rows[members[0]].Labels, across.Varying(alike)...), ", ")
		marks := x.Series(points, members, x.Dodge(i, len(groups)), legend, figure.Color(i))
		if points := marks[0].(figure.Points); method == "calibration" && points.Joined {
			marks[0] = figure.Line{Label: legend, Color: figure.Ink, X: points.X, Y: points.Y, Dashed: true}
		}
		panel.Marks = append(panel.Marks, marks...)
	}
	return panel
}

func labelsOf(rows []analysis.Row) (labels []schemas.Fields) {
	for _, row := range rows {
		labels = append(labels, row.Labels)
	}
	return labels
}
