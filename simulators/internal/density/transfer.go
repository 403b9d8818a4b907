package density

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/qplumb/qplumb/circuit"
)

// matrix is a two-qubit channel: entry [p] is the image of Pauli p. The low
// digit of a Pauli's number is the first qubit's.
type matrix [16][16]float64

var identity = func() (m matrix) {
	for p := range m {
		m[p][p] = 1
	}
	return m
}()

// shuffle is a channel that sends each Pauli p to weight[p] times the Pauli to[p].
type shuffle struct {
	to     [16]int
	weight [16]float64
}

// monomial is a two-qubit Pauli, whose row r has its one entry in column[r].
type monomial struct {
	column [4]int
	entry  [4]complex128
}

var paulis = func() (all [16]monomial) {
	single := [4]circuit.Gate{circuit.ID, circuit.X, circuit.Y, circuit.Z}
	for p := range all {
		m := circuit.Tensor(circuit.One(single[p&3], 0).Matrix2(), circuit.One(single[p>>2], 0).Matrix2())
		for r := range m {
			for c, entry := range m[r] {
				if entry != 0 {
					all[p].column[r], all[p].entry[r] = c, entry
				}
			}
		}
	}
	return all
}()

// setUnitary makes m the Pauli transfer matrix of u: m[p][q] = tr(Q·u·P·u†)/4.
func (m *matrix) setUnitary(u *circuit.Matrix4) {
	*m = matrix{0: {0: 1}}
	for p := 1; p < 16; p++ {
		var image circuit.Matrix4
		for r := range 4 {
			var row [4]complex128
			for k := range 4 {
				row[paulis[p].column[k]&3] = u[r][k] * paulis[p].entry[k]
			}
			for c := r; c < 4; c++ {
				image[r][c] = row[0]*cmplx.Conj(u[c][0]) + row[1]*cmplx.Conj(u[c][1]) + row[2]*cmplx.Conj(u[c][2]) + row[3]*cmplx.Conj(u[c][3])
				image[c][r] = cmplx.Conj(image[r][c])
			}
		}
		for q := 1; q < 16; q++ {
			trace, pauli := 0.0, &paulis[q]
			for r := range 4 {
				trace += real(pauli.entry[r] * image[pauli.column[r]&3][r])
			}
			m[p][q] = trace / 4
		}
	}
}

// setGate is setUnitary for a gate, whose qubits may be those of the matrix in reverse.
func (m *matrix) setGate(op circuit.Op, reversed bool) {
	u := op.Matrix4()
	if reversed {
		u = u.Swapped()
	}
	m.setUnitary(&u)
}

// shuffles holds the two-qubit Clifford gates by gate and direction; ID does nothing.
var shuffles = sync.OnceValue(func() *[circuit.Unitary + 1][2]*shuffle {
	var all [circuit.Unitary + 1][2]*shuffle
	all[circuit.ID][0] = shuffleOf(&identity)
	for _, gate := range []circuit.Gate{circuit.CX, circuit.CY, circuit.CZ, circuit.Swap, circuit.ISwap, circuit.ECR} {
		for direction := range 2 {
			var m matrix
			m.setGate(circuit.Two(gate, 0, 1), direction == 1)
			all[gate][direction] = shuffleOf(&m)
		}
	}
	return &all
})

// quarterTurns holds rxx, ryy, rzz and rzx at 90°, by gate and direction. A turn
// by any angle mixes each Pauli with its image under these.
var quarterTurns = sync.OnceValue(func() *[circuit.Unitary + 1][2]*shuffle {
	var all [circuit.Unitary + 1][2]*shuffle
	for _, gate := range []circuit.Gate{circuit.RXX, circuit.RYY, circuit.RZZ, circuit.RZX} {
		for direction := range 2 {
			var m matrix
			m.setGate(circuit.Two(gate, 0, 1, math.Pi/2), direction == 1)
			all[gate][direction] = shuffleOf(&m)
		}
	}
	return &all
})

func shuffleOf(m *matrix) *shuffle {
	var s shuffle
	for p := range m {
		for q, entry := range m[p] {
			if math.Abs(entry) > 0.5 {
				s.to[p], s.weight[p] = q, math.Round(entry)
			}
		}
	}
	return &s
}

// setTurn makes m a turn about the axis of a quarter turn. With a sine of 0, it is the Pauli channel about that axis.
func (m *matrix) setTurn(quarter *shuffle, sin, cos float64) {
	*m = identity
	for p, q := range quarter.to {
		if q != p {
			m[p][p], m[p][q] = cos, sin*quarter.weight[p]
		}
	}
}
