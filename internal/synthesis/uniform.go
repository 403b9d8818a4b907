package synthesis

import (
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// AppendUniform is Append with the same number of pulses for every matrix, the identity too, so that their noise does
// not depend on it. It serves the bases that a device can have: those with u, with r, or with rz and sx.
func (b Basis) AppendUniform(ops []circuit.Op, m circuit.Matrix2, q int) []circuit.Op {
	theta, phi, lambda := Euler(m)
	pulses := 0
	switch b.family {
	case familyU:
		return append(ops, circuit.One(circuit.U, q, theta, phi, lambda))
	case familyZSX:
		sx := circuit.One(circuit.SX, q)
		ops = append(turn(ops, b.z, q, lambda), sx)
		return turn(append(turn(ops, b.z, q, theta+math.Pi), sx), b.z, q, phi+math.Pi)
	case familyZR:
		pulses = 1
	case familyR:
		pulses = 2
	}
	start := len(ops)
	ops = b.Append(ops, m, q)
	for _, op := range ops[start:] {
		if op.Gate != b.z {
			pulses--
		}
	}
	for range pulses {
		ops = append(ops, circuit.One(circuit.R, q))
	}
	return ops
}
