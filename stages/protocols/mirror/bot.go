package mirror

import (
	"slices"

	"github.com/qplumb/qplumb/internal/matching"
)

// informationScale turns bits of mutual information into whole weights.
const informationScale = 1 << 36

// solve returns the pairs that the bot reads from each coupler's mutual
// information. With fakes, it knows that a puzzle pairs all qubits but perhaps one
// on each boundary. Without, it takes the heaviest matching of any size.
func solve(g grid, couplers []couple, information []float64, fakes bool) []couple {
	edges := make([]matching.Edge, len(couplers), 2*len(couplers))
	for i, c := range couplers {
		edges[i] = matching.Edge{A: c[0], B: c[1], Weight: int64(information[i] * informationScale)}
	}
	if !fakes {
		return pairsOf(matching.Heaviest(g.size(), edges), g.size())
	}
	return pairsOf(matching.Largest(g.size()+2, withFakes(edges, g, func() int64 { return 0 }, 0)), g.size())
}

// isClosed says whether the pairs cover the grid.
func (g grid) isClosed(pairs []couple) bool { return 2*len(pairs) == g.size() }

// countFound counts the true pairs that are among the bot's sorted ones.
func countFound(truth, answer []couple) (found int) {
	for _, pair := range truth {
		if _, is := slices.BinarySearchFunc(answer, pair.sorted(), compareCouples); is {
			found++
		}
	}
	return found
}
