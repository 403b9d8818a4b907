// Package decoder turns a detector error model into a matching graph, and predicts from each shot's events which
// observables were flipped. It may import the packages beside it, and internal/bitmatrix.
package decoder

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/qplumb/qplumb/internal/qec/blossom"
	"github.com/qplumb/qplumb/internal/qec/stim"
)

// Edge is all the faults that fire the same one or two detectors of a sector. B is above A, or blossom.Boundary.
type Edge struct {
	A, B  int32
	Flips uint32
	// Probability is 0 if the circuit has a place for such a fault, but the model has no noise there.
	Probability float64
}

// Weight is the edge's ln((1−p)/p), without its sign. Real shots may need an edge that the model rules out, so none is infinite.
func (e Edge) Weight() float64 {
	const unforeseen, least = 1e-9, 1e-15
	p := max(cmp.Or(min(e.Probability, 1-e.Probability), unforeseen), least)
	return math.Log((1 - p) / p)
}

// Graph is the matching graph of a model. It does not change once it is built.
type Graph struct {
	Edges []Edge
	// Observed says of each detector whether its sector has an observable. Plain matching reads no others.
	Observed []bool
	// implied lists for each edge the observed ones that share a fault with it.
	implied [][]implication
}

// implication is the chance of an edge, given another.
type implication struct {
	edge   int32
	chance float64
}

// builder merges edges. Two that differ only in their flips are kept apart until the end.
type builder struct {
	*stim.Model
	edges  []Edge
	index  map[edgeKey]int32
	joint  map[[2]int32]float64
	pieces []int32
}

type edgeKey struct {
	a, b  int32
	flips uint32
}

// NewGraph splits each fault by sector, and a part of more than two detectors into edges that other faults make.
func NewGraph(m *stim.Model) (*Graph, error) {
	b := &builder{Model: m, index: map[edgeKey]int32{}, joint: map[[2]int32]float64{}}
	var parts []stim.Fault
	for _, f := range m.Faults {
		parts = b.bySector(parts, f)
		for _, part := range parts {
			if len(part.Detectors) > 2 {
				continue
			}
			key := keyOf(part.Detectors, part.Flips)
			if _, known := b.index[key]; !known {
				b.index[key], b.edges = int32(len(b.edges)), append(b.edges, Edge{A: key.a, B: key.b, Flips: key.flips})
			}
		}
	}
	for _, f := range m.Faults {
		if f.Probability == 0 {
			continue
		}
		parts, b.pieces = b.bySector(parts, f), b.pieces[:0]
		for _, part := range parts {
			if !b.split(part.Detectors, part.Flips) {
				return nil, fmt.Errorf("one fault fires the detectors %v, which do not split into the pairs that other faults fire, so matching cannot decode this code", part.Detectors)
			}
		}
		for i, e := range b.pieces {
			b.edges[e].Probability = stim.Either(b.edges[e].Probability, f.Probability)
			for _, other := range b.pieces[:i] {
				pair := [2]int32{min(e, other), max(e, other)}
				b.joint[pair] = stim.Either(b.joint[pair], f.Probability)
			}
		}
	}
	return b.graph(), nil
}

func keyOf(detectors []int32, flips uint32) edgeKey {
	if len(detectors) == 1 {
		return edgeKey{detectors[0], blossom.Boundary, flips}
	}
	return edgeKey{detectors[0], detectors[1], flips}
}

// bySector reuses the memory of parts. A flip in a sector where no detector fires is dropped: no decoder could see it.
func (b *builder) bySector(parts []stim.Fault, f stim.Fault) []stim.Fault {
	parts = parts[:0]
	find := func(member int) int {
		return slices.IndexFunc(parts, func(part stim.Fault) bool { return b.Sectors[part.Detectors[0]] == b.Sectors[member] })
	}
	for _, d := range f.Detectors {
		i := find(int(d))
		if i < 0 {
			i, parts = len(parts), slices.Grow(parts, 1)[:len(parts)+1]
			parts[i] = stim.Fault{Detectors: parts[i].Detectors[:0]}
		}
		parts[i].Detectors = append(parts[i].Detectors, d)
	}
	for rest := f.Flips; rest != 0; rest &= rest - 1 {
		if i := find(b.Detectors + bits.TrailingZeros32(rest)); i >= 0 {
			parts[i].Flips |= rest & -rest
		}
	}
	return parts
}

