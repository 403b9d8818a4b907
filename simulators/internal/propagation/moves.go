package propagation

import (
	"math"
	"math/bits"
)

// lossUnits divides the threshold. Losses are summed as whole numbers, so that their order changes nothing.
const lossUnits = 1 << 28

// loss is what has been dropped: the sum of the coefficients' sizes and of their squares, in lossUnits of the threshold and its square.
type loss struct{ sizes, squares uint64 }

func (l *loss) add(units uint64) { l.sizes, l.squares = l.sizes+units, l.squares+units*units/lossUnits }

// worker takes one bucket after another through a window. Each coefficient comes from at most two others by the same
// arithmetic, so none depends on the order of the entries.
type worker struct {
	bucket
	threshold, toUnits float64
	loss               loss
	// worst is the largest branch that each move of the window has dropped, in lossUnits.
	worst []uint64
	sets  [3][columnStride]uint64
}

func (w *worker) advance(win *window) {
	w.index()
	w.slice(1<<win.rows - 1)
	for at := 0; at < len(win.moves) && !w.overflow; at++ {
		switch m := &win.moves[at]; {
		case m.kind == damping:
			w.damp(m)
		case m.kind == local:
			w.worst[at] = max(w.worst[at], w.disturb(m))
		case m.closing != nil:
			w.rotateLast(m)
		default:
			w.worst[at] = max(w.worst[at], w.rotate(m))
		}
		w.slice(win.moves[at].later)
	}
}

func (w *worker) units(size float64) uint64 { return uint64(int64(size * w.toUnits)) }

// settle gives an entry its coefficient, or drops it if that is too small.
func (w *worker) settle(i int, coefficient float64) {
	if size := math.Abs(coefficient); size < w.threshold {
		w.loss.add(w.units(size))
		w.entries[i].coefficient = 0
		w.alive[i>>6] &^= 1 << (i & 63)
	} else {
		w.entries[i].coefficient = coefficient
		w.alive[i>>6] |= 1 << (i & 63)
	}
}

// rotate returns the largest branch that it dropped.
func (w *worker) rotate(m *move) (worst uint64) {
	touched, share := w.odd(w.sets[0][:], m.masks[0]), math.Abs(m.branch)
	for block := range touched {
		for touched[block] != 0 {
			i := block<<6 | bits.TrailingZeros64(touched[block])
			touched[block] &= touched[block] - 1
			e := &w.entries[i]
			c := e.coefficient
			if !m.fresh && w.slots[w.home(e.hash^m.hash)] != 0 {
				if j := w.partner(i, m); j >= 0 {
					touched[j>>6] &^= 1 << (j & 63)
					branch, d := w.branchOf(i, m), w.entries[j].coefficient
					// The conversions forbid fused multiplication, whose rounding would depend on which of the two came first.
					w.settle(i, float64(m.keep*c)-float64(branch*d))
					w.settle(j, float64(m.keep*d)+float64(branch*c))
					continue
				}
			}
			if size := math.Abs(c) * share; size >= w.threshold {
				w.spawn(i, m, c*w.branchOf(i, m))
			} else {
				units := w.units(size)
				w.loss.add(units)
				worst = max(worst, units)
			}
			w.settle(i, c*m.keep)
		}
	}
	return worst
}

// rotateLast is a rotation of whose two branches only one can count. It makes no more terms, and so drops none.
func (w *worker) rotateLast(m *move) {
	touched, closed := w.odd(w.sets[0][:], m.masks[0]), w.odd(w.sets[1][:], m.closes)
	for block := range touched {
		w.scale(block, touched[block]&^closed[block], m.keep)
	}
	for block := range touched {
		w.discard(block, closed[block]&^touched[block])
		for rest := touched[block] & closed[block]; rest != 0; rest &= rest - 1 {
			w.handOver(block<<6|bits.TrailingZeros64(rest), m)
		}
	}
}

// handOver replaces entry i by its branch.
func (w *worker) handOver(i int, m *move) {
	c := float64(w.entries[i].coefficient * w.branchOf(i, m))
	if j := w.partner(i, m); j >= 0 {
		w.raise(j, c)
		w.discard(i>>6, 1<<(i&63))
	} else {
		w.become(i, m, c)
	}
}

func (w *worker) raise(i int, by float64) {
	w.entries[i].coefficient += by
	w.alive[i>>6] |= 1 << (i & 63)
}

func (w *worker) scale(block int, set uint64, by float64) {
	for entries := w.entries[block<<6:]; set != 0; set &= set - 1 {
		entries[bits.TrailingZeros64(set)].coefficient *= by
	}
}

// discard removes terms that are worth exactly 0.
func (w *worker) discard(block int, set uint64) {
	w.scale(block, set, 0)
	w.alive[block] &^= set
}

func (w *worker) damp(m *move) {
	touched := w.odd(w.sets[0][:], m.masks[0])
	for _, mask := range m.masks[1:len(m.probes)] {
		for block, set := range w.odd(w.sets[1][:], mask) {
			touched[block] |= set
		}
	}
	for block, set := range touched {
		w.scale(block, set, m.keep)
	}
}

// disturb applies a channel on one qubit, and returns the largest branch that it dropped.
func (w *worker) disturb(m *move) (worst uint64) {
	xs, zs, closed := w.odd(w.sets[0][:], m.masks[0]), w.odd(w.sets[1][:], m.masks[1]), w.odd(w.sets[2][:], m.closes)
	for block, x := range xs {
		z := zs[block] &^ x
		w.discard(block, closed[block]&^z)
		switch {
		case m.closing != nil:
			for rest := z & closed[block]; rest != 0; rest &= rest - 1 {
				w.handOver(block<<6|bits.TrailingZeros64(rest), m)
			}
			z &^= closed[block]
		case m.branch != 0:
			worst = max(worst, w.shift(block, z, m))
		}
		w.scale(block, x&^zs[block], m.channel.x)
		w.scale(block, x&zs[block], m.channel.y)
		w.scale(block, z, m.channel.z)
	}
	return worst
}

// shift adds the branch in which a qubit's Z has become I.
func (w *worker) shift(block int, set uint64, m *move) (worst uint64) {
	for ; set != 0; set &= set - 1 {
		i := block<<6 | bits.TrailingZeros64(set)
		e := &w.entries[i]
		if !m.fresh && w.slots[w.home(e.hash^m.hash)] != 0 {
			if j := w.partner(i, m); j >= 0 && w.entries[j].coefficient != 0 {
				w.raise(j, float64(e.coefficient*w.branchOf(i, m)))
				continue
			} else if j >= 0 {
				w.settle(j, e.coefficient*w.branchOf(i, m))
				continue
			}
		}
		if size := math.Abs(e.coefficient * m.branch); size >= w.threshold {
			w.spawn(i, m, e.coefficient*w.branchOf(i, m))
		} else {
			units := w.units(size)
			w.loss.add(units)
			worst = max(worst, units)
		}
	}
	return worst
}
