package density

import (
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
)

// block is everything that happens to two qubits between their dealings with others.
type block struct {
	a, b int
	m    *matrix
	// rank is for order.
	rank int
}

// wire is what the fuser knows of one qubit.
type wire struct {
	// pending is the one-qubit steps that are in no block yet; busy says there are some.
	pending affine
	busy    bool
	// open is the earliest block on the qubit so far, or −1.
	open int
}

// fuser multiplies steps into blocks. It works from the last step to the first,
// because prepending a step combines whole images, which are vectors in memory.
type fuser struct {
	// blocks are made in reverse order of time.
	blocks []block
	wires  []wire
	// pool holds the matrices of the blocks, for reuse.
	pool        []*matrix
	spare, gate *matrix
	sines       sines
}

// fuse leaves the steps in blocks. Those of a qubit with no two-qubit step stay
// pending on its wire. It passes over measurements and ignores conditions.
func (f *fuser) fuse(ops []noisy.Op, qubits int, detuning []float64) {
	if f.spare == nil {
		f.spare, f.gate = new(matrix), new(matrix)
	}
	for _, b := range f.blocks {
		f.pool = append(f.pool, b.m)
	}
	f.blocks, f.wires = f.blocks[:0], f.wires[:0]
	for range qubits {
		f.wires = append(f.wires, wire{pending: unchanged, open: -1})
	}
	for i := len(ops) - 1; i >= 0; i-- {
		switch op := &ops[i]; {
		case op.Kind == noisy.Measure:
		case !op.IsPair():
			w := &f.wires[op.A]
			w.pending.prepend(op, detuning, &f.sines)
			w.busy = true
		case op.Kind != noisy.Depolarize:
			f.prependPair(op, 1)
		case i > 0 && ops[i-1].IsPair() && ops[i-1].A == op.A && ops[i-1].B == op.B && ops[i-1].Kind == noisy.Gate:
			i--
			f.prependPair(&ops[i], 1-op.Params[0])
		default:
			f.prependShuffle(f.blockOn(int(op.A), int(op.B)), shuffles()[circuit.ID][0], 1-op.Params[0])
		}
	}
	for q := range f.wires {
		if open := f.wires[q].open; open >= 0 {
			f.flush(q, &f.blocks[open])
		}
	}
}

// blockOn returns the block that a step on the pair joins, with nothing pending on either qubit.
func (f *fuser) blockOn(a, b int) *block {
	if f.wires[a].open < 0 || f.wires[a].open != f.wires[b].open {
		if len(f.pool) == 0 {
			f.pool = append(f.pool, new(matrix))
		}
		m := f.pool[len(f.pool)-1]
		f.pool, *m = f.pool[:len(f.pool)-1], identity
		f.wires[a].open, f.wires[b].open = len(f.blocks), len(f.blocks)
		f.blocks = append(f.blocks, block{a: a, b: b, m: m})
	}
	open := &f.blocks[f.wires[a].open]
	f.flush(a, open)
	f.flush(b, open)
	return open
}

func (f *fuser) flush(q int, into *block) {
	w := &f.wires[q]
	if !w.busy {
		return
	}
	if q == into.a {
		prependAffine(into.m, &w.pending, 1, 4)
	} else {
		prependAffine(into.m, &w.pending, 4, 1)
	}
	w.pending, w.busy = unchanged, false
}

// prependPair prepends a two-qubit step, and depolarizing that leaves the given share of the state.
func (f *fuser) prependPair(op *noisy.Op, left float64) {
	into, direction := f.blockOn(int(op.A), int(op.B)), 0
	if into.a != int(op.A) {
		direction = 1
	}
	if s := shuffles()[op.Gate][direction]; s != nil {
		f.prependShuffle(into, s, left)
		return
	}
	switch quarter := quarterTurns()[op.Gate][direction]; {
	case quarter == nil:
		f.gate.setGate(op.Op, direction == 1)
	case op.Kind == noisy.Correlated:
		f.gate.setTurn(quarter, 0, 1-2*op.Params[0])
	default:
		sin, cos := math.Sincos(op.Params[0])
		f.gate.setTurn(quarter, sin, cos)
	}
	multiply(f.spare, into.m, f.gate)
	into.m, f.spare = f.spare, into.m
	if left != 1 {
		f.prependShuffle(into, shuffles()[circuit.ID][0], left)
	}
}

func (f *fuser) prependShuffle(into *block, s *shuffle, left float64) {
	prependShuffle(f.spare, into.m, s, left)
	into.m, f.spare = f.spare, into.m
}
