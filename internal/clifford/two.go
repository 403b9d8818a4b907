package clifford

import "github.com/qplumb/qplumb/circuit"

// Two is a two-qubit Clifford. Equal gates compare equal.
type Two struct {
	// image is indexed by a | b<<2, for the Paulis on qubits A and B.
	image [16]signed
}

var pairMatrices = func() (m [16]circuit.Matrix4) {
	for p := range Pauli(16) {
		m[p] = circuit.Tensor((p & 3).Matrix(), (p >> 2).Matrix())
	}
	return m
}()

// TwoOf recognises a two-qubit Clifford.
func TwoOf(m circuit.Matrix4) (Two, bool) {
	var c Two
	dagger := m.Dagger()
	for p := 1; p < 16; p++ {
		image := m.Mul(pairMatrices[p]).Mul(dagger)
		var components [16]float64
		for q := range components {
			flips := q&1 | q>>1&2 // a Pauli has one entry in each row
			for i := range 4 {
				components[q] += real(pairMatrices[q][i][i^flips]*image[i^flips][i]) / 4
			}
		}
		var ok bool
		if c.image[p], ok = soleComponent(components[:]); !ok {
			return Two{}, false
		}
	}
	return c, true
}

// Conjugate returns c·(a⊗b)·c†: the Paulis after the gate that equal a on qubit A and b on qubit B before it.
func (c Two) Conjugate(a, b Pauli) (imageA, imageB Pauli, negative bool) {
	s := c.image[(a|b<<2)&15]
	return Pauli(s & 3), Pauli(s >> 2 & 3), s >= minus
}

// Inverse returns the Clifford that undoes c.
func (c Two) Inverse() Two {
	var inverse Two
	for p, s := range c.image {
		inverse.image[s&15] = signed(p) | s&minus
	}
	return inverse
}

// Then returns the Clifford that applies c and then d.
func (c Two) Then(d Two) Two {
	for p, s := range c.image {
		c.image[p] = d.image[s&15] ^ s&minus
	}
	return c
}

// Tensor returns the Clifford that applies a to qubit A and b to qubit B.
func Tensor(a, b One) Two {
	var c Two
	for p := range c.image {
		onA, onB := ones.image[a][p&3], ones.image[b][p>>2]
		c.image[p] = onA&3 | onB&3<<2 | (onA^onB)&minus
	}
	return c
}
