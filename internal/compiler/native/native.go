// Package native tells synthesis which gates a device runs. It may import circuit and backends.
package native

import (
	"fmt"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// Target returns the device's gates, or an error if its basis cannot make every
// one-qubit gate. A dead direction of a coupler is left out if the other one works.
func Target(device *backends.Device) (*synthesis.Target, error) {
	basis, err := synthesis.NewBasis(device.Basis)
	if err != nil {
		return nil, fmt.Errorf("device %s: %w", device.Name, err)
	}
	coupler := func(from, to int) (circuit.Gate, bool) {
		edge := device.Edge(from, to)
		if edge == nil {
			return 0, false
		}
		if edge.Dead() {
			back := device.Edge(to, from)
			return edge.Gate, back == nil || back.Dead()
		}
		return edge.Gate, true
	}
	return &synthesis.Target{Basis: basis, Coupler: coupler}, nil
}
