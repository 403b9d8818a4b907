package random

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/qplumb/qplumb/circuit"
)

// Haar draws a two-qubit unitary uniformly, by Gram–Schmidt on complex Gaussians.
func Haar(rng *rand.Rand) circuit.Matrix4 {
	var m circuit.Matrix4
	for i := range m {
		row := &m[i]
		for j := range row {
			row[j] = complex(rng.NormFloat64(), rng.NormFloat64())
		}
		// A second pass removes the rounding that nearly parallel rows leave.
		for range 2 {
			for _, earlier := range m[:i] {
				overlap := dot(&earlier, row)
				for j := range row {
					row[j] -= overlap * earlier[j]
				}
			}
		}
		scale := complex(1/math.Sqrt(real(dot(row, row))), 0)
		for j := range row {
			row[j] *= scale
		}
	}
	return m
}

func dot(a, b *[4]complex128) complex128 {
	var sum complex128
	for i := range a {
		sum += cmplx.Conj(a[i]) * b[i]
	}
	return sum
}
