package trajectory

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/statevector"
)

// step is a step of the program. A Relax step here is amplitude damping alone.
type step struct {
	noisy.Op
	// hazard is the sum of −ln(chance of no event) over the steps up to and including this one.
	hazard float64
	block  int
}

// block is a run of steps on one pair, or on one qubit.
type block struct {
	first, end int
	// varies says that the steps differ between shots even without an event.
	varies bool
	// stretches, for a block that varies by detuning alone, are what it does before its quiet matrix.
	stretches []stretch
}

// stretch is a fixed matrix followed by a Detune step.
type stretch struct {
	matrix circuit.Matrix4
	qubit  int
	sigma  float64
}

// Sampler is a program prepared for sampling.
type Sampler struct {
	qubits, bits int
	steps        []step
	blocks       []block
	// quiet holds each block's matrix when no event strikes it.
	quiet []statevector.Gate
	// varying lists the blocks that vary, in order.
	varying      []int
	measurements []noisy.Op
	detuned      bool
}

// certain stands for the infinite hazard of an event that always strikes.
const certain = 50

// Compile fuses a program into blocks.
func Compile(p *noisy.Program) *Sampler {
	s := &Sampler{qubits: p.Qubits, bits: p.Bits}
	final, _ := p.Final()
	g := grouper{last: slices.Repeat([]int{-1}, p.Qubits), early: make([][]*noisy.Op, p.Qubits)}
	for i := range p.Ops {
		if final[i] {
			s.measurements = append(s.measurements, p.Ops[i])
		} else {
			g.add(&p.Ops[i])
		}
	}
	for q, ops := range g.early {
		if len(ops) > 0 {
			g.open(q, q)
		}
	}
	s.steps = make([]step, 0, len(p.Ops))
	for _, run := range g.runs {
		s.addBlock(run)
	}
	return s
}

// run is the steps of a block. On one qubit, a equals b.
type run struct {
	a, b int
	ops  []*noisy.Op
}

// grouper sorts steps into runs, keeping their order on each qubit.
type grouper struct {
	runs []run
	// last is each qubit's latest run. Until it has one, its steps wait in early.
	last  []int
	early [][]*noisy.Op
}

func (g *grouper) add(op *noisy.Op) {
	a, b := int(op.A), int(op.A)
	if op.IsPair() {
		b = int(op.B)
	}
	// Steps that read or write bits must also keep their order among themselves.
	if op.Kind == noisy.Measure || op.Condition() != nil || a != b && (g.last[a] < 0 || g.last[a] != g.last[b]) {
		g.open(a, b)
	}
	if g.last[a] < 0 {
		g.early[a] = append(g.early[a], op)
	} else {
		g.runs[g.last[a]].ops = append(g.runs[g.last[a]].ops, op)
	}
}

func (g *grouper) open(a, b int) {
	r := run{a: a, b: b}
	for _, q := range [2]int{a, b} {
		r.ops, g.early[q] = append(r.ops, g.early[q]...), nil
		g.last[q] = len(g.runs)
	}
	g.runs = append(g.runs, r)
}

func (s *Sampler) addBlock(r run) {
	b := block{first: len(s.steps)}
	detuned, dynamic := false, false
	for _, op := range r.ops {
		detuned = detuned || op.Kind == noisy.Detune
		dynamic = dynamic || op.Kind == noisy.Measure || op.Kind == noisy.Reset || op.Condition() != nil
		s.addStep(*op)
		if population := op.Params[0]; op.Kind == noisy.Relax && population > 0 {
			dephasing := *op
			dephasing.Kind, dephasing.Params = noisy.Pauli, [3]float64{2: max(0, 1-op.Params[1]/math.Sqrt(population)) / 2}
			s.addStep(dephasing)
		}
	}
	b.end, b.varies, s.detuned = len(s.steps), detuned || dynamic, s.detuned || detuned
	if r.a == r.b {
		r.b = 1 - min(r.a, 1) // an idle partner; even a state of one qubit has room for it
	}
	m := newProduct(r.a)
	if b.varies {
		s.varying = append(s.varying, len(s.blocks))
	}
	for i := b.first; i < b.end && !dynamic; i++ {
		if op := &s.steps[i].Op; op.Kind == noisy.Detune {
			b.stretches = append(b.stretches, stretch{m.take(), int(op.A), op.Params[0]})
		} else {
			m.quietStep(op)
		}
	}
	s.blocks = append(s.blocks, b)
	s.quiet = append(s.quiet, statevector.Gate{Matrix: m.take(), A: r.a, B: r.b})
}

func (s *Sampler) addStep(op noisy.Op) {
	hazard := s.hazardBefore(len(s.steps))
	if chance := eventChance(&op); chance > 0 {
		hazard += min(certain, -math.Log1p(-min(chance, 1)))
	}
	s.steps = append(s.steps, step{op, hazard, len(s.blocks)})
}

func (s *Sampler) hazardBefore(step int) float64 {
	if step == 0 {
		return 0
	}
	return s.steps[step-1].hazard
}

// eventChance does not depend on the state. For damping it is the chance of a
// jump from |1⟩, the most that any state has: the event is only a look at the state.
func eventChance(op *noisy.Op) float64 {
	if op.Kind == noisy.Relax {
		return 1 - op.Params[0]
	}
	return op.PauliChance()
}
