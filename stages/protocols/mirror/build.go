package mirror

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
)

// quarterTurn is the angle that makes Bell pairs.
const quarterTurn = math.Pi / 2

// plan is one mirror circuit, but for its Paulis.
type plan struct {
	// caps come before the first layer and are undone after the last; nil for none.
	caps   []clifford.One
	layers []layer
	// angle turns the control of each CX in the first layer about X, and is never undone.
	angle float64
	// paulis draws the layers of Paulis; nil for none.
	paulis *rand.Rand
	// zeroTarget ends the circuit with the X gates that make its target all zeros.
	zeroTarget bool
}

// builder writes layers on a chip, and tracks the one Pauli that they add up to.
type builder struct {
	*circuit.Circuit
	qubits []int
	fence  circuit.Op
	frame  []clifford.Pauli
}

// build returns the circuit, and its outcome without noise or rotations.
func (c *chip) build(p plan) (*circuit.Circuit, []byte) {
	n := len(c.qubits)
	b := builder{qubits: c.qubits, fence: circuit.Fence(c.qubits...), frame: make([]clifford.Pauli, n),
		Circuit: &circuit.Circuit{Qubits: c.qubits[n-1] + 1, Bits: n, Placed: true, Ops: make([]circuit.Op, 0, p.operations(n))}}
	if p.caps != nil {
		b.addLayer(layer{ones: p.caps}, false, 0)
	}
	b.addPaulis(p.paulis)
	for i, angle := 0, p.angle; i < len(p.layers); i, angle = i+1, 0 {
		b.addLayer(p.layers[i], false, angle)
		b.addPaulis(p.paulis)
	}
	for _, l := range slices.Backward(p.layers) {
		b.addLayer(l, true, 0)
		b.addPaulis(p.paulis)
	}
	if p.caps != nil {
		b.addLayer(layer{ones: p.caps}, true, 0)
	}
	if p.zeroTarget {
		b.addPauliLayer(func(q int) clifford.Pauli { return b.frame[q] & clifford.X })
	}
	target := make([]byte, (n+7)/8)
	for bit, q := range c.qubits {
		target[bit/8] |= byte(b.frame[bit]&clifford.X) << (bit % 8)
		b.Add(circuit.Measurement(q, bit))
	}
	return b.Circuit, target
}

// operations is a little more than the circuit is likely to have, so that its list seldom grows.
func (p plan) operations(qubits int) int {
	total := qubits * (10 + 8*len(p.layers)/5)
	for _, l := range p.layers {
		total += 4 + 2*len(l.cx)
		for _, one := range l.ones {
			total += len(one.Gates()) + len(one.Inverse().Gates())
		}
	}
	return total
}

func (b *builder) addPaulis(rng *rand.Rand) {
	if rng != nil {
		b.addPauliLayer(func(int) clifford.Pauli { return clifford.Pauli(rng.Uint64() & 3) })
	}
}

func (b *builder) addPauliLayer(pauliOn func(q int) clifford.Pauli) {
	for q := range b.frame {
		if p := pauliOn(q); p != clifford.I {
			b.frame[q] ^= p
			b.addGate(p.Gate(), q)
		}
	}
	b.Add(b.fence)
}

func (b *builder) addLayer(l layer, inverted bool, angle float64) {
	for _, pair := range l.cx {
		control, target := pair[0], pair[1]
		b.Add(circuit.Two(circuit.CX, b.qubits[control], b.qubits[target]))
		b.frame[target] ^= b.frame[control] & clifford.X
		b.frame[control] ^= b.frame[target] & clifford.Z
		b.addRotation(control, angle)
	}
	for q, one := range l.ones {
		if inverted {
			one = one.Inverse()
		}
		b.frame[q], _ = one.Conjugate(b.frame[q])
		for _, gate := range one.Gates() {
			b.addGate(gate, q)
		}
	}
	b.Add(b.fence)
}

// addRotation spells a quarter turn as the paper does: where every gate is noisy, their number matters.
func (b *builder) addRotation(q int, angle float64) {
	if math.Abs(angle-quarterTurn) < 1e-12 {
		for _, gate := range [...]circuit.Gate{circuit.H, circuit.S, circuit.H} {
			b.addGate(gate, q)
		}
	} else if angle != 0 {
		b.Add(circuit.One(circuit.RX, b.qubits[q], angle))
	}
}

func (b *builder) addGate(gate circuit.Gate, q int) {
	b.Ops = append(b.Ops, circuit.Op{Gate: gate, A: uint16(b.qubits[q])})
}
