package decoder

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/qec/blossom"
)

// Learner estimates the chance of each of a graph's edges from how often its detectors fire alone and together, as in
// Spitz, Tarasinski, Beenakker and O'Brien, "Adaptive weight estimator for quantum error correction in a time-dependent environment".
type Learner struct {
	graph *Graph
	// The edges that start at detector d are those from first[d] up to first[d+1].
	first           []int32
	shots           int
	fired, together []int
	// firing is 1 for the events of the shot in hand, one place up to leave room for the boundary.
	firing []uint8
}

// NewLearner returns a learner that has seen no shots.
func NewLearner(g *Graph) *Learner {
	n := len(g.Observed)
	l := &Learner{graph: g, first: make([]int32, n+1), fired: make([]int, n), together: make([]int, len(g.Edges)), firing: make([]uint8, n+1)}
	for _, e := range g.Edges {
		l.first[e.A+1]++
	}
	for d := range n {
		l.first[d+1] += l.first[d]
	}
	return l
}

// Add takes in so many shots with the same events.
func (l *Learner) Add(events []int32, shots int) {
	l.shots += shots
	for _, d := range events {
		l.fired[d] += shots
		l.firing[d+1] = 1
	}
	for _, d := range events {
		for e := l.first[d]; e < l.first[d+1]; e++ {
			l.together[e] += shots * int(l.firing[l.graph.Edges[e].B+1])
		}
	}
	for _, d := range events {
		l.firing[d+1] = 0
	}
}

// Shots is the number taken in.
func (l *Learner) Shots() int { return l.shots }

// leastLearnt is the floor of a learnt chance: an edge that was not seen may still happen.
const leastLearnt = 1e-4

// Graph returns the graph with the learnt chances. An edge for which the formula has no answer keeps the model's.
func (l *Learner) Graph() *Graph {
	g := *l.graph
	g.Edges = slices.Clone(g.Edges)
	share := func(count int) float64 { return float64(count) / float64(l.shots) }
	// What is left of each detector's 1 − 2x, once its edges to others are taken out, belongs to the boundary.
	rest := make([]float64, len(l.fired))
	for d, count := range l.fired {
		rest[d] = 1 - 2*share(count)
	}
	learn := func(e *Edge, p float64) float64 {
		if math.IsNaN(p) || math.IsInf(p, 0) || p >= 0.5 {
			p = min(e.Probability, 0.5)
		}
		e.Probability = max(p, leastLearnt)
		return p
	}
	for i := range g.Edges {
		if e := &g.Edges[i]; e.B != blossom.Boundary {
			a, b, both := share(l.fired[e.A]), share(l.fired[e.B]), share(l.together[i])
			p := learn(e, (1-math.Sqrt(1-4*(both-a*b)/(1-2*a-2*b+4*both)))/2)
			rest[e.A], rest[e.B] = rest[e.A]/(1-2*p), rest[e.B]/(1-2*p)
		}
	}
	for i := range g.Edges {
		if e := &g.Edges[i]; e.B == blossom.Boundary {
			learn(e, (1-rest[e.A])/2)
		}
	}
	return &g
}
