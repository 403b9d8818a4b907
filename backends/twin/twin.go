// Package twin gives the simulators a device's noise. It may import backends, its internal
// noise model, and simulators.
package twin

import (
	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/noisemodel"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators"
)

// Options adjust a twin. The zero value is the twin of an `execute` block that sets nothing.
type Options struct {
	// NoIdleNoise spares waiting qubits their relaxation, detuning and ZZ coupling.
	NoIdleNoise bool
}

// Noise returns the noise of a device, which must not change afterwards. Circuits that are
// simulated under it must fit the device: its qubits, couplers and native gates.
func Noise(device *backends.Device, options Options) *simulators.Noise {
	return new(simulators.Noise(noisy.Wrap(noisemodel.New(device, !options.NoIdleNoise))))
}
