package synthesis

import (
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// family is a way to build every one-qubit gate.
type family uint8

const (
	familyU   family = iota // u
	familyZSX               // Z rotations, sx, and x if there is one
	familyZR                // Z rotations and r
	familyZX                // Z rotations and rx
	familyZY                // Z rotations and ry
	familyZH                // Z rotations and h
	familyR                 // r alone
	familyXY                // rx and ry
)

// Basis is a set of native one-qubit gates. In the zero Basis every gate is native.
type Basis struct {
	gates  []circuit.Gate
	family family
	z      circuit.Gate // rz or p
}

// NewBasis returns the basis of the given gates, or an error if they cannot make every one-qubit gate.
func NewBasis(gates []circuit.Gate) (Basis, error) {
	b := Basis{gates: gates, z: circuit.RZ}
	if !b.Has(circuit.RZ) {
		b.z = circuit.P
	}
	switch z := b.Has(b.z); {
	case b.Has(circuit.U):
		b.family = familyU
	case z && b.Has(circuit.R):
		b.family = familyZR
	case z && b.Has(circuit.SX):
		b.family = familyZSX
	case z && b.Has(circuit.RX):
		b.family = familyZX
	case z && b.Has(circuit.RY):
		b.family = familyZY
	case z && b.Has(circuit.H):
		b.family = familyZH
	case b.Has(circuit.R):
		b.family = familyR
	case b.Has(circuit.RX) && b.Has(circuit.RY):
		b.family = familyXY
	default:
		return b, fmt.Errorf("the gates %v cannot make every one-qubit gate; "+
			"a basis needs u, or r, or rx and ry, or rz with one of sx, rx, ry and h", gates)
	}
	return b, nil
}

// Has says whether a one-qubit gate is native.
func (b Basis) Has(g circuit.Gate) bool { return len(b.gates) == 0 || slices.Contains(b.gates, g) }

// Unrestricted says whether every gate is native.
func (b Basis) Unrestricted() bool { return len(b.gates) == 0 }

// PaysForZ says whether a Z rotation takes real pulses, so that it is worth folding into later gates.
func (b Basis) PaysForZ() bool { return b.family == familyR }

// Append adds the fewest native gates that apply m to qubit q: none for the identity.
func (b Basis) Append(ops []circuit.Op, m circuit.Matrix2, q int) []circuit.Op {
	switch b.family {
	case familyU:
		theta, phi, lambda := Euler(m)
		if theta == 0 && b.Has(circuit.RZ) {
			return turn(ops, circuit.RZ, q, phi)
		} else if theta == 0 && phi == 0 {
			return ops
		}
		return append(ops, circuit.One(circuit.U, q, theta, phi, lambda))
	case familyXY:
		theta, phi, lambda := Euler(hadamard.Mul(m).Mul(hadamard))
		return turn(turn(turn(ops, circuit.RX, q, lambda), circuit.RY, q, -theta), circuit.RX, q, phi)
	case familyR:
		return appendPulses(ops, m, q)
	}
	ops, z := b.AppendUpToZ(ops, m, q)
	return turn(ops, b.z, q, z)
}

// AppendUpToZ is Append without the closing Z rotation, whose angle it returns.
func (b Basis) AppendUpToZ(ops []circuit.Op, m circuit.Matrix2, q int) ([]circuit.Op, float64) {
	const quarter = math.Pi / 2
	theta, phi, lambda := Euler(m)
	if theta == 0 {
		return ops, phi
	}
	switch b.family {
	case familyZR, familyR:
		if theta == math.Pi {
			return append(ops, circuit.One(circuit.R, q, theta, wrap(quarter+phi/2))), 0
		}
		return append(ops, circuit.One(circuit.R, q, theta, wrap(quarter-lambda))), wrap(phi + lambda)
	case familyZX:
		return turn(turn(ops, b.z, q, lambda-quarter), circuit.RX, q, theta), wrap(phi + quarter)
	case familyZY:
		return turn(turn(ops, b.z, q, lambda), circuit.RY, q, theta), phi
	case familyZH:
		h := circuit.One(circuit.H, q)
		if theta == quarter {
			return append(turn(ops, b.z, q, lambda+math.Pi), h), phi
		}
		ops = append(turn(ops, b.z, q, lambda-quarter), h)
		return append(turn(ops, b.z, q, theta), h), wrap(phi + quarter)
	case familyZSX:
		sx := circuit.One(circuit.SX, q)
		if theta == quarter {
			return append(turn(ops, b.z, q, lambda-quarter), sx), wrap(phi + quarter)
		} else if theta == math.Pi && b.Has(circuit.X) {
			return append(ops, circuit.One(circuit.X, q)), wrap(phi + math.Pi)
		}
		ops = append(turn(ops, b.z, q, lambda), sx)
		return append(turn(ops, b.z, q, theta+math.Pi), sx), wrap(phi + math.Pi)
	}
	return b.Append(ops, m, q), 0
}

// appendPulses writes m as at most two r gates, of which the second is a half turn.
func appendPulses(ops []circuit.Op, m circuit.Matrix2, q int) []circuit.Op {
	pulses := Basis{family: familyR}
	if direct, z := pulses.AppendUpToZ(ops, m, q); z == 0 {
		return direct
	}
	_, phi, lambda := Euler(m)
	last := circuit.One(circuit.R, q, math.Pi, wrap((math.Pi+phi-lambda)/2))
	ops, rounding := pulses.AppendUpToZ(ops, last.Matrix2().Dagger().Mul(m), q)
	// Near a half turn, rounding can move angle from the axis to the closing Z.
	first := &ops[len(ops)-1]
	first.Params[1] = wrap(first.Params[1] + rounding/2)
	return append(ops, last)
}

// turn adds a rotation unless its angle is zero.
func turn(ops []circuit.Op, g circuit.Gate, q int, angle float64) []circuit.Op {
	if angle = wrap(angle); angle == 0 {
		return ops
	}
	return append(ops, circuit.Op{Gate: g, A: uint16(q), Params: [3]float64{angle}})
}
