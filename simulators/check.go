package simulators

import (
	"errors"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// check returns the first thing about a circuit that no simulator could make sense of.
func check(c *circuit.Circuit) error {
	if c == nil {
		return errors.New("there is no circuit")
	}
	if min(c.Qubits, c.Bits) < 0 || max(c.Qubits, c.Bits) > circuit.MaxQubits {
		return fmt.Errorf("the circuit has %d qubits and %d bits; each must be from 0 to %d", c.Qubits, c.Bits, circuit.MaxQubits)
	}
	for i := range c.Ops {
		if err := checkOp(c, &c.Ops[i]); err != nil {
			return fmt.Errorf("operation %d: %w", i, err)
		}
	}
	return nil
}

func checkOp(c *circuit.Circuit, op *circuit.Op) error {
	if op.Gate > circuit.Delay {
		return fmt.Errorf("there is no gate number %d", uint8(op.Gate))
	}
	for q := range op.Qubits() {
		if q < 0 || q >= c.Qubits {
			return fmt.Errorf("%s acts on qubit %d, and the circuit has %d", op.Gate, q, c.Qubits)
		}
	}
	switch when, sum := op.Condition(), op.Params[0]+op.Params[1]+op.Params[2]; {
	case op.Gate.Qubits() == 2 && op.A == op.B:
		return fmt.Errorf("%s acts on qubit %d twice", op.Gate, op.A)
	case op.Gate == circuit.Unitary && !hasMatrix(op):
		return errors.New("the unitary has no matrix; make it with circuit.Block")
	case op.Gate == circuit.Measure && int(op.B) >= c.Bits:
		return fmt.Errorf("measure writes bit %d, and the circuit has %d", op.B, c.Bits)
	case math.IsNaN(sum) || math.IsInf(sum, 0):
		return fmt.Errorf("%s has a parameter that is not finite", op.Gate)
	case when != nil && (when.First < 0 || when.Count < 1 || when.Count > c.Bits-when.First):
		return fmt.Errorf("%s depends on %d bits from bit %d, and the circuit has %d", op.Gate, when.Count, when.First, c.Bits)
	}
	return nil
}

// hasMatrix is false for a unitary whose exported fields are all that was set.
func hasMatrix(op *circuit.Op) bool {
	return *op != circuit.Op{Gate: op.Gate, Role: op.Role, A: op.A, B: op.B, Params: op.Params}
}
