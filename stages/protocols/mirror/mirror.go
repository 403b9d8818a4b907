// Package mirror benchmarks whole chips with circuits that undo themselves:
// mirror randomized benchmarking (Proctor et al., "Scalable randomized
// benchmarking of quantum computers using mirror circuits"), and Mirror Quantum
// Awesomeness (MQA) with its topological form (Pettugani et al., "QPU-scale
// randomized benchmarking via Bell-pair injection").
package mirror

import (
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// The protocols.
const (
	protocolRB          = "mirror_rb"
	protocolMQA         = "mqa"
	protocolTopological = "topological_mqa"
)

func init() {
	protocol := func(name, help string, create func() pipeline.Stage) {
		pipeline.Register(pipeline.Variant{Kind: "generate", Name: name, Help: help, Version: 1, Writes: schemas.CircuitsTable, New: create})
	}
	protocol(protocolRB, "Random layers and their inverses, between random Paulis. Without noise every shot shows the target.",
		func() pipeline.Stage { return new(mirrorRB) })
	protocol(protocolMQA, "Mirror Quantum Awesomeness: a mirror circuit whose first layer leaves its pairs entangled.",
		func() pipeline.Stage { return new(mqa) })
	protocol(protocolTopological, "MQA on a grid, whose first layer pairs all qubits or all but one on each of two opposite sides.",
		func() pipeline.Stage { return new(topologicalMQA) })

	pipeline.Register(pipeline.Variant{Kind: "fit", Name: "polarization", Version: 1, Writes: schemas.MetricsTable,
		Help: "The decay of mirror circuits' polarization with length, and the infidelity of a layer that follows from it.",
		New:  func() pipeline.Stage { return new(polarization) }, Headline: []string{metricInfidelity}, Present: presentPolarization})
	pipeline.Register(pipeline.Variant{Kind: "fit", Name: "mutual_information", Version: 1, Writes: schemas.MetricsTable,
		Help: "The mutual information across each coupler in MQA, its mean by class of edge, and the peak of doom.",
		New:  func() pipeline.Stage { return new(information) }, Headline: []string{metricPeak}, Present: presentInformation})
	pipeline.Register(pipeline.Variant{Kind: "fit", Name: "topology", Version: 1, Writes: schemas.MetricsTable,
		Help: "How often a bot that sees only mutual information recovers the pairing of topological MQA, and the depth at which it starts to fail.",
		New:  func() pipeline.Stage { return new(topology) }, Headline: []string{metricCritical, metricCriticalAllPairs}, Present: presentTopology})
}
