// Package mirror benchmarks whole chips with circuits that undo themselves:
// mirror randomized benchmarking (Proctor et al., "Scalable randomized
// benchmarking of quantum computers using mirror circuits"), and Mirror Quantum
// Awesomeness (MQA) with its topological form (Pettugani et al., "QPU-scale
// randomized benchmarking via Bell-pair injection"). It may import the kit, backends, simulators and circuit.
package mirror

import (
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

// The protocols.
const (
	protocolRB          = "mirror_rb"
	protocolMQA         = "mqa"
	protocolTopological = "topological_mqa"
)

const modelTopology = "topology"

// modelOf names the model that says most about each protocol.
var modelOf = map[string]string{protocolRB: metricPolarization.Name, protocolMQA: metricInformation.Name, protocolTopological: modelTopology}

func init() {
	protocol := func(name, help string, create func() pipeline.Stage, corrections ...pipeline.Correction) {
		analysis.RegisterProtocol(pipeline.Variant{Name: name, Help: help, Version: 1 + len(corrections), New: create, Corrections: corrections})
	}
	labelled := pipeline.Correction{Version: 2, Summary: "Each row carries its density, and whether it has Paulis and caps. The circuits and their IDs are the same."}
	protocol(protocolRB, "Random layers and their inverses, between random Paulis. Without noise every shot shows the target.",
		func() pipeline.Stage { return new(mirrorRB) }, labelled)
	protocol(protocolMQA, "Mirror Quantum Awesomeness: a mirror circuit whose first layer leaves its pairs entangled.",
		func() pipeline.Stage { return new(mqa) }, labelled)
	protocol(protocolTopological, "MQA on a planar chip, whose first layer pairs all qubits or all but one on each of two opposite sides.",
		func() pipeline.Stage { return new(topologicalMQA) })

	analysis.RegisterModel(pipeline.Variant{Name: metricPolarization.Name, Version: 2,
		Corrections: []pipeline.Correction{{Version: 2, Summary: "The infidelity, error per layer and decay come from a fit without the paper's bias, " +
			"which reads high in mirror RB and low in MQA; its value is in entanglement_infidelity_paper. They carry their density."}, observable.NamesApproximation},
		Help: "The decay of mirror circuits' polarization with length, and the infidelity of a layer that follows from it.",
		New:  func() pipeline.Stage { return new(polarization) }, Present: presentPolarization,
		Metrics: []pipeline.Metric{metricPolarization, metricSuccess, metricInfidelity, metricLayerError, metricDecay, metricPaperInfidelity}})
	analysis.RegisterModel(pipeline.Variant{Name: metricInformation.Name, Version: 2,
		Corrections: []pipeline.Correction{{Version: 2, Summary: "A circuit that cannot be scored gets a status, and the others are fitted."}, observable.NamesApproximation},
		Help:        "The mutual information across each coupler in MQA, its mean by class of edge, and the peak of doom.",
		New:         func() pipeline.Stage { return new(information) }, Present: presentInformation,
		Metrics: []pipeline.Metric{metricInformation, metricPeak}})
	analysis.RegisterModel(pipeline.Variant{Name: modelTopology, Version: 2,
		Corrections: []pipeline.Correction{{Version: 2, Summary: "The critical depths and the bot's shares carry the shots, on which they depend."}, observable.NamesApproximation},
		Help:        "How often a bot that sees only mutual information recovers the pairing of topological MQA, and the depth at which it starts to fail.",
		New:         func() pipeline.Stage { return new(topology) }, Present: presentTopology,
		Metrics: []pipeline.Metric{metricTopology, metricAllPairs, metricClosed, metricCritical, metricCriticalAllPairs}})
}
