// Package label declares the labels that several stages share. A benchmark
// declares its own beside its metrics. It imports nothing of qplumb.
package label

import "strings"

// The labels that say which circuit a row is of.
const (
	Name    = "name"    // text: a loaded circuit's file, without its extension
	Circuit = "circuit" // the index of a generated circuit
	Sample  = "sample"  // the index of a random sequence of one length
	Width   = "width"   // the number of qubits
	Layers  = "layers"  // the depth of a peaked circuit
	Length  = "length"  // the length of a sequence, in the protocol's own steps
	Qubits  = "qubits"  // text: the device's qubits, sorted, as "1,2,4"
	// DelayNS is how long a circuit waits, in nanoseconds.
	DelayNS = "delay_ns"
	// Prepared marks a readout calibration, and is the state (0 or 1) of all its qubits.
	Prepared = "prepared"
)

// The labels that tell the variants and runs of one circuit apart.
const (
	ScaleFactor   = "scale_factor"   // the noise scale that was asked for; 0 for an extrapolated value
	AchievedScale = "achieved_scale" // the one that folding reached
	Instance      = "instance"       // the index of a random fold
	Twirl         = "twirl"          // the index of a twirled copy
	Repeat        = "repeat"         // the index of a run
)

// The labels that fits add.
const (
	Input      = "input"      // an input's place in a list, where no axis tells it from the others
	Mitigated  = "mitigated"  // boolean: something was corrected
	Observable = "observable" // text: what was estimated
)

// Any stands in a declaration for labels that the user's data names.
const Any = "*"

// Shared lists the labels of this package.
func Shared() []string {
	return append(append(Draws(), Runs()...), Width, Layers, Length, Qubits, DelayNS, Prepared, ScaleFactor, Input, Mitigated, Observable)
}

// Draws lists the labels that tell apart circuits of one kind, each an independent sample.
func Draws() []string { return []string{Sample, Circuit, Name} }

// Runs lists the labels that tell apart runs of one circuit at one noise scale, which are not independent samples.
func Runs() []string { return []string{Repeat, Twirl, Instance, AchievedScale} }

const axisPrefix = "sweep_"

// OfAxis returns the label that holds a row's place on an axis of the sweep.
func OfAxis(axis string) string { return axisPrefix + axis }

// Axis undoes OfAxis. Any other label is returned as it is, with false.
func Axis(label string) (axis string, ok bool) { return strings.CutPrefix(label, axisPrefix) }

// IsAxis says whether a label comes from OfAxis.
func IsAxis(label string) bool { return strings.HasPrefix(label, axisPrefix) }
