package compiler

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/layout"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// program is a circuit on qubits 0 to width−1, with its two-qubit gates gathered into blocks.
type program struct {
	source *circuit.Circuit
	width  int
	level  Level
	nodes  []node
	// pattern has every pair that the circuit names, even if its gates cancel: a fold of it needs them all.
	pattern *layout.Pattern
	// swept says that others like it will be routed.
	swept bool
	// sources has the source's number for each qubit. renamed, if set, has the name that each ends with.
	sources, renamed []int
}

// node is a block or, if that is nil, one other operation.
type node struct {
	op    circuit.Op
	block *block
}

// block is a two-qubit gate and the gates that follow it on the same pair.
type block struct {
	a, b int
	ops  []circuit.Op
	// rigid blocks are translated gate by gate and absorb no swap.
	rigid bool
	// measured counts the qubits whose next operation is a measurement.
	measured int
	matrix   circuit.Matrix4
	kak      synthesis.KAK
}

var (
	swapMatrix = circuit.Two(circuit.Swap, 0, 1).Matrix4()
	swapKAK    = synthesis.Decompose(swapMatrix)
)

func (b *block) role() circuit.Role { return b.ops[0].Role }

// prepare renumbers the listed qubits from 0, drops the rest, and gathers blocks.
func (c *Compiler) prepare(source *circuit.Circuit, qubits []int, level Level) *program {
	index := slices.Repeat([]int{-1}, source.Qubits)
	for i, q := range qubits {
		index[q] = i
	}
	ops := make([]circuit.Op, 0, len(source.Ops))
	for _, op := range source.Ops {
		if op.Role == circuit.Twirl || op.Role == circuit.Pulse {
			// Rewriting a block would cancel the very gates that were put in.
			level = min(level, MergeOneQubit)
		}
		if op.Gate == circuit.Barrier {
			span := slices.DeleteFunc(slices.Clone(op.Span()), func(q int) bool { return index[q] < 0 })
			if len(span) > 0 {
				fence := circuit.Fence(span...).Mapped(index)
				fence.Role = op.Role
				ops = append(ops, fence)
			}
		} else if index[op.A] >= 0 {
			ops = append(ops, op.Mapped(index))
		}
	}
	p := c.programOf(source, len(qubits), level, ops)
	p.sources = qubits
	return p
}

func (c *Compiler) programOf(source *circuit.Circuit, width int, level Level, ops []circuit.Op) *program {
	p := &program{source: source, width: width, level: level, pattern: layout.NewPattern(width)}
	for _, op := range ops {
		if op.Gate.Qubits() == 2 {
			p.pattern.Couple(int(op.A), int(op.B), 0)
		}
	}
	// When a block cancels, its neighbours may meet. The limit keeps the work linear.
	for range 32 {
		p.nodes = c.gather(ops, width, level)
		var cancelled bool
		if ops, cancelled = withoutEmptyBlocks(p.nodes); !cancelled {
			break
		}
	}
	c.weigh(p.pattern, p.nodes)
	return p
}

// weigh adds the nodes' gates and measurements to a pattern.
func (c *Compiler) weigh(pattern *layout.Pattern, nodes []node) {
	for _, n := range nodes {
		if b := n.block; b != nil {
			pattern.Couple(b.a, b.b, c.count(b))
		} else if n.op.Gate == circuit.Measure {
			pattern.Measure(int(n.op.A))
		}
	}
}

