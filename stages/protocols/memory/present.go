package memory

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
)

var present = analysis.Present(
	analysis.Custom(sayLambda),
	analysis.Verdicts{Metric: errorPerRound, Always: []string{codes.DistanceLabel}, Explain: explain, Says: sayError, Most: 12,
		What: func(*analysis.Report, analysis.Row) string { return "the logical error per round" }},
	analysis.Against{Name: "error-per-round", Title: "Logical error per round against the distance", Along: codes.DistanceLabel, X: "Code distance",
		Panels: []analysis.Curves{{Metric: errorPerRound, Y: figure.Axis{Log: true}, Rows: resolvedErrors}}},
	analysis.Custom(drawRounds),
	analysis.Custom(drawFractions),
	analysis.ChipMap{Name: "detection-map", Title: "Detection fraction of each check", Chips: checkMaps,
		Caption: "The mean over the rounds of the longest circuit, without the first and the last. Grey qubits hold data, or are not in the largest code."},
	analysis.Comparison{Metric: lambda, Least: 3},
)

const mostPanels = 6

func method(row analysis.Row) string {
	text := "plain matching"
	if row.Scoring.Text(decoderField) != "matching" {
		text = "correlated matching"
	}
	if row.Scoring.Text(weightsField) == fromData {
		return text + ", with weights learnt from the other half of the shots"
	}
	return text + ", with weights from the noise model"
}

func sayLambda(r *analysis.Report) {
	for _, row := range r.Rows(lambda) {
		subject := "Λ"
		if naming := r.Subject(row); naming != "" {
			subject = "For " + naming + ", Λ"
		}
		if row.Status != schemas.StatusOK {
			r.Say(row, pipeline.Doubtful, "%s could not be fitted: %s.", subject, explain(row.Status))
			continue
		}
		tone, finding := pipeline.Doubtful, "the data cannot say whether a larger code helps"
		if row.Lower > 1 {
			tone, finding = pipeline.Good, "a larger code keeps the qubit longer"
		} else if row.Upper < 1 {
			tone, finding = pipeline.Bad, "a larger code loses the qubit sooner"
		}
		if row.Labels.Text(codes.CodeLabel) == codes.Repetition {
			finding += ", against one kind of flip only"
		}
		r.Say(row, tone, "%s is %s over the distances %s: %s. The decoder is %s.", subject, row.Text(),
			strings.ReplaceAll(row.Scoring.Text(fittedField), ",", ", "), finding, method(row))
	}
}

func sayError(r *analysis.Report, row analysis.Row) string {
	if row.Status == noFailures {
		return fmt.Sprintf("below %.2g", row.Upper)
	}
	text := row.Percent()
	if counts := r.Within(failures, row); len(counts) == 1 {
		text += fmt.Sprintf(" (%.0f of %d shots fail under %s)", counts[0].Value, counts[0].Scoring.Int(shotsField), method(row))
	}
	if !strings.Contains(row.Scoring.Text(fittedField), ",") {
		text += ". It rests on one number of rounds, so it includes preparation and readout"
	}
	return text
}

// resolvedErrors are those that a logarithmic axis can show, if there is more than one.
func resolvedErrors(r *analysis.Report) []analysis.Row {
	if rows := slices.DeleteFunc(r.Rows(errorPerRound), func(row analysis.Row) bool { return row.Status != schemas.StatusOK }); len(rows) > 1 {
		return rows
	}
	return nil
}

// panelsOf groups rows by all their labels but the named ones, and titles each group.
func panelsOf(rows []analysis.Row, except ...string) (groups [][]analysis.Row, titles []string, note string) {
	groups, note = analysis.Evenly(analysis.GroupBy(rows, func(row analysis.Row) string { return row.Labels.Without(except...).Key() }), mostPanels)
	var heads []analysis.Row
	for _, group := range groups {
		heads = append(heads, analysis.Row{Metric: lambda.Missing(group[0].Labels.Without(except...), ""), Result: group[0].Result})
	}
	title := analysis.Namer(heads)
	for _, head := range heads {
		titles = append(titles, title(head))
	}
	return groups, titles, note
}

// series names and colors a row by its distance, so that patches share an entry in the legend.
func series(rows []analysis.Row, i int) (name string, color figure.Color) {
	distance, smaller := rows[i].Labels.Int(codes.DistanceLabel), map[int]bool{}
	name = fmt.Sprintf("Distance %d", distance)
	for j, row := range rows {
		if other := row.Labels.Int(codes.DistanceLabel); other < distance {
			smaller[other] = true
		} else if other == distance && j < i {
			name = ""
		}
	}
	return name, figure.Color(len(smaller))
}

