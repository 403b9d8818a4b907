package layers

import (
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
)

// Protocol names both the protocol and the model that learn a layer's noise.
const Protocol = "noise_learning"

// The labels and scoring fields of learnt noise. The label qubits lists those of the layer, resting ones too.
const (
	// LayerLabel numbers the distinct layers from 0, and GatesField holds one's String.
	LayerLabel = "layer"
	GatesField = "layer_gates"
	// GeneratorLabel is a Pauli on the device's qubits, as "X0 Z1".
	GeneratorLabel = "generator"
	// UsesField is the most times that one of the subject circuits runs the layer.
	UsesField = "uses"
)

// The metrics that `rescale` reads.
var (
	Rate = pipeline.Metric{Name: "rate", Title: "Rate", Labels: []string{LayerLabel, GeneratorLabel, label.Qubits}, Better: pipeline.Lower,
		Help: "The rate λ of one Pauli after a layer. It strikes with the chance (1 − exp(−2λ))/2."}
	TotalRate = pipeline.Metric{Name: "total_rate", Title: "Total rate", Labels: []string{LayerLabel, label.Qubits}, Better: pipeline.Lower, Headline: true,
		Help: "The sum of a layer's rates. Its process fidelity is about exp(−total_rate)."}
)
