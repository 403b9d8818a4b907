package layout

import (
	"cmp"
	"slices"
)

// chainGates is how many gates on each edge are weighed against one readout.
const chainGates = 15

// chain is a path, stored from its growing end backwards.
type chain struct {
	previous   *chain
	qubit      int
	hash       uint64
	cost, rank float64
}

func (c *chain) qubits() (qubits []int) {
	for ; c != nil; c = c.previous {
		qubits = append(qubits, c.qubit)
	}
	if qubits[0] > qubits[len(qubits)-1] {
		slices.Reverse(qubits)
	}
	return qubits
}

// BestChains returns up to count chains of n qubits on different sets of
// qubits, best first, each in order along the chain. The search is a heuristic:
// it can miss a chain that is about as long as the device allows.
func (g *Graph) BestChains(n, count int) [][]int {
	if n < 1 || n > g.Largest() {
		return nil
	}
	degree := len(slices.Concat(g.neighbours...)) / len(g.qubits)
	keep := max(min(4000, 30_000/n)/max(1, degree/3), 20, 2*min(count, 1<<20))
	var found []*chain
	if n <= 12 || degree > 8 {
		found = g.growChains(n, keep, nil)
	} else {
		// The cheapest beginnings of a long chain tend to wall themselves in.
		typical := g.typicalCost()
		for _, thrift := range []float64{0, 0.3, 1, 1000} {
			found = append(found, g.growChains(n, keep, &room{graph: g, reward: thrift * typical})...)
			if thrift == 0 && len(found) > 0 && 3*n < len(g.qubits) {
				break
			}
		}
	}
	type ranked struct {
		*chain
		qubits []int
	}
	all := make([]ranked, len(found))
	for i, c := range found {
		all[i] = ranked{c, c.qubits()}
	}
	slices.SortFunc(all, func(a, b ranked) int { return cmp.Or(cmp.Compare(a.cost, b.cost), slices.Compare(a.qubits, b.qubits)) })
	var best [][]int
	seen := map[uint64]bool{}
	for _, c := range all {
		if !seen[c.hash] && len(best) < count {
			seen[c.hash], best = true, append(best, c.qubits)
		}
	}
	return best
}

// typicalCost is the median cost of one more link.
func (g *Graph) typicalCost() float64 {
	costs := slices.Concat(g.edgeCosts...)
	slices.Sort(costs)
	return chainGates*costs[len(costs)/2] + 1e-6
}

// growChains is a beam search. If space is given, it drops chains that cannot reach n qubits.
func (g *Graph) growChains(n, keep int, space *room) []*chain {
	var level []*chain
	for _, q := range g.qubits {
		level = append(level, &chain{qubit: q, hash: token(q), cost: g.readCosts[q]})
	}
	taken := make([]bool, len(g.neighbours))
	for length := 2; length <= n; length++ {
		var next []*chain
		for _, c := range level {
			clear(taken)
			for link := c; link != nil; link = link.previous {
				taken[link.qubit] = true
			}
			for i, q := range g.neighbours[c.qubit] {
				if taken[q] {
					continue
				}
				cost := c.cost + chainGates*g.edgeCosts[c.qubit][i] + g.readCosts[q]
				longer := &chain{previous: c, qubit: q, hash: c.hash ^ token(q), cost: cost, rank: cost}
				if space != nil {
					ahead := space.ahead(q, taken)
					if length+ahead < n {
						continue
					}
					longer.rank -= space.reward * float64(ahead) * float64(n-length) / float64(n)
				}
				next = append(next, longer)
			}
		}
		slices.SortStableFunc(next, func(a, b *chain) int { return cmp.Compare(a.rank, b.rank) })
		level = level[:0]
		seen := map[uint64]bool{}
		for _, c := range next {
			if key := c.hash + 3*token(c.qubit); !seen[key] && len(level) < keep {
				seen[key], level = true, append(level, c)
			}
		}
	}
	return level
}

// room bounds how much further a chain can go. A chain that leaves a
// biconnected block never returns, so the bound is the heaviest path of blocks.
type room struct {
	graph *Graph
	// reward is what one more reachable qubit is worth.
	reward float64
	taken  []bool
	depth  []int
}

func (r *room) ahead(q int, taken []bool) int {
	r.taken = taken
	if r.depth == nil {
		r.depth = make([]int, len(taken))
	}
	clear(r.depth)
	_, _, beyond := r.visit(q, 1)
	return beyond
}

// visit returns the least depth that q's subtree links back to, how much of the
// subtree is in q's own block, and the best way on through other blocks.
func (r *room) visit(q, depth int) (low, block, beyond int) {
	r.depth[q], low, block = depth, depth, 1
	for _, next := range r.graph.neighbours[q] {
		if r.taken[next] {
			continue
		}
		if r.depth[next] > 0 {
			low = min(low, r.depth[next])
			continue
		}
		childLow, childBlock, childBeyond := r.visit(next, depth+1)
		if childLow >= depth {
			beyond = max(beyond, childBlock+childBeyond)
		} else {
			low, block, beyond = min(low, childLow), block+childBlock, max(beyond, childBeyond)
		}
	}
	return low, block, beyond
}
