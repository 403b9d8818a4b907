package present

import (
	"fmt"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Layer presents the model "layer_fidelity".
var Layer = analysis.Present(
	analysis.Verdicts{Metric: column.LayerFidelity, Explain: explain,
		What: func(_ *analysis.Report, row analysis.Row) string {
			return fmt.Sprintf("the layer fidelity of %v qubits", row.Labels.Get(label.Width))
		},
		Says: func(r *analysis.Report, row analysis.Row) string {
			return fmt.Sprintf("%s. The error per layered gate is %s as a process error, or %s as an average gate error",
				row.Percent(), r.Beside(column.EPLG, row).Percent(), r.Beside(column.EPLGAverage, row).Percent())
		}},
	analysis.Against{Name: "chain-length", Title: "Layer fidelity against chain length", Along: column.ChainLength, X: "Chain length (qubits)",
		Caption: "At each length, the best stretch of the measured chain. Error bars are one standard error. A gate that sticks out of the stretch counts half.",
		Panels:  []analysis.Curves{{Metric: column.SubchainFidelity, Percent: true}, {Metric: column.SubchainEPLG, Percent: true}}},
	compare(column.EPLG, "Error per layered gate"),
	analysis.ChipMap{Name: "chain-map", Title: "The chain on the device", Chips: chains,
		Caption: "Each coupler's error includes the one-qubit Cliffords and the waiting of its layer."},
	decays("layers", false, column.UnitFidelity, "process fidelity"))

func chains(r *analysis.Report) (chips []analysis.Chip) {
	rows := r.Rows(column.LayerFidelity)
	name := analysis.Namer(rows)
	for _, chain := range rows {
		chip := analysis.Chip{Title: name(chain), Device: chain.Device(), Scale: figure.Scale{Label: "Process error of the pair (%)", Log: true},
			Couplers: map[[2]int]float64{}, Marked: chain.Scoring.Qubits(column.Chain), MarkedLabel: "in the chain"}
		for _, unit := range r.Within(column.UnitFidelity, chain, label.Qubits) {
			if pair := unit.Labels.Qubits(label.Qubits); len(pair) == 2 {
				chip.Couplers[[2]int(pair)] = 100 * (1 - unit.Value)
			}
		}
		chips = append(chips, chip)
	}
	return chips
}
