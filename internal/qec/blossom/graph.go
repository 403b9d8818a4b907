// Package blossom finds the lightest set of a graph's edges whose odd ends are the given nodes: the minimum-weight perfect
// matching that decodes a shot. It imports nothing of qplumb.
//
// The method is that of Higgott and Gidney, "Sparse Blossom: correcting a million errors per core second with
// minimum-weight matching". Each event grows a region over the graph, whose radius is its dual variable in Edmonds'
// algorithm, and regions that touch are joined by a tight edge. Most events lie in adjacent pairs, which a greedy
// pass matches with feasible radii before anything grows. The result is exact either way.
package blossom

import (
	"math"
	"slices"
)

// Boundary is the far end of an edge that has one node. It takes any number of edges.
const Boundary = -1

// Unexplained is set in a matching's flips if no set of the graph's edges has the events as its odd ends.
const Unexplained = 1 << 31

// Edge has a finite weight that is not negative. Flips are bits below Unexplained, which a matching adds up modulo 2.
type Edge struct {
	A, B   int32
	Weight float64
	Flips  uint32
}

// Graph is safe for concurrent use; each user needs a Matcher.
type Graph struct {
	// boundary is the number after the last node's.
	boundary int32
	// Node u has the arcs from first[u] up to first[u+1]. flips and edgeOf are indexed like them.
	first  []int32
	arcs   []arc
	flips  []uint32
	edgeOf []int32
	// arcsOf gives an edge's two arcs, or the same one twice.
	arcsOf [][2]int32
	scale  float64
}

// arc is one direction of an edge. Weights are even, so that two growing regions meet at a whole time.
type arc struct{ to, weight int32 }

// longest bounds every weight and radius, which leaves room for sums of a few in 32 bits.
const longest = 1 << 28

// NewGraph returns the graph of the edges. Weights are rounded to 2⁻²⁷ of the longest way to the boundary.
func NewGraph(nodes int, edges []Edge) *Graph {
	heaviest := 1.0
	for _, e := range edges {
		heaviest = max(heaviest, e.Weight)
	}
	g := &Graph{boundary: int32(nodes)}
	g.connect(edges)
	exits, farthest := g.survey(edges, heaviest)
	if len(exits) > 0 {
		g.connect(slices.Concat(edges, exits))
	}
	g.scale = longest / max(heaviest, farthest)
	for e, arcs := range g.arcsOf {
		weight := g.Round(heaviest)
		if e < len(edges) {
			weight = g.Round(edges[e].Weight)
		}
		g.arcs[arcs[0]].weight, g.arcs[arcs[1]].weight = weight, weight
	}
	return g
}

// Round returns a weight in the units of Matcher.Lower.
func (g *Graph) Round(weight float64) int32 {
	return 2 * int32(math.Round(min(weight*g.scale, longest)/2))
}

func (g *Graph) connect(edges []Edge) {
	g.first = make([]int32, g.boundary+2)
	for _, e := range edges {
		if g.first[e.A+1]++; e.B != Boundary {
			g.first[e.B+1]++
		}
	}
	for u := range g.boundary + 1 {
		g.first[u+1] += g.first[u]
	}
	count, free := g.first[g.boundary], slices.Clone(g.first)
	g.arcs, g.flips, g.edgeOf = make([]arc, count), make([]uint32, count), make([]int32, count)
	g.arcsOf = make([][2]int32, len(edges))
	for i, e := range edges {
		add := func(from, to int32) int32 {
			at := free[from]
			free[from]++
			g.arcs[at].to, g.flips[at], g.edgeOf[at] = to, e.Flips, int32(i)
			return at
		}
		if e.B == Boundary {
			at := add(e.A, g.boundary)
			g.arcsOf[i] = [2]int32{at, at}
		} else {
			g.arcsOf[i] = [2]int32{add(e.A, e.B), add(e.B, e.A)}
		}
	}
}

// survey bounds the way from any node to the boundary, which no radius can pass. A part of the graph that has no
// such way gets one exit, which a matching takes only if that part has an odd number of events.
func (g *Graph) survey(edges []Edge, exitWeight float64) (exits []Edge, farthest float64) {
	way := slices.Repeat([]float64{-1}, int(g.boundary)+1)
	way[g.boundary] = 0
	var front []int32
	reach := func(u int32, length float64) {
		if way[u] < 0 {
			way[u], front, farthest = length, append(front, u), max(farthest, length)
		}
	}
	spread := func() {
		for ; len(front) > 0; front = front[1:] {
			for u, at := front[0], g.first[front[0]]; at < g.first[u+1]; at++ {
				reach(g.arcs[at].to, way[u]+edges[g.edgeOf[at]].Weight)
			}
		}
	}
	for _, e := range edges {
		if e.B == Boundary {
			reach(e.A, e.Weight)
		}
	}
	spread()
	for u := range g.boundary {
		if way[u] < 0 {
			exits = append(exits, Edge{u, Boundary, exitWeight, Unexplained})
			reach(u, exitWeight)
			spread()
		}
	}
	return exits, farthest
}
