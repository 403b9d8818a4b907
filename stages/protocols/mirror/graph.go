package mirror

import (
	"cmp"
	"slices"

	"github.com/qplumb/qplumb/internal/matching"
)

// links lists each qubit's neighbours.
type links [][]int

func (c *chip) links() links {
	l := make(links, len(c.qubits))
	for _, coupler := range c.couplers {
		l[coupler[0]], l[coupler[1]] = append(l[coupler[0]], coupler[1]), append(l[coupler[1]], coupler[0])
	}
	return l
}

// distances counts the couplers from one qubit to each; −1 where there is no way.
func (l links) distances(from int) []int {
	far := slices.Repeat([]int{-1}, len(l))
	far[from] = 0
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, next := range l[queue[0]] {
			if far[next] < 0 {
				far[next], queue = far[queue[0]]+1, append(queue, next)
			}
		}
	}
	return far
}

// parts returns the qubits of each connected part.
func (l links) parts() (parts [][]int) {
	seen := make([]bool, len(l))
	for first := range l {
		if seen[first] {
			continue
		}
		var part []int
		for q, far := range l.distances(first) {
			if far >= 0 {
				seen[q], part = true, append(part, q)
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// girth is the length of the shortest loop; 0 if there is none.
func (l links) girth() (shortest int) {
	note := func(length int) { shortest = min(cmp.Or(shortest, length), length) }
	for root := 0; root < len(l) && shortest != 3; root++ {
		far := l.distances(root)
		for q, neighbours := range l {
			nearer := 0
			for _, other := range neighbours {
				if far[q] > 0 && far[other] == far[q] {
					note(2*far[q] + 1)
				} else if far[other] < far[q] {
					nearer++
				}
			}
			if nearer > 1 {
				note(2 * far[q])
			}
		}
	}
	return shortest
}

// tooDense says that Euler's formula rules out a drawing without crossings: every face takes at least the shortest loop.
func (c *chip) tooDense() bool {
	girth := c.links().girth()
	return girth > 0 && len(c.couplers)*(girth-2) > girth*(len(c.qubits)-2)
}

func (c *chip) plainEdges() []matching.Edge {
	edges := make([]matching.Edge, len(c.couplers))
	for i, coupler := range c.couplers {
		edges[i] = matching.Edge{A: coupler[0], B: coupler[1], Weight: 1}
	}
	return edges
}

// mostPaired is the number of qubits in a largest matching.
func (c *chip) mostPaired() int {
	return 2 * len(pairsOf(matching.Largest(len(c.qubits), c.plainEdges()), len(c.qubits)))
}

// canPair says whether there is a closed puzzle.
func (c *chip) canPair() bool { return c.mostPaired() == len(c.qubits) }

// canOpen says whether there is an open one.
func (c *chip) canOpen(b board) bool {
	edges := withFakes(c.plainEdges(), b, func() int64 { return 1 }, 0)
	edges = edges[:len(edges)-1] // the fakes may not take each other
	return 2*len(pairsOf(matching.Largest(b.qubits+2, edges), b.qubits+2)) == b.qubits+2
}

// without returns the chip less one of the device's qubits. It has couplers, but no arrows.
func (c *chip) without(qubit int) *chip {
	bit := slices.Index(c.qubits, qubit)
	rest := &chip{qubits: slices.Delete(slices.Clone(c.qubits), bit, bit+1)}
	for _, coupler := range c.couplers {
		if !slices.Contains(coupler[:], bit) {
			for end := range coupler {
				if coupler[end] > bit {
					coupler[end]--
				}
			}
			rest.couplers = append(rest.couplers, coupler)
		}
	}
	return rest
}

// pairable returns as many of the device's qubits as can all be paired. It drops those
// with the fewest couplers first, and cuts the chip apart only if it must.
func (c *chip) pairable() []int {
	// mostTried bounds the search, which takes a matching for each qubit.
	const mostTried = 300
	if len(c.qubits) > mostTried {
		var kept []int
		for _, bit := range flatten(pairsOf(matching.Largest(len(c.qubits), c.plainEdges()), len(c.qubits))) {
			kept = append(kept, c.qubits[bit])
		}
		return slices.Sorted(slices.Values(kept))
	}
	links, degree, most := c.links(), map[int]int{}, c.mostPaired()
	for bit, q := range c.qubits {
		degree[q] = len(links[bit])
	}
	for _, mayCut := range [...]bool{false, true} {
		for _, q := range slices.SortedStableFunc(slices.Values(c.qubits), func(a, b int) int { return cmp.Compare(degree[a], degree[b]) }) {
			if rest := c.without(q); len(c.qubits) > most && (mayCut || len(rest.links().parts()) <= len(c.links().parts())) && rest.mostPaired() == most {
				c = rest
			}
		}
	}
	return c.qubits
}
