package observed

import (
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// The scoring fields in which `transpile` tells `observe` what a circuit's measurements do not show. Each is absent if it has nothing to say.
const (
	// LayoutField ([]int) gives the device's qubit on which each qubit of the source ends, or −1.
	// Without it, qubit i ends where bit i is measured.
	LayoutField = "final_layout"
	// PhasesField ([]float64) gives, for each qubit of the source, the Z rotation that was left out before its measurement.
	PhasesField = "dropped_phases"
	// LostField ([]int) lists the qubits of the source whose phases no such rotation restores.
	LostField = "lost_phases"
	// ScriptedField (bool) marks a circuit that a script has placed or rewritten on a device, and whose ending is therefore unknown.
	ScriptedField = "placed_by_script"
)

// KeepsEnding says whether `transpile` writes those fields. A benchmark's rows, which come by the million, go without.
func KeepsEnding(labels schemas.Fields) bool {
	return labels.Get(label.Name) != nil || len(labels.Only(label.Circuit, label.Sample)) == 0
}
