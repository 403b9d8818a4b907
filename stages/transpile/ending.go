package transpile

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// withEnding adds to a row's scoring what `observe` needs in order to replace the compiled circuit's measurements.
func withEnding(c *compiler.Compiler, source *schemas.Circuit, result compiler.Result) schemas.Fields {
	scoring := source.Scoring
	if !observed.KeepsEnding(source.Labels) || observed.Is(&source.Head) {
		return scoring
	}
	layout, phases := slices.Repeat([]int{-1}, source.Circuit.Qubits), make([]float64, source.Circuit.Qubits)
	for q := range layout {
		if source.Circuit.Placed {
			layout[q] = q
		}
	}
	var lost []int
	for _, end := range result.Ends {
		if layout[end.Source], phases[end.Source] = end.Qubit, end.Phase; end.Lost {
			lost = append(lost, end.Source)
		}
	}
	measured, midCircuit := measurements(result.Circuit)
	if compiledBefore := source.Circuit.Placed && source.Labels.Get(label.Qubits) != nil; !compiledBefore && !slices.Equal(layout, measured) {
		scoring = scoring.With(observed.LayoutField, layout)
	}
	// The compiler keeps no account of phases in a circuit that it translates in place, nor around a measurement that is not final.
	_, midCircuitBefore := measurements(source.Circuit)
	untracked := source.Circuit.Placed && result.Circuit != source.Circuit || midCircuit > 0
	if untracked && c.Basis().PaysForZ() || midCircuit > midCircuitBefore {
		lost = make([]int, max(len(layout), len(measured)))
		for q := range lost {
			lost[q] = q
		}
	}
	if lost != nil {
		scoring = scoring.With(observed.LostField, lost)
	}
	if slices.ContainsFunc(phases, func(phase float64) bool { return phase != 0 }) {
		scoring = scoring.With(observed.PhasesField, phases)
	}
	return scoring
}

// measurements gives the qubit of the final measurement into each bit, or −1, and counts the other measurements.
func measurements(c *circuit.Circuit) (final []int, midCircuit int) {
	final = slices.Repeat([]int{-1}, c.Bits)
	for i, part := range schedule.Parts(c.Ops, c.Qubits, c.Bits) {
		if op := &c.Ops[i]; op.Gate == circuit.Measure && part == schedule.Body {
			midCircuit++
		} else if op.Gate == circuit.Measure {
			final[op.B] = int(op.A)
		}
	}
	return final, midCircuit
}
