// Package schedule checks that a circuit fits a device, and gives its operations their times. It may import
// circuit and backends.
package schedule

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

// Tolerance is the time, in nanoseconds or grid steps, below which a difference is rounding.
const Tolerance = 1e-6

// Schedule gives each operation of a circuit its time, in nanoseconds.
type Schedule struct {
	// Start is on the device's timing grid. Length is the operation's own duration.
	Start, Length []float64
	Duration      float64
}

// Late schedules a circuit that fits the device as late as possible.
func Late(c *circuit.Circuit, device *backends.Device) *Schedule {
	var s Schedule
	s.Set(c, device)
	return &s
}

// Set is Late into an existing schedule, whose memory it reuses.
func (s *Schedule) Set(c *circuit.Circuit, device *backends.Device) {
	s.Start = slices.Grow(s.Start[:0], len(c.Ops))[:len(c.Ops)]
	s.Length = slices.Grow(s.Length[:0], len(c.Ops))[:len(c.Ops)]
	// Times run backwards from the end. On a grid they count steps, so that sums are exact.
	clocks := make([]float64, c.Qubits+2*c.Bits)
	qubit, read, written := clocks[:c.Qubits], clocks[c.Qubits:][:c.Bits], clocks[c.Qubits+c.Bits:]
	total, virtual := 0.0, len(device.Basis) > 0
	for i := len(c.Ops) - 1; i >= 0; i-- {
		op := &c.Ops[i]
		if op.Gate == circuit.Barrier {
			s.Start[i], s.Length[i] = level(qubit, op.Span()), 0
			continue
		}
		at, length := qubit[op.A], 0.0
		switch {
		case op.Gate == circuit.RZ && virtual:
		case op.Gate < circuit.CX:
			length = device.Qubits[op.A].GateTime
		case op.Gate == circuit.Measure:
			at, length = max(at, read[op.B], written[op.B]), device.Duration(*op)
		case isPair(op.Gate):
			at, length = max(at, qubit[op.B]), device.Duration(*op)
		default:
			length = device.Duration(*op)
		}
		condition := op.Condition()
		if condition != nil && condition.Count > 0 {
			at = max(at, slices.Max(written[condition.First:][:condition.Count]))
		}
		if length > 0 {
			at += Steps(length, device)
		}
		qubit[op.A] = at
		if isPair(op.Gate) {
			qubit[op.B] = at
		} else if op.Gate == circuit.Measure {
			written[op.B] = at
		}
		if condition != nil {
			for b := range condition.Count {
				read[condition.First+b] = max(read[condition.First+b], at)
			}
		}
		s.Start[i], s.Length[i] = at, length
		if at > total {
			total = at
		}
	}
	step := Step(device)
	for i, fromEnd := range s.Start {
		s.Start[i] = (total - fromEnd) * step
	}
	s.Duration = total * step
}

// level holds the qubits of a barrier to one time, and returns it.
func level(clocks []float64, qubits []int) float64 {
	at := 0.0
	for _, q := range qubits {
		if clocks[q] > at {
			at = clocks[q]
		}
	}
	for _, q := range qubits {
		clocks[q] = at
	}
	return at
}

// Pulses counts the gates that carry noise: all of them, or all but rz where that is virtual.
func Pulses(ops []circuit.Op, virtualRZ bool) (count int) {
	for i := range ops {
		if g := ops[i].Gate; g.IsUnitary() && (g != circuit.RZ || !virtualRZ) {
			count++
		}
	}
	return count
}

// Timeless says that nothing but a delay takes time on the device.
func Timeless(device *backends.Device) bool {
	return !slices.ContainsFunc(device.Qubits, func(q backends.Qubit) bool { return q.GateTime+q.MeasureTime > 0 }) &&
		!slices.ContainsFunc(device.Edges, func(e backends.Edge) bool { return e.Time > 0 })
}

// Step is the device's grid step, or one nanosecond if it has no grid.
func Step(device *backends.Device) float64 {
	if device.Grid == 0 {
		return 1
	}
	return device.Grid
}

// Steps is the room that a duration takes, in units of Step: on a grid, a whole number.
func Steps(duration float64, device *backends.Device) float64 {
	if device.Grid == 0 {
		return duration
	}
	return math.Ceil(duration/device.Grid - Tolerance)
}
