package noisemodel

import (
	"math"
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
)

// pairAxes gives the rotation about a two-qubit gate's axis.
var pairAxes = map[circuit.Gate]circuit.Gate{
	circuit.CX: circuit.RZX, circuit.ECR: circuit.RZX, circuit.CRX: circuit.RZX, circuit.RZX: circuit.RZX,
	circuit.CZ: circuit.RZZ, circuit.CP: circuit.RZZ, circuit.CRZ: circuit.RZZ, circuit.RZZ: circuit.RZZ,
	circuit.RXX: circuit.RXX, circuit.RYY: circuit.RYY,
}

// turnAboutAxis returns exp(−i·angle·G/2) on qubit 0, where G is the axis of a one-qubit gate.
func turnAboutAxis(gate circuit.Op, angle float64) circuit.Op {
	switch gate.Gate {
	case circuit.X, circuit.SX, circuit.SXdg, circuit.RX:
		return circuit.One(circuit.RX, 0, angle)
	case circuit.Y, circuit.RY:
		return circuit.One(circuit.RY, 0, angle)
	case circuit.R:
		return circuit.One(circuit.R, 0, angle, gate.Params[1])
	case circuit.H:
		return turnAbout(math.Sqrt2/2, 0, math.Sqrt2/2, angle)
	case circuit.U:
		return turnAboutEuler(gate.Params, angle)
	default:
		return circuit.One(circuit.RZ, 0, angle)
	}
}

// turnAboutEuler takes the axis about which u(θ, φ, λ) turns by at most half a circle.
func turnAboutEuler(p [3]float64, angle float64) circuit.Op {
	sin, cos := math.Sincos(p[0] / 2)
	sinSum, cosSum := math.Sincos((p[1] + p[2]) / 2)
	sinDifference, cosDifference := math.Sincos((p[1] - p[2]) / 2)
	x, y, z := -sin*sinDifference, sin*cosDifference, cos*sinSum
	length := math.Sqrt(x*x + y*y + z*z)
	if length < 1e-12 {
		return circuit.One(circuit.RZ, 0, 0)
	}
	if cos*cosSum < -1e-12 {
		length = -length
	}
	return turnAbout(x/length, y/length, z/length, angle)
}

func turnAbout(x, y, z, angle float64) circuit.Op {
	sin, cos := math.Sincos(angle / 2)
	stay, stayPhase := cmplx.Polar(complex(cos, -sin*z))
	move, movePhase := cmplx.Polar(complex(sin*y, -sin*x))
	return circuit.One(circuit.U, 0, 2*math.Atan2(move, stay), movePhase-stayPhase, -movePhase-stayPhase)
}
