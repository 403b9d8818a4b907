package noiselearning

import (
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/layers"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

var present = analysis.Present(
	analysis.Verdicts{Metric: layers.TotalRate, Always: []string{layers.LayerLabel}, Most: 12,
		What: func(*analysis.Report, analysis.Row) string { return "the total rate" },
		Says: func(r *analysis.Report, row analysis.Row) string {
			return fmt.Sprintf("%s, so that cancelling it once takes %.3g times the shots", row.Text(), math.Pow(r.Beside(gamma, row).Value, 2))
		},
		Explain: func(status string) string {
			if status == unfixed {
				return "too many of its decays failed"
			}
			return status
		}},
	analysis.ChipMap{Metric: layers.Rate, Name: "noise-map", Title: "Each layer's learnt noise", Chips: chips,
		Caption: "A qubit shows the sum of its three rates, and a coupler the sum of its nine. Grey parts are outside the circuit, or have an unfixed rate."},
	analysis.Comparison{Metric: layers.TotalRate, Least: 2})

// chips puts every layer on one colour scale.
func chips(r *analysis.Report) (all []analysis.Chip) {
	const thousandths = 1000
	totals, largest := r.Rows(layers.TotalRate), 0.0
	name := analysis.Namer(totals, layers.LayerLabel)
	for _, total := range totals {
		chip := analysis.Chip{Title: name(total), Device: total.Device(), Qubits: map[int]float64{}, Couplers: map[[2]int]float64{}, MarkedLabel: "in a gate of the layer"}
		if layer, err := layers.Parse(total.Scoring.Text(layers.GatesField)); err == nil {
			for _, op := range layer.Gates {
				chip.Marked = slices.AppendSeq(chip.Marked, op.Qubits())
			}
		}
		for _, rate := range r.Within(layers.Rate, total) {
			var sum float64
			switch p, _, _ := observed.ParsePauli(rate.Labels.Text(layers.GeneratorLabel)); len(p) {
			case 1:
				chip.Qubits[p[0].Qubit] += thousandths * rate.Value
				sum = chip.Qubits[p[0].Qubit]
			case 2:
				chip.Couplers[[2]int{p[0].Qubit, p[1].Qubit}] += thousandths * rate.Value
				sum = chip.Couplers[[2]int{p[0].Qubit, p[1].Qubit}]
			}
			if rate.Status == schemas.StatusOK && sum > largest {
				largest = sum
			}
		}
		all = append(all, chip)
	}
	for i := range all {
		all[i].Scale = figure.Scale{Label: "Rate per layer (thousandths)", Max: largest}
	}
	return all
}