// split appends edges that together fire the detectors and have the flips, preferring pairs, or says that there are none.
func (b *builder) split(detectors []int32, flips uint32) bool {
	const most = 8
	if len(detectors) == 0 || len(detectors) > most {
		return len(detectors) == 0 && flips == 0
	}
	for other := 1; other <= len(detectors); other++ {
		key, rest := keyOf(detectors[:1], 0), detectors[1:]
		if other < len(detectors) {
			key.b, rest = detectors[other], slices.Concat(detectors[1:other], detectors[other+1:])
		}
		for _, key.flips = range slices.Compact([]uint32{flips, 0, b.anyFlips(key)}) {
			if e, known := b.index[key]; known && b.split(rest, flips^key.flips) {
				b.pieces = append(b.pieces, e)
				return true
			}
		}
	}
	return false
}

// anyFlips returns the one observable that an edge between two detectors flips, if there is such an edge.
func (b *builder) anyFlips(key edgeKey) uint32 {
	for i := range b.Observables {
		key.flips = 1 << i
		if _, known := b.index[key]; known {
			return key.flips
		}
	}
	return 0
}

// graph sorts the edges, and of those between the same detectors keeps the likeliest.
func (b *builder) graph() *Graph {
	g := &Graph{Edges: slices.Clone(b.edges), Observed: make([]bool, b.Detectors)}
	slices.SortFunc(g.Edges, func(e, f Edge) int {
		return cmp.Or(cmp.Compare(e.A, f.A), cmp.Compare(e.B, f.B), cmp.Compare(f.Probability, e.Probability), cmp.Compare(e.Flips, f.Flips))
	})
	g.Edges = slices.CompactFunc(g.Edges, func(e, f Edge) bool { return e.A == f.A && e.B == f.B })
	for d := range g.Observed {
		g.Observed[d] = slices.Contains(b.Sectors[b.Detectors:], b.Sectors[d])
	}
	kept := slices.Repeat([]int32{-1}, len(b.edges))
	for i, e := range g.Edges {
		kept[b.index[edgeKey{e.A, e.B, e.Flips}]] = int32(i)
	}
	g.implied = make([][]implication, len(g.Edges))
	for pair, joint := range b.joint {
		for side := range pair {
			if given, then := kept[pair[side]], kept[pair[1-side]]; min(given, then) >= 0 && g.Observed[g.Edges[then].A] {
				g.implied[given] = append(g.implied[given], implication{then, joint / g.Edges[given].Probability})
			}
		}
	}
	return g
}

// Distance is the fewest edges that flip an observable and fire no detector, or 0 if none do.
func (g *Graph) Distance() (distance int) {
	boundary := int32(len(g.Observed))
	touching, observables := make([][]Edge, boundary+1), uint32(0)
	for _, e := range g.Edges {
		if e.B == blossom.Boundary {
			e.B = boundary
		}
		touching[e.A], touching[e.B] = append(touching[e.A], e), append(touching[e.B], Edge{A: e.B, B: e.A, Flips: e.Flips})
		observables |= e.Flips
	}
	for ; observables != 0; observables &= observables - 1 {
		// On a torus no such cycle passes the boundary, but each passes an edge that flips the observable.
		flip, starts := observables&-observables, []int32{boundary}
		if len(touching[boundary]) == 0 {
			for _, e := range g.Edges {
				if e.Flips&flip != 0 && len(starts) < 64 {
					starts = append(starts, e.A)
				}
			}
		}
		for _, start := range starts {
			if length := oddCycle(touching, start, flip); length > 0 {
				distance = min(cmp.Or(distance, length), length)
			}
		}
	}
	return distance
}

// oddCycle searches breadth first over each node with each parity of the flips so far.
func oddCycle(touching [][]Edge, start int32, flip uint32) int {
	steps := make([]int, 2*len(touching))
	for front := []int32{2 * start}; len(front) > 0; front = front[1:] {
		for _, e := range touching[front[0]/2] {
			if next := 2*e.B + (front[0]%2 ^ int32(bits.OnesCount32(e.Flips&flip))); steps[next] == 0 && next != 2*start {
				steps[next], front = steps[front[0]]+1, append(front, next)
			}
		}
	}
	return steps[2*start+1]
}
