package twirl

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// run is consecutive one-qubit gates on one qubit.
type run struct {
	indices []int
	product circuit.Matrix2
}

// guarded fences in each gate of a run that has more pulses than it needs. Such a
// run was left so on purpose, and merging it along with the Paulis would remove its noise.
func guarded(c *circuit.Circuit, basis synthesis.Basis) *circuit.Circuit {
	runs, kept := make([]run, c.Qubits), map[int]bool{}
	var written []circuit.Op
	end := func(q int) {
		r := &runs[q]
		if len(r.indices) == 0 {
			return
		}
		written = written[:0]
		for _, i := range r.indices {
			written = append(written, c.Ops[i])
		}
		if virtual := !basis.Unrestricted(); schedule.Pulses(written, virtual) > schedule.Pulses(basis.Append(nil, r.product, q), virtual) {
			for _, i := range r.indices {
				kept[i] = true
			}
		}
		r.indices = r.indices[:0]
	}
	for i, op := range c.Ops {
		if !op.Gate.IsUnitary() || op.Gate.Qubits() != 1 || op.Condition() != nil {
			for q := range op.Qubits() {
				end(q)
			}
			continue
		}
		r := &runs[op.A]
		if len(r.indices) == 0 {
			r.product = circuit.Identity2()
		}
		r.indices, r.product = append(r.indices, i), op.Matrix2().Mul(r.product)
	}
	for q := range runs {
		end(q)
	}
	if len(kept) == 0 {
		return c
	}
	ops := make([]circuit.Op, 0, len(c.Ops)+2*len(kept))
	for i, op := range c.Ops {
		if !kept[i] {
			ops = append(ops, op)
			continue
		}
		guard := circuit.Fence(int(op.A))
		guard.Role = circuit.Twirl
		ops = append(ops, guard, op, guard)
	}
	return c.WithOps(ops)
}

// unguarded takes the fences of guarded out of a circuit that nothing else shares.
func unguarded(c *circuit.Circuit) *circuit.Circuit {
	return c.WithOps(slices.DeleteFunc(c.Ops, func(op circuit.Op) bool { return op.Gate == circuit.Barrier && op.Role == circuit.Twirl }))
}
