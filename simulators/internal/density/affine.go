package density

import (
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
)

// The Paulis, as digits of an index.
const (
	pauliI = iota
	pauliX
	pauliY
	pauliZ
)

// affine is a one-qubit channel: entry [p] is the X, Y and Z parts of the image
// of Pauli p. The I parts are always 1, 0, 0, 0.
type affine [4][3]float64

var unchanged = affine{pauliX: {0: 1}, pauliY: {1: 1}, pauliZ: {2: 1}}

// prepend makes the channel begin with a one-qubit step other than a measurement.
// A Detune step turns by detuning[qubit] standard deviations.
func (m *affine) prepend(op *noisy.Op, detuning []float64, known *sines) {
	p := &op.Params
	switch op.Kind {
	case noisy.Pauli:
		m.shrink(1-2*(p[1]+p[2]), 1-2*(p[0]+p[2]), 1-2*(p[0]+p[1]))
	case noisy.Relax:
		m.relax(p[0], p[1])
	case noisy.Reset:
		m.relax(0, 0)
	case noisy.Detune:
		m.turn(pauliX, pauliY, p[0]*detuning[op.A], known)
	default:
		m.prependGate(&op.Op, known)
	}
}

func (m *affine) prependGate(op *circuit.Op, known *sines) {
	switch op.Gate {
	case circuit.ID:
	case circuit.RZ, circuit.P:
		m.turn(pauliX, pauliY, op.Params[0], known)
	case circuit.RX:
		m.turn(pauliY, pauliZ, op.Params[0], known)
	case circuit.RY:
		m.turn(pauliZ, pauliX, op.Params[0], known)
	case circuit.SX:
		m.rotate(pauliY, pauliZ, 1, 0)
	case circuit.SXdg:
		m.rotate(pauliY, pauliZ, -1, 0)
	case circuit.S:
		m.rotate(pauliX, pauliY, 1, 0)
	case circuit.Sdg:
		m.rotate(pauliX, pauliY, -1, 0)
	case circuit.T:
		m.turn(pauliX, pauliY, math.Pi/4, known)
	case circuit.Tdg:
		m.turn(pauliX, pauliY, -math.Pi/4, known)
	case circuit.X:
		m.shrink(1, -1, -1)
	case circuit.Y:
		m.shrink(-1, 1, -1)
	case circuit.Z:
		m.shrink(-1, -1, 1)
	case circuit.H:
		m[pauliX], m[pauliZ] = m[pauliZ], m[pauliX]
		m.shrink(1, -1, 1)
	case circuit.R:
		sin, cos := known.of(op.Params[1])
		m.rotate(pauliX, pauliY, sin, cos)
		m.turn(pauliY, pauliZ, op.Params[0], known)
		m.rotate(pauliX, pauliY, -sin, cos)
	case circuit.U:
		m.turn(pauliX, pauliY, op.Params[1], known)
		m.turn(pauliZ, pauliX, op.Params[0], known)
		m.turn(pauliX, pauliY, op.Params[2], known)
	default:
		panic("density: no one-qubit gate " + op.Gate.String())
	}
}

// turn prepends the rotation that carries one Pauli towards another.
func (m *affine) turn(from, to int, angle float64, known *sines) {
	sin, cos := known.of(angle)
	m.rotate(from, to, sin, cos)
}

func (m *affine) rotate(from, to int, sin, cos float64) {
	a, b := &m[from&3], &m[to&3]
	a[0], b[0] = cos*a[0]+sin*b[0], cos*b[0]-sin*a[0]
	a[1], b[1] = cos*a[1]+sin*b[1], cos*b[1]-sin*a[1]
	a[2], b[2] = cos*a[2]+sin*b[2], cos*b[2]-sin*a[2]
}

func (m *affine) shrink(x, y, z float64) {
	m[pauliX][0], m[pauliX][1], m[pauliX][2] = x*m[pauliX][0], x*m[pauliX][1], x*m[pauliX][2]
	m[pauliY][0], m[pauliY][1], m[pauliY][2] = y*m[pauliY][0], y*m[pauliY][1], y*m[pauliY][2]
	m[pauliZ][0], m[pauliZ][1], m[pauliZ][2] = z*m[pauliZ][0], z*m[pauliZ][1], z*m[pauliZ][2]
}

func (m *affine) relax(population, coherence float64) {
	lost := 1 - population
	m[pauliI][0] += lost * m[pauliZ][0]
	m[pauliI][1] += lost * m[pauliZ][1]
	m[pauliI][2] += lost * m[pauliZ][2]
	m.shrink(coherence, coherence, population)
}

// sines remembers recent angles, which recur in compiled circuits and in every fold of one.
type sines [1 << sineBits]struct {
	// key is the complement of the angle's bits, so that an empty entry holds no number.
	key      uint64
	sin, cos float64
}

const sineBits = 10

func (s *sines) of(angle float64) (sin, cos float64) {
	key := ^math.Float64bits(angle)
	entry := &s[key*0x9e3779b97f4a7c15>>(64-sineBits)]
	if entry.key != key {
		entry.key = key
		entry.sin, entry.cos = math.Sincos(angle)
	}
	return entry.sin, entry.cos
}
