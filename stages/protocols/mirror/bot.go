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
func solve(b board, couplers []couple, information []float64, fakes bool) []couple {
	edges := make([]matching.Edge, len(couplers), 2*len(couplers))
	for i, c := range couplers {
		edges[i] = matching.Edge{A: c[0], B: c[1], Weight: int64(information[i] * informationScale)}
	}
	if !fakes {
		return pairsOf(matching.Heaviest(b.qubits, edges), b.qubits)
	}
	return pairsOf(matching.Largest(b.qubits+2, withFakes(edges, b, func() int64 { return 0 }, 0)), b.qubits)
}

// countFound counts the true pairs that are among the bot's sorted ones.
func countFound(truth, answer []couple) (found int) {
	for _, pair := range truth {
		if _, is := slices.BinarySearchFunc(answer, pair.sorted(), compareCouples); is {
			found++
		}
	}
	return found
}
