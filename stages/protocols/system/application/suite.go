package application

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext/prng"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/schemas"
)

// writeKernel takes the overlap of a ZZ feature map with itself. The features are those of NumPy's legacy stream for seed 0.
func writeKernel(d *draft) {
	twister, x := prng.NewMT19937(), make([]float64, d.Qubits)
	twister.Seed(0)
	d.each(circuit.H, d.Qubits)
	for q := range x {
		high, low := uint64(twister.Uint32()>>5), uint64(twister.Uint32()>>6)
		x[q] = 2 * math.Pi * math.Ldexp(float64(high<<26|low), -53)
		d.Add(circuit.One(circuit.RZ, q, x[q]))
	}
	for parity := range 2 {
		for q := parity; q+1 < d.Qubits; q += 2 {
			cx := circuit.Two(circuit.CX, q, q+1)
			d.Add(cx, circuit.One(circuit.RZ, q+1, (math.Pi-x[q])*(math.Pi-x[q+1])), cx)
		}
	}
	features := d.Ops
	d.fence()
	d.undo(features)
	d.expect(make([]bool, d.Qubits))
}

// writeWIT is the circuit of Shapoval et al., "Towards Quantum Gravity in the Lab on Quantum Processors".
func writeWIT(d *draft) {
	left, right := [3]int{0, 1, 2}, [3]int{5, 4, 3}
	kick := func(side [3]int, sign float64) {
		for _, q := range side {
			d.Add(circuit.One(circuit.RX, q, sign*math.Pi/2))
		}
	}
	ising := func(side [3]int, sign float64) {
		for i, field := range []float64{0.0566794, 0.01039906, 0.0632158} {
			d.Add(circuit.One(circuit.RZ, side[i], sign*field))
		}
		d.Add(circuit.Two(circuit.RZZ, side[0], side[1], sign*math.Pi/2), circuit.Two(circuit.RZZ, side[1], side[2], sign*math.Pi/2))
	}
	evolve := func(side [3]int, sign float64, first, second func([3]int, float64)) {
		for range 3 {
			first(side, sign)
			second(side, sign)
		}
	}
	for i := range left {
		d.Add(circuit.One(circuit.H, left[i]), circuit.Two(circuit.CX, left[i], right[i]))
	}
	if evolve(left, -1, kick, ising); d.Qubits == 7 {
		d.Add(circuit.Two(circuit.Swap, 0, 6))
	} else {
		d.Add(circuit.One(circuit.Reset, 0))
	}
	evolve(left, 1, ising, kick)
	d.Add(circuit.Two(circuit.RZZ, 1, 4, math.Pi/2), circuit.Two(circuit.RZZ, 2, 3, math.Pi/2))
	evolve(right, 1, kick, ising)
	d.Add(circuit.Measurement(5, 0))
	d.Bits, d.scoring = 1, d.scoring.With(schemas.TargetField, []byte{1})
}

// writeMirror puts random Paulis between random Clifford layers on a chain and their inverse.
func writeMirror(d *draft) {
	for q := range d.Qubits {
		d.randomClifford(q)
	}
	d.fence()
	for range d.layers {
		d.randomPaulis()
		d.randomLayer()
	}
	d.fence()
	forward := d.Ops
	pauli := d.randomPaulis()
	middle := len(d.Ops)
	d.undo(forward)
	for _, op := range d.Ops[middle:] {
		if op.Gate == circuit.CX {
			gate, _ := clifford.TwoOfOp(op)
			pauli.ApplyTwo(gate, int(op.A), int(op.B))
		} else if op.Gate != circuit.Barrier {
			gate, _ := clifford.OneOfOp(op)
			pauli.ApplyOne(gate, int(op.A))
		}
	}
	answer := make([]bool, d.Qubits)
	for q := range answer {
		answer[q] = pauli.At(q)&1 == 1
	}
	d.expect(answer)
}

func (d *draft) randomClifford(q int) {
	for _, gate := range clifford.One(d.rng.IntN(24)).Gates() {
		d.Add(circuit.One(gate, q))
	}
}

func (d *draft) randomPaulis() clifford.String {
	all := clifford.NewString(d.Qubits)
	for q := range d.Qubits {
		if p := clifford.Pauli(d.rng.IntN(4)); p != 0 {
			all.Set(q, p)
			d.Add(circuit.One(p.Gate(), q))
		}
	}
	return all
}

// randomLayer keeps each edge of a random maximal matching with chance ½, and gives the other qubits a Clifford.
func (d *draft) randomLayer() {
	matched := make([]bool, d.Qubits)
	busy := slices.Clone(matched)
	for _, q := range d.rng.Perm(d.Qubits - 1) {
		if matched[q] || matched[q+1] {
			continue
		}
		if matched[q], matched[q+1] = true, true; d.rng.IntN(2) == 1 {
			flip := d.rng.IntN(2)
			busy[q], busy[q+1] = true, true
			d.Add(circuit.Two(circuit.CX, q+flip, q+1-flip))
		}
	}
	for q := range busy {
		if !busy[q] {
			d.randomClifford(q)
		}
	}
}
