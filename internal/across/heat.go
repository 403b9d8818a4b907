package across

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
)

// The cells of a heat map up to this size have room for their errors.
const mostLabelledColumns, mostLabelledRows = 8, 32

// heatMaps has a map of the values and, if its cells are too small to bear their errors, a map of those.
func (q Quantity) heatMaps(x, y Ruler) figure.Figure {
	heat, missing := figure.Heat{Scale: figure.Scale{Label: q.Axis}}, figure.Boxes{Label: "no trusted value (?)", Color: figure.Grey}
	for i, p := range q.Points {
		box := figure.Box{X0: x.positions[i] - 0.5, X1: x.positions[i] + 0.5, Y0: y.positions[i] - 0.5, Y1: y.positions[i] + 0.5}
		if p.Doubted || math.IsNaN(p.Value) {
			box.Text = "?"
			missing.Boxes = append(missing.Boxes, box)
			continue
		}
		if p.Failed {
			box.Text = "×"
		}
		heat.Boxes, heat.Values, heat.Err = append(heat.Boxes, box), append(heat.Values, p.Value), append(heat.Err, p.Err)
	}
	f := figure.Figure{Name: q.Name, Title: q.Title, Columns: 1}
	add := func(heat figure.Heat) {
		panel := figure.Panel{X: x.Axis, Y: y.Axis, Marks: []figure.Mark{heat}}
		if len(missing.Boxes) > 0 {
			panel.Marks = append(panel.Marks, missing)
		}
		f.Panels = append(f.Panels, panel)
	}
	add(heat)
	switch {
	case !slices.ContainsFunc(heat.Err, func(err float64) bool { return err > 0 }):
		f.Caption = "Each cell is one result. " + q.Bars
	case len(x.Categories) <= mostLabelledColumns && len(y.Categories) <= mostLabelledRows:
		f.Caption = "Each cell is one result, ± its error bar. " + q.Bars
	default:
		f.Caption = "Each cell is one result, and the second map gives its error bar. " + q.Bars
		add(figure.Heat{Scale: figure.Scale{Label: "Error bar (±)"}, Boxes: heat.Boxes, Values: heat.Err})
	}
	if slices.ContainsFunc(q.Points, func(p Point) bool { return p.Failed }) {
		f.Caption += " Those marked × did not pass."
	}
	return f
}
