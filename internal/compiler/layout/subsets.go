package layout

import (
	"cmp"
	"slices"
)

// subset is a connected set of qubits with its running totals.
type subset struct {
	qubits                        []int // sorted
	hash                          uint64
	edges                         int
	gates, slowness, reads, waits float64
	cost                          float64
}

// Subsets lists every connected set of n qubits, each sorted, in lexical order.
// It gives up and returns false if it meets more than limit sets of n qubits or fewer.
func (g *Graph) Subsets(n, limit int) ([][]int, bool) {
	complete := true
	sets := g.grow(n, func(level []subset) []subset {
		if len(level) > limit {
			complete = false
			return nil
		}
		return level
	})
	lists := qubitsOf(sets)
	slices.SortFunc(lists, slices.Compare)
	return lists, complete
}

// BestSubsets returns up to count connected sets of n qubits, each sorted, best
// first for a square circuit on random pairs. It grows the sets a qubit at a time
// and keeps the most promising few thousand, so on a large device it is a
// heuristic. There is none only if the graph has none.
func (g *Graph) BestSubsets(n, count int) [][]int {
	keep := max(min(4000, 400_000/max(1, n*n)), 20, 2*min(count, 1<<20))
	sets := g.grow(n, func(level []subset) []subset {
		if len(level) <= keep {
			return level
		}
		for i := range level {
			// A tree of this size is about this many edges across; further edges shorten it.
			s := &level[i]
			s.estimate(n, 1+float64(n)/4*float64(len(s.qubits)-1)/float64(max(1, s.edges)), n/2)
		}
		return cheapest(level, keep)
	})
	for i := range sets {
		shape := g.induced(sets[i].qubits)
		sets[i].estimate(n, shape.meanDistance(), shape.parallelGates())
	}
	return qubitsOf(cheapest(sets, count))
}

// The weights of gate errors and of waiting, against readout errors, were fitted to
// simulated heavy-output probabilities on all subsets of six qubits of three Falcon calibrations.
const gateWeight, waitWeight = 0.6, 1.4

// estimate prices a square circuit of width n on qubits like these. Routing saves about
// half the swaps that the distance suggests, and the fewer gates run at once, the longer qubits wait.
func (s *subset) estimate(n int, distance float64, parallelGates int) {
	size, edges := float64(len(s.qubits)), float64(max(1, s.edges))
	gates := 3 * float64(n*(n/2)) * (1 + (distance-1)/2)
	waiting := s.waits / size * s.slowness / edges * float64(n/2) / float64(max(1, parallelGates))
	s.cost = rounded(gates*(gateWeight*s.gates/edges+waitWeight*waiting) + float64(n)*s.reads/size)
	// Between noiseless subsets, the one that needs fewer gates wins.
	s.cost += gates * 1e-12
}

func cheapest(sets []subset, count int) []subset {
	slices.SortFunc(sets, func(a, b subset) int {
		if a.cost != b.cost {
			return cmp.Compare(a.cost, b.cost)
		}
		return slices.Compare(a.qubits, b.qubits)
	})
	return sets[:min(count, len(sets))]
}

func qubitsOf(sets []subset) [][]int {
	lists := make([][]int, len(sets))
	for i := range sets {
		lists[i] = sets[i].qubits
	}
	return lists
}

// grow builds connected sets of n qubits, letting prune thin out each size.
func (g *Graph) grow(n int, prune func([]subset) []subset) []subset {
	if n < 1 {
		return nil
	}
	var level []subset
	for q, size := range g.componentSizes() {
		if size >= n {
			level = append(level, g.extended(&subset{}, q))
		}
	}
	for range n - 1 {
		var next []subset
		seen := map[uint64]bool{}
		for i := range level {
			s := &level[i]
			for _, member := range s.qubits {
				for _, q := range g.neighbours[member] {
					if _, inside := slices.BinarySearch(s.qubits, q); !inside && !seen[s.hash^token(q)] {
						seen[s.hash^token(q)] = true
						next = append(next, g.extended(s, q))
					}
				}
			}
		}
		level = prune(next)
	}
	return level
}

func (g *Graph) extended(s *subset, q int) subset {
	at, _ := slices.BinarySearch(s.qubits, q)
	larger := *s
	larger.qubits = slices.Concat(s.qubits[:at], []int{q}, s.qubits[at:])
	larger.hash ^= token(q)
	larger.reads += g.readCosts[q]
	larger.waits += g.waitCosts[q]
	for i, other := range g.neighbours[q] {
		if _, inside := slices.BinarySearch(s.qubits, other); inside {
			larger.edges++
			larger.gates += g.edgeCosts[q][i]
			larger.slowness += g.slowness[q][i]
		}
	}
	return larger
}
