package present

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/internal/chipmap"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Layer presents the model "layer_fidelity".
func Layer(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	return withDecays(ctx, results, label.Layers, func(all metrics) (s pipeline.Section) {
		rows := all[column.LayerFidelity]
		for _, r := range rows {
			says := fmt.Sprintf("%s. The error per layered gate is %s as a process error, or %s as an average gate error",
				r.percent(), all.beside(column.EPLG, r).percent(), all.beside(column.EPLGAverage, r).percent())
			s.Verdicts = append(s.Verdicts, verdict(r, heading(r, rows), fmt.Sprintf("layer fidelity of %v qubits", r.Labels.Get(label.Width)), says))
		}
		s.Figures = []figure.Figure{chainLengths(all)}
		compare(&s, all[column.EPLG], "eplg", "Error per layered gate", "Process error per layered gate")
		if maps := chainMaps(all); len(maps.Panels) > 0 {
			s.Figures = append(s.Figures, maps)
		}
		return s
	})
}

func chainLengths(all metrics) figure.Figure {
	chains, note := across.Evenly(all[column.LayerFidelity], 8)
	f := figure.Figure{Name: "chain-length", Title: "Layer fidelity against chain length",
		Caption: "At each length, the best stretch of the measured chain. Error bars are one standard error. A gate that sticks out of the stretch counts half." + note}
	names := across.Naming(labelsOf(chains))
	for _, shown := range [][2]string{{column.SubchainFidelity, "Layer fidelity (%)"}, {column.SubchainEPLG, "Process error per layered gate (%)"}} {
		panel := figure.Panel{X: figure.Axis{Label: "Chain length (qubits)"}, Y: figure.Axis{Label: shown[1]}}
		for i, chain := range chains {
			if rows := all.within(shown[0], chain); len(rows) > 0 {
				legend := across.Describe(chain.Labels, names...)
				x := across.NewRuler(labelsOf(rows), column.ChainLength)
				panel.Marks = append(panel.Marks, x.Series(inPercent(rows), across.Group(labelsOf(rows))[0], 0, legend, figure.Color(i))...)
			}
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

func chainMaps(all metrics) figure.Figure {
	chains, note := across.Evenly(all[column.LayerFidelity], 4)
	f := figure.Figure{Name: "chain-map", Title: "The chain on the device", Columns: 2,
		Caption: "Each coupler's error includes the one-qubit Cliffords and the waiting of its layer." + note}
	for _, chain := range chains {
		device, ok := chain.result.Resources["device"].(*backends.Device)
		if !ok || device == nil {
			continue
		}
		errors := map[[2]int]float64{}
		for _, unit := range all.within(column.UnitFidelity, chain, column.Qubits) {
			if pair := qubitsIn(unit.Labels, column.Qubits); len(pair) == 2 {
				errors[[2]int(pair)] = 100 * (1 - unit.Value)
			}
		}
		graph := chipmap.EdgeValues(device, figure.Scale{Label: "Process error of the pair (%)", Log: true}, errors)
		title := across.Describe(chain.Labels, across.Naming(labelsOf(chains))...)
		f.Panels = append(f.Panels, chipmap.Panel(title, chipmap.Mark(graph, "in the chain", qubitsIn(chain.Scoring, column.Chain))))
	}
	return f
}

// qubitsIn reads a field such as "1,2,4".
func qubitsIn(fields schemas.Fields, name string) (qubits []int) {
	text, _ := schemas.Lookup[string](fields, name)
	for part := range strings.SplitSeq(text, ",") {
		if q, err := strconv.Atoi(part); err == nil {
			qubits = append(qubits, q)
		}
	}
	return qubits
}
