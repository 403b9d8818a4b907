// Package column names what the randomized-benchmarking protocols, fits and
// figures pass to each other in tables. It may import pipeline and schemas.
package column

import "github.com/qplumb/qplumb/schemas/label"

// Labels, beyond those of package label.
const (
	Interleaved = "interleaved"
	Gate        = "gate"
	StandIn     = "stand_in"
	Layer       = "layer"    // from 1
	Sublayer    = "sublayer" // from 1
	// Simultaneous and IdleQubits record how sublayers were measured.
	Simultaneous = "simultaneous"
	IdleQubits   = "idle_qubits"
	Chain        = "chain" // qubits in order
	ChainLength  = "chain_length"
	Method       = "method"
)

// Subject is the name under which a sequence carries a label of the circuit that it measures, where it needs that label for itself.
func Subject(name string) string { return "subject_" + name }

// Taken lists those labels.
var Taken = []string{label.Length, label.Sample, Interleaved, Gate, Layer, Sublayer, label.Instance, label.Twirl}

// Scoring fields of a sequence. A unit is a set of qubits whose survival is taken together.
const (
	UnitWidths = "unit_widths" // []int; the units take the classical bits in order
	UnitQubits = "unit_qubits" // []int, the qubit of each classical bit
	UnitGates  = "unit_gates"  // []int, the gates in each unit's Cliffords, the inverse included
	// UnitAsymptotes ([]float64) are each unit's chance of reading zeros from a random state, by the calibration.
	UnitAsymptotes = "unit_asymptotes"
	RandomOutcome  = "random_outcome" // bool
)

// Further scoring fields of a LIRB sequence, which has one entry a unit in each of the first four.
const (
	UnitTargets    = "unit_targets"             // string, gates separated by semicolons
	UnitWaits      = "unit_waits_ns"            // []float64
	UnitCalibrated = "unit_calibrated_fidelity" // []float64, absent without a device
	UnitStandIns   = "unit_stand_ins"           // []int, 0 or 1
	// Sublayers are those that the circuit measures, each with its unit and its layer.
	Sublayers      = "sublayers"       // []int
	SublayerUnits  = "sublayer_units"  // []int
	SublayerLayers = "sublayer_layers" // []int
	SublayerCount  = "sublayer_count"  // int, in the whole circuit
)

// Scoring fields that list, on a circuit's first batch, the sublayers that take
// no pulse and no time. Those are exact, so nothing is run for them.
const (
	VirtualSublayers = "virtual_sublayers" // []int
	VirtualLayers    = "virtual_layers"    // []int
	VirtualQubits    = "virtual_qubits"    // []int
	VirtualStandIns  = "virtual_stand_ins" // []int, 0 or 1
	VirtualTargets   = "virtual_targets"   // string, gates separated by semicolons
)

// Scoring fields of a sublayer's metrics.
const (
	Operands   = "operands" // []int, in the gate's order
	Wait       = "wait_ns"
	Calibrated = "calibrated"
	// Those of a diagnosis.
	Measured       = "measured"
	MeasuredStderr = "measured_stderr"
	Baseline       = "baseline"
	Threshold      = "threshold" // the drop beyond which the rule flags
	Rule           = "rule"
	Candidates     = "candidates" // text, the suspect qubits
)

// The side tables of a fit, and their scoring fields.
const (
	Points         = "points"
	Survival       = "survival"
	SurvivalStderr = "survival_stderr"
	Sequences      = "sequences"

	Curves            = "curves"
	Amplitude         = "amplitude"
	Asymptote         = "asymptote"
	FreeAsymptote     = "free_asymptote"
	ReducedChiSquared = "reduced_chi_squared"
	FitStatus         = "fit_status"
)

// Statuses of a diagnosis.
const (
	Inconclusive  = "inconclusive"
	NoFault       = "no_fault"
	Tie           = "tie"
	SeveralFaults = "several_faults"
)

// The protocols, which are also the names of their models, and the two models that read metrics.
const (
	RB            = "rb"
	InterleavedRB = "interleaved_rb"
	LayerRB       = "layer_rb" // its model has the name of the metric LayerFidelity
	LIRB          = "lirb"
	Diagnosis     = "diagnosis"
	Comparison    = "fidelity_comparison"
)
