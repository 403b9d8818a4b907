package present

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Standard presents the model "rb".
func Standard(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	return withDecays(ctx, results, "Cliffords", func(all metrics) (s pipeline.Section) {
		rows := all[column.ErrorPerClifford]
		for _, r := range rows {
			says := r.percent()
			if perGate := all.beside(column.ErrorPerGate, r); !math.IsNaN(perGate.Value) {
				says += fmt.Sprintf(", or %s per gate at %.3g gates a Clifford", perGate.percent(), all.beside(column.GatesPerClifford, r).Value)
			}
			s.Verdicts = append(s.Verdicts, verdict(r, heading(r, rows, column.Qubits), "average error per Clifford", says))
		}
		compare(&s, rows, "error-per-clifford", "Error per Clifford", "Average error per Clifford")
		return s
	})
}

// roughPercent has two digits and no exponent.
func roughPercent(share float64) string {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", 100*share), 64) // it parses whatever was printed
	return strconv.FormatFloat(rounded, 'f', -1, 64) + "%"
}

// Interleaved presents the model "interleaved_rb".
func Interleaved(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	return withDecays(ctx, results, "Cliffords", func(all metrics) (s pipeline.Section) {
		rows := all[column.GateError]
		for _, r := range rows {
			says := fmt.Sprintf("%s, a process fidelity of %s. The method's systematic bound allows an error from %s to %s", r.percent(),
				all.beside(column.ProcessFidelity, r).percent(), roughPercent(all.beside(column.SystematicLower, r).Value), roughPercent(all.beside(column.SystematicUpper, r).Value))
			s.Verdicts = append(s.Verdicts, verdict(r, heading(r, rows, column.Qubits, column.Gate, label.Name), "average error of the target"+standInNote(r), says))
		}
		compare(&s, rows, "gate-error", "Error of the interleaved target", "Average gate error")
		return s
	})
}

func standInNote(r row) string {
	if r.Labels.Get(column.StandIn) == true {
		return " (with Clifford stand-ins)"
	}
	return ""
}

// withDecays builds a section from the metrics, and ends it with the decay curves.
func withDecays(ctx context.Context, results []pipeline.Result, steps string, build func(metrics) pipeline.Section) (pipeline.Section, error) {
	all, err := readMetrics(ctx, results)
	if err != nil {
		return pipeline.Section{}, err
	}
	section := build(all)
	curves, err := decays(ctx, results, steps, all)
	section.Figures = append(section.Figures, curves)
	return section, err
}
