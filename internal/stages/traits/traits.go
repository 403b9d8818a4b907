// Package traits names the facts that stages pass down the graph before
// anything runs, so that `validate` can see mistakes that span blocks. A trait
// that is absent is unknown.
package traits

import (
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// The traits, with their Go types.
const (
	// Protocol (string) generated the circuits.
	Protocol = "protocol"
	// Width (int) is the number of qubits of the widest circuit.
	Width = "width"
	// Loaded ([]*schemas.Circuit) are the circuits as a load upstream read them, with their names only. It is absent if they are large.
	Loaded = "loaded"
	// Unplaced (bool) says that the circuits were made for no device and have not been transpiled.
	Unplaced = "unplaced"
	// NonClifford (bool) says that the circuits are known not to be Clifford circuits.
	NonClifford = "non_clifford"
	// Scales ([]float64) are the requested scale factors of a fold upstream.
	Scales = "scale_factors"
	// ReadoutCalibrated (bool) says that readout calibration circuits run with the others.
	ReadoutCalibrated = "readout_calibrated"
	// Observable (string) is the one that an extrapolation upstream named, if any.
	Observable = "observable"
	// Twirled (bool) says that each circuit comes in several twirled copies.
	Twirled = "twirled"
	// Decoupled (bool) says that the circuits carry decoupling pulses.
	Decoupled = "decoupled"
)

// Written returns the loaded circuits whose every operation is still in the input: that of a load, or of a fold of one.
// Any other stage may have rewritten them, and then it returns nil.
func Written(inputs pipeline.Inputs) []*schemas.Circuit {
	if len(inputs) == 0 || !strings.HasPrefix(inputs[0].Address, "load.") && !strings.HasPrefix(inputs[0].Address, "fold.") {
		return nil
	}
	loaded, _ := inputs[0].Traits[Loaded].([]*schemas.Circuit)
	return loaded
}
