package sequence

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
)

// The 11520 two-qubit Cliffords are each one of 576 pairs of one-qubit
// Cliffords followed by one of 20 tails.
const (
	locals = clifford.Ones * clifford.Ones
	tails  = 20
	twos   = locals * tails
)

// local is a one-qubit Clifford on each of two qubits.
type local [2]clifford.One

func localAt(index int) local {
	return local{clifford.One(index % clifford.Ones), clifford.One(index / clifford.Ones)}
}

func (l local) two() clifford.Two { return clifford.Tensor(l[0], l[1]) }

// pairTable spells every two-qubit Clifford with the fewest uses of one entangling gate.
// Element e is localAt(e%locals) and then tail e/locals.
type pairTable struct {
	// gate acts on qubits 0 and 1.
	gate circuit.Op
	// A tail lists the one-qubit Cliffords after each use of the gate.
	tails    [][]local
	elements []clifford.Two
	index    map[images]uint16
	// padded has for each tail one that uses the gate exactly three times.
	padded func() *[tails]paddedTail
}

// images packs what a Clifford does to X and Z of its first and second qubit, five bits each.
type images uint32

func (i images) with(a, b clifford.Pauli, negative bool) images {
	i = i<<5 | images(a)<<3 | images(b)<<1
	if negative {
		i |= 1
	}
	return i
}

func imagesOf(c clifford.Two) (i images) {
	for _, p := range [...][2]clifford.Pauli{{clifford.X, 0}, {clifford.Z, 0}, {0, clifford.X}, {0, clifford.Z}} {
		i = i.with(c.Conjugate(p[0], p[1]))
	}
	return i
}

var pairTables sync.Map // from circuit.Gate to func() (*pairTable, error)

func tableFor(gate circuit.Gate) (*pairTable, error) {
	build, _ := pairTables.LoadOrStore(gate, sync.OnceValues(func() (*pairTable, error) { return newPairTable(gate) }))
	return build.(func() (*pairTable, error))()
}

// newPairTable searches breadth first, so each tail is as short as it can be.
func newPairTable(gate circuit.Gate) (*pairTable, error) {
	t := &pairTable{gate: circuit.Two(gate, 0, 1), index: make(map[images]uint16, twos), elements: make([]clifford.Two, 0, twos)}
	if gate.Params() > 0 {
		t.gate.Params[0] = math.Pi / 2
	}
	entangler, ok := clifford.TwoOfOp(t.gate)
	if !ok && gate.Params() > 0 {
		t.gate.Params[0] = math.Pi
		entangler, ok = clifford.TwoOfOp(t.gate)
	}
	if !ok {
		return nil, fmt.Errorf("the native gate %s is not a Clifford", gate)
	}
	add := func(tail []local, product clifford.Two) {
		t.tails = append(t.tails, tail)
		for i := range locals {
			element := localAt(i).two().Then(product)
			t.index[imagesOf(element)] = uint16(len(t.elements))
			t.elements = append(t.elements, element)
		}
	}
	add(nil, local{}.two())
	cheapest := localsByCost()
	for i := 0; i < len(t.tails) && len(t.tails) < tails; i++ {
		entangled := t.elements[i*locals].Then(entangler)
		for _, l := range cheapest {
			product := entangled.Then(l.two())
			if _, known := t.index[imagesOf(product)]; !known {
				add(append(slices.Clone(t.tails[i]), l), product)
			}
		}
	}
	if len(t.tails) < tails {
		return nil, fmt.Errorf("the native gate %s does not entangle", gate)
	}
	t.padded = sync.OnceValue(func() *[tails]paddedTail { return t.pad(entangler, cheapest) })
	return t, nil
}

// paddedTail equals a shortest tail, up to one-qubit Cliffords before it.
type paddedTail struct {
	steps   []local
	product clifford.Two
}

func (t *pairTable) pad(entangler clifford.Two, cheapest []local) *[tails]paddedTail {
	reached := &[tails]paddedTail{{steps: []local{}, product: local{}.two()}}
	for range 3 {
		var next [tails]paddedTail
		for _, from := range reached {
			if from.steps == nil {
				continue
			}
			entangled := from.product.Then(entangler)
			for _, l := range cheapest {
				product := entangled.Then(l.two())
				if to := &next[t.find(product)/locals]; to.steps == nil {
					*to = paddedTail{append(slices.Clone(from.steps), l), product}
				}
			}
		}
		reached = &next
	}
	return reached
}

// localsByCost puts first the pairs that need no pulse on a machine whose Z rotations are free.
func localsByCost() []local {
	cost := func(l local) (sum int) {
		for _, c := range l {
			if image, negative := c.Conjugate(clifford.Z); image != clifford.Z || negative {
				sum += 3
			} else if c != 0 {
				sum++
			}
		}
		return sum
	}
	all := make([]local, locals)
	for i := range all {
		all[i] = localAt(i)
	}
	slices.SortStableFunc(all, func(a, b local) int { return cost(a) - cost(b) })
	return all
}

func (t *pairTable) find(c clifford.Two) int { return int(t.index[imagesOf(c)]) }
