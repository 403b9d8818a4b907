package statevector

import (
	"math"
	"math/bits"
)

// planner groups gates into passes, each on few enough qubits to fit the cache.
type planner struct {
	pending []*Gate
	// Every block has the lowest `run` of the qubits, and `size` in all.
	qubits, run, size int
}

func newPlanner(gates []Gate, qubits, run, size int) *planner {
	p := &planner{make([]*Gate, len(gates)), qubits, run, size}
	for i := range gates {
		p.pending[i] = &gates[i]
	}
	return p
}

// next removes and returns the gates of the next pass, with its qubits. It tries every
// window of neighbouring qubits, which suits chains, and the qubits of the first gates, which
// suits the rest. A pass that leaves fewer qubits live wins: each one halves its cost.
func (p *planner) next(live uint64) (block uint64, chosen []*Gate) {
	low, best := uint64(1)<<p.run-1, 0.0
	consider := func(start uint64) {
		count, touched := 0, live
		qubits, _ := p.scan(start, func(g *Gate, taken bool) {
			if taken {
				count++
				touched |= g.mask()
			}
		})
		if score := math.Ldexp(float64(count), -bits.OnesCount64(touched)); score > best {
			block, best = qubits, score
		}
	}
	for first := p.run; first+p.size-p.run <= p.qubits; first++ {
		consider(low | (1<<(p.size-p.run)-1)<<first)
	}
	consider(low)
	for bits.OnesCount64(block) < p.size {
		block |= block + 1
	}
	var left []*Gate
	_, seen := p.scan(block, func(g *Gate, taken bool) {
		if taken {
			chosen = append(chosen, g)
		} else {
			left = append(left, g)
		}
	})
	p.pending = p.pending[len(chosen):]
	copy(p.pending[:seen-len(chosen)], left)
	return block, chosen
}

// scan takes each gate that waits for no other and fits the block, which grows while it has room.
func (p *planner) scan(block uint64, visit func(g *Gate, taken bool)) (grown uint64, seen int) {
	var waiting uint64
	for _, g := range p.pending[:min(len(p.pending), lookahead)] {
		mask := g.mask()
		taken := mask&waiting == 0 && bits.OnesCount64(block|mask) <= p.size
		if taken {
			block |= mask
		} else {
			waiting |= mask
		}
		visit(g, taken)
		if seen++; waiting == 1<<p.qubits-1 {
			break
		}
	}
	return block, seen
}
