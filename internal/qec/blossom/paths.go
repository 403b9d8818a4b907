package blossom

import "math"

// search is the memory of Dijkstra's algorithm, by node.
type search struct {
	way  []int32
	came []step
}

type step struct{ from, arc int32 }

// Edges appends the numbers of the edges in the last matching. It must not be Unexplained, and no weight may have changed since.
func (m *Matcher) Edges(edges []int32) []int32 {
	for _, l := range m.matched {
		if at := m.arcTo(l.from, l.to, l.length); at != none {
			edges = append(edges, m.edgeOf[at])
			continue
		}
		m.touched = m.touched[:0]
		for s := m.trace(l); ; s = m.came[s.from] {
			if edges = append(edges, m.edgeOf[s.arc]); s.from == l.from {
				break
			}
		}
		for _, u := range m.touched {
			m.way[u] = math.MaxInt32
		}
		m.agenda = m.agenda[:0]
	}
	return edges
}

func (m *Matcher) arcTo(from, to, weight int32) int32 {
	first := m.first[from]
	for i, a := range m.arcs[first:m.first[from+1]] {
		if a == (arc{to, weight}) {
			return first + int32(i)
		}
	}
	return none
}

// trace finds a path of a link's length, and returns its last step. As the length is known, it can stop a step early.
func (m *Matcher) trace(l link) step {
	m.way[l.from], m.touched = 0, append(m.touched, l.from)
	for m.agenda.push(uint64(l.from)); ; {
		entry := m.agenda.pop()
		u, way := int32(entry), int32(entry>>32)
		for at := m.first[u]; at < m.first[u+1] && way == m.way[u]; at++ {
			v, further := m.arcs[at].to, way+m.arcs[at].weight
			if further > l.length || further >= m.way[v] || v == m.boundary {
				continue
			}
			m.way[v], m.came[v], m.touched = further, step{u, at}, append(m.touched, v)
			if last := m.arcTo(v, l.to, l.length-further); last != none {
				return step{v, last}
			}
			m.agenda.push(uint64(further)<<32 | uint64(v))
		}
	}
}
