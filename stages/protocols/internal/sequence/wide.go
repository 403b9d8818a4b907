package sequence

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/schemas"
)

// peeling takes three or more qubits apart one at a time, so that the rest stay connected.
//
// Any two anticommuting Paulis can be swept onto X and Z of one qubit. Sweeping
// a tableau's images writes its inverse, and sweeping random Paulis writes a
// uniform Clifford: see "A simple method for sampling random Clifford
// operators" by van den Berg. Here the sweeps follow the couplers.
type peeling struct {
	// qubits are the device's; all else counts positions in this list.
	qubits []int
	trees  []tree
	// last joins the two qubits that remain, lastA and lastB, which need no sweep.
	last         link
	lastA, lastB int
}

// tree spans the qubits that remain, from the one to be peeled off.
type tree struct {
	root int
	// branches come leaves first.
	branches []branch
}

type branch struct {
	child, parent int
	link          link
	// up and down are the table's CX from child to parent, and the reverse.
	up, down int
}

func newPeeling(m *Machine, qubits []int) (*peeling, error) {
	p := &peeling{qubits: qubits}
	remaining := make([]int, len(qubits))
	for i := range remaining {
		remaining[i] = i
	}
	for len(remaining) > 2 {
		t, err := p.span(m, remaining[0], remaining)
		if err != nil {
			return nil, err
		}
		// A leaf of any spanning tree can go without cutting the rest in two.
		if t, err = p.span(m, t.branches[0].child, remaining); err != nil {
			return nil, err
		}
		p.trees = append(p.trees, t)
		remaining = slices.DeleteFunc(remaining, func(i int) bool { return i == t.root })
	}
	var err error
	p.last, err = m.link(qubits[remaining[0]], qubits[remaining[1]])
	p.lastA, p.lastB = slices.Index(qubits, int(p.last.gate.A)), slices.Index(qubits, int(p.last.gate.B))
	return p, err
}

func (p *peeling) span(m *Machine, root int, among []int) (tree, error) {
	t, reached := tree{root: root}, []int{root}
	for i := 0; i < len(reached); i++ {
		parent := reached[i]
		for _, child := range among {
			if slices.Contains(reached, child) || !m.coupled(p.qubits[child], p.qubits[parent]) {
				continue
			}
			l, err := m.link(p.qubits[child], p.qubits[parent])
			if err != nil {
				return t, err
			}
			b := branch{child, parent, l, l.table.find(cx), l.table.find(reversed(cx))}
			if int(l.gate.A) != p.qubits[child] {
				b.up, b.down = b.down, b.up
			}
			t.branches, reached = append(t.branches, b), append(reached, child)
		}
	}
	if len(reached) < len(among) {
		return t, fmt.Errorf("the couplers of %s do not connect qubits %s; list connected `qubits`, here or on the transpile before this stage", m.Device.Name, schemas.QubitsLabel(p.qubits))
	}
	slices.Reverse(t.branches)
	return t, nil
}

var (
	cx, _   = clifford.TwoOfOp(circuit.Two(circuit.CX, 0, 1))
	swap, _ = clifford.TwoOfOp(circuit.Two(circuit.Swap, 0, 1))
)

// reversed exchanges the roles of a Clifford's two qubits.
func reversed(c clifford.Two) clifford.Two { return swap.Then(c).Then(swap) }

// sending returns a Clifford that takes two different Paulis to ±X and ±Z; I stands for "any".
func sending(toX, toZ clifford.Pauli) clifford.One {
	for c := clifford.One(0); ; c += 4 {
		x, _ := c.Conjugate(toX)
		z, _ := c.Conjugate(toZ)
		if (toX == clifford.I || x == clifford.X) && (toZ == clifford.I || z == clifford.Z) {
			return c
		}
	}
}

type wideWalk struct {
	*peeling
	gate, product *clifford.Tableau
}

func (v *wideWalk) target() { v.product = v.product.Then(v.gate) }

func (v *wideWalk) random(w *writer, rng *rand.Rand) {
	for _, t := range v.trees {
		x, z := v.randomPauli(t, rng), v.randomPauli(t, rng)
		for x.Commutes(z) {
			x, z = v.randomPauli(t, rng), v.randomPauli(t, rng)
		}
		v.sweep(w, t, x, z)
	}
	element := rng.IntN(twos)
	v.product.ApplyTwo(v.last.table.elements[element], v.lastA, v.lastB)
	w.two(element, v.last)
}

func (v *wideWalk) randomPauli(t tree, rng *rand.Rand) clifford.String {
	s := clifford.NewString(len(v.qubits))
	s.Negative = rng.IntN(2) == 1
	s.Set(t.root, clifford.Pauli(rng.IntN(4)))
	for _, b := range t.branches {
		s.Set(b.child, clifford.Pauli(rng.IntN(4)))
	}
	return s
}

func (v *wideWalk) undo(w *writer) {
	for _, t := range v.trees {
		v.sweep(w, t, v.product.X[t.root].Clone(), v.product.Z[t.root].Clone())
	}
	var rest images
	for _, s := range []clifford.String{v.product.X[v.lastA], v.product.Z[v.lastA], v.product.X[v.lastB], v.product.Z[v.lastB]} {
		rest = rest.with(s.At(v.lastA), s.At(v.lastB), s.Negative)
	}
	table := v.last.table
	w.two(table.find(table.elements[table.index[rest]].Inverse()), v.last)
}

// sweep writes gates that take x and z to +X and +Z of the tree's root.
func (v *wideWalk) sweep(w *writer, t tree, x, z clifford.String) {
	one := func(c clifford.One, i int) {
		x.ApplyOne(c, i)
		z.ApplyOne(c, i)
		v.product.ApplyOne(c, i)
		w.one(c, v.qubits[i])
	}
	flip := func(b branch, upwards bool) {
		control, target, element := b.parent, b.child, b.down
		if upwards {
			control, target, element = b.child, b.parent, b.up
		}
		x.ApplyTwo(cx, control, target)
		z.ApplyTwo(cx, control, target)
		v.product.ApplyTwo(cx, control, target)
		w.two(element, b.link)
	}
	for _, b := range t.branches {
		if x.At(b.child) == clifford.I {
			continue
		}
		one(sending(x.At(b.child), clifford.I), b.child)
		one(sending(x.At(b.parent), clifford.I), b.parent)
		if x.At(b.parent) == clifford.I {
			flip(b, true)
		}
		flip(b, false)
	}
	one(sending(x.At(t.root), z.At(t.root)), t.root)
	// The root is now only ever the target of a CX, which leaves its X alone.
	for _, b := range t.branches {
		if z.At(b.child) == clifford.I {
			continue
		}
		one(sending(clifford.I, z.At(b.child)), b.child)
		one(sending(clifford.I, z.At(b.parent)), b.parent)
		if z.At(b.parent) == clifford.I {
			flip(b, false)
		}
		flip(b, true)
	}
	if x.Negative {
		one(clifford.One(clifford.Z), t.root)
	}
	if z.Negative {
		one(clifford.One(clifford.X), t.root)
	}
}
