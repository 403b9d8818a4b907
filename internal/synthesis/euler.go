// Package synthesis writes one- and two-qubit unitaries in a machine's native gates. Results are exact up to a
// global phase, and a Clifford unitary becomes gates that are each Clifford. It may import circuit.
package synthesis

import (
	"math"
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
)

// tolerance is the largest angle, in radians, that is taken for rounding error.
const tolerance = 1e-10

var (
	identity = circuit.Identity2()
	pauliX   = fixed(circuit.X)
	pauliY   = fixed(circuit.Y)
	pauliZ   = fixed(circuit.Z)
	hadamard = fixed(circuit.H)
	phaseS   = fixed(circuit.S)
	rootX    = fixed(circuit.SX)
)

func fixed(g circuit.Gate, params ...float64) circuit.Matrix2 {
	return circuit.One(g, 0, params...).Matrix2()
}

// Euler returns the angles for which m is Rz(phi)·Ry(theta)·Rz(lambda), with
// theta in [0, π]. Where only their sum or difference matters, lambda is 0.
func Euler(m circuit.Matrix2) (theta, phi, lambda float64) {
	theta = wrap(2 * math.Atan2(math.Sqrt(norm(m[1][0])), math.Sqrt(norm(m[0][0]))))
	switch {
	case theta == 0:
		return theta, phaseBetween(m[1][1], m[0][0]), 0
	case theta == math.Pi:
		return theta, phaseBetween(m[1][0], -m[0][1]), 0
	case theta < math.Pi/2:
		// The smaller entry's phase is noisy; using it in both angles makes the noise cancel.
		return theta, phaseBetween(m[1][0], m[0][0]), phaseBetween(m[1][1], m[1][0])
	}
	return theta, phaseBetween(m[1][0], m[0][0]), phaseBetween(-m[0][1], m[0][0])
}

func phaseBetween(a, b complex128) float64 { return wrap(cmplx.Phase(a * cmplx.Conj(b))) }

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// wrap brings an angle into (−π, π], and makes it an exact multiple of π/4 if it nearly is one.
func wrap(angle float64) float64 {
	angle -= 2 * math.Pi * math.Round(angle/(2*math.Pi))
	eighths := math.Round(angle * (4 / math.Pi))
	switch {
	case math.Abs(angle-eighths*(math.Pi/4)) > tolerance:
		return angle
	case eighths == 0:
		return 0 // not −0
	case eighths == -4:
		return math.Pi
	}
	return eighths * (math.Pi / 4)
}
