package propagation

import (
	"fmt"
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// axes has the Paulis, on qubits A and B, about which a gate turns. A controlled gate turns about the second.
var axes = map[circuit.Gate][2]clifford.Pauli{
	circuit.RXX: {clifford.X, clifford.X}, circuit.RYY: {clifford.Y, clifford.Y},
	circuit.RZZ: {clifford.Z, clifford.Z}, circuit.RZX: {clifford.Z, clifford.X},
	circuit.CX: {1: clifford.X}, circuit.CY: {1: clifford.Y}, circuit.CZ: {1: clifford.Z}, circuit.CP: {1: clifford.Z},
	circuit.CRX: {1: clifford.X}, circuit.CRY: {1: clifford.Y}, circuit.CRZ: {1: clifford.Z},
}

// add takes a program's next step. A measurement is its last on that qubit, and brings only its readout error.
func (f *frame) add(op *noisy.Op) error {
	a, b, p := int(op.A), int(op.B), op.Params
	switch op.Kind {
	case noisy.Gate, noisy.Coherent:
		if op.IsPair() {
			f.two(op.Op)
		} else {
			f.one(op.Matrix2(), a)
		}
	case noisy.Measure:
		contrast := 1 - p[0] - p[1]
		f.disturb(a, channel{contrast, contrast, contrast, p[1] - p[0]})
	case noisy.Reset:
		f.disturb(a, channel{shift: 1})
	case noisy.Pauli:
		f.disturb(a, channel{x: 1 - 2*(p[1]+p[2]), y: 1 - 2*(p[0]+p[2]), z: 1 - 2*(p[0]+p[1])})
	case noisy.Relax:
		f.disturb(a, channel{p[1], p[1], p[0], 1 - p[0]})
	case noisy.Depolarize:
		f.damp(1-p[0], a, b, f.x[a].Clone(), f.z[a].Clone(), f.x[b].Clone(), f.z[b].Clone())
	case noisy.Correlated:
		f.damp(1-2*p[0], a, b, f.image(factor{a, axes[op.Gate][0]}, factor{b, axes[op.Gate][1]}))
	default:
		return fmt.Errorf("noise of kind %d cannot be propagated", op.Kind)
	}
	return nil
}

func (f *frame) one(m circuit.Matrix2, q int) {
	theta, phi, lambda := synthesis.Euler(m)
	f.turn(lambda, factor{q, clifford.Z})
	f.turn(theta, factor{q, clifford.Y})
	f.turn(phi, factor{q, clifford.Z})
}

func (f *frame) two(op circuit.Op) {
	a, b, angle, axis := int(op.A), int(op.B), op.Params[0], axes[op.Gate]
	control, target := factor{a, clifford.Z}, factor{b, axis[1]}
	exchange := func(x, y, z float64) {
		f.turn(x, factor{a, clifford.X}, factor{b, clifford.X})
		f.turn(y, factor{a, clifford.Y}, factor{b, clifford.Y})
		f.turn(z, factor{a, clifford.Z}, factor{b, clifford.Z})
	}
	switch op.Gate {
	case circuit.RXX, circuit.RYY, circuit.RZZ, circuit.RZX:
		f.turn(angle, factor{a, axis[0]}, target)
	case circuit.CX, circuit.CY, circuit.CZ:
		angle = math.Pi
		fallthrough
	case circuit.CP:
		f.turn(angle/2, control)
		fallthrough
	case circuit.CRX, circuit.CRY, circuit.CRZ:
		f.turn(angle/2, target)
		f.turn(-angle/2, control, target)
	case circuit.CH:
		f.turn(-math.Pi/4, factor{b, clifford.Y})
		f.two(circuit.Two(circuit.CZ, a, b))
		f.turn(math.Pi/4, factor{b, clifford.Y})
	case circuit.ECR:
		f.turn(math.Pi/2, control, factor{b, clifford.X})
		f.turn(math.Pi, factor{a, clifford.X})
	case circuit.Swap:
		exchange(math.Pi/2, math.Pi/2, math.Pi/2)
	case circuit.ISwap:
		exchange(-math.Pi/2, -math.Pi/2, 0)
	default:
		k := synthesis.Decompose(op.Matrix4())
		f.one(k.Before[0], a)
		f.one(k.Before[1], b)
		exchange(-2*k.Angles[0], -2*k.Angles[1], -2*k.Angles[2])
		f.one(k.After[0], a)
		f.one(k.After[1], b)
	}
}
