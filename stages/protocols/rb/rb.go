// Package rb registers randomized benchmarking: standard, interleaved, layer
// fidelity, and LIRB with its fault diagnosis.
//
// The shared package sequence writes the circuits; sublayer cuts a circuit
// up for LIRB. The stages are in protocol and model, which share the names in column;
// present draws their results. They may import the kit, backends and circuit.
package rb

import (
	"context"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/model"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/present"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/protocol"
)

func init() {
	generate(column.RB, func() pipeline.Stage { return &protocol.Standard{} },
		"Standard randomized benchmarking: uniformly random Cliffords, then the one that undoes them.")
	generate(column.InterleavedRB, func() pipeline.Stage { return &protocol.Interleaved{} },
		"Interleaved randomized benchmarking: each sequence with and without a target after every Clifford.")
	generate(column.LayerRB, func() pipeline.Stage { return &protocol.Layer{} },
		"Layer fidelity: the even and then the odd gates of a chain, all at once, between random one-qubit Cliffords.")
	generate(column.LIRB, func() pipeline.Stage { return &protocol.LIRB{} },
		"Layered interleaved randomized benchmarking: interleaved sequences for each gate of a circuit.")

	fit(column.RB, func() pipeline.Stage { return &model.Standard{} }, present.Standard,
		"The decay of random sequences, as average errors per Clifford and per gate.",
		column.Decay, column.ErrorPerClifford, column.ErrorPerGate, column.GatesPerClifford)
	perGate := column.ErrorPerGate
	perGate.Headline = false // beside the target's own error it would mislead
	fit(column.InterleavedRB, func() pipeline.Stage { return &model.Interleaved{} }, present.Interleaved,
		"The average error of the interleaved target, with its systematic bound.",
		column.Decay, column.ErrorPerClifford, perGate, column.GatesPerClifford,
		column.InterleavedDecay, column.GateError, column.SystematicLower, column.SystematicUpper, column.ProcessFidelity)
	fit(column.LayerFidelity.Name, func() pipeline.Stage { return &model.Layer{} }, present.Layer,
		"The process fidelity of a chain's layers, and the error per layered gate in both conventions.",
		column.LayerFidelity, column.EPLG, column.EPLGAverage, column.UnitFidelity, column.SubchainFidelity, column.SubchainEPLG)
	fit(column.LIRB, func() pipeline.Stage { return &model.LIRB{} }, present.LIRB,
		"The process fidelity of each sublayer of a circuit, and their product.", column.SublayerFidelity, column.CircuitFidelity, column.CalibratedFidelity)
	fit(column.Diagnosis, func() pipeline.Stage { return &model.Diagnosis{} }, present.Diagnosis,
		"Flags the sublayers that fell below their baseline, and names the qubit that explains them.", column.Flagged, column.FidelityDrop, column.FaultyQubit)
	fit(column.Comparison, func() pipeline.Stage { return &model.Comparison{} }, present.Comparison,
		"Sets the process fidelities from LIRB, interleaved RB, layer RB and the calibration side by side.", column.Fidelity)
}

func generate(name string, stage func() pipeline.Stage, help string) {
	labels := []string{column.Interleaved, column.Gate, column.StandIn, column.Layer, column.Sublayer, column.Simultaneous, column.IdleQubits}
	for _, taken := range append([]string{label.Qubits, label.Width}, column.Taken...) {
		labels = append(labels, column.Subject(taken))
	}
	analysis.RegisterProtocol(pipeline.Variant{Name: name, Help: help, Version: 1, New: stage, Labels: labels})
}

// corrections are those of one model alone.
var corrections = map[string][]pipeline.Correction{
	column.RB:            {spareBits, calibrationError},
	column.InterleavedRB: {spareBits, calibrationError},
	column.Diagnosis:     {{Version: 2, Summary: "A sublayer is flagged if its drop is significant, however small; rule = \"paper\", or setting a threshold or sigmas, keeps the paper's thresholds."}},
}

var spareBits = pipeline.Correction{Version: 2, Summary: "Loaded counts with more bits than their label width are fitted at that width."}

var calibrationError = pipeline.Correction{Version: 2, Summary: "The errors of a fit of readout-corrected estimates include the readout calibration's."}

type presenter = func(context.Context, []pipeline.Result) (pipeline.Section, error)

func fit(name string, stage func() pipeline.Stage, show presenter, help string, metrics ...pipeline.Metric) {
	analysis.RegisterModel(pipeline.Variant{Name: name, Help: help, Version: 2, New: stage, Present: show, Metrics: metrics,
		Corrections: append(corrections[name], observable.NamesApproximation)})
}
