package mirror

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/matching"
)

// layer is gates that act side by side.
type layer struct {
	cx []couple
	// ones has a Clifford for each qubit, the identity on those of a CX. It may be nil.
	ones []clifford.One
	// sparse says that there were too few edges to choose from for the density asked.
	sparse bool
}

// sampler draws layer number i, counted from 0.
type sampler func(rng *rand.Rand, i int) layer

func randomCliffords(rng *rand.Rand, qubits int) []clifford.One {
	ones := make([]clifford.One, qubits)
	for q := range ones {
		ones[q] = clifford.One(rng.IntN(clifford.Ones))
	}
	return ones
}

// thinned keeps each candidate with the chance that puts, on average, the given
// share of the qubits in a CX. The other qubits get a random Clifford.
func (c *chip) thinned(rng *rand.Rand, candidates []couple, share float64) layer {
	wanted := share * float64(len(c.qubits)) / 2
	l := layer{ones: randomCliffords(rng, len(c.qubits)), sparse: wanted > float64(len(candidates))}
	for _, pair := range candidates {
		if rng.Float64()*float64(len(candidates)) < wanted {
			l.cx = append(l.cx, pair)
			l.ones[pair[0]], l.ones[pair[1]] = 0, 0
		}
	}
	return l
}

// grabEdges picks edges at random, dropping those that touch a picked one, until none is left.
func (c *chip) grabEdges(rng *rand.Rand) (picked []couple) {
	arrows, taken := slices.Clone(c.arrows), make([]bool, len(c.qubits))
	rng.Shuffle(len(arrows), func(i, j int) { arrows[i], arrows[j] = arrows[j], arrows[i] })
	for _, arrow := range arrows {
		if !taken[arrow[0]] && !taken[arrow[1]] {
			picked = append(picked, arrow)
			taken[arrow[0]], taken[arrow[1]] = true, true
		}
	}
	slices.SortFunc(picked, compareCouples)
	return picked
}

// matchEdges picks the heaviest of the largest matchings, under random weights.
func (c *chip) matchEdges(rng *rand.Rand) []couple {
	edges := make([]matching.Edge, len(c.couplers))
	for i, coupler := range c.couplers {
		edges[i] = matching.Edge{A: coupler[0], B: coupler[1], Weight: 1 + rng.Int64N(99)}
	}
	return c.oriented(rng, matching.Largest(len(c.qubits), edges))
}

// puzzleScale lets the weight between the fake nodes have three decimals.
const puzzleScale = 1000

// drawPuzzle pairs all qubits or, unless closedOnly, perhaps all but one on each boundary.
func (c *chip) drawPuzzle(rng *rand.Rand, b board, closedWeight float64, closedOnly bool) []couple {
	weight := func() int64 { return puzzleScale * (1 + rng.Int64N(100)) }
	edges := make([]matching.Edge, len(c.couplers), 2*len(c.couplers))
	for i, coupler := range c.couplers {
		edges[i] = matching.Edge{A: coupler[0], B: coupler[1], Weight: weight()}
	}
	if !closedOnly {
		edges = withFakes(edges, b, weight, int64(math.Round(100*puzzleScale*closedWeight)))
	}
	return c.oriented(rng, matching.Largest(b.qubits+2, edges))
}

// withFakes adds two nodes after the qubits, joined to one boundary each and
// to each other. A perfect matching in which they take each other is a closed puzzle.
func withFakes(edges []matching.Edge, b board, toBoundary func() int64, between int64) []matching.Edge {
	for side, qubits := range b.sides {
		for _, q := range qubits {
			edges = append(edges, matching.Edge{A: q, B: b.qubits + side, Weight: toBoundary()})
		}
	}
	return append(edges, matching.Edge{A: b.qubits, B: b.qubits + 1, Weight: between})
}

// pairsOf lists a matching's pairs among the first n vertices, sorted.
func pairsOf(mates []int, n int) (pairs []couple) {
	for a, b := range mates[:n] {
		if a < b && b < n {
			pairs = append(pairs, couple{a, b})
		}
	}
	return pairs
}

func (c *chip) oriented(rng *rand.Rand, mates []int) []couple {
	pairs := pairsOf(mates, len(c.qubits))
	for i, pair := range pairs {
		pairs[i] = c.orient(pair, rng.IntN(2) == 1)
	}
	return pairs
}
