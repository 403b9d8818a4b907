package present

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// LIRB presents the model "lirb".
func LIRB(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	return withDecays(ctx, results, "Cliffords", func(all metrics) (s pipeline.Section) {
		rows := all[column.CircuitFidelity]
		for _, r := range rows {
			says := r.percent() + ", counting gates but not resting qubits"
			if r.Labels.Get(column.IdleQubits) == true {
				says = r.percent() + ", counting resting qubits"
			}
			if expected := all.beside(column.CalibratedFidelity, r).Value; expected < 1 { // 1 means that there is no calibration
				says += fmt.Sprintf(". The calibration that the sequences were made for predicts %.2f%%", 100*expected)
			}
			s.Verdicts = append(s.Verdicts, verdict(r, heading(r, rows, label.Name), "circuit's process fidelity"+standInNote(r), says))
		}
		shown, note := across.Evenly(rows, mostShown)
		f := figure.Figure{Name: "sublayers", Title: "Fidelity of each sublayer", Caption: "Error bars are one standard error. Noise can put an estimate above 100%." + note}
		for _, r := range shown {
			sublayers := all.within(column.SublayerFidelity, r, column.StandIn)
			panel := sublayerPanel(across.Describe(r.Labels, across.Naming(labelsOf(rows))...), sublayers)
			calibrated, measured := steps("calibration", figure.Grey, sublayers, func(r row) float64 { return number(r.Scoring, column.Calibrated) }), figure.Points{Label: "measured"}
			for i, sub := range sublayers {
				measured.X, measured.Y, measured.Err = append(measured.X, sublayerAt(sublayers, i)), append(measured.Y, 100*sub.Value), append(measured.Err, 100*sub.Stderr)
			}
			panel.Marks = []figure.Mark{calibrated, measured}
			f.Panels = append(f.Panels, panel)
		}
		s.Figures = []figure.Figure{f}
		compare(&s, rows, "circuit-fidelity", "Circuit fidelity", "Process fidelity")
		return s
	})
}

// mostNamed is the most sublayers that an axis can name.
const mostNamed = 20

func sublayerName(r row) string {
	qubits, _ := schemas.Lookup[[]int](r.Scoring, column.Operands)
	return fmt.Sprintf("%v: %v %s", r.Labels.Get(column.Sublayer), r.Labels.Get(column.Gate), schemas.QubitsLabel(qubits))
}

func sublayerAt(sublayers []row, i int) float64 {
	if len(sublayers) > mostNamed {
		return number(sublayers[i].Labels, column.Sublayer)
	}
	return float64(i)
}

func sublayerPanel(title string, sublayers []row) figure.Panel {
	panel := figure.Panel{Title: title, X: figure.Axis{Label: "Sublayer"}, Y: figure.Axis{Label: "Process fidelity (%)"}}
	if len(sublayers) <= mostNamed {
		for _, r := range sublayers {
			panel.X.Categories = append(panel.X.Categories, sublayerName(r))
		}
	}
	return panel
}

// steps draws a short level line, in percent, across each sublayer.
func steps(legend string, color figure.Color, sublayers []row, level func(row) float64) figure.Line {
	line := figure.Line{Color: color}
	for i, r := range sublayers {
		x, y := sublayerAt(sublayers, i), 100*level(r)
		if line.X, line.Y = append(line.X, x-0.4, x+0.4, math.NaN()), append(line.Y, y, y, math.NaN()); !math.IsNaN(y) {
			line.Label = legend
		}
	}
	return line
}

var methodNames = strings.NewReplacer(column.InterleavedRB, "interleaved RB", column.LayerRB, "layer RB", column.LIRB, "LIRB")

// Comparison presents the model "fidelity_comparison".
func Comparison(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	all, err := readMetrics(ctx, results)
	rows := all[column.Fidelity]
	if err != nil || len(rows) == 0 {
		return pipeline.Section{}, err
	}
	// The first numeric axis of the sweep runs along x, and the others make the panels.
	var along, panels, others []string
	for _, name := range across.Varying(labelsOf(rows)) {
		switch {
		case !across.IsSwept(name):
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
	groups, note := across.Evenly(across.Group(labelsOf(rows), panels...), mostShown)
	f.Caption += note
	for _, members := range groups {
		var own []row
		for _, i := range members {
			own = append(own, rows[i])
		}
		panel := methodsPanel(own, along, others)
		panel.Title = across.Describe(own[0].Labels, panels...)
		f.Panels = append(f.Panels, panel)
	}
	return pipeline.Section{Figures: []figure.Figure{f}}, nil
}

func methodsPanel(rows []row, along, others []string) figure.Panel {
	y := figure.Axis{Label: "Process fidelity (%)"}
	x := across.NewRuler(labelsOf(rows), along...)
	if len(across.Group(labelsOf(rows), append([]string{column.Method}, along...)...)) == len(rows) {
		others = []string{column.Method} // the other labels only follow these
	}
	panel := figure.Panel{X: x.Axis, Y: y}
	groups := across.Group(labelsOf(rows), others...)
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
		marks := x.Series(inPercent(rows), members, x.Dodge(i, len(groups)), legend, figure.Color(i))
		if points := marks[0].(figure.Points); method == "calibration" && points.Joined {
			marks[0] = figure.Line{Label: legend, Color: figure.Ink, X: points.X, Y: points.Y, Dashed: true}
		}
		panel.Marks = append(panel.Marks, marks...)
	}
	return panel
}
