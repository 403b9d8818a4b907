// Package metriq knows the Metriq suite: its benchmarks, the rule of its score, and the format of its records.
// It may import schemas and pipeline.
package metriq

import (
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
)

// The kinds of benchmark.
const (
	BSEQ              = "bseq"
	CLOPS             = "clops"
	EPLG              = "eplg"
	Mirror            = "metriq_mirror"
	QAOA              = "lr_qaoa"
	Kernel            = "qml_kernel"
	WIT               = "wit"
	QFT               = "qft"
	BernsteinVazirani = "bernstein_vazirani"
	HiddenShift       = "hidden_shift"
	PhaseEstimation   = "phase_estimation"
)

// The labels of results. Only those of records have the last three.
const (
	KindLabel     = "kind"
	ProviderLabel = "provider"
	DeviceLabel   = "device"
	TimeLabel     = "timestamp"
)

// The scoring fields of a result.
const (
	// DepartureField says how the benchmark differed from the suite's.
	DepartureField = "departure"
	// RawField is the success probability or approximation ratio behind a value, and RandomField that of random bits.
	RawField       = "raw"
	RawStderrField = "raw_stderr"
	RandomField    = "raw_of_random_bits"
	// OwnStderrField is our standard error of a value whose stderr is metriq-gym's, which understates it.
	OwnStderrField = "own_stderr"
	// DeltaBetaField and DeltaGammaField are the ramps of QAOA.
	DeltaBetaField  = "delta_beta"
	DeltaGammaField = "delta_gamma"
)

// The suite's settings of linear-ramp QAOA.
const (
	QAOALayers = 10
	QAOASeed   = 123
	DeltaBeta  = 0.3
	DeltaGamma = 0.6
)

// Value is what the model "application" writes for Metriq, and Published what a record says.
var (
	Value = pipeline.Metric{Name: "metriq_value", Title: "Score as metriq-gym gives it", Labels: []string{KindLabel, label.Width, label.Layers}, Better: pipeline.Higher,
		Help: "The score with metriq-gym's rounding, its error bar, and its constants for the best and the random cut. The Metriq Score and exported records use it."}
	Published = pipeline.Metric{Name: "score", Title: "Published result", Labels: []string{ProviderLabel, DeviceLabel, KindLabel, label.Width, label.Layers, TimeLabel},
		Help: "A record's main result. For the kind eplg it is an error, with a row for each length of chain."}
)

// The names in the tables of the models "bell" and "layer_fidelity".
const (
	connectedSize, connectedFraction = "largest_connected_size", "fraction_connected"
	subchainEPLG, chainLength        = "subchain_eplg", "chain_length"
)

// format is how records hold one kind: its job_type, and the keys of its width and its result.
type format struct{ job, width, result string }

const numQubits, accuracy = "num_qubits", "accuracy_score"

var formats = map[string]format{
	BSEQ:              {"BSEQ", "", connectedSize},
	CLOPS:             {"CLOPS", numQubits, "clops_score"},
	EPLG:              {"EPLG", "num_qubits_in_chain", ""},
	Mirror:            {"Mirror Circuits", "width", "polarization"},
	QAOA:              {"Linear Ramp QAOA", numQubits, "effective_approx_ratio"},
	Kernel:            {"QML Kernel", numQubits, accuracy},
	WIT:               {"WIT", numQubits, "expectation_value"},
	QFT:               {"Quantum Fourier Transform", numQubits, accuracy},
	BernsteinVazirani: {"Bernstein-Vazirani", "", accuracy},
	HiddenShift:       {"Hidden Shift", "", accuracy},
	PhaseEstimation:   {"Phase Estimation", "", accuracy},
}

// Part is one of the eight terms of the score.
type Part struct {
	Kind, Title string
	Weight      float64
	Components  []Component
}

// Component is one size of a part, with the baseline's result. A Width or Layers of 0 stands for any.
type Component struct {
	Width, Layers int
	Baseline      float64
}

// Baseline is the device that scores 100.
const Baseline = "ibm_torino"

// Parts are those of the Metriq Score 1.0. The baseline's results are its latest records in the Unitary Foundation's
// metriq-data (CC BY 4.0) at commit 76b4640.
var Parts = []Part{
	{BSEQ, "BSEQ", 0.2069, []Component{{Baseline: 113}}},
	{CLOPS, "CLOPS", 0.2069, []Component{{Baseline: 345669.8525213401}}},
	{Mirror, "Mirror", 0.1703, []Component{{8, 64, 0.3172329411764706}, {16, 32, 0.27568894789044024}, {24, 16, 0.12679994795322108},
		{32, 8, 0.033599999774992464}, {64, 4, 0.0037}, {128, 2, 0}}},
	{EPLG, "EPLG", 0.1494, []Component{{10, 0, 0.005507229607968012}, {20, 0, 0.009586857548359973}, {50, 0, 0.038328721277900546}, {100, 0, 0.06877248119630675}}},
	{QAOA, "QAOA", 0.1494, []Component{{10, 0, 0.5769501485040286}, {20, 0, 0.5174610473609279}, {50, 0, 0.5217501124245376}, {100, 0, 0.4559703088701817}}},
	{Kernel, "Kernel", 0.0733, []Component{{10, 0, 0.758}, {20, 0, 0.488}, {30, 0, 0.279}, {50, 0, 0.064}}},
	{QFT, "QFT", 0.0293, []Component{{4, 0, 0.808}, {8, 0, 0.215}, {12, 0, 0.002}, {20, 0, 0}}},
	{WIT, "WIT", 0.0145, []Component{{7, 0, 0.772705078125}}},
}

// Components returns the suite's sizes of a kind; none if it is not scored.
func Components(kind string) []Component {
	for _, part := range Parts {
		if part.Kind == kind {
			return part.Components
		}
	}
	return nil
}
