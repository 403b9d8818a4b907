package propagation

import (
	"math/bits"
	"math/rand/v2"
	"slices"
)

// bucketBits is how many high bits of a hash stay the same under all of a window's branchings.
const bucketBits = 20

// windowSteps bounds a window on few qubits, since dropped terms are cleared and the rest counted only at its end.
const windowSteps = 192

// marks are two linear functions of a key, so that a product's are the XOR of its factors'.
type marks struct {
	// syndrome has a bit for each row of the window's probes, which is set if the key anticommutes with it.
	syndrome uint64
	hash     uint64
}

func (m marks) xor(n marks) marks { return marks{m.syndrome ^ n.syndrome, m.hash ^ n.hash} }

// move is a step within a window.
type move struct {
	*step
	// masks and closes are the syndrome bits whose parity says that a term anticommutes with each probe, and with closing.
	masks  [4]uint64
	closes uint64
	// later has the syndrome bits that the window's further moves read.
	later uint64
	// marks are those of the first probe, and twist is all ones if a term's own factor i enters the product's sign.
	marks
	twist uint64
}

// window is a run of steps with at most 64 independent probes. Terms can meet in it only if they differ by a product of
// the keys that it branches by. So terms whose hashes differ in the high bits are worked on apart, in cache and in parallel.
type window struct {
	moves []move
	// rows counts the independent probes, and rank the independent keys that it branches by.
	rows, rank int
	// ofBit and ofByte give the marks of a key piece by piece. The second is empty where there are too few terms to repay it.
	ofBit  []marks
	ofByte [][8][256]marks
}

// set takes as many of the steps as fit, and at least one.
func (w *window) set(steps []step, words, maxRank, terms int) {
	var probes, branchings span
	w.moves = w.moves[:0]
	for i := range min(len(steps), windowSteps) {
		m := move{step: &steps[i]}
		if len(probes.rows)+len(m.probes)+1 > 64 {
			break
		}
		if m.branch != 0 {
			if lowest, _ := branchings.reduce(m.probes[0]); lowest >= 0 && len(branchings.rows) >= maxRank {
				break
			}
			branchings.add(m.probes[0])
		}
		for k, probe := range m.probes {
			m.masks[k], _ = probes.add(probe)
		}
		if m.closing != nil {
			m.closes, _ = probes.add(m.closing)
		}
		w.moves = append(w.moves, m)
	}
	w.rows, w.rank = len(probes.rows), len(branchings.rows)
	w.tabulate(&probes, &branchings, words, terms)
	var later uint64
	for i := len(w.moves) - 1; i >= 0; i-- {
		m := &w.moves[i]
		m.later, later = later, later|m.masks[0]|m.masks[1]|m.masks[2]|m.masks[3]|m.closes
		if m.branch == 0 {
			continue
		}
		if m.marks = w.marksOf(m.probes[0]); isImaginary(m.probes[0]) == (m.kind == local) {
			m.twist = ^uint64(0)
		}
	}
}

func (w *window) tabulate(probes, branchings *span, words, terms int) {
	const high = ^uint64(1<<(64-bucketBits) - 1)
	source, half := rand.NewPCG(1, 1), words*32
	w.ofBit = w.ofBit[:0]
	for range 2 * half {
		w.ofBit = append(w.ofBit, marks{hash: source.Uint64()})
	}
	for i, row := range probes.rows {
		for bit := range row.ones() {
			w.ofBit[(bit+half)%(2*half)].syndrome |= 1 << i
		}
	}
	for i, row := range slices.Backward(branchings.rows) {
		var hash uint64
		for bit := range row.ones() {
			hash ^= w.ofBit[bit].hash
		}
		w.ofBit[branchings.pivots[i]].hash ^= hash & high
	}
	if w.ofByte = w.ofByte[:0]; terms < 256 {
		return
	}
	w.ofByte = slices.Grow(w.ofByte, words)[:words]
	for at := range 8 * words {
		table := &w.ofByte[at/8][at%8]
		for bit, unit := range w.ofBit[8*at : 8*at+8] {
			for low := range 1 << bit {
				table[1<<bit|low] = table[low].xor(unit)
			}
		}
	}
}

func (w *window) marksOf(k key) (m marks) {
	if len(w.ofByte) == 0 {
		for i, word := range k {
			for ; word != 0; word &= word - 1 {
				m = m.xor(w.ofBit[i<<6|bits.TrailingZeros64(word)])
			}
		}
		return m
	}
	for i, word := range k {
		if t := &w.ofByte[i]; word != 0 {
			m = m.xor(t[0][byte(word)]).xor(t[1][byte(word>>8)]).xor(t[2][byte(word>>16)]).xor(t[3][byte(word>>24)]).
				xor(t[4][byte(word>>32)]).xor(t[5][byte(word>>40)]).xor(t[6][byte(word>>48)]).xor(t[7][byte(word>>56)])
		}
	}
	return m
}
