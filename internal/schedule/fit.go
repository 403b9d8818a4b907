package schedule

import (
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

// Fit returns nil if the circuit can run on the device as it is, qubit i on qubit i.
// On a device with a basis, rz is virtual and always fits.
func Fit(c *circuit.Circuit, device *backends.Device) error {
	native := ^uint64(0)
	if len(device.Basis) > 0 {
		native = 1<<circuit.RZ | 1<<circuit.Measure | 1<<circuit.Reset | 1<<circuit.Delay
		for _, gate := range device.Basis {
			native |= 1 << gate
		}
	}
	size := len(device.Qubits)
	for i := range c.Ops {
		op := &c.Ops[i]
		switch {
		case op.Gate == circuit.Barrier:
			if c.Qubits <= size || !slices.ContainsFunc(op.Span(), func(q int) bool { return q >= size }) {
				continue
			}
		case int(op.A) >= size:
		case op.Gate == circuit.Delay && op.Params[1] != 0 && device.Tick == 0:
			return fmt.Errorf("%s is given in dt, and %s has no dt: set dt on the load stage", Locate(c, i), device.Name)
		case isPair(op.Gate):
			if edge := device.Edge(int(op.A), int(op.B)); edge != nil && (edge.Gate == op.Gate || edge.Gate == circuit.Unitary) {
				continue
			}
		case native>>op.Gate&1 == 1:
			continue
		}
		return fmt.Errorf("%s does not fit %s: %s; add a transpile stage before this one", Locate(c, i), device.Name, misfit(*op, device))
	}
	return nil
}

func misfit(op circuit.Op, device *backends.Device) string {
	for q := range op.Qubits() {
		if q >= len(device.Qubits) {
			return fmt.Sprintf("its qubits are 0 to %d", len(device.Qubits)-1)
		}
	}
	a, b := int(op.A), int(op.B)
	switch {
	case !isPair(op.Gate):
		return fmt.Sprintf("its one-qubit gates are %v", device.Basis)
	case device.Edge(a, b) != nil:
		return fmt.Sprintf("the gate of that coupler is %s", device.Edge(a, b).Gate)
	case device.Edge(b, a) != nil:
		return fmt.Sprintf("that coupler works only from %d to %d", b, a)
	}
	return "those qubits share no coupler"
}

// Aligned returns nil if every delay is a whole number of steps of the device's timing grid.
func Aligned(c *circuit.Circuit, device *backends.Device) error {
	if device.Grid == 0 {
		return nil
	}
	for i := range c.Ops {
		if c.Ops[i].Gate != circuit.Delay {
			continue
		}
		if length := device.Duration(c.Ops[i]); !OnGrid(length, device) {
			steps := length / device.Grid
			return fmt.Errorf("%s lasts %.10g ns, which is off the timing grid of %s (steps of %.10g ns): use %.12g ns or %.12g ns",
				Locate(c, i), length, device.Name, device.Grid, math.Floor(steps)*device.Grid, math.Ceil(steps)*device.Grid)
		}
	}
	return nil
}

// OnGrid says whether a duration is a whole number of steps of the device's timing grid, if it has one.
func OnGrid(duration float64, device *backends.Device) bool {
	steps := duration / device.Grid
	return device.Grid == 0 || math.Abs(steps-math.RoundToEven(steps)) <= Tolerance
}

// Locate names an operation in a message, by its source line if it has one.
func Locate(c *circuit.Circuit, index int) string {
	op := c.Ops[index]
	place := fmt.Sprintf("operation %d", index+1)
	if index < len(c.Lines) && c.Lines[index] > 0 {
		place = fmt.Sprintf("line %d", c.Lines[index])
	}
	switch {
	case op.Gate == circuit.Barrier:
		return fmt.Sprintf("barrier (%s)", place)
	case isPair(op.Gate):
		return fmt.Sprintf("%s on qubits %d and %d (%s)", op.Gate, op.A, op.B, place)
	}
	return fmt.Sprintf("%s on qubit %d (%s)", op.Gate, op.A, place)
}

func isPair(gate circuit.Gate) bool { return gate >= circuit.CX && gate <= circuit.Unitary }
