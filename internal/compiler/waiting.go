package compiler

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
)

// Needed lists, in order, the qubits of a circuit that must have a place: those that it uses, and those
// that only wait, unless a qubit in the list waits as long between the same barriers.
// A qubit that meets no barrier holds up no other, and is listed only if there is room.
func (c *Compiler) Needed(source *circuit.Circuit) []int {
	qubits := source.UsedQubits()
	if len(qubits) == source.Qubits {
		return qubits
	}
	needed, fenced := make([]bool, source.Qubits), make([]bool, source.Qubits)
	for _, q := range qubits {
		needed[q] = true
	}
	for i := range source.Ops {
		for _, q := range source.Ops[i].Span() {
			fenced[q] = true
		}
	}
	var loners []int
	for q := c.firstUncovered(source, needed); q >= 0; q = c.firstUncovered(source, needed) {
		if needed[q] = true; fenced[q] {
			qubits = append(qubits, q)
		} else {
			loners = append(loners, q)
		}
		if len(qubits) > len(c.allowed()) {
			break // it cannot fit
		}
	}
	qubits = append(qubits, loners[:min(len(loners), max(len(c.allowed())-len(qubits), 0))]...)
	slices.Sort(qubits)
	return qubits
}

// meeting is a barrier, or an end of the circuit, with how long each needed qubit in it has waited so far.
type meeting map[int]float64

// longestWait is the longest that one needed qubit waits between two meetings; −1 if none is in both.
func longestWait(from, to meeting) float64 {
	longest := -1.0
	for q, after := range to {
		if before, both := from[q]; both {
			longest = math.Max(longest, after-before)
		}
	}
	return longest
}

// firstUncovered returns a qubit that is not yet needed but sets the timing of the circuit, or −1.
func (c *Compiler) firstUncovered(source *circuit.Circuit, needed []bool) int {
	// A needed qubit's wait runs from the start, and another's from its last meeting.
	waited, last := make([]float64, source.Qubits), make([]int, source.Qubits)
	var meetings []meeting
	timed := schedule.HasDelay(source.Ops)
	meet := func(span []int) (uncovered int) {
		here, longest := meeting{}, map[int]float64{}
		for _, q := range span {
			if needed[q] {
				here[q] = waited[q]
			}
		}
		meetings = append(meetings, here)
		for _, q := range span {
			if needed[q] {
				continue
			}
			before := meetings[last[q]]
			if _, known := longest[last[q]]; !known {
				longest[last[q]] = longestWait(before, here)
			}
			// Even without a wait of its own, a qubit passes time on from one barrier to the next.
			links := last[q] > 0 && len(before) > 0 && (len(here) > 0 || timed && len(span) > 1)
			if waited[q] > longest[last[q]]+schedule.Tolerance && (waited[q] > 0 || links) {
				return q
			}
			waited[q], last[q] = 0, len(meetings)-1
		}
		return -1
	}
	meet(upTo(source.Qubits))
	for _, op := range source.Ops {
		switch op.Gate {
		case circuit.Barrier:
			if q := meet(op.Span()); q >= 0 {
				return q
			}
		case circuit.Delay:
			// Without a dt the circuit will be refused, but its ticks must be kept for that.
			waited[op.A] += op.Params[0] + op.Params[1]*math.Max(c.device.Tick, schedule.Tolerance*10)
		}
	}
	return meet(upTo(source.Qubits))
}
