package mps

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

// negligible is the share of a state's weight that cannot be told from rounding.
const negligible = 1e-14

// leading returns as rows at most limit left singular vectors of m, and the share of
// its weight that the limit cut off. They are the eigenvectors of m·m†; Gonum has no
// complex solver, so reflections first make that matrix real and tridiagonal.
func leading(m matrix, limit int) (vectors matrix, discarded float64, err error) {
	n := m.rows
	gram := newMatrix(n, n)
	for i := range n {
		for j := range i + 1 {
			x := inner(m.row(j), m.row(i))
			gram.data[j*n+i], gram.data[i*n+j] = cmplx.Conj(x), x
		}
	}
	values, off, phases := tridiagonalise(gram)
	z := make([]float64, n*n)
	if !(gonum.Implementation{}).Dsteqr(lapack.EVTridiag, n, values, off, z, n, make([]float64, 2*n)) {
		return matrix{}, 0, errors.New("the decomposition of a bond did not converge")
	}
	total, kept := weight(m.data), 0
	for i := n - 1; i >= 0 && values[i] > negligible*total; i-- {
		if kept < limit {
			kept++
		} else {
			discarded += values[i] / total
		}
	}
	if kept == 0 {
		return matrix{}, 0, errors.New("the state vanished: a gate is not finite")
	}
	vectors = newMatrix(kept, n)
	for r := range kept {
		vector := vectors.row(r)
		for i := range vector {
			vector[i] = phases[i] * complex(z[i*n+n-1-r], 0)
		}
		for k := n - 2; k >= 0; k-- {
			normal := gram.row(k)[k+1:]
			addScaled(vector[k+1:], -2*inner(normal, vector[k+1:]), normal)
		}
	}
	return vectors, discarded, nil
}

// tridiagonalise finds h = H·D·T·D†·H†, with T real and D a diagonal of phases. H is
// a product of reflections, whose unit normals are left right of the diagonal of h.
func tridiagonalise(h matrix) (diagonal, off []float64, phases []complex128) {
	n := h.rows
	diagonal, off, phases = make([]float64, n), make([]float64, n), make([]complex128, n)
	phases[0] = 1
	work := make([]complex128, n)
	for k := range n - 1 {
		v, w := h.row(k)[k+1:], work[k+1:]
		diagonal[k], off[k], phases[k+1] = real(h.row(k)[k]), math.Sqrt(weight(v)), phases[k]
		if off[k] < 1e-100 {
			clear(v)
			continue
		}
		conjugate(v)
		phase := cmplx.Rect(1, cmplx.Phase(v[0]))
		phases[k+1] *= -phase
		v[0] += phase * complex(off[k], 0)
		scale(v, 1/math.Sqrt(weight(v)))
		// The rest of h loses v·w† + w·v†, with w = 2(hv − (v†hv)v).
		clear(w)
		for i := range v {
			addScaled(w, 2*cmplx.Conj(v[i]), h.row(k + 1 + i)[k+1:])
		}
		conjugate(w)
		addScaled(w, -inner(v, w), v)
		for i := range v {
			row, a, b := h.row(k + 1 + i)[k+1:], v[i], w[i]
			for j := range row {
				row[j] -= a*cmplx.Conj(w[j]) + b*cmplx.Conj(v[j])
			}
		}
	}
	diagonal[n-1] = real(h.row(n - 1)[n-1])
	return diagonal, off, phases
}
