package volume

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

// The statuses of a row that belongs in no mean.
const (
	noWidth       = "no width"
	noProbability = "not a probability"
)

// rejections are the rows that the fit cannot use. Each circuit among them gets a row with a status and no value.
type rejections struct {
	rows []schemas.Row
	seen map[string]bool
	// first is the error to give if no row is usable.
	first error
}

// reject records the row if it cannot be used, and says so.
func (r *rejections) reject(row *schemas.Estimate, axes schemas.Fields) bool {
	var status string
	width := row.Labels.Float(label.Width)
	_, corrected := row.Scoring.Number(observable.UncorrectedField)
	mayStray := corrected || row.Labels.Float(label.ScaleFactor) == 0
	switch {
	case !(width >= 1 && width <= 1000 && width == math.Trunc(width)):
		status = noWidth
		r.first = cmp.Or(r.first, fmt.Errorf("circuit %s has no `width` that is a number of qubits; give loaded data a width column", row.Labels))
	case math.IsInf(row.Value, 0) || !mayStray && (row.Value < -1e-9 || row.Value > 1+1e-9):
		status = noProbability
		r.first = cmp.Or(r.first, fmt.Errorf("circuit %s has the value %v, which is no probability", row.Labels, row.Value))
	default:
		return false
	}
	if r.seen == nil {
		r.seen = map[string]bool{}
	}
	if labels := axes.Merge(observable.CircuitLabels(row.Labels)); !r.seen[labels.Key()] {
		r.seen[labels.Key()], r.rows = true, append(r.rows, metricHeavy.Missing(labels, status))
	}
	return true
}

func (r *rejections) report(out pipeline.Output) error {
	if r.first != nil {
		out.Warnf("rows of %d circuits were left out; the first: %v", len(r.rows), r.first)
	}
	return out.Write(r.rows...)
}
