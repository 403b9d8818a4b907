package qasm

import (
	"math"
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
)

// principal is a number's phase, with π and not −π for one that is −1 up to rounding.
func principal(z complex128) float64 {
	if phase := cmplx.Phase(z); phase > 1e-9-math.Pi {
		return phase
	}
	return math.Pi
}

func diagonal(phases [4]float64) (m circuit.Matrix4) {
	for i, phase := range phases {
		m[i][i] = cmplx.Rect(1, phase)
	}
	return m
}

// diagonalise returns the eigenvectors, as columns, and the eigenphases of a unitary in the first rows and
// columns. It applies Jacobi rotations to a Hermitian part of it, taken in another direction each sweep,
// since one direction may not tell two eigenvalues apart.
func diagonalise(m circuit.Matrix4, size int) (vectors circuit.Matrix4, phases [4]float64) {
	vectors = circuit.Identity4()
	for sweep, done := 0, false; !done && sweep < 120; sweep++ {
		direction := cmplx.Rect(1, 0.7311+float64(sweep/10))
		part := func(i, j int) complex128 { return direction*m[i][j] + cmplx.Conj(direction*m[j][i]) }
		done = true
		for i := range size {
			for j := i + 1; j < size; j++ {
				if cmplx.Abs(m[i][j])+cmplx.Abs(m[j][i]) < 1e-14 {
					continue
				}
				coupling, phase := cmplx.Polar(part(i, j))
				sin, cos := math.Sincos(math.Atan2(2*coupling, real(part(i, i)-part(j, j))) / 2)
				turn := circuit.Identity4()
				turn[i][i], turn[i][j] = complex(cos, 0), -cmplx.Rect(sin, phase)
				turn[j][i], turn[j][j] = cmplx.Rect(sin, -phase), complex(cos, 0)
				m, vectors, done = turn.Dagger().Mul(m).Mul(turn), vectors.Mul(turn), false
			}
		}
	}
	for i := range size {
		phases[i] = principal(m[i][i])
	}
	return vectors, phases
}

// gateOf returns a matrix on two qubits, or its first two rows and columns on one.
func gateOf(m circuit.Matrix4, qubits []int) unitary {
	if len(qubits) == 2 {
		return unitary{ops: []circuit.Op{circuit.Block(m, qubits[0], qubits[1])}}
	}
	// The phase of a tiny entry is noise, so the last angle comes from the larger ones.
	cos, phase := cmplx.Polar(m[0][0])
	sin, lower := cmplx.Polar(m[1][0])
	lambda := cmplx.Phase(m[1][1]) - lower
	if sin > cos {
		lambda = cmplx.Phase(-m[0][1]) - phase
	}
	return unitary{[]circuit.Op{circuit.One(circuit.U, qubits[0], 2*math.Atan2(sin, cos), lower-phase, lambda)}, phase}
}
