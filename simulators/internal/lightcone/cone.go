package lightcone

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
)

// reach says what an observable, carried back to some time, may hold on a qubit.
type reach uint8

const (
	nothing reach = iota
	onlyZ
	anything
)

var errCondition = errors.New("the observable depends on a conditional operation, which needs shots; use execute")

// cone returns the part of a program that can affect the terms' bits, on the qubits that it uses. Its only
// measurements are those of the bits, which come last; one on the way has become dephasing.
func cone(p *noisy.Program, terms []Term) (*noisy.Program, error) {
	wanted, missing := make([]bool, p.Bits), 0
	for _, term := range terms {
		for _, bit := range term.Bits {
			if !wanted[bit] {
				wanted[bit] = true
				missing++
			}
		}
	}
	final, _ := p.Final()
	held := make([]reach, p.Qubits)
	var kept, measurements []noisy.Op
	for i := len(p.Ops) - 1; i >= 0; i-- {
		op := &p.Ops[i]
		if op.Kind == noisy.Measure && wanted[op.B] {
			if !final[i] {
				return nil, fmt.Errorf("bit %d is not measured at the end of the circuit", op.B)
			}
			wanted[op.B], held[op.A], measurements = false, onlyZ, append(measurements, *op)
			missing--
			continue
		}
		if held[op.A] == nothing && (!op.IsPair() || held[op.B] == nothing) {
			continue
		}
		if seen, matters := widen(held, *op); matters && op.Condition() != nil {
			return nil, errCondition
		} else if matters {
			kept = append(kept, seen)
		}
	}
	if missing > 0 {
		return nil, fmt.Errorf("bit %d is never measured", slices.Index(wanted, true))
	}
	slices.Reverse(kept)
	return compact(append(kept, measurements...), p), nil
}

// widen carries what the qubits hold back through a step. It returns the step as the observable sees it, if it does.
func widen(held []reach, op noisy.Op) (seen noisy.Op, matters bool) {
	a, b := int(op.A), int(op.A)
	if op.IsPair() {
		b = int(op.B)
	}
	most := max(held[a], held[b])
	switch op.Kind {
	case noisy.Measure:
		return noisy.PauliError(a, 0, 0, 0.5), most == anything
	case noisy.Reset:
		held[a] = nothing
	case noisy.Detune:
		return op, most == anything
	case noisy.Pauli, noisy.Relax:
	case noisy.Depolarize:
		if held[a] == nothing {
			a, b = b, a
		}
		if each := op.Params[0] / 4; held[b] == nothing {
			return noisy.PauliError(a, each, each, each), true
		}
	case noisy.Gate, noisy.Coherent:
		if isDiagonal(&op) {
			if most == anything {
				held[a], held[b] = max(held[a], onlyZ), max(held[b], onlyZ)
			}
			return op, most == anything
		}
		if op.Gate == circuit.CX && most == onlyZ {
			held[a] = onlyZ
			return op, held[b] != nothing
		}
		fallthrough
	default:
		held[a], held[b] = anything, anything
	}
	return op, true
}

func isDiagonal(op *noisy.Op) bool {
	switch op.Gate {
	case circuit.ID, circuit.Z, circuit.S, circuit.Sdg, circuit.T, circuit.Tdg, circuit.RZ, circuit.P, circuit.CZ, circuit.CP, circuit.CRZ, circuit.RZZ:
		return true
	default:
		return false
	}
}

func compact(ops []noisy.Op, from *noisy.Program) *noisy.Program {
	p, index := &noisy.Program{Bits: from.Bits, Ops: ops[:0]}, slices.Repeat([]int{-1}, from.Qubits)
	number := func(q uint16) uint16 {
		if index[q] < 0 {
			index[q] = p.Qubits
			p.Qubits++
		}
		return uint16(index[q])
	}
	for _, op := range ops {
		// These leave a qubit that is still in |0⟩ as it is, and would only make the state a mixed one.
		if index[op.A] < 0 && (op.Kind == noisy.Reset || op.Kind == noisy.Relax || op.Kind == noisy.Detune) {
			continue
		}
		if op.A = number(op.A); op.IsPair() {
			op.B = number(op.B)
		}
		p.Add(op)
	}
	return p
}
