package mps

import (
	"context"

	"github.com/qplumb/qplumb/circuit"
)

// queue fuses the matrices that have not yet touched the chain, so that a run on one pair costs one decomposition.
type queue struct {
	gates []gate
	wires []wire
}

type gate struct {
	matrix circuit.Matrix4
	a, b   int
}

// wire holds one past the index of a site's last gate, and the product of its one-qubit matrices since.
type wire struct {
	last    int
	waiting bool
	product circuit.Matrix2
}

func (w *wire) take() circuit.Matrix2 {
	if !w.waiting {
		return circuit.Identity2()
	}
	w.waiting = false
	return w.product
}

func (q *queue) one(m circuit.Matrix2, site int) {
	w := &q.wires[site]
	w.product = m.Mul(w.take())
	w.waiting = true
}

func (q *queue) two(m circuit.Matrix4, a, b int) {
	if a > b {
		m, a, b = m.Swapped(), b, a
	}
	low, high := &q.wires[a], &q.wires[b]
	m = m.Mul(circuit.Tensor(low.take(), high.take()))
	if low.last > 0 && low.last == high.last {
		q.gates[low.last-1].matrix = m.Mul(q.gates[low.last-1].matrix)
		return
	}
	q.gates = append(q.gates, gate{m, a, b})
	low.last, high.last = len(q.gates), len(q.gates)
}

// flush applies everything to the chain, and empties the queue.
func (q *queue) flush(ctx context.Context, c *chain) error {
	for _, g := range q.gates {
		if err := c.applyTwo(ctx, g.matrix, g.a, g.b); err != nil {
			return err
		}
	}
	for site := len(q.wires) - 1; site >= 0; site-- {
		if w := &q.wires[site]; w.waiting {
			c.applyOne(w.take(), site)
		}
	}
	q.gates = q.gates[:0]
	clear(q.wires)
	return nil
}
