package peaking

import (
	"math"
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
)

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(x float64, z complex128) complex128 { return complex(x*real(z), x*imag(z)) }

// product returns a·b, without the copies that Matrix4.Mul makes.
func product(a, b *matrix) (c matrix) {
	for i := range a {
		w, x, y, z := a[i][0], a[i][1], a[i][2], a[i][3]
		for j := range 4 {
			c[i][j] = w*b[0][j] + x*b[1][j] + y*b[2][j] + z*b[3][j]
		}
	}
	return c
}

// adjointProduct returns a†·b.
func adjointProduct(a, b *matrix) matrix {
	dagger := a.Dagger()
	return product(&dagger, b)
}

// diagonalise returns values and unitary vectors with h = vectors·diag(values)·vectors†
// for a Hermitian h, by Jacobi rotations, until what is off the diagonal is below tolerance.
func diagonalise(h matrix, tolerance float64) (values [4]float64, vectors matrix) {
	vectors = circuit.Identity4()
	for rotated, round := true, 0; rotated && round < 20; round++ {
		rotated = false
		for _, pair := range [6][2]int{{0, 1}, {2, 3}, {0, 2}, {1, 3}, {0, 3}, {1, 2}} {
			p, q := pair[0]&3, pair[1]&3
			off := square(h[p][q])
			if off <= tolerance*tolerance {
				continue
			}
			rotated = true
			gap := (real(h[q][q]) - real(h[p][p])) / 2
			ratio := 1 / (gap + math.Copysign(math.Sqrt(gap*gap+off), gap))
			cos := 1 / math.Sqrt(1+off*ratio*ratio)
			sin := scaled(cos*ratio, h[p][q])
			h[p][p], h[q][q], h[p][q], h[q][p] = h[p][p]-complex(off*ratio, 0), h[q][q]+complex(off*ratio, 0), 0, 0
			for k := range 4 {
				x, y := vectors[k][p], vectors[k][q]
				vectors[k][p], vectors[k][q] = scaled(cos, x)-cmplx.Conj(sin)*y, sin*x+scaled(cos, y)
				if k != p && k != q {
					x, y = h[k][p], h[k][q]
					h[k][p], h[k][q] = scaled(cos, x)-cmplx.Conj(sin)*y, sin*x+scaled(cos, y)
					h[p][k], h[q][k] = cmplx.Conj(h[k][p]), cmplx.Conj(h[k][q])
				}
			}
		}
	}
	for i := range values {
		values[i] = real(h[i][i])
	}
	return values, vectors
}

// polar returns the unitary nearest to m, which must not be singular.
func polar(m *matrix) matrix {
	values, vectors := diagonalise(adjointProduct(m, m), 1e-11)
	left := product(m, &vectors)
	for j, value := range values {
		shrink := 1 / math.Sqrt(max(value, 1e-20))
		for i := range left {
			left[i][j] = scaled(shrink, left[i][j])
		}
	}
	right := vectors.Dagger()
	u := product(&left, &right)
	orthonormalise(&u)
	return u
}

// orthonormalise makes the rows orthonormal by Gram–Schmidt.
func orthonormalise(m *matrix) {
	for i := range m {
		row := &m[i]
		for k := range i {
			e := &m[k]
			shared := cmplx.Conj(e[0])*row[0] + cmplx.Conj(e[1])*row[1] + cmplx.Conj(e[2])*row[2] + cmplx.Conj(e[3])*row[3]
			for j := range row {
				row[j] -= shared * e[j]
			}
		}
		shrink := 1 / math.Sqrt(square(row[0])+square(row[1])+square(row[2])+square(row[3]))
		for j := range row {
			row[j] = scaled(shrink, row[j])
		}
	}
}

// coordinates is the number of real numbers in a generator.
const coordinates = 16

// generator unpacks an anti-Hermitian matrix. The packing keeps lengths: ‖X‖ = ‖x‖.
func generator(x []float64, scale float64) (m matrix) {
	for i := range 4 {
		m[i][i] = complex(0, scale*x[5*i])
		for j := range i {
			re, im := scale*x[4*i+j]/math.Sqrt2, scale*x[4*j+i]/math.Sqrt2
			m[i][j], m[j][i] = complex(re, im), complex(-re, im)
		}
	}
	return m
}

// pack writes scale times the anti-Hermitian part of m.
func pack(x []float64, m *matrix, scale float64) {
	for i := range 4 {
		x[5*i] = scale * imag(m[i][i])
		for j := range i {
			z := scaled(scale/math.Sqrt2, m[i][j]-cmplx.Conj(m[j][i]))
			x[4*i+j], x[4*j+i] = real(z), imag(z)
		}
	}
}

// turned returns gate·exp(scale·x), exactly unitary and right to second order in x.
func turned(gate *matrix, x []float64, scale float64) matrix {
	step := generator(x, scale)
	half := generator(x, scale/2)
	for i := range half {
		half[i][i]++
	}
	step = product(&step, &half)
	for i := range step {
		step[i][i]++
	}
	result := product(gate, &step)
	orthonormalise(&result)
	return result
}