func drawRounds(r *analysis.Report) {
	groups, titles, note := panelsOf(r.Rows(basisError), codes.DistanceLabel, patchLabel)
	f := figure.Figure{Name: "logical-error", Title: "Logical error against the number of rounds",
		Caption: "Lines are the fits. Error bars are one standard error, and circuits without a failure are left out." + note}
	for g, curves := range groups {
		panel := figure.Panel{Title: titles[g], X: figure.Axis{Label: "Rounds"}, Y: figure.Axis{Label: logicalError.Title, Log: true}}
		for i, curve := range curves {
			var points figure.Points
			points.Label, points.Color = series(curves, i)
			for _, row := range r.Within(logicalError, curve) {
				if row.Value > 0 {
					points.X, points.Y, points.Err = append(points.X, row.Labels.Float(codes.RoundsLabel)), append(points.Y, row.Value), append(points.Err, row.Stderr)
				}
			}
			if len(points.X) > 1 {
				panel.Marks = append(panel.Marks, fittedLine(curve, points), points)
			}
		}
		if len(panel.Marks) > 0 {
			f.Panels = append(f.Panels, panel)
		}
	}
	r.Add(f)
}

func fittedLine(curve analysis.Row, points figure.Points) figure.Line {
	const steps = 60
	line, first, last := figure.Line{Color: points.Color}, slices.Min(points.X), slices.Max(points.X)
	for i := range steps + 1 {
		x := first + (last-first)*float64(i)/steps
		if y := -math.Expm1(curve.Scoring.Float(interceptField)+x*math.Log1p(-2*curve.Value)) / 2; y > slices.Min(points.Y)/2 {
			line.X, line.Y = append(line.X, x), append(line.Y, y)
		}
	}
	return line
}

// longest keeps the circuit with the most rounds of each curve. Instances that decode the same counts have the same events, and count once.
func longest(r *analysis.Report) (rows []analysis.Row) {
	counts, first := map[*pipeline.Result]string{}, map[string]*pipeline.Result{}
	for i := range r.Results {
		result := &r.Results[i]
		for _, part := range result.Side[detectorsTable].Parts {
			counts[result] += part.Digest
		}
		first[counts[result]] = cmp.Or(first[counts[result]], result)
	}
	measured := slices.DeleteFunc(r.Rows(detection), func(row analysis.Row) bool { return math.IsNaN(row.Value) || first[counts[row.Result]] != row.Result })
	for _, curve := range analysis.GroupBy(measured, func(row analysis.Row) string { return row.Labels.Without(codes.RoundsLabel).Key() }) {
		rows = append(rows, slices.MaxFunc(curve, func(a, b analysis.Row) int { return a.Labels.Int(codes.RoundsLabel) - b.Labels.Int(codes.RoundsLabel) }))
	}
	return rows
}

// meansBy averages a list of the detectors' table over those with the same key. It leaves out keys below 0.
func meansBy(keys []int, values []float64) map[int]float64 {
	sums, counts := map[int]float64{}, map[int]float64{}
	for d, key := range keys {
		if key >= 0 {
			sums[key], counts[key] = sums[key]+values[d], counts[key]+1
		}
	}
	for key := range sums {
		sums[key] /= counts[key]
	}
	return sums
}

func drawFractions(r *analysis.Report) {
	groups, titles, note := panelsOf(longest(r), codes.DistanceLabel, codes.RoundsLabel, patchLabel)
	f := figure.Figure{Name: "detection-fraction", Title: "Detection fraction in each round",
		Caption: "The mean over the checks, in the longest circuit. Dashed lines are what the noise model predicts. A rise with the round suggests leakage." + note}
	for g, rows := range groups {
		panel := figure.Panel{Title: titles[g], X: figure.Axis{Label: "Round"}, Y: figure.Axis{Label: detection.Title}}
		for i, row := range rows {
			for _, record := range r.Side(detectorsTable, row) {
				rounds := list[int](record.Scoring, roundField)
				measured, predicted := meansBy(rounds, list[float64](record.Scoring, fractionField)), meansBy(rounds, list[float64](record.Scoring, predictedField))
				var points figure.Points
				points.Label, points.Color = series(rows, i)
				line := figure.Line{Color: points.Color, Dashed: true}
				for _, round := range slices.Sorted(maps.Keys(measured)) {
					points.X, points.Y, line.Y = append(points.X, float64(round)), append(points.Y, measured[round]), append(line.Y, predicted[round])
				}
				line.X = points.X
				panel.Marks = append(panel.Marks, line, points)
			}
		}
		f.Panels = append(f.Panels, panel)
	}
	r.Add(f)
}

// checkMaps shows the largest code of each family.
func checkMaps(r *analysis.Report) (chips []analysis.Chip) {
	groups, titles, _ := panelsOf(longest(r), codes.DistanceLabel, codes.RoundsLabel, codes.BasisLabel, patchLabel)
	for g, rows := range groups {
		row := slices.MaxFunc(rows, func(a, b analysis.Row) int {
			return a.Labels.Int(codes.DistanceLabel) - b.Labels.Int(codes.DistanceLabel)
		})
		for _, record := range r.Side(detectorsTable, row) {
			qubits := slices.Clone(list[int](record.Scoring, qubitField))
			for d, in := range bulkOf(list[int](record.Scoring, roundField))[:len(qubits)] {
				if in == 0 {
					qubits[d] = -1
				}
			}
			if fractions := meansBy(qubits, list[float64](record.Scoring, fractionField)); len(fractions) > 0 {
				chips = append(chips, analysis.Chip{Title: titles[g], Device: row.Device(), Scale: figure.Scale{Label: detection.Title}, Qubits: fractions})
			}
		}
	}
	return chips
}
