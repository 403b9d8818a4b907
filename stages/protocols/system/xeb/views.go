package xeb

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var views = []analysis.View{
	analysis.Verdicts{Metric: cycleError, Always: []string{label.Qubits}, Most: 8, Says: func(_ *analysis.Report, row analysis.Row) string { return row.Percent() }},
	analysis.Comparison{Metric: cycleError, Percent: true, Least: 2},
	analysis.ChipMap{Metric: cycleError, Percent: true},
	analysis.Decays{Metric: cycleError, Title: "Cross-entropy of pairs", X: "Cycles", Y: fidelity.Title, Traces: traces},
	analysis.Custom(wordWide),
	analysis.Against{Name: "wide", Title: "Cross-entropy of wide circuits", Along: depthLabel, X: "Cycles",
		Panels: []analysis.Curves{{Metric: fidelity, Rows: wideRows}, {Metric: linear}}},
}

func traces(r *analysis.Report, pair analysis.Row) []analysis.Trace {
	const steps = 100
	var t analysis.Trace
	for _, row := range r.Within(fidelity, pair) {
		t.X, t.Y, t.Err = append(t.X, row.Labels.Float(depthLabel)), append(t.Y, row.Value), append(t.Err, row.Stderr)
	}
	if len(t.X) == 0 {
		return nil
	}
	for i := 0; i <= steps && !math.IsNaN(pair.Value); i++ {
		x := slices.Max(t.X) * float64(i) / steps
		t.CurveX, t.CurveY = append(t.CurveX, x), append(t.CurveY, pair.Scoring.Float(amplitudeField)*math.Pow(1-pair.Value/averageShare, x))
	}
	return []analysis.Trace{t}
}

// wideRows leaves out the pairs' fidelities.
func wideRows(r *analysis.Report) (rows []analysis.Row) {
	for _, row := range r.Rows(fidelity) {
		if row.Labels.Get(label.Width) != nil {
			rows = append(rows, row)
		}
	}
	return rows
}

// wordWide gives each wide circuit's fidelity at its greatest depth.
func wordWide(r *analysis.Report) {
	for _, depths := range analysis.GroupBy(wideRows(r), func(row analysis.Row) string { return row.Labels.Without(depthLabel).Key() }) {
		row := depths[len(depths)-1]
		width, depth := row.Labels.Int(label.Width), row.Labels.Int(depthLabel)
		switch cut := row.Scoring.Int(cutField); {
		case row.Status != schemas.StatusOK:
			r.Say(row, pipeline.Doubtful, "The XEB fidelity of %d qubits after %d cycles is not known: %s.", width, depth, row.Status)
		case cut > 0:
			r.Say(row, pipeline.Neutral, "The XEB fidelity of %d qubits after %d cycles is %s, as a product over patches. The errors of the %d couplers between them are missing.", width, depth, row.Text(), cut)
		default:
			r.Say(row, pipeline.Neutral, "The XEB fidelity of %d qubits after %d cycles is %s.", width, depth, row.Text())
		}
	}
}
