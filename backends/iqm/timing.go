package iqm

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
)

// In nanoseconds: IQM would stretch a shorter wait to its grid, and refuses a longer delay.
const shortestWait, longestDelay = 1, 1e8

// timed adds the waits under which IQM's scheduler, which starts everything as soon
// as it can, keeps the late schedule that the twin and decoupling assume.
func timed(c *circuit.Circuit, device *backends.Device) []circuit.Op {
	c, final := withoutTail(c)
	late := schedule.Late(c, device)
	clocks := make([]float64, c.Qubits)
	ops := make([]circuit.Op, 0, len(c.Ops))
	for i, op := range c.Ops {
		last, ready := 0, 0.0
		for q := range op.Qubits() {
			if clocks[q] >= ready {
				last, ready = q, clocks[q]
			}
		}
		// IQM reads out all final measurements together, once the last qubit is ready.
		if wait := late.Start[i] - ready; wait >= shortestWait && op.Gate != circuit.Barrier && !final[i] {
			// Rounding keeps an error in the last bits from costing a whole step of IQM's grid.
			ops, ready = delay(ops, last, math.Round(wait*1e3)/1e3), late.Start[i]
		}
		for q := range op.Qubits() {
			clocks[q] = ready + late.Length[i]
		}
		if op.Gate == circuit.Delay {
			ops = delay(ops, last, op.Params[0])
		} else {
			ops = append(ops, op)
		}
	}
	return ops
}

func delay(ops []circuit.Op, qubit int, nanoseconds float64) []circuit.Op {
	// An absurd delay is left to overstep the limit on instructions, not the memory.
	parts := max(1, math.Ceil(min(nanoseconds/longestDelay, 1e6)))
	for range int(parts) {
		ops = append(ops, circuit.One(circuit.Delay, qubit, nanoseconds/parts))
	}
	return ops
}

// withoutTail drops the barriers and delays that no gate or measurement follows on their qubits, since IQM gives its
// best readout only to a measurement that nothing follows. It also marks those measurements.
func withoutTail(c *circuit.Circuit) (_ *circuit.Circuit, final []bool) {
	followed := make([]bool, c.Qubits)
	var ops []circuit.Op
	for _, op := range slices.Backward(c.Ops) {
		last := true
		for q := range op.Qubits() {
			last = last && !followed[q]
		}
		if last && (op.Gate == circuit.Barrier || op.Gate == circuit.Delay) {
			continue
		}
		for q := range op.Qubits() {
			followed[q] = true
		}
		ops, final = append(ops, op), append(final, last && op.Gate == circuit.Measure)
	}
	slices.Reverse(ops)
	slices.Reverse(final)
	return c.WithOps(ops), final
}
