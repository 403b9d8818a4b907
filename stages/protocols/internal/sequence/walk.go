package sequence

import (
	"math/rand/v2"

	"github.com/qplumb/qplumb/internal/clifford"
)

// walk is one unit's path through its Clifford group. It knows the product so far.
type walk interface {
	// random writes a uniformly drawn Clifford.
	random(w *writer, rng *rand.Rand)
	// target notes that the unit's target was written.
	target()
	// undo writes the inverse of the product.
	undo(w *writer)
}

type oneWalk struct {
	qubit         int
	gate, product clifford.One
}

func (o *oneWalk) random(w *writer, rng *rand.Rand) {
	c := clifford.One(rng.IntN(clifford.Ones))
	o.product = o.product.Then(c)
	w.one(c, o.qubit)
}

func (o *oneWalk) target()        { o.product = o.product.Then(o.gate) }
func (o *oneWalk) undo(w *writer) { w.one(o.product.Inverse(), o.qubit) }

type pairWalk struct {
	link link
	// choices is twos, or locals to draw only one-qubit Cliffords.
	choices       int
	gate, product clifford.Two
}

func (p *pairWalk) random(w *writer, rng *rand.Rand) {
	element := rng.IntN(p.choices)
	p.product = p.product.Then(p.link.table.elements[element])
	w.two(element, p.link)
}

func (p *pairWalk) target() { p.product = p.product.Then(p.gate) }

func (p *pairWalk) undo(w *writer) {
	if p.choices == twos {
		w.two(p.link.table.find(p.product.Inverse()), p.link)
		return
	}
	// The shortest inverse has one entangling gate after one layer, and 1.5 on
	// average after many. That difference would pass for decay.
	w.padded(p.product.Inverse(), p.link)
}
