// Package sequence writes randomized-benchmarking circuits in a device's native
// gates: uniformly random Cliffords, an optional target after each, and the
// Clifford that undoes them all.
// It may import backends, circuit and the Clifford algebra.
package sequence

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
)

// Unit is a set of qubits whose survival is measured together.
type Unit struct {
	Qubits []int
	// Target is native Clifford gates, delays and barriers on those qubits.
	Target []circuit.Op
}

// Options say how the units of a batch are driven.
type Options struct {
	// InStep puts each barrier across all units; otherwise each unit runs at its own pace.
	InStep bool
	// Local draws one-qubit Cliffords also on a pair, as layer fidelity does.
	Local bool
	// RandomOutcome ends each sequence in a random bit string instead of zeros.
	RandomOutcome bool
}

// Batch is disjoint units that run in the same circuits. It is safe for concurrent use.
type Batch struct {
	Units []Unit
	// Measured lists the units' qubits in order: classical bit i reads Measured[i].
	Measured []int

	machine *Machine
	options Options
	walks   []func() walk
	teams   []team
}

// team is the units from first up to end, which share their barriers.
type team struct {
	first, end int
	barrier    circuit.Op
}

// NewBatch checks that the machine can run every Clifford on each unit.
func NewBatch(m *Machine, units []Unit, options Options) (*Batch, error) {
	b := &Batch{Units: units, machine: m, options: options}
	for i, unit := range units {
		begin, err := b.walker(unit)
		if err != nil {
			return nil, err
		}
		b.walks = append(b.walks, begin)
		b.Measured = append(b.Measured, unit.Qubits...)
		b.teams = append(b.teams, team{i, i + 1, circuit.Fence(unit.Qubits...)})
	}
	if options.InStep {
		b.teams = []team{{0, len(units), circuit.Fence(b.Measured...)}}
	}
	return b, nil
}

// walker returns a function that starts a new walk on the unit.
func (b *Batch) walker(unit Unit) (func() walk, error) {
	for _, op := range unit.Target {
		if op.Gate != circuit.Barrier && op.Gate != circuit.Delay && !clifford.Is(op) {
			return nil, fmt.Errorf("the target's %s is not a Clifford gate", op.Gate)
		}
	}
	switch len(unit.Qubits) {
	case 1:
		var gate clifford.One
		for _, op := range unit.Target {
			if c, ok := clifford.OneOfOp(op); ok {
				gate = gate.Then(c)
			}
		}
		return func() walk { return &oneWalk{qubit: unit.Qubits[0], gate: gate} }, nil
	case 2:
		l, err := b.machine.link(unit.Qubits[0], unit.Qubits[1])
		gate, choices := pairProduct(unit.Target, l.gate.A), twos
		if b.options.Local {
			choices = locals
		}
		return func() walk { return &pairWalk{l, choices, gate, local{}.two()} }, err
	}
	p, err := newPeeling(b.machine, unit.Qubits)
	position := make([]int, slices.Max(unit.Qubits)+1)
	for i, q := range unit.Qubits {
		position[q] = i
	}
	gate := clifford.Identity(len(unit.Qubits))
	for _, op := range unit.Target {
		gate.Apply(op.Mapped(position))
	}
	return func() walk { return &wideWalk{p, gate, clifford.Identity(len(unit.Qubits))} }, err
}

// pairProduct multiplies gates on two qubits, of which one is named as the first.
func pairProduct(ops []circuit.Op, first uint16) clifford.Two {
	product := local{}.two()
	for _, op := range ops {
		step, ok := clifford.TwoOfOp(op)
		if c, isOne := clifford.OneOfOp(op); isOne {
			step, ok = local{c}.two(), true
		}
		if ok && op.A != first {
			step = reversed(step)
		}
		if ok {
			product = product.Then(step)
		}
	}
	return product
}

// Sequence is one drawn circuit.
type Sequence struct {
	Circuit *circuit.Circuit
	// Outcome is what it gives without noise, packed.
	Outcome []byte
	// Gates counts, for each unit, the gates in its random Cliffords and their
	// inverse: pulses on one qubit, entangling gates on more.
	Gates []int
}

// Draw returns a sequence of length random Cliffords on each unit. Equal
// streams give the same Cliffords whether or not the targets are interleaved.
func (b *Batch) Draw(rng *rand.Rand, length int, interleaved bool) Sequence {
	qubits := slices.Max(b.Measured) + 1
	w := newWriter(b.machine, qubits, b.Operations(length, interleaved))
	walks := make([]walk, len(b.walks))
	for i, begin := range b.walks {
		walks[i] = begin()
	}
	for range length {
		for _, t := range b.teams {
			for _, unit := range walks[t.first:t.end] {
				unit.random(w, rng)
			}
			w.fence(t.barrier)
			if !interleaved {
				continue
			}
			for i := t.first; i < t.end; i++ {
				w.ops = append(w.ops, b.Units[i].Target...)
				walks[i].target()
			}
			w.ops = append(w.ops, t.barrier)
		}
	}
	for _, unit := range walks {
		unit.undo(w)
	}
	s := Sequence{Outcome: make([]byte, (len(b.Measured)+7)/8)}
	for bit, q := range b.Measured {
		if b.options.RandomOutcome && rng.IntN(2) == 1 {
			w.one(clifford.One(clifford.X), q)
			s.Outcome[bit/8] |= 1 << (bit % 8)
		}
	}
	w.fence(circuit.Fence(b.Measured...))
	for bit, q := range b.Measured {
		w.ops = append(w.ops, circuit.Measurement(q, bit))
	}
	s.Circuit = &circuit.Circuit{Qubits: qubits, Bits: len(b.Measured), Ops: w.ops, Placed: true}
	s.Gates = b.countGates(w)
	return s
}

func (b *Batch) countGates(w *writer) []int {
	gates := make([]int, len(b.Units))
	for i, unit := range b.Units {
		counted := w.entanglers
		if len(unit.Qubits) == 1 {
			counted = w.pulses
		}
		for _, q := range unit.Qubits {
			gates[i] += counted[q]
		}
	}
	return gates
}

// Operations estimates the size of a sequence, a little above its average.
func (b *Batch) Operations(length int, interleaved bool) int {
	word := 0.0
	for _, ops := range b.machine.words {
		word += float64(len(ops)) / clifford.Ones
	}
	step := float64(len(b.teams))
	if interleaved {
		step *= 2
	}
	for _, unit := range b.Units {
		n := float64(len(unit.Qubits))
		if step += n * word; n > 1 && !b.options.Local {
			step += 0.8 * n * (n - 1) * (1 + 1.5*word)
		}
		if interleaved {
			step += float64(len(unit.Target))
		}
	}
	return int(1.03*step*float64(length+1)) + 16*len(b.Measured)
}
