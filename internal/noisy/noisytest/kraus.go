// Package noisytest holds a plain, slow reference simulator, and random programs to try others on. It may import
// noisy, circuit and schemas.
package noisytest

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
)

// Probabilities returns the chance of each outcome, read as a number, by applying
// Kraus operators to a density matrix. A qubit's detuning is the given number of
// standard deviations; nil will do for a program without any.
func Probabilities(p *noisy.Program, detuning []float64) []float64 {
	size := 1 << p.Qubits
	// There is one matrix for each value of the classical bits; nil is zero.
	states := make([][]complex128, 1<<p.Bits)
	states[0] = make([]complex128, size*size)
	states[0][0] = 1
	for _, op := range p.Ops {
		next := make([][]complex128, len(states))
		for bits, rho := range states {
			if rho == nil {
				continue
			}
			for _, k := range operators(op, bits, detuning) {
				if next[k.bits] == nil {
					next[k.bits] = make([]complex128, len(rho))
				}
				for i, entry := range sandwich(rho, k.matrix, op, p.Qubits) {
					next[k.bits][i] += complex(k.weight, 0) * entry
				}
			}
		}
		states = next
	}
	chances := make([]float64, len(states))
	for bits, rho := range states {
		for i := 0; i < len(rho); i += size + 1 {
			chances[bits] += real(rho[i])
		}
	}
	return chances
}

// operator is the term weight·KρK†, which leaves the classical bits as given.
type operator struct {
	weight float64
	matrix circuit.Matrix4
	bits   int
}

func operators(op noisy.Op, bits int, detuning []float64) (all []operator) {
	pauli := func(i int) circuit.Matrix2 {
		return circuit.One([]circuit.Gate{circuit.ID, circuit.X, circuit.Y, circuit.Z}[i], 0).Matrix2()
	}
	two := func(weight float64, m circuit.Matrix4) { all = append(all, operator{weight, m, bits}) }
	one := func(weight float64, m circuit.Matrix2) { two(weight, circuit.Tensor(m, pauli(0))) }
	p := op.Params
	switch c := op.Condition(); {
	case c != nil && uint64(bits>>c.First&(1<<c.Count-1)) != c.Value:
		one(1, pauli(0))
	case op.Kind == noisy.Measure:
		for value, projector := range []circuit.Matrix2{{{1, 0}, {0, 0}}, {{0, 0}, {0, 1}}} {
			bits = bits&^(1<<op.B) | value<<op.B
			one(1-p[value], projector)
			bits ^= 1 << op.B
			one(p[value], projector)
		}
	case op.Kind == noisy.Reset:
		one(1, circuit.Matrix2{{1, 0}, {0, 0}})
		one(1, circuit.Matrix2{{0, 1}, {0, 0}})
	case op.Kind == noisy.Pauli:
		for i, weight := range []float64{1 - p[0] - p[1] - p[2], p[0], p[1], p[2]} {
			one(weight, pauli(i))
		}
	case op.Kind == noisy.Depolarize:
		one(1-p[0], pauli(0))
		for i := range 16 {
			two(p[0]/16, circuit.Tensor(pauli(i&3), pauli(i>>2)))
		}
	case op.Kind == noisy.Correlated:
		one(1-p[0], pauli(0))
		two(p[0], circuit.Two(op.Gate, 0, 1, math.Pi).Matrix4())
	case op.Kind == noisy.Relax:
		root := math.Sqrt(p[0])
		one((1+p[1]/root)/2, circuit.Matrix2{{1, 0}, {0, complex(root, 0)}})
		one((1-p[1]/root)/2, circuit.Matrix2{{1, 0}, {0, complex(-root, 0)}})
		one(1-p[0], circuit.Matrix2{{0, 1}, {0, 0}})
	case op.Kind == noisy.Detune:
		one(1, circuit.One(circuit.RZ, 0, p[0]*detuning[op.A]).Matrix2())
	case op.IsPair():
		two(1, op.Matrix4())
	default:
		one(1, op.Matrix2())
	}
	return all
}

// sandwich returns KρK†. The low half of an index of ρ is its row.
func sandwich(rho []complex128, k circuit.Matrix4, op noisy.Op, qubits int) []complex128 {
	for side := range 2 {
		a, b := 1<<(int(op.A)+side*qubits), 0
		places := []int{0, a}
		if op.IsPair() {
			b = 1 << (int(op.B) + side*qubits)
			places = append(places, b, a|b)
		}
		product := slices.Clone(rho)
		for base := range rho {
			for row := 0; base&(a|b) == 0 && row < len(places); row++ {
				var sum complex128
				for column, place := range places {
					entry := k[row][column]
					if side == 1 {
						entry = cmplx.Conj(entry)
					}
					sum += entry * rho[base|place]
				}
				product[base|places[row]] = sum
			}
		}
		rho = product
	}
	return rho
}
