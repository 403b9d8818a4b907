package present

import (
	"fmt"
	"math"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// LIRB presents the model "lirb".
var LIRB = analysis.Present(
	analysis.Verdicts{Metric: column.CircuitFidelity, Always: []string{label.Name}, Explain: explain, Says: circuitFidelity,
		What: func(_ *analysis.Report, row analysis.Row) string {
			return "the circuit's process fidelity" + standInNote(row)
		}},
	analysis.Custom(drawSublayers),
	compare(column.CircuitFidelity, "Circuit fidelity"),
	decays("Cliffords", true, column.SublayerFidelity, "process fidelity"))

func circuitFidelity(r *analysis.Report, row analysis.Row) string {
	says := row.Percent() + ", counting gates but not resting qubits"
	if row.Labels.Get(column.IdleQubits) == true {
		says = row.Percent() + ", counting resting qubits"
	}
	if expected := r.Beside(column.CalibratedFidelity, row).Value; expected < 1 { // 1 means that there is no calibration
		says += fmt.Sprintf(". The calibration that the sequences were made for predicts %.2f%%", 100*expected)
	}
	return says
}

func drawSublayers(r *analysis.Report) {
	rows := r.Rows(column.CircuitFidelity)
	shown, note := analysis.Evenly(rows, mostShown)
	f := figure.Figure{Name: "sublayers", Title: "Fidelity of each sublayer", Caption: "Error bars are one standard error. Noise can put an estimate above 100%." + note}
	for _, row := range shown {
		sublayers := r.Within(column.SublayerFidelity, row, column.StandIn)
		panel, measured := sublayerPanel(analysis.Namer(rows)(row), sublayers), figure.Points{Label: "measured"}
		for i, sub := range sublayers {
			measured.X, measured.Y, measured.Err = append(measured.X, sublayerAt(sublayers, i)), append(measured.Y, 100*sub.Value), append(measured.Err, 100*sub.Stderr)
		}
		panel.Marks = []figure.Mark{steps("calibration", figure.Grey, sublayers, func(sub analysis.Row) float64 { return sub.Scoring.Float(column.Calibrated) }), measured}
		f.Panels = append(f.Panels, panel)
	}
	r.Add(f)
}

// mostNamed is the most sublayers that an axis can name.
const mostNamed = 20

func sublayerName(r analysis.Row) string {
	qubits, _ := schemas.Lookup[[]int](r.Scoring, column.Operands)
	return fmt.Sprintf("%v: %v %s", r.Labels.Get(column.Sublayer), r.Labels.Get(column.Gate), schemas.QubitsLabel(qubits))
}

func sublayerAt(sublayers []analysis.Row, i int) float64 {
	if len(sublayers) > mostNamed {
		return sublayers[i].Labels.Float(column.Sublayer)
	}
	return float64(i)
}

func sublayerPanel(title string, sublayers []analysis.Row) figure.Panel {
	panel := figure.Panel{Title: title, X: figure.Axis{Label: "Sublayer"}, Y: figure.Axis{Label: "Process fidelity (%)"}}
	if len(sublayers) <= mostNamed {
		for _, r := range sublayers {
			panel.X.Categories = append(panel.X.Categories, sublayerName(r))
		}
	}
	return panel
}

// steps draws a short level line, in percent, across each sublayer.
func steps(legend string, color figure.Color, sublayers []analysis.Row, level func(analysis.Row) float64) figure.Line {
	line := figure.Line{Color: color}
	for i, r := range sublayers {
		x, y := sublayerAt(sublayers, i), 100*level(r)
		if line.X, line.Y = append(line.X, x-0.4, x+0.4, math.NaN()), append(line.Y, y, y, math.NaN()); !math.IsNaN(y) {
			line.Label = legend
		}
	}
	return line
}
