package schedule

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// Part says where an operation stands to a circuit's final measurements.
type Part uint8

// The parts.
const (
	// Body is everything else.
	Body Part = iota
	// Final is a measurement that no gate waits for.
	Final
	// Early is a measurement that ends its qubit, but that a barrier makes another qubit's gates wait for.
	Early
	// After is a delay or barrier that follows a Final measurement, and that no gate waits for.
	After
)

// Parts tells a transform that moves measurements to the end what must move with them: a
// delay that was left behind would come before the measurement, and add noise to it.
func Parts(ops []circuit.Op, qubits, bits int) []Part {
	parts := make([]Part, len(ops))
	// Backwards: is the wire acted on again, and does such an operation wait for the qubit?
	used, awaited, free := make([]bool, qubits+bits), make([]bool, qubits), make([]bool, len(ops))
	for i := len(ops) - 1; i >= 0; i-- {
		op := &ops[i]
		switch {
		case op.Gate == circuit.Barrier || op.Gate == circuit.Delay && op.Condition() == nil:
			free[i] = !touches(op, awaited)
			mark(op, awaited, !free[i])
			continue
		case op.Gate != circuit.Measure || op.Condition() != nil || used[op.A] || used[qubits+int(op.B)]:
			mark(op, awaited, true)
		case awaited[op.A]:
			parts[i] = Early
		default:
			parts[i] = Final
		}
		mark(op, used, true)
		if op.Gate == circuit.Measure {
			used[qubits+int(op.B)] = true
		}
		if condition := op.Condition(); condition != nil {
			for b := range condition.Count {
				used[qubits+condition.First+b] = true
			}
		}
	}
	ended := make([]bool, qubits)
	for i := range ops {
		if free[i] && touches(&ops[i], ended) {
			parts[i] = After
		}
		if parts[i] == Final || parts[i] == After {
			mark(&ops[i], ended, true)
		}
	}
	return parts
}

// HasDelay says whether any of the operations is an explicit wait.
func HasDelay(ops []circuit.Op) bool {
	return slices.ContainsFunc(ops, func(op circuit.Op) bool { return op.Gate == circuit.Delay })
}

func touches(op *circuit.Op, marked []bool) bool {
	for q := range op.Qubits() {
		if marked[q] {
			return true
		}
	}
	return false
}

func mark(op *circuit.Op, marked []bool, value bool) {
	for q := range op.Qubits() {
		marked[q] = value
	}
}
