package simulators

import (
	"context"
	"fmt"
	"math/bits"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/statevector"
)

// Expectations returns the exact expectation value of each Pauli string in the state that a circuit
// prepares. A string has a letter I, X, Y or Z for every qubit, with qubit 0 rightmost, as in bit strings.
// Final measurements are left out, and their error with them. Methods and limits are those of Probabilities.
func Expectations(ctx context.Context, c *circuit.Circuit, paulis []string, options Options) ([]float64, error) {
	if err := check(c); err != nil {
		return nil, err
	}
	for _, pauli := range paulis {
		if len(pauli) != c.Qubits || strings.Trim(pauli, "IXYZ") != "" {
			return nil, fmt.Errorf("the Pauli string %q must have one of I, X, Y and Z for each of the %d qubits", pauli, c.Qubits)
		}
	}
	if _, dynamic := noisy.Ideal(c).Final(); dynamic {
		return nil, errDynamic
	}
	e, err := newExact(c.WithOps(slices.DeleteFunc(slices.Clone(c.Ops), isMeasurement)), options)
	if err != nil {
		return nil, err
	}
	var state *statevector.State
	if !e.mixed {
		if state, err = e.vector(ctx); err != nil {
			return nil, err
		}
	}
	values := make([]float64, len(paulis))
	for i, pauli := range paulis {
		switch x, z, vanishes := e.masks(pauli); {
		case vanishes:
		case x|z == 0:
			values[i] = 1
		case e.mixed:
			values[i], err = e.mixedExpectation(ctx, x, z)
		default:
			values[i], err = pureExpectation(state, e.program.Qubits, x, z), ctx.Err()
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// masks marks the program's qubits where a string has X or Y, and Z or Y. The string vanishes
// if it flips a qubit that the circuit leaves in |0⟩.
func (e *exact) masks(pauli string) (x, z uint64, vanishes bool) {
	for q := range len(pauli) {
		letter, at := pauli[len(pauli)-1-q], slices.Index(e.qubits, q)
		if letter == 'X' || letter == 'Y' {
			if at < 0 {
				return 0, 0, true
			}
			x |= 1 << at
		}
		if at >= 0 && (letter == 'Z' || letter == 'Y') {
			z |= 1 << at
		}
	}
	return x, z, false
}

func paritySign(mask uint64) float64 { return float64(1 - 2*(bits.OnesCount64(mask)&1)) }

func pureExpectation(state *statevector.State, qubits int, x, z uint64) float64 {
	var sum complex128
	for index := range uint64(1) << qubits {
		sum += cmplx.Conj(state.Amplitude(index^x)) * state.Amplitude(index) * complex(paritySign(index&z), 0)
	}
	// Each Y is iXZ.
	return real(sum * [4]complex128{1, 1i, -1, -1i}[bits.OnesCount64(x&z)%4])
}

// mixedExpectation measures the string without error, and averages the parity.
func (e *exact) mixedExpectation(ctx context.Context, x, z uint64) (mean float64, err error) {
	p := &noisy.Program{Qubits: e.program.Qubits, Ops: slices.Clip(e.program.Ops)}
	for q := range p.Qubits {
		if x&z>>q&1 == 1 {
			p.Add(noisy.Exact(circuit.One(circuit.Sdg, q)))
		}
		if x>>q&1 == 1 {
			p.Add(noisy.Exact(circuit.One(circuit.H, q)))
		}
		if (x|z)>>q&1 == 1 {
			p.Add(noisy.Exact(circuit.Measurement(q, p.Bits)))
			p.Bits++
		}
	}
	d, err := e.density.Distribution(ctx, p)
	for index, probability := range d.Probabilities {
		mean += paritySign(uint64(index)) * probability
	}
	return mean, err
}
