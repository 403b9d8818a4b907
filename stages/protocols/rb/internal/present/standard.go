// Package present words and draws the results of randomized benchmarking for the report. It may import the kit and column.
package present

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// mostShown bounds the panels of a figure.
const mostShown = 12

// Standard presents the model "rb".
var Standard = analysis.Present(
	analysis.Verdicts{Metric: column.ErrorPerClifford, Always: []string{label.Qubits}, Explain: explain,
		What: func(*analysis.Report, analysis.Row) string { return "the average error per Clifford" },
		Says: func(r *analysis.Report, row analysis.Row) string {
			perGate := r.Beside(column.ErrorPerGate, row)
			if math.IsNaN(perGate.Value) {
				return row.Percent()
			}
			return fmt.Sprintf("%s, or %s per gate at %.3g gates a Clifford", row.Percent(), perGate.Percent(), r.Beside(column.GatesPerClifford, row).Value)
		}},
	compare(column.ErrorPerClifford, "Error per Clifford"),
	decays("Cliffords", false, column.ErrorPerClifford, "error per Clifford"))

// Interleaved presents the model "interleaved_rb".
var Interleaved = analysis.Present(
	analysis.Verdicts{Metric: column.GateError, Always: []string{label.Qubits, column.Gate, label.Name}, Explain: explain,
		What: func(_ *analysis.Report, row analysis.Row) string {
			return "the average error of the target" + standInNote(row)
		},
		Says: func(r *analysis.Report, row analysis.Row) string {
			return fmt.Sprintf("%s, a process fidelity of %s. The method's systematic bound allows an error from %s to %s", row.Percent(),
				r.Beside(column.ProcessFidelity, row).Percent(), roughPercent(r.Beside(column.SystematicLower, row).Value), roughPercent(r.Beside(column.SystematicUpper, row).Value))
		}},
	compare(column.GateError, "Error of the interleaved target"),
	decays("Cliffords", true, column.GateError, "gate error"))

func compare(metric pipeline.Metric, title string) analysis.View {
	return analysis.Comparison{Metric: metric, Title: title, Percent: true, Bars: "Error bars are one standard error, from resampling the sequences."}
}

// roughPercent has two digits and no exponent.
func roughPercent(share float64) string {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", 100*share), 64) // it parses whatever was printed
	return strconv.FormatFloat(rounded, 'f', -1, 64) + "%"
}

func standInNote(row analysis.Row) string {
	if row.Labels.Get(column.StandIn) == true {
		return " (with Clifford stand-ins)"
	}
	return ""
}

// explain words a status, which may end in the qubits that it is about.
func explain(status string) string {
	if cause, qubits, found := strings.Cut(status, " on qubits "); found {
		return "on qubits " + qubits + ", " + decay.Explain(cause)
	}
	return decay.Explain(status)
}
