package propagation

import (
	"context"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/noisy"
)

// step is an event as the terms meet it, going backwards.
type step struct {
	kind kind
	// probes say which terms the step touches. A term branches into its product with the first.
	probes []key
	// keep scales a touched term, and branch gives the product's coefficient.
	keep, branch float64
	channel      channel
	// fresh says that no term can be the product yet.
	fresh bool
	// closing, if set, anticommutes with the terms whose X bits no later step can clear. Those are worth 0 in |0…0⟩.
	closing key
}

// problem is a sum of Paulis and the steps that take it back to |0…0⟩.
type problem struct {
	// words is the length of a key.
	words        int
	keys         []key
	coefficients []float64
	steps        []step
}

func compile(ctx context.Context, p *noisy.Program, terms []Term) (*problem, error) {
	f, qubitOf := newFrame(p.Qubits), make([]int, p.Bits)
	for i := range p.Ops {
		op := &p.Ops[i]
		if err := f.add(op); err != nil {
			return nil, err
		}
		if op.Kind == noisy.Measure {
			qubitOf[op.B] = int(op.A)
		}
		if i%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	for q := range p.Qubits {
		f.flush(q)
	}
	images := make([]clifford.String, len(terms))
	for i, term := range terms {
		images[i] = clifford.NewString(p.Qubits)
		for _, bit := range term.Bits {
			images[i].Mul(f.z[qubitOf[bit]])
		}
	}
	events := reached(f.events, images)
	pack := newPacker(p.Qubits, events, images)
	made := &problem{words: pack.words}
	for _, e := range events {
		made.steps = append(made.steps, pack.step(e))
	}
	clearable := made.close()
	var held span
	for i, image := range images {
		k, sign := pack.key(image)
		if lowest, _ := clearable.reduce(k.x()); lowest >= 0 {
			continue
		}
		if at := slices.IndexFunc(made.keys, func(other key) bool { return slices.Equal(k, other) }); at >= 0 {
			made.coefficients[at] += sign * terms[i].Weight
			continue
		}
		made.keys, made.coefficients = append(made.keys, k), append(made.coefficients, sign*terms[i].Weight)
		held.add(k)
	}
	for i := range made.steps {
		if s := &made.steps[i]; s.branch != 0 {
			_, s.fresh = held.add(s.probes[0])
		}
	}
	return made, nil
}

func (e *event) branches() bool { return e.kind == rotation || e.channel.shift != 0 }

// reached returns, last first, the events that some term can meet: a light cone that knows what commutes.
func reached(events []event, observable []clifford.String) (met []event) {
	whole := func(s clifford.String) key { return slices.Concat(s.X, s.Z) }
	var held span
	for _, s := range observable {
		held.add(whole(s))
	}
	touches := func(s clifford.String) bool {
		probe := whole(s)
		return slices.ContainsFunc(held.rows, func(row key) bool { return anticommute(row, probe) })
	}
	for _, e := range slices.Backward(events) {
		if !slices.ContainsFunc(e.probes, touches) {
			continue
		}
		if met = append(met, e); e.branches() {
			held.add(whole(e.probes[0]))
		}
	}
	return met
}

// close marks the steps that are a term's last chance to lose some X bits, and returns all that the steps can clear.
// Pruning by it is exact: see Nemkov, Kiktenko and Fedorov, "Fourier expansion in variational quantum algorithms".
func (p *problem) close() *span {
	clearable := new(span)
	for i := len(p.steps) - 1; i >= 0; i-- {
		if s := &p.steps[i]; s.branch != 0 {
			if _, widened := clearable.add(s.probes[0].x()); widened {
				s.closing = make(key, p.words)
				copy(s.closing.z(), clearable.lastCoordinate())
			}
		}
	}
	return clearable
}

// packer writes keys without the qubits on which no string has an X: a Z there commutes with all, and is worth 1.
type packer struct {
	// place is a qubit's bit in a key, or −1. They are in the order met, so that the high words stay 0 for long.
	place []int
	words int
}

func newPacker(qubits int, events []event, observable []clifford.String) *packer {
	p, used := &packer{place: slices.Repeat([]int{-1}, qubits)}, 0
	note := func(strings []clifford.String) {
		for _, s := range strings {
			for q := range key(s.X).ones() {
				if p.place[q] < 0 {
					p.place[q] = used
					used++
				}
			}
		}
	}
	note(observable)
	for _, e := range events {
		note(e.probes)
	}
	p.words = 2 * max(1, (used+63)/64)
	return p
}

// key returns the key of a string, and the sign that makes the two equal.
func (p *packer) key(s clifford.String) (k key, sign float64) {
	k = make(key, p.words)
	for q := range key(s.X).ones() {
		k.flip(p.place[q])
	}
	for q := range key(s.Z).ones() {
		if p.place[q] >= 0 {
			k.z().flip(p.place[q])
		}
	}
	if s.Negative != (overlap(k.x(), k.z())&2 != 0) {
		return k, -1
	}
	return k, 1
}

func (p *packer) step(e event) step {
	s := step{kind: e.kind, keep: e.amount, channel: e.channel}
	for i, probe := range e.probes {
		k, sign := p.key(probe)
		if s.probes = append(s.probes, k); i == 0 {
			s.branch = sign
		}
	}
	if e.kind != rotation {
		s.branch *= e.channel.shift
		return s
	}
	s.keep, s.branch = math.Cos(e.amount), s.branch*math.Sin(e.amount)
	if isImaginary(s.probes[0]) {
		s.branch = -s.branch
	}
	return s
}

// isImaginary says whether the key has the factor i.
func isImaginary(k key) bool { return overlap(k.x(), k.z())&1 == 1 }
