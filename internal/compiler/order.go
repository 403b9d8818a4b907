package compiler

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// wiresOf lists a node's qubits, then the classical bits it writes or reads, numbered on from the qubits.
func (p *program) wiresOf(n node) []int {
	op := n.op
	if n.block != nil {
		op = n.block.ops[0]
	}
	wires := slices.AppendSeq(make([]int, 0, 2), op.Qubits())
	if op.Gate == circuit.Measure {
		wires = append(wires, p.width+int(op.B))
	}
	if condition := op.Condition(); condition != nil {
		for bit := range condition.Count {
			wires = append(wires, p.width+condition.First+bit)
		}
	}
	return wires
}

// splitFinalMeasurements takes out the measurements that nothing depends on.
// They must come last, or a swap through a finished qubit would make them mid-circuit.
func splitFinalMeasurements(p *program) (nodes, measurements []node) {
	used := make([]bool, p.width+p.source.Bits)
	for _, n := range slices.Backward(p.nodes) {
		wires := p.wiresOf(n)
		if n.op.Gate == circuit.Measure && n.op.Condition() == nil && !used[wires[0]] && !used[wires[1]] {
			measurements = append(measurements, n)
		} else {
			nodes = append(nodes, n)
		}
		if n.op.Gate != circuit.Barrier && n.op.Gate != circuit.Delay {
			for _, w := range wires {
				used[w] = true
			}
		}
	}
	slices.Reverse(nodes)
	slices.Reverse(measurements)
	return nodes, measurements
}

// order hands out the nodes between blocks, in a valid order, while the router reorders the blocks.
type order struct {
	nodes []node
	// previous lists, for each node, the one before it on each of its wires.
	previous [][]int
	done     []bool
}

func newOrder(p *program, nodes []node) *order {
	o := &order{nodes: nodes, previous: make([][]int, len(nodes)), done: make([]bool, len(nodes))}
	last := slices.Repeat([]int{-1}, p.width+p.source.Bits)
	for i, n := range nodes {
		wires := p.wiresOf(n)
		for j, w := range wires {
			wires[j], last[w] = last[w], i
		}
		o.previous[i] = wires
	}
	return o
}

// before writes everything still unwritten that must precede a block, and marks the block done.
func (o *order) before(block int, write func(node)) {
	o.done[block] = true
	due := []int{block}
	for i := 0; i < len(due); i++ {
		for _, earlier := range o.previous[due[i]] {
			if earlier >= 0 && !o.done[earlier] {
				o.done[earlier], due = true, append(due, earlier)
			}
		}
	}
	slices.Sort(due)
	for _, i := range due[:len(due)-1] {
		write(o.nodes[i])
	}
}

// rest writes what follows the last block.
func (o *order) rest(write func(node)) {
	for i, n := range o.nodes {
		if !o.done[i] {
			write(n)
		}
	}
}
