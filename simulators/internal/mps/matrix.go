package mps

import (
	"math"
	"math/cmplx"
)

// matrix is dense and row-major.
type matrix struct {
	rows, columns int
	data          []complex128
}

func newMatrix(rows, columns int) matrix {
	return matrix{rows, columns, make([]complex128, rows*columns)}
}

func (m matrix) row(i int) []complex128 { return m.data[i*m.columns:][:m.columns] }

// withRows views the same numbers in another shape.
func (m matrix) withRows(rows int) matrix { return matrix{rows, len(m.data) / rows, m.data} }

func (m matrix) transposed() matrix {
	t := newMatrix(m.columns, m.rows)
	for i := range m.rows {
		for j, x := range m.row(i) {
			t.data[j*m.rows+i] = x
		}
	}
	return t
}

func (m matrix) times(n matrix) matrix {
	product := newMatrix(m.rows, n.columns)
	for i := range m.rows {
		combine(product.row(i), m.row(i), n)
	}
	return product
}

// combine adds the row vector weights·m to sum.
func combine(sum, weights []complex128, m matrix) {
	k := 0
	for ; k+1 < len(weights); k += 2 {
		a, b, x, y := weights[k], weights[k+1], m.row(k)[:len(sum)], m.row(k + 1)[:len(sum)]
		for j := range sum {
			sum[j] += a*x[j] + b*y[j]
		}
	}
	if k < len(weights) {
		addScaled(sum, weights[k], m.row(k))
	}
}

func addScaled(sum []complex128, a complex128, x []complex128) {
	for i := range x[:len(sum)] {
		sum[i] += a * x[i]
	}
}

// inner is Σ conj(x)·y.
func inner(x, y []complex128) complex128 {
	var rr, ii, ri, ir float64
	for i, b := range y[:len(x)] {
		a := x[i]
		rr, ii, ri, ir = rr+real(a)*real(b), ii+imag(a)*imag(b), ri+real(a)*imag(b), ir+imag(a)*real(b)
	}
	return complex(rr+ii, ri-ir)
}

func weight(x []complex128) float64 { return real(inner(x, x)) }

func scale(x []complex128, by float64) {
	for i := range x {
		x[i] = complex(by*real(x[i]), by*imag(x[i]))
	}
}

func conjugate(x []complex128) {
	for i := range x {
		x[i] = cmplx.Conj(x[i])
	}
}

// factor returns m = l·q, where q has orthonormal rows, as few as will do. It overwrites m.
func (m matrix) factor() (l, q matrix) {
	lower, rank, floor := newMatrix(m.rows, m.rows), 0, 1e-26*weight(m.data)
	for i := range m.rows {
		row := m.row(i)
		size := weight(row)
		// Gram–Schmidt is repeated while it removes most of the row, which loses orthogonality.
		for before := math.Inf(1); size < before/4 && size > floor; before, size = size, weight(row) {
			for k := range rank {
				part := inner(m.row(k), row)
				lower.row(k)[i] += part
				addScaled(row, -part, m.row(k))
			}
		}
		if size > floor && rank < m.columns {
			lower.row(rank)[i] = complex(math.Sqrt(size), 0)
			scale(row, 1/math.Sqrt(size))
			copy(m.row(rank), row)
			rank++
		}
	}
	return matrix{rank, m.rows, lower.data[:rank*m.rows]}.transposed(), matrix{rank, m.columns, m.data[:rank*m.columns]}
}
