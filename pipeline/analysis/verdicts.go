package analysis

import (
	"math"
	"strings"

	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// Text writes the value to two digits of its standard error, with its unit.
func (row Row) Text() string {
	factor, unit := quantity.Prefixed(row.Scoring.Text(schemas.UnitField), row.Value)
	return strings.TrimSpace(across.WithError(factor*row.Value, factor*row.Stderr) + " " + unit)
}

// Percent is Text for a share.
func (row Row) Percent() string {
	return strings.Replace(across.WithError(100*row.Value, 100*row.Stderr), " ±", "% ±", 1) + "%"
}

// Verdicts words each row of a metric in a sentence, with the reason if it has no value or is not to be trusted.
type Verdicts struct {
	Metric pipeline.Metric
	// Always names labels that are given even where they do not vary.
	Always []string
	// What names the quantity, and Says goes on from "is". Unset, they are the metric's title and its value.
	What, Says func(r *Report, row Row) string
	// Explain says what a status means.
	Explain func(status string) string
	// Most, if set, is the number of rows beyond which only those in doubt get a sentence.
	Most int
}

// Show adds the verdicts.
func (v Verdicts) Show(r *Report) {
	rows := r.Rows(v.Metric)
	for _, row := range rows {
		if v.Most > 0 && len(rows) > v.Most && row.Status == schemas.StatusOK {
			continue
		}
		what, says, reason := v.Metric.Title, row.Text(), row.Status
		if v.What != nil {
			what = v.What(r, row)
		}
		if v.Says != nil {
			says = v.Says(r, row)
		}
		if v.Explain != nil {
			reason = v.Explain(row.Status)
		}
		if subject := r.Subject(row, v.Always...); subject != "" {
			what = "For " + subject + ", " + what
		}
		switch what = across.Capitalized(what); {
		case math.IsNaN(row.Value):
			r.Say(row, pipeline.Doubtful, "%s could not be fitted: %s.", what, reason)
		case row.Status != schemas.StatusOK:
			r.Say(row, pipeline.Doubtful, "%s is %s. Do not rely on it: %s.", what, says, reason)
		default:
			r.Say(row, pipeline.Neutral, "%s is %s.", what, says)
		}
	}
}
