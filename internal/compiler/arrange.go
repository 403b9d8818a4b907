package compiler

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/route"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// arrangement is a program on the positions of a shape, with every gate on an
// edge. It does not yet depend on any edge's gate or direction.
type arrangement struct {
	*program
	// start and end give each qubit's position. lost lists those whose final phases were dropped.
	start, end, lost []int
	items            []item
}

// item is one operation or, if kak is set, a unitary on the operation's two qubits.
type item struct {
	op  circuit.Op
	kak *synthesis.KAK
}

// arrange fits a program to a shape. If start is nil, it is chosen too.
func (c *Compiler) arrange(p *program, s *shape, start []int) *arrangement {
	if start == nil {
		start = s.graph.Embed(p.pattern, upTo(p.width))
	}
	if start != nil && fits(s.graph, p.pattern, start) {
		return c.unrouted(p, start)
	}
	nodes, measurements := splitFinalMeasurements(p)
	gates, at := c.gatesOf(p, nodes)
	plan := c.route(p, s, gates, start)

	a := &arrangement{program: p, start: plan.Start, items: make([]item, 0, 2*len(p.nodes))}
	position, occupant := slices.Clone(plan.Start), make([]int, p.width)
	for q, where := range position {
		occupant[where] = q
	}
	exchange := func(x, y int) {
		occupant[x], occupant[y] = occupant[y], occupant[x]
		position[occupant[x]], position[occupant[y]] = x, y
	}
	order := newOrder(p, nodes)
	write := func(n node) { a.items = append(a.items, item{op: n.op.Mapped(position)}) }
	for _, step := range plan.Steps {
		b := nodes[at[step.Gate]].block
		order.before(at[step.Gate], write)
		for _, pair := range step.Swaps {
			swap := circuit.Two(circuit.Swap, pair[0], pair[1])
			if b.role() == circuit.Fold {
				swap.Role = circuit.Fold
			}
			a.items = append(a.items, item{swap, &swapKAK})
			exchange(pair[0], pair[1])
		}
		if c.writeBlock(a, b, position, step.Mirrored); step.Mirrored {
			exchange(position[b.a], position[b.b])
		}
	}
	order.rest(write)
	for _, n := range measurements {
		write(n)
	}
	a.end = position
	return a
}

// unrouted arranges a program that already fits.
func (c *Compiler) unrouted(p *program, start []int) *arrangement {
	a := &arrangement{program: p, start: start, end: start, items: make([]item, 0, len(p.nodes))}
	for _, n := range p.nodes {
		if n.block != nil {
			c.writeBlock(a, n.block, start, false)
		} else {
			a.items = append(a.items, item{op: n.op.Mapped(start)})
		}
	}
	return a
}

// writeBlock adds a block as one unitary if that takes fewer two-qubit gates.
// Otherwise it keeps the gates, whose one-qubit parts are usually simpler.
func (c *Compiler) writeBlock(a *arrangement, b *block, position []int, mirrored bool) {
	matrix, kak := b.matrix, &b.kak
	decompose := func(m circuit.Matrix4) {
		k := synthesis.Decompose(m)
		matrix, kak = m, &k
	}
	if mirrored {
		decompose(swapMatrix.Mul(matrix))
	}
	if b.measured == 2 && a.level >= DropFinalPhases && b.role() == circuit.Plain && c.entangler != circuit.Unitary && kak.Count(c.entangler) == 3 {
		decompose(synthesis.UpToDiagonal(matrix))
		a.lost = append(a.lost, b.a, b.b)
	}
	if b.rigid || kak == &b.kak && c.isMinimal(b) {
		for _, op := range b.ops {
			a.items = append(a.items, item{op: op.Mapped(position)})
		}
		return
	}
	op := circuit.Block(matrix, position[b.a], position[b.b])
	op.Role = b.role()
	a.items = append(a.items, item{op, kak})
}

// isMinimal says whether translating the block gate by gate is as short as rewriting it.
func (c *Compiler) isMinimal(b *block) bool {
	if slices.ContainsFunc(b.ops, isMatrix) {
		return false
	}
	spare := c.count(b)
	for _, op := range b.ops {
		if op.Gate.Qubits() == 2 && spare >= 0 {
			spare -= synthesis.Express(op, c.entangler, false).Count
		}
	}
	return spare >= 0
}

// gatesOf describes the blocks to the router, and says which node each is.
func (c *Compiler) gatesOf(p *program, nodes []node) (gates []route.Gate, at []int) {
	// needs[w] is what barriers and classical bits have made wire w wait for since its last block.
	needs, progress := make([][]int32, p.width+p.source.Bits), make([]int32, p.width)
	for i, n := range nodes {
		wires := p.wiresOf(n)
		if len(wires) == 1 {
			continue
		}
		var joined []int32
		if n.block == nil || len(wires) > 2 || needs[wires[0]] != nil || needs[wires[1]] != nil {
			joined = make([]int32, p.width)
			for _, w := range wires {
				for q, need := range needs[w] {
					joined[q] = max(joined[q], need)
				}
				if w < p.width {
					joined[w] = progress[w]
				}
			}
		}
		for _, w := range wires {
			needs[w] = joined
		}
		if b := n.block; b != nil {
			gates, at = append(gates, route.Gate{A: b.a, B: b.b, MirrorCost: c.mirrorCost(b), Needs: joined}), append(at, i)
			progress[b.a]++
			progress[b.b]++
			needs[b.a], needs[b.b] = nil, nil
			// A conditional gate must run before its bits change.
			for _, bit := range wires[2:] {
				needs[bit] = slices.Clone(joined)
				needs[bit][b.a] = progress[b.a]
			}
		}
	}
	return gates, at
}

func (c *Compiler) mirrorCost(b *block) int {
	switch {
	case b.rigid:
		return route.SwapCost
	case c.entangler == circuit.Unitary:
		return 0
	case b.kak.CountWithSwap(c.entangler) == 0:
		return route.SwapCost // it would vanish, though the user or a fold asked for it
	}
	return max(0, b.kak.CountWithSwap(c.entangler)-c.count(b))
}
