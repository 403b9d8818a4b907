package statevector

import "github.com/qplumb/qplumb/circuit"

// Gate is a matrix on qubits A and B.
type Gate struct {
	Matrix circuit.Matrix4
	A, B   int
}

func (g *Gate) mask() uint64 { return 1<<g.A | 1<<g.B }

// Fuse appends the gates among ops, on at most 64 qubits, to gates: each run on one pair
// becomes one matrix, with the one-qubit gates around it. It passes over everything else.
func Fuse(gates []Gate, ops []circuit.Op) []Gate {
	// wires holds, for each qubit, one past the index of its last gate, and the product of the one-qubit gates since.
	var wires [64]struct {
		last    int
		waiting bool
		product circuit.Matrix2
	}
	take := func(q int) circuit.Matrix2 {
		if w := &wires[q]; w.waiting {
			w.waiting = false
			return w.product
		}
		return circuit.Identity2()
	}
	for i := range ops {
		op := &ops[i]
		a, b := int(op.A), int(op.B)
		switch {
		case op.Gate < circuit.CX:
			wires[a].product = op.Matrix2().Mul(take(a))
			wires[a].waiting = true
		case op.Gate.IsUnitary():
			m := op.Matrix4()
			if wires[a].waiting || wires[b].waiting {
				m = m.Mul(circuit.Tensor(take(a), take(b)))
			}
			if last := wires[a].last; last > 0 && last == wires[b].last {
				gates[last-1].then(m, a)
			} else {
				gates = append(gates, Gate{m, a, b})
				wires[a].last, wires[b].last = len(gates), len(gates)
			}
		}
	}
	for q := range wires {
		if !wires[q].waiting {
			continue
		}
		if g := widen(take(q), q); wires[q].last > 0 {
			gates[wires[q].last-1].then(g.Matrix, q)
		} else {
			gates = append(gates, g)
		}
	}
	return gates
}

// then follows the gate with a matrix on the same pair, whose first qubit is a.
func (g *Gate) then(m circuit.Matrix4, a int) {
	if a != g.A {
		m = m.Swapped()
	}
	g.Matrix = m.Mul(g.Matrix)
}
