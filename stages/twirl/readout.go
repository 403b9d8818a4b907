package twirl

import (
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/trex"
)

// masked flips the masked bits just before they are measured.
func masked(c *circuit.Circuit, mask trex.Mask) *circuit.Circuit {
	ops := make([]circuit.Op, 0, len(c.Ops)+c.Bits)
	for _, op := range c.Ops {
		if op.Gate == circuit.Measure && mask.Has(int(op.B)) {
			ops = append(ops, circuit.Op{Gate: circuit.X, Role: circuit.Twirl, A: op.A})
		}
		ops = append(ops, op)
	}
	return c.WithOps(ops)
}

// probe writes the calibration circuits that go with a row, in native gates if its own are.
func (s *stage) probe(merger *compiler.Compiler, like *schemas.Circuit) func([]int, trex.Mask) (*circuit.Circuit, error) {
	if _, err := newTwirler(like.Circuit); err != nil {
		return nil
	}
	fits := merger != nil && schedule.Fit(like.Circuit, s.Device) == nil
	return func(qubits []int, mask trex.Mask) (*circuit.Circuit, error) {
		empty := like.Circuit.WithOps(nil)
		for bit, q := range qubits {
			empty.Add(circuit.Measurement(q, bit))
		}
		if fits {
			return merger.Merge(masked(empty, mask))
		}
		return masked(empty, mask), nil
	}
}
