package present

import (
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func inPercent(rows []row) []across.Point {
	points := make([]across.Point, len(rows))
	for i, r := range rows {
		points[i] = across.Point{Labels: r.Labels, Value: 100 * r.Value, Err: 100 * r.Stderr, Doubted: r.Status != schemas.StatusOK}
	}
	return points
}

// compare opens a section with one metric over everything that varies. It adds nothing for a single row.
func compare(s *pipeline.Section, rows []row, name, title, quantity string) {
	q := across.Quantity{Name: name, Title: title, Axis: quantity + " (%)", Points: inPercent(rows),
		Bars: "Error bars are one standard error, from resampling the sequences."}
	s.Verdicts, s.Figures = append(q.Range(), s.Verdicts...), append(q.Figures(), s.Figures...)
}
