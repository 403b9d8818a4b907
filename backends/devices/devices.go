// Package devices makes devices from presets, topologies and calibration files. Importing it also
// declares the `device` block. It may import backends, its internal catalog, and circuit.
package devices

import (
	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/catalog"
	"github.com/qplumb/qplumb/circuit"
)

// PresetNames lists the built-in devices.
func PresetNames() []string { return catalog.PresetNames() }

// Preset returns a new copy of a built-in device. Its noise is synthetic, and the same on every machine.
func Preset(name string) (*backends.Device, error) { return catalog.Preset(name) }

// Topology returns a noiseless device: line-N, ring-N, grid-RxC, complete-N or a preset's graph.
// The basis, if any, includes the entangling gate.
func Topology(name string, basis ...circuit.Gate) (*backends.Device, error) {
	return catalog.Topology(name, basis...)
}

// FromEdges returns a noiseless device whose couplers work in both directions.
func FromEdges(pairs [][2]int, basis ...circuit.Gate) (*backends.Device, error) {
	return catalog.FromEdges(pairs, basis...)
}

// Load reads a saved device, the capabilities of a Braket device, or an IBM calibration given its folder or one of its two files.
func Load(path string) (*backends.Device, error) { return catalog.Load(path) }

// Marshal returns the JSON of a saved device, which Load reads back to the same digest.
func Marshal(d *backends.Device) ([]byte, error) { return catalog.Marshal(d) }

// Must returns the device of a call that cannot fail, such as Must(Preset("falcon-27")), and panics if it did.
func Must(device *backends.Device, err error) *backends.Device { return catalog.Must(device, err) }
