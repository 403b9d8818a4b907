package synthesis

import (
	"math"
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
)

// diagonalize returns a rotation whose columns are eigenvectors of a symmetric
// unitary, and the eigenvalues. The real and imaginary parts commute, so any
// mixture of them will do, unless it happens to make two eigenvalues equal:
// the six pairs cannot spoil all seven mixtures.
func diagonalize(m circuit.Matrix4) (vectors circuit.Matrix4, values [4]complex128) {
	least := math.Inf(1)
	for attempt := 0; attempt < 7 && least > 1e-26; attempt++ {
		sin, cos := math.Sincos(0.3 + float64(attempt)*math.Pi/7)
		var mixture [4][4]float64
		for i := range 4 {
			for j := range 4 {
				mixture[i][j] = cos*real(m[i][j]) + sin*imag(m[i][j])
			}
		}
		p := jacobi(&mixture)
		d := transpose(p).Mul(m).Mul(p)
		if rest := norm(d[0][1]) + norm(d[0][2]) + norm(d[0][3]) + norm(d[1][2]) + norm(d[1][3]) + norm(d[2][3]); rest < least {
			least, vectors, values = rest, p, [4]complex128{d[0][0], d[1][1], d[2][2], d[3][3]}
		}
	}
	return vectors, values
}

// jacobi diagonalizes a symmetric matrix in place and returns the rotation that did it.
// A general eigensolver would spend longer allocating than this takes.
func jacobi(a *[4][4]float64) (rotation circuit.Matrix4) {
	v := [4][4]float64{{0: 1}, {1: 1}, {2: 1}, {3: 1}}
	for sweep, turned := 0, true; turned && sweep < 30; sweep++ {
		turned = false
		for p := range 3 {
			for q := p + 1; q < 4; q++ {
				if math.Abs(a[p][q]) < 1e-16 {
					continue
				}
				turned = true
				ratio := (a[q][q] - a[p][p]) / (2 * a[p][q])
				tan := math.Copysign(1, ratio) / (math.Abs(ratio) + math.Sqrt(ratio*ratio+1))
				cos := 1 / math.Sqrt(tan*tan+1)
				sin := tan * cos
				for i := range 4 {
					a[i][p], a[i][q] = cos*a[i][p]-sin*a[i][q], sin*a[i][p]+cos*a[i][q]
					v[i][p], v[i][q] = cos*v[i][p]-sin*v[i][q], sin*v[i][p]+cos*v[i][q]
				}
				for i := range 4 {
					a[p][i], a[q][i] = cos*a[p][i]-sin*a[q][i], sin*a[p][i]+cos*a[q][i]
				}
				a[p][q], a[q][p] = 0, 0
			}
		}
	}
	for i := range 4 {
		for j := range 4 {
			rotation[i][j] = complex(v[i][j], 0)
		}
	}
	return rotation
}

func transpose(m circuit.Matrix4) circuit.Matrix4 {
	for i := range 4 {
		for j := range i {
			m[i][j], m[j][i] = m[j][i], m[i][j]
		}
	}
	return m
}

// special rephases a unitary so that its determinant is 1.
func special(u circuit.Matrix4) circuit.Matrix4 {
	minor := func(row, i, j int) complex128 { return u[row][i]*u[row+1][j] - u[row][j]*u[row+1][i] }
	det := minor(0, 0, 1)*minor(2, 2, 3) - minor(0, 0, 2)*minor(2, 1, 3) + minor(0, 0, 3)*minor(2, 1, 2) +
		minor(0, 1, 2)*minor(2, 0, 3) - minor(0, 1, 3)*minor(2, 0, 2) + minor(0, 2, 3)*minor(2, 0, 1)
	phase := cmplx.Rect(1, -cmplx.Phase(det)/4)
	for i := range 4 {
		for j := range 4 {
			u[i][j] *= phase
		}
	}
	return u
}
