package stabilizer

import (
	"fmt"
	"iter"
	"math/bits"
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/noisy"
)

// carried is a Pauli carried back to the start of the circuit: i^turns·X^x·Z^z.
type carried struct {
	x, z  []uint64
	turns uint8
}

// carriedGate is a non-Clifford gate as a sum of carried Paulis.
type carriedGate struct {
	// The frames that the gate meets are in snapshot rows, two for each of its qubits.
	firstRow, rows int
	terms          []carriedTerm
}

type carriedTerm struct {
	carried
	// local is the Pauli on the gate's own qubits.
	local  clifford.Pauli
	weight complex128
}

// addNearClifford adds a program that has non-Clifford gates, if they fall into small groups.
func (c *compiler) addNearClifford(p *noisy.Program) error {
	if _, dynamic := p.Final(); dynamic || p.Kinds().Has(noisy.Reset) {
		return fmt.Errorf("%w: it has %s, and also resets, conditions or mid-circuit measurements",
			ErrNotClifford, describe(firstNonClifford(p)))
	}
	var gates []carriedGate
	var measurements []*noisy.Op
	rowsOf := make([]int, p.Qubits)
	for i := range p.Ops {
		op := &p.Ops[i]
		if op.Kind == noisy.Measure {
			measurements = append(measurements, op)
		} else if c.add(p.Ops[i:i+1]) == 0 {
			if rowsOf[op.A] += 2 * op.Gate.Qubits(); rowsOf[op.A] > maxGroupBits {
				return tooEntangled(p)
			}
			gates = append(gates, c.carryGate(op))
		}
	}
	observed := make([]carried, len(measurements))
	for i, op := range measurements {
		c.settle(int(op.A))
		observed[i] = c.carry([]int{int(op.A)}, clifford.Z)
	}
	groups, grouped, ok := formGroups(p.Qubits, gates, observed, measurements)
	if !ok {
		return tooEntangled(p)
	}
	c.groups = groups
	for i, op := range measurements {
		if s := c.push(measureStep, op.A, op.B); !grouped[i] {
			s.low = uint32(c.tableau.measure(int(op.A), false))
		}
	}
	c.push(groupsStep, 0, 0)
	for _, op := range measurements {
		c.addMisreading(op)
	}
	return nil
}

func tooEntangled(p *noisy.Program) error {
	return fmt.Errorf("%w: it has %s, and such gates are too many or reach more than %d qubits together",
		ErrNotClifford, describe(firstNonClifford(p)), maxGroupQubits)
}

func describe(op *noisy.Op) string {
	if n := op.Gate.Params(); n > 0 {
		return fmt.Sprintf("the gate %v with angles %.6g", op.Gate, op.Params[:n])
	}
	return fmt.Sprintf("the gate %v", op.Gate)
}

// carryGate leaves a gate out of the reference run, and notes what it amounts to at the start.
func (c *compiler) carryGate(op *noisy.Op) carriedGate {
	qubits := []int{int(op.A)}
	var m circuit.Matrix4
	if op.IsPair() {
		qubits, m = append(qubits, int(op.B)), op.Matrix4()
	} else {
		m = circuit.Tensor(op.Matrix2(), circuit.Identity2())
	}
	gate := carriedGate{firstRow: c.snapshots, rows: 2 * len(qubits)}
	for _, q := range qubits {
		c.settle(q)
		c.push(snapshotStep, uint16(q), 0).low = uint32(c.snapshots)
		c.snapshots += 2
	}
	for p := range clifford.Pauli(1) << gate.rows {
		product := circuit.Tensor((p & 3).Matrix(), (p >> 2).Matrix()).Mul(m)
		if weight := (product[0][0] + product[1][1] + product[2][2] + product[3][3]) / 4; cmplx.Abs(weight) > 1e-12 {
			gate.terms = append(gate.terms, carriedTerm{c.carry(qubits, p), p, weight})
		}
	}
	return gate
}

// carry returns what a Pauli on one or two settled qubits amounts to at the start.
func (c *compiler) carry(qubits []int, p clifford.Pauli) carried {
	t := c.tableau
	product := carried{x: make([]uint64, t.words), z: make([]uint64, t.words), turns: countY(p)}
	for i := range 2 * len(qubits) {
		if row := 2*qubits[i/2] + i%2; p>>i&1 == 1 {
			x, z := t.parts(row)
			product.turns += t.turns[row]
			for w := range x {
				product.turns += 2 * uint8(parity(product.z[w]&x[w]))
				product.x[w] ^= x[w]
				product.z[w] ^= z[w]
			}
		}
	}
	return product
}

// support yields the qubits, among those given, on which the Pauli is not the identity.
func (p carried) support(among []uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		for w := range among {
			for word := (p.x[w] | p.z[w]) & among[w]; word != 0; word &= word - 1 {
				if !yield(64*w + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