func (c *Compiler) gather(ops []circuit.Op, width int, level Level) []node {
	nodes, open := make([]node, 0, len(ops)), make([]*block, width)
	for _, op := range ops {
		free := op.Gate.IsUnitary() && op.Condition() == nil && level >= RewriteBlocks
		if free && open[op.A] != nil && open[op.A].role() == op.Role && (op.Gate.Qubits() == 1 || open[op.A] == open[op.B]) {
			open[op.A].ops = append(open[op.A].ops, op)
			continue
		}
		if op.Gate == circuit.Measure && op.Condition() == nil && open[op.A] != nil {
			open[op.A].measured++
		}
		for q := range op.Qubits() {
			open[q] = nil
		}
		if op.Gate.Qubits() != 2 {
			nodes = append(nodes, node{op: op})
			continue
		}
		b := &block{a: int(op.A), b: int(op.B), ops: []circuit.Op{op}, rigid: !free}
		if nodes = append(nodes, node{block: b}); free {
			open[op.A], open[op.B] = b, b
		}
	}
	for _, n := range nodes {
		if b := n.block; b != nil && !b.rigid {
			// Where every gate is native, named ones stay as the user wrote them.
			b.rigid = c.entangler == circuit.Unitary && !slices.ContainsFunc(b.ops, isMatrix)
			b.matrix = b.product()
			b.kak = synthesis.Decompose(b.matrix)
		}
	}
	return nodes
}

func isMatrix(op circuit.Op) bool { return op.Gate == circuit.Unitary }

func (b *block) product() circuit.Matrix4 {
	u := circuit.Identity4()
	for _, op := range b.ops {
		var m circuit.Matrix4
		if op.Gate.Qubits() == 1 {
			m = circuit.Tensor(op.Matrix2(), circuit.Identity2())
		} else {
			m = op.Matrix4()
		}
		if int(op.A) != b.a {
			m = m.Swapped()
		}
		u = m.Mul(u)
	}
	return u
}

// count is the number of two-qubit gates that a block is expected to take.
func (c *Compiler) count(b *block) int {
	if b.rigid || c.entangler == circuit.Unitary {
		return 1
	}
	return b.kak.Count(c.entangler)
}

func (b *block) empty() bool { return !b.rigid && b.kak.Angles[0] == 0 }

// withoutEmptyBlocks replaces blocks that entangle nothing by one-qubit gates, if there are any.
func withoutEmptyBlocks(nodes []node) (ops []circuit.Op, found bool) {
	if !slices.ContainsFunc(nodes, func(n node) bool { return n.block != nil && n.block.empty() }) {
		return nil, false
	}
	for _, n := range nodes {
		switch b := n.block; {
		case b == nil:
			ops = append(ops, n.op)
		case b.empty():
			for side, q := range [2]int{b.a, b.b} {
				for _, op := range (synthesis.Basis{}).Append(nil, b.kak.After[side].Mul(b.kak.Before[side]), q) {
					op.Role = b.role()
					ops = append(ops, op)
				}
			}
		default:
			ops = append(ops, b.ops...)
		}
	}
	return ops, true
}

// withoutSwaps renames qubits instead of swapping them wherever that saves
// gates. It returns nil if it saves none, or if the circuit has barriers.
func (c *Compiler) withoutSwaps(p *program) *program {
	saves := func(n node) bool {
		return n.block != nil && !n.block.rigid && c.entangler != circuit.Unitary && n.block.kak.CountWithSwap(c.entangler) < c.count(n.block)
	}
	if !slices.ContainsFunc(p.nodes, saves) || slices.ContainsFunc(p.nodes, func(n node) bool { return n.op.Gate == circuit.Barrier }) {
		return nil
	}
	var ops []circuit.Op
	name := upTo(p.width)
	for _, n := range p.nodes {
		switch b := n.block; {
		case b == nil:
			ops = append(ops, n.op.Mapped(name))
		case saves(n):
			if b.kak.CountWithSwap(c.entangler) > 0 {
				ops = append(ops, circuit.Block(swapMatrix.Mul(b.matrix), name[b.a], name[b.b]))
			} else {
				local, _ := synthesis.Factor(swapMatrix.Mul(b.matrix))
				ops = synthesis.Basis{}.Append(synthesis.Basis{}.Append(ops, local[0], name[b.a]), local[1], name[b.b])
			}
			name[b.a], name[b.b] = name[b.b], name[b.a]
		default:
			for _, op := range b.ops {
				ops = append(ops, op.Mapped(name))
			}
		}
	}
	without := c.programOf(p.source, p.width, p.level, ops)
	without.sources, without.renamed = p.sources, name
	return without
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
