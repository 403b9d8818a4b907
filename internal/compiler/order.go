package compiler

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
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

// splitFinalMeasurements takes out the measurements that nothing depends on, and the waits that follow them.
// They must come last, or a swap through a finished qubit would make them mid-circuit.
// In a circuit with delays, one that gates wait for keeps its time instead.
func splitFinalMeasurements(p *program) (nodes, ending []node) {
	ops := make([]circuit.Op, len(p.nodes))
	for i, n := range p.nodes {
		if ops[i] = n.op; n.block != nil {
			ops[i] = n.block.ops[0]
		}
	}
	timed := schedule.HasDelay(ops)
	for i, part := range schedule.Parts(ops, p.width, p.source.Bits) {
		if part == schedule.Body || part == schedule.Early && timed {
			nodes = append(nodes, p.nodes[i])
		} else {
			ending = append(ending, p.nodes[i])
		}
	}
	return nodes, ending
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
