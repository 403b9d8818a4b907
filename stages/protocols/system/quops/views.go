package quops

import (
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var views = []analysis.View{
	analysis.Verdicts{Metric: score, Says: wordScore, What: func(*analysis.Report, analysis.Row) string { return "the QUOPS score" }},
	analysis.Comparison{Metric: score, Least: 2},
	analysis.Against{Name: "polarization", Title: "Polarization against the size", Along: sizeLabel, X: "Size (rotations + 2 × CXs)",
		Panels: []analysis.Curves{{Metric: polarization, Rows: byWidth, References: []figure.Mark{figure.Rule{Label: "1/√e", Color: figure.Ink, At: threshold}}}}},
}

// byWidth drops the qubits, which follow the width, from the legend.
func byWidth(r *analysis.Report) []analysis.Row {
	rows := r.Rows(polarization)
	for i, row := range rows {
		plain := *row.Metric
		plain.Labels, rows[i].Metric = row.Labels.Without(label.Qubits), &plain
	}
	return rows
}

func wordScore(r *analysis.Report, row analysis.Row) string {
	shapes := r.Within(passed, row)
	i := slices.IndexFunc(shapes, func(verdict analysis.Row) bool { return verdict.Value != 1 && shapeOf(verdict.Labels).counts() })
	if i < 0 {
		return fmt.Sprintf("%.0f. Every shape passed, so larger ones may too", row.Value)
	}
	stop, g := shapeOf(shapes[i].Labels), r.Beside(polarization, shapes[i])
	finding := g.Status
	if g.Status == schemas.StatusOK {
		finding = "a polarization of " + g.Text()
	}
	return fmt.Sprintf("%.0f. Testing stopped at width %d and size %d, with %s", row.Value, stop.width, stop.size, finding)
}
