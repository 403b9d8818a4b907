package synthesis

import (
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// Sequence is a two-qubit unitary as Count native gates from qubit A to qubit B,
// with Locals[i] before gate i and Locals[Count] at the end.
type Sequence struct {
	Count  int
	Locals [4]Local
	// Angles are the gates' parameters, each in (0, π/2], if they take one.
	Angles [3]float64
}

// dressing says that a gate is after·CX·before.
type dressing struct{ before, after Local }

// likeCX holds the gates that differ from CX by one-qubit Cliffords.
var likeCX = map[circuit.Gate]*dressing{
	circuit.CX:  {both(identity), both(identity)},
	circuit.CY:  {Local{identity, phaseS.Dagger()}, Local{identity, phaseS}},
	circuit.CZ:  {Local{identity, hadamard}, Local{identity, hadamard}},
	circuit.ECR: {Local{pauliX, identity}, Local{phaseS, rootX}.dagger()},
}

// likeRXX holds the gates that are frame·RXX·frame†.
var likeRXX = map[circuit.Gate]*Local{
	circuit.RXX: {identity, identity},
	circuit.RYY: {phaseS, phaseS},
	circuit.RZZ: {hadamard, hadamard},
	circuit.RZX: {hadamard, identity},
}

// CanEntangle says whether unitaries can be written with this two-qubit gate.
func CanEntangle(native circuit.Gate) bool { return likeCX[native] != nil || Tunable(native) }

// Tunable says whether the gate is a rotation such as rxx, whose angle synthesis chooses.
func Tunable(native circuit.Gate) bool { return likeRXX[native] != nil }

// Count is the fewest native gates that make the unitary.
func (k *KAK) Count(native circuit.Gate) int {
	switch {
	case k.Angles[0] == 0:
		return 0
	case k.Angles[1] == 0 && (k.Angles[0] == math.Pi/4 || Tunable(native)):
		return 1
	case k.Angles[2] == 0:
		return 2
	}
	return 3
}

// CountWithSwap is the Count of the unitary followed by a swap, which adds π/4 to every angle.
func (k *KAK) CountWithSwap(native circuit.Gate) int {
	var swapped KAK
	for i, angle := range k.Angles {
		swapped.Angles[2-i] = wrap(math.Pi-4*math.Abs(angle)) / 4
	}
	return swapped.Count(native)
}

// Reversed is the same unitary with its qubits named the other way round.
func (k *KAK) Reversed() *KAK {
	return &KAK{Before: Local{k.Before[1], k.Before[0]}, After: Local{k.After[1], k.After[0]}, Angles: k.Angles}
}

// Sequence writes the unitary with the fewest native gates, for which CanEntangle must hold.
func (k *KAK) Sequence(native circuit.Gate) Sequence {
	var s Sequence
	if frame := likeRXX[native]; frame != nil {
		s = k.withRotations(*frame)
	} else {
		s = k.withCX()
		s.replaceCX(native)
	}
	s.Locals[0] = s.Locals[0].mul(k.Before)
	s.Locals[s.Count] = k.After.mul(s.Locals[s.Count])
	return s
}

// withCX writes the interaction alone. Conjugation by CX turns XX into X on A,
// ZZ into Z on B and YY into −XZ, which leaves little to do between the gates.
func (k *KAK) withCX() Sequence {
	s := Sequence{Count: k.Count(circuit.CX)}
	x, y, z := -2*k.Angles[0], -2*k.Angles[1], -2*k.Angles[2]
	switch s.Count {
	case 0:
		s.Locals[0] = both(identity)
	case 1:
		s.Locals[0] = Local{hadamard, identity}
		s.Locals[1] = Local{hadamard.Mul(phaseS.Dagger()), rootX.Dagger()}
	case 2:
		s.Locals[0] = both(rootX).dagger()
		s.Locals[1] = Local{fixed(circuit.RX, x), fixed(circuit.RZ, y)}
		s.Locals[2] = both(rootX)
	default:
		s.Locals[0] = Local{identity, phaseS.Dagger()}
		s.Locals[1] = Local{fixed(circuit.RX, -y).Mul(phaseS), hadamard.Mul(phaseS)}
		s.Locals[2] = Local{fixed(circuit.RX, x), fixed(circuit.RZ, z).Mul(hadamard)}
		s.Locals[3] = both(identity)
	}
	return s
}

// replaceCX turns a sequence of CX gates into one of a gate that is like CX.
func (s *Sequence) replaceCX(native circuit.Gate) {
	if native == circuit.CX {
		return
	}
	d := likeCX[native]
	for i := range s.Count {
		s.Locals[i] = d.before.dagger().mul(s.Locals[i])
		s.Locals[i+1] = s.Locals[i+1].mul(d.after.dagger())
	}
}

// withRotations writes the interaction as one rotation for each axis.
func (k *KAK) withRotations(frame Local) Sequence {
	s := Sequence{Count: k.Count(circuit.RXX)}
	s.Locals[0] = both(identity)
	for axis, angle := range k.Angles[:s.Count] {
		turned := both(fromX[axis])
		if angle > 0 {
			turned[0] = turned[0].Mul(pauliZ)
		}
		turned = turned.mul(frame.dagger())
		s.Locals[axis] = turned.dagger().mul(s.Locals[axis])
		s.Locals[axis+1], s.Angles[axis] = turned, 2*math.Abs(angle)
	}
	return s
}

// Express writes one two-qubit gate with the fewest native gates. If reversed,
// the native gates run from the operation's B to its A, and so do the Locals.
func Express(op circuit.Op, native circuit.Gate, reversed bool) Sequence {
	if d := likeCX[op.Gate]; d != nil && !Tunable(native) {
		s := Sequence{Count: 1, Locals: [4]Local{d.before, d.after}}
		if reversed {
			s.Locals[0] = both(hadamard).mul(Local{d.before[1], d.before[0]})
			s.Locals[1] = Local{d.after[1], d.after[0]}.mul(both(hadamard))
		}
		s.replaceCX(native)
		return s
	}
	u := op.Matrix4()
	if reversed {
		u = u.Swapped()
	}
	k := Decompose(u)
	return k.Sequence(native)
}
