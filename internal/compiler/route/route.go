// Package route orders two-qubit gates and adds swaps so that each acts on an edge. It may import layout.
//
// It is a beam search in which every step runs one gate. Two choices are put off
// until a later gate shows which is better: where a qubit starts, and whether a
// gate also swaps its qubits, which costs a generic gate nothing. The second is
// the mirror gate of "MIRAGE: Quantum Circuit Decomposition and Routing
// Collaborative Design using Mirror Gates" by McKinney, Hatridge and Jones.
package route

import (
	"slices"

	"github.com/qplumb/qplumb/internal/compiler/layout"
)

// SwapCost is the price of a swap on its own, in native two-qubit gates.
const SwapCost = 3

// Gate is a two-qubit gate of the circuit.
type Gate struct {
	A, B int
	// MirrorCost is the extra price of swapping A and B within the gate; SwapCost or more forbids it.
	MirrorCost int
	// Needs, if not nil, says how many gates on each qubit must have run first.
	Needs []int32
}

// Step runs one gate.
type Step struct {
	// Swaps come first, between positions.
	Swaps [][2]int
	Gate  int
	// Mirrored says that the gate ends by swapping its qubits.
	Mirrored bool
}

// Plan is a routed circuit.
type Plan struct {
	// Start is the first position of each qubit.
	Start []int
	Steps []Step
	// Cost is the number of native gates added.
	Cost int
	end  []int
}

// Router routes circuits on one connected shape. It is safe for concurrent use.
type Router struct {
	shape    layout.Shape
	distance [][]int
	// hops[way][from][to] is the next position on a shortest path. A shape with cycles has two ways.
	hops [][][]int32
}

// New prepares to route on a connected shape.
func New(shape layout.Shape) *Router {
	r := &Router{shape: shape, distance: shape.Distances()}
	for way := range 2 {
		hops := make([][]int32, len(shape))
		for from, neighbours := range shape {
			hops[from] = make([]int32, len(shape))
			for to := range shape {
				for _, next := range neighbours {
					if r.distance[next][to] < r.distance[from][to] {
						if hops[from][to] = int32(next); way == 0 {
							break
						}
					}
				}
			}
		}
		if way == 0 || !slices.EqualFunc(hops, r.hops[0], slices.Equal) {
			r.hops = append(r.hops, hops)
		}
	}
	return r
}

// smallWidth is the most qubits for which every first position and every ready gate is tried.
const smallWidth = 10

// Route plans gates on as many qubits as the shape has positions. If start is nil, it is chosen too.
func (r *Router) Route(gates []Gate, start []int) *Plan {
	n := len(r.shape)
	if start != nil {
		return r.search(gates, start)
	}
	if n > smallWidth {
		start = r.alongPaths(gates)
	}
	best := r.search(gates, start)
	if n <= smallWidth && len(gates) <= n*n/2 {
		return best
	}
	// Where the reversed circuit ends is a good place to begin, as in "Tackling the
	// Qubit Mapping Problem for NISQ-Era Quantum Devices" by Li, Ding and Xie.
	reversed := make([]Gate, len(gates))
	for i, g := range gates {
		reversed[len(gates)-1-i] = Gate{A: g.A, B: g.B, MirrorCost: g.MirrorCost}
	}
	for round, last := 0, best; round < 2 && best.Cost > 0; round++ {
		if last = r.search(gates, r.search(reversed, last.end).end); last.Cost < best.Cost {
			best = last
		}
	}
	return best
}

// alongPaths lays a depth-first walk of the circuit's couplings on one of the shape.
func (r *Router) alongPaths(gates []Gate) []int {
	couplings := make([][]int, len(r.shape))
	for _, g := range gates {
		if !slices.Contains(couplings[g.A], g.B) {
			couplings[g.A], couplings[g.B] = append(couplings[g.A], g.B), append(couplings[g.B], g.A)
		}
	}
	start, positions := make([]int, len(r.shape)), walk(r.shape)
	for i, q := range walk(couplings) {
		start[q] = positions[i]
	}
	return start
}

// walk lists a graph's vertices depth first, beginning where the degree is least.
func walk(neighbours [][]int) (order []int) {
	seen, roots := make([]bool, len(neighbours)), make([]int, len(neighbours))
	var visit func(int)
	visit = func(v int) {
		if !seen[v] {
			seen[v], order = true, append(order, v)
			for _, next := range neighbours[v] {
				visit(next)
			}
		}
	}
	for v := range roots {
		roots[v] = v
	}
	slices.SortStableFunc(roots, func(a, b int) int { return len(neighbours[a]) - len(neighbours[b]) })
	for _, root := range roots {
		visit(root)
	}
	return order
}
