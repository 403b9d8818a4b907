package synthesis

import (
	"fmt"
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// Target is the gates that a machine runs.
type Target struct {
	Basis Basis
	// Coupler returns the native gate from one qubit to another, if there is one
	// in that direction. circuit.Unitary stands for every gate.
	Coupler func(from, to int) (circuit.Gate, bool)
}

// Entangler returns the native gate between two qubits, and whether it runs from b to a.
func (t *Target) Entangler(a, b int) (native circuit.Gate, reversed bool, err error) {
	native, ok := t.Coupler(a, b)
	if !ok {
		if native, reversed = t.Coupler(b, a); !reversed {
			return 0, false, fmt.Errorf("qubits %d and %d are not coupled", a, b)
		}
	}
	if native != circuit.Unitary && !CanEntangle(native) {
		return 0, false, fmt.Errorf("qubits %d and %d have the gate %s, but gates can be rewritten only "+
			"with cx, cy, cz, ecr, rxx, ryy, rzz or rzx", a, b, native)
	}
	return native, reversed, nil
}

// IsNative says whether the operation runs as it is. Machines take r only from 0
// to π, and rxx and its kin only from 0 to π/2.
func (t *Target) IsNative(op circuit.Op) bool {
	within := func(limit float64) bool { return op.Params[0] >= 0 && op.Params[0] <= limit }
	switch {
	case !op.Gate.IsUnitary():
		return true
	case op.Gate.Qubits() == 1:
		return t.Basis.Unrestricted() || t.Basis.Has(op.Gate) && (op.Gate != circuit.R || within(math.Pi))
	}
	native, ok := t.Coupler(int(op.A), int(op.B))
	return ok && (native == circuit.Unitary || native == op.Gate && (op.Gate.Params() == 0 || !Tunable(native) || within(math.Pi/2)))
}

// Translate appends the native form of one operation, with its role and
// condition. A native one is kept as it is, and nothing merges with what is
// already in ops. It fails only for a two-qubit gate, as Entangler does.
func (t *Target) Translate(ops []circuit.Op, op circuit.Op) ([]circuit.Op, error) {
	if t.IsNative(op) {
		return append(ops, op), nil
	}
	start := len(ops)
	if op.Gate.Qubits() == 1 {
		ops = t.Basis.Append(ops, op.Matrix2(), int(op.A))
	} else {
		var err error
		if ops, err = t.translatePair(ops, op); err != nil {
			return ops, err
		}
	}
	for i := start; i < len(ops); i++ {
		ops[i].Role = op.Role
		if condition := op.Condition(); condition != nil {
			ops[i] = ops[i].If(*condition)
		}
	}
	return ops, nil
}

func (t *Target) translatePair(ops []circuit.Op, op circuit.Op) ([]circuit.Op, error) {
	a, b := int(op.A), int(op.B)
	native, reversed, err := t.Entangler(a, b)
	if err != nil {
		return ops, err
	}
	if reversed {
		a, b = b, a
	}
	if native == circuit.Unitary {
		return append(ops, circuit.Block(op.Matrix4().Swapped(), a, b)), nil
	}
	s := Express(op, native, reversed)
	for i, local := range s.Locals[:s.Count+1] {
		ops = t.Basis.Append(t.Basis.Append(ops, local[0], a), local[1], b)
		if i < s.Count {
			ops = append(ops, circuit.Two(native, a, b, s.Angles[i]))
		}
	}
	return ops, nil
}
