// Package mirror benchmarks whole chips with circuits that undo themselves:
// mirror randomized benchmarking (Proctor et al., "Scalable randomized
// benchmarking of quantum computers using mirror circuits"), and Mirror Quantum
// Awesomeness (MQA) with its topological form (Pettugani et al., "QPU-scale
// randomized benchmarking via Bell-pair injection"). It may import the kit, backends, simulators and circuit.
package mirror

import (
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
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
	protocol := func(name, help string, create func() pipeline.Stage) {
		analysis.RegisterProtocol(pipeline.Variant{Name: name, Help: help, Version: 1, New: create})
	}
	protocol(protocolRB, "Random layers and their inverses, between random Paulis. Without noise every shot shows the target.",
		func() pipeline.Stage { return new(mirrorRB) })
	protocol(protocolMQA, "Mirror Quantum Awesomeness: a mirror circuit whose first layer leaves its pairs entangled.",
		func() pipeline.Stage { return new(mqa) })
	protocol(protocolTopological, "MQA on a grid, whose first layer pairs all qubits or all but one on each of two opposite sides.",
		func() pipeline.Stage { return new(topologicalMQA) })

	analysis.RegisterModel(pipeline.Variant{Name: metricPolarization.Name, Version: 1,
		Help: "The decay of mirror circuits' polarization with length, and the infidelity of a layer that follows from it.",
		New:  func() pipeline.Stage { return new(polarization) }, Present: presentPolarization,
		Metrics: []pipeline.Metric{metricPolarization, metricSuccess, metricInfidelity, metricLayerError, metricDecay}})
	analysis.RegisterModel(pipeline.Variant{Name: metricInformation.Name, Version: 1,
		Help: "The mutual information across each coupler in MQA, its mean by class of edge, and the peak of doom.",
		New:  func() pipeline.Stage { return new(information) }, Present: presentInformation,
		Metrics: []pipeline.Metric{metricInformation, metricPeak}})
	analysis.RegisterModel(pipeline.Variant{Name: modelTopology, Version: 1,
		Help: "How often a bot that sees only mutual information recovers the pairing of topological MQA, and the depth at which it starts to fail.",
		New:  func() pipeline.Stage { return new(topology) }, Present: presentTopology,
		Metrics: []pipeline.Metric{metricTopology, metricAllPairs, metricClosed, metricCritical, metricCriticalAllPairs}})
}
