package blossom

import (
	"math"
	"slices"
)

// link is a shortest path between two events, or from one to the boundary.
type link struct {
	from, to int32
	flips    uint32
	length   int32
}

func (l link) reversed() link { return link{l.to, l.from, l.flips, l.length} }

// none stands for no node.
const none = -1

// Matcher matches one set of events after another in the same memory.
type Matcher struct {
	*Graph
	// arcs hide the graph's, so that Lower changes only these.
	arcs    []arc
	lowered []int32
	// matched is the result.
	matched []link
	// claimed is the greedy pass's radius about each node, or waiting.
	claimed []int32

	flood
	search
}

// waiting marks an event that the greedy pass has not matched. The radii that it gives are even.
const waiting = 1

// NewMatcher returns a matcher for the graph.
func (g *Graph) NewMatcher() *Matcher {
	nodes := int(g.boundary) + 1
	return &Matcher{Graph: g, arcs: slices.Clone(g.arcs), claimed: make([]int32, nodes),
		flood:  flood{cover: make([]cover, nodes), trails: make([]trail, nodes), queued: slices.Repeat([]uint32{never}, nodes)},
		search: search{way: slices.Repeat([]int32{math.MaxInt32}, nodes), came: make([]step, nodes)}}
}

// Match matches the events, which are distinct nodes, and returns the flips of the edges that it takes.
func (m *Matcher) Match(events []int32) (flips uint32) {
	m.matched = m.matched[:0]
	if m.pairNeighbours(events) > 0 {
		m.plant(events)
		m.grow()
		m.harvest()
	}
	for _, u := range events {
		m.claimed[u] = 0
	}
	var seen uint32
	for i := range m.matched {
		flips, seen = flips^m.matched[i].flips, seen|m.matched[i].flips
	}
	return flips | seen&Unexplained
}

// Weight is that of the last matching.
func (m *Matcher) Weight() float64 {
	total := int64(0)
	for _, l := range m.matched {
		total += int64(l.length)
	}
	return float64(total) / m.scale
}

// Lower gives an edge a weight from Graph.Round until Restore, unless it has a lower one.
func (m *Matcher) Lower(edge, weight int32) {
	if arcs := m.arcsOf[edge]; weight < m.arcs[arcs[0]].weight {
		m.arcs[arcs[0]].weight, m.arcs[arcs[1]].weight = weight, weight
		m.lowered = append(m.lowered, arcs[0], arcs[1])
	}
}

// Restore gives every edge its own weight again.
func (m *Matcher) Restore() {
	for _, at := range m.lowered {
		m.arcs[at] = m.Graph.arcs[at]
	}
	m.lowered = m.lowered[:0]
}

// pairNeighbours matches events along single edges, wherever their regions can make the edge tight without
// covering another node or overlapping another region. It returns the number of events that are left.
func (m *Matcher) pairNeighbours(events []int32) (left int) {
	for _, u := range events {
		m.claimed[u] = waiting
	}
	left = len(events)
	for _, u := range events {
		if m.claimed[u] != waiting {
			continue
		}
		room, at := m.surroundings(u)
		v, weight := m.arcs[at].to, m.arcs[at].weight
		switch {
		case m.claimed[v] == waiting:
			far, _ := m.surroundings(v)
			if room+far < weight {
				continue
			}
			radius := min(room, max(weight-far, weight/2&^1))
			m.claimed[u], m.claimed[v] = radius, weight-radius
			left -= 2
		case v == m.boundary && weight == room:
			m.claimed[u] = weight
			left--
		default:
			continue
		}
		m.matched = append(m.matched, link{u, v, m.flips[at], weight})
	}
	return left
}

// surroundings returns the largest radius that a node may take, and its lightest arc: to a waiting event, if any.
// Inlined, its minima would compile to branches, which no processor can predict.
//
//go:noinline
func (m *Matcher) surroundings(u int32) (room, at int32) {
	first, claimed := m.first[u], m.claimed
	room, best := math.MaxInt32, uint64(math.MaxUint64)
	for i, a := range m.arcs[first:m.first[u+1]] {
		c := claimed[a.to]
		room = min(room, a.weight-c&^waiting)
		best = min(best, uint64(^c&waiting<<30|a.weight)<<32|uint64(i))
	}
	return room, first + int32(best)
}

// plant gives each event its region: at rest for those that are matched, and the root of a tree for the others.
func (m *Matcher) plant(events []int32) {
	m.now, m.trees, m.touched = 0, 0, append(m.touched[:0], events...)
	m.regions, m.growth = slices.Grow(m.regions[:0], len(events)+1)[:len(events)+1], append(m.growth[:0], growth{})
	m.members = append(m.members[:0], member{})
	clear(m.regions)
	for i, u := range events {
		id := int32(i + 1)
		m.cover[u], m.trails[u] = cover{top: id}, trail{source: u, below: none, home: id}
		m.regions[id].shell = u
		m.growth = append(m.growth, growth{atZero: m.claimed[u] &^ waiting, slope: m.claimed[u] & waiting})
	}
	for _, l := range m.matched {
		m.marry(l)
	}
	for i, u := range events {
		if id := int32(i + 1); m.claimed[u] == waiting {
			m.regions[id].mate.to = none
			m.enrol(id, id)
			m.trees++
			m.foresee(u)
		}
	}
}

// harvest lists the matching, and leaves the graph empty.
func (m *Matcher) harvest() {
	m.matched = m.matched[:0]
	for id := 1; id < len(m.regions); id++ {
		if r := &m.regions[id]; r.blossom == 0 {
			if r.mate.from < r.mate.to {
				m.matched = append(m.matched, r.mate)
			}
			if r.child != 0 {
				m.pairInside(int32(id), r.mate.from)
			}
		}
	}
	for _, u := range m.touched {
		m.cover[u] = cover{}
	}
	for _, entry := range m.agenda {
		if id := int32(entry); id >= 0 {
			m.queued[id] = never
		}
	}
	m.agenda = m.agenda[:0]
}

// pairInside matches a region's events with each other, but for the one that is matched outside it.
func (m *Matcher) pairInside(id, taken int32) {
	if m.regions[id].child == 0 {
		return
	}
	base := m.trails[taken].home
	for m.regions[base].blossom != id {
		base = m.regions[base].blossom
	}
	m.pairInside(base, taken)
	for a := m.regions[base].next; a != base; {
		b, l := m.regions[a].next, m.regions[a].ring
		m.matched = append(m.matched, l)
		m.pairInside(a, l.from)
		m.pairInside(b, l.to)
		a = m.regions[b].next
	}
}
