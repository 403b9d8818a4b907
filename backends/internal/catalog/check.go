package catalog

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

// maxTime bounds every time, in nanoseconds, so that sums of them stay finite. It is about 30 years.
const maxTime = 1e18

// Check returns the first thing that is impossible about a device that came from outside.
func Check(d *backends.Device) error {
	if len(d.Qubits) < 1 || len(d.Qubits) > circuit.MaxQubits {
		return fmt.Errorf("the device has %d qubits, but must have from 1 to %d", len(d.Qubits), circuit.MaxQubits)
	}
	if !within(maxTime, d.Grid, d.Tick, float64(d.MaxOperations)) {
		return errors.New("the timing grid, dt or the limit on operations is out of range")
	}
	if len(d.Basis) > 0 {
		if err := checkUniversal(d.Basis); err != nil {
			return err
		}
	}
	for i, q := range d.Qubits {
		switch {
		case !within(maxTime, q.T1, q.T2, q.GateTime, q.MeasureTime, q.ResetTime):
			return fmt.Errorf("qubit %d has a time that is negative or too large", i)
		case !within(1, q.ZeroToOne, q.OneToZero, q.GateError):
			return fmt.Errorf("qubit %d has an error rate outside 0 to 1", i)
		case q.T1 > 0 && (q.T2 == 0 || q.T2 > 2*q.T1):
			return fmt.Errorf("qubit %d has a T2 that is missing or above 2·T1", i)
		}
	}
	exists := func(q int) bool { return q >= 0 && q < len(d.Qubits) }
	seen := make(map[[2]int]bool, len(d.Edges))
	for _, e := range d.Edges {
		var fault string
		switch {
		case !exists(e.From) || !exists(e.To) || e.From == e.To:
			fault = fmt.Sprintf("does not join two of the device's %d qubits", len(d.Qubits))
		case seen[[2]int{e.From, e.To}]:
			fault = "is listed twice"
		case len(d.Basis) > 0 && !slices.Contains(entanglers, e.Gate):
			fault = fmt.Sprintf("has the gate %s, which is not one of %s", e.Gate, gateList(entanglers))
		case e.Gate.Qubits() != 2:
			fault = "has no two-qubit gate"
		case !within(1, e.Error):
			fault = "has an error rate outside 0 to 1"
		case !within(maxTime, e.Time, math.Abs(e.Coupling)):
			fault = "has a time that is negative or too large"
		}
		if fault != "" {
			return fmt.Errorf("the edge from qubit %d to %d %s", e.From, e.To, fault)
		}
		seen[[2]int{e.From, e.To}] = true
	}
	for i, n := range d.Noise {
		qubits := n.Qubits
		if n.Edge != nil {
			qubits = append(slices.Clip(qubits), n.Edge[:]...)
		}
		if !possibleNoise(n) || slices.ContainsFunc(qubits, func(q int) bool { return !exists(q) }) {
			return fmt.Errorf("noise entry %d has an unknown kind, a strength out of range, or a qubit that the device lacks", i+1)
		}
	}
	for i, o := range d.Origins {
		if len(o.Qubits) < 1 || len(o.Qubits) > 2 || !exists(o.Qubits[0]) || !exists(o.Qubits[len(o.Qubits)-1]) {
			return fmt.Errorf("entry %d of origins must name one or two of the device's qubits", i+1)
		}
	}
	return nil
}

func possibleNoise(n backends.Noise) bool {
	switch n.Kind {
	case backends.Depolarizing, backends.ResetError, backends.DeadEdge:
		return within(1, n.Strength)
	case backends.Pauli:
		return within(1, n.X, n.Y, n.Z)
	case backends.Detuning:
		return within(maxRate, n.Strength, math.Abs(n.Offset))
	case backends.MeasurementFlip:
		return within(1, n.FlipUp, n.FlipDown, n.FlipUp+n.FlipDown)
	case backends.ZZ, backends.Overrotation, backends.StrayTurn:
		return within(maxRate, math.Abs(n.Strength))
	}
	return false
}

// maxRate bounds every frequency, in hertz.
const maxRate = 1e12

// within says whether all values lie from 0 to most. NaN does not.
func within(most float64, values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(v >= 0 && v <= most) })
}
