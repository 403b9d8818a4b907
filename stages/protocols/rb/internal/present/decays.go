package present

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// decays draws the survival with its fit, one panel a curve. steps names what the length counts, and result is the metric that each curve gives.
func decays(steps string, interleaved bool, result pipeline.Metric, resultName string) analysis.View {
	d := analysis.Decays{Metric: column.Decay, Title: "Survival against sequence length", X: "Length (" + steps + ")", Y: "Survival probability", Rows: curves,
		Caption: "Points are means over the random sequences, with error bars of one standard error. Lines are the fits of A·αᵐ + B to the length m.",
		Traces: func(r *analysis.Report, curve analysis.Row) []analysis.Trace {
			points := r.Side(column.Points, curve)
			if !interleaved {
				return []analysis.Trace{trace("", curve, points, false)}
			}
			return []analysis.Trace{trace("reference", curve, points, false), trace("interleaved", curve, points, true)}
		},
		// The figure can then be read without the table.
		Note: func(r *analysis.Report, curve analysis.Row) string {
			own := func(metric pipeline.Metric, name string, text func(analysis.Row) string) string {
				if rows := r.Within(metric, curve); len(rows) == 1 && !math.IsNaN(rows[0].Value) {
					return name + text(rows[0])
				}
				return ""
			}
			return analysis.Join("\n", analysis.Join(", ", own(column.Decay, "α = ", analysis.Row.Text), own(column.InterleavedDecay, "α′ = ", analysis.Row.Text)),
				own(result, resultName+" ", analysis.Row.Percent))
		}}
	if interleaved {
		d.Caption += " The interleaved sequences decay by α′."
	}
	return d
}

// curves gives each fit as a row whose value is its fastest decay, and whose scoring is its parameters.
func curves(r *analysis.Report) (rows []analysis.Row) {
	for i := range r.Results {
		for _, record := range r.Records(column.Curves, &r.Results[i]) {
			fit := record.Scoring
			fastest, interleaved := fit.Number(column.InterleavedDecay.Name)
			if !interleaved {
				fastest = fit.Float(column.Decay.Name)
			}
			row := column.Decay.Rated(record.Labels, fastest, math.NaN(), fit.Text(column.FitStatus))
			row.Scoring = fit
			rows = append(rows, analysis.Row{Metric: row, Result: &r.Results[i]})
		}
	}
	return rows
}

func trace(legend string, curve analysis.Row, points []*schemas.Record, interleaved bool) analysis.Trace {
	points = slices.DeleteFunc(slices.Clone(points), func(point *schemas.Record) bool { return point.Labels.Get(column.Interleaved) != interleaved })
	t := analysis.Trace{Legend: legend, X: analysis.Column(points, label.Length), Y: analysis.Column(points, column.Survival), Err: analysis.Column(points, column.SurvivalStderr)}
	fit, alpha := curve.Scoring, curve.Scoring.Float(column.Decay.Name)
	if interleaved {
		alpha = fit.Float(column.InterleavedDecay.Name)
	}
	const steps = 40
	for i := 0; i <= steps && len(points) > 0; i++ {
		length := slices.Max(t.X) * float64(i*i) / (steps * steps) // densest where the curve bends most
		t.CurveX, t.CurveY = append(t.CurveX, length), append(t.CurveY, fit.Float(column.Amplitude)*math.Pow(alpha, length)+fit.Float(column.Asymptote))
	}
	return t
}
