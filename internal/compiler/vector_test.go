package compiler

import (
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// vector is a plain state vector that the oracle can branch at a measurement.
type vector []complex128

func newVector(qubits int) vector {
	v := make(vector, 1<<qubits)
	v[0] = 1
	return v
}

func (v vector) CopyFrom(other vector) { copy(v, other) }

func (v vector) Apply1(m circuit.Matrix2, q int) {
	for i := range v {
		if j := i | 1<<q; j != i {
			v[i], v[j] = m[0][0]*v[i]+m[0][1]*v[j], m[1][0]*v[i]+m[1][1]*v[j]
		}
	}
}

func (v vector) Apply2(m *circuit.Matrix4, a, b int) {
	for i := range v {
		if i&(1<<a|1<<b) == 0 {
			at := [4]int{i, i | 1<<a, i | 1<<b, i | 1<<a | 1<<b}
			w, x, y, z := v[at[0]], v[at[1]], v[at[2]], v[at[3]]
			for r, row := range m {
				v[at[r]] = row[0]*w + row[1]*x + row[2]*y + row[3]*z
			}
		}
	}
}

func (v vector) Weights(q int) (weights [2]float64) {
	for i, a := range v {
		weights[i>>q&1] += real(a)*real(a) + imag(a)*imag(a)
	}
	return weights
}

func (v vector) Collapse(q, value int, weight float64) {
	var scale [2]complex128
	scale[value] = complex(1/math.Sqrt(weight), 0)
	for i := range v {
		v[i] *= scale[i>>q&1]
	}
}
