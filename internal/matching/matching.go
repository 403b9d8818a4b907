// Package matching finds maximum-weight matchings of general graphs by Edmonds' primal-dual blossom algorithm.
// It grows one alternating tree at a time, which on the sparse graphs of chips keeps most searches local. It
// imports nothing of qplumb.
package matching

import "math"

// Edge joins two different vertices.
type Edge struct {
	A, B   int
	Weight int64
}

// None is the mate of an unmatched vertex.
const None = -1

// Heaviest returns each vertex's mate in a matching of the greatest total
// weight, whatever its size. Edges without a positive weight are never used.
func Heaviest(vertices int, edges []Edge) (mates []int) { return solve(vertices, edges, 0) }

// Largest is Heaviest among the matchings with the most edges. Weights must not
// be negative, and their sum must stay below 2⁶⁰.
func Largest(vertices int, edges []Edge) (mates []int) {
	bonus := int64(1) // one more edge outweighs any choice of edges
	for _, e := range edges {
		bonus += e.Weight
	}
	return solve(vertices, edges, bonus)
}

type label uint8

const (
	unreached label = iota
	outer           // the root, or reached through its matched edge
	inner           // reached through an unmatched edge
)

// neighbour holds twice the edge's weight, which keeps all duals whole.
type neighbour struct {
	vertex int
	weight int64
}

type solver struct {
	neighbours [][]neighbour
	mate       []int
	// nodes are the vertices and, after them, the blossoms. top is each vertex's outermost node.
	nodes []node
	top   []int
	// unused lists nodes of blossoms that have been expanded.
	unused []int
	// tree lists the vertices that the current search has reached, and listed marks them.
	tree   []int
	listed []bool
	// stale says that the tree changed behind the scan that is under way.
	stale bool
}

func solve(vertices int, edges []Edge, bonus int64) []int {
	s := &solver{neighbours: make([][]neighbour, vertices), mate: make([]int, vertices),
		nodes: make([]node, vertices), top: make([]int, vertices), listed: make([]bool, vertices)}
	const usualDegree = 4
	room := make([]neighbour, usualDegree*vertices)
	for v := range vertices {
		s.mate[v], s.top[v], s.nodes[v] = None, v, node{parent: None, base: v}
		s.neighbours[v] = room[usualDegree*v : usualDegree*v : usualDegree*(v+1)]
	}
	for _, e := range edges {
		if weight := e.Weight + bonus; weight > 0 {
			for _, end := range [...]link{{e.A, e.B}, {e.B, e.A}} {
				s.neighbours[end.from] = append(s.neighbours[end.from], neighbour{end.to, 2 * weight})
				s.nodes[end.from].dual = max(s.nodes[end.from].dual, weight)
			}
		}
	}
	for v := range vertices {
		if s.mate[v] == None && s.nodes[v].dual > 0 {
			s.search(v)
		}
	}
	return s.mate
}

// search grows a tree until its root is matched, or some vertex can stay unmatched at no cost.
func (s *solver) search(root int) {
	s.reach(s.top[root], outer)
	for step, done := s.scan(); !done; step, done = s.scan() {
		if !s.stale {
			s.shiftDuals(step)
		}
	}
	for _, v := range s.tree {
		s.nodes[s.top[v]].label, s.listed[v] = unreached, false
	}
	s.tree = s.tree[:0]
}

// scan follows every tight edge, and returns the shift of the duals that makes something else happen.
func (s *solver) scan() (step int64, done bool) {
	step, s.stale = math.MaxInt64, false
	for i := 0; i < len(s.tree); i++ {
		v := s.tree[i]
		switch home := &s.nodes[s.top[v]]; {
		case home.label == inner && s.top[v] != v && home.dual == 0:
			s.expand(s.top[v])
		case home.label == inner && s.top[v] != v:
			step = min(step, home.dual)
		case home.label == outer && s.nodes[v].dual == 0:
			s.flipPath(v, None)
			return 0, true
		case home.label == outer:
			room, augmented := s.scanEdges(v)
			if augmented {
				return 0, true
			}
			step = min(step, room)
		}
	}
	return step, false
}

func (s *solver) scanEdges(v int) (room int64, augmented bool) {
	dual := s.nodes[v].dual
	room = dual
	for _, next := range s.neighbours[v] {
		u := next.vertex
		far := &s.nodes[s.top[u]]
		switch slack := dual + s.nodes[u].dual - next.weight; {
		case far.label == inner || s.top[u] == s.top[v]:
		case slack > 0 && far.label == outer:
			room = min(room, slack/2)
		case slack > 0:
			room = min(room, slack)
		case far.label == outer:
			s.shrink(v, u)
		case s.mate[far.base] == None:
			s.rebase(s.top[u], u)
			s.mate[u] = v
			s.flipPath(v, u)
			return 0, true
		default:
			far.entry = link{v, u}
			s.reach(s.top[u], inner)
			s.reach(s.top[s.mate[far.base]], outer)
		}
	}
	return room, false
}

// reach adds a node to the tree.
func (s *solver) reach(n int, l label) {
	s.nodes[n].label = l
	s.eachVertex(n, func(v int) {
		if s.listed[v] {
			s.stale = true
		} else {
			s.tree, s.listed[v] = append(s.tree, v), true
		}
	})
}

func (s *solver) shiftDuals(step int64) {
	for _, v := range s.tree {
		home := &s.nodes[s.top[v]]
		change := [...]int64{outer: -step, inner: step}[home.label]
		s.nodes[v].dual += change
		if s.top[v] != v && home.base == v {
			home.dual -= change
		}
	}
}

// flipPath gives an outer vertex a new mate, and exchanges matched and unmatched edges from there to the root.
func (s *solver) flipPath(v, mate int) {
	for {
		above := s.mate[s.nodes[s.top[v]].base]
		s.rebase(s.top[v], v)
		s.mate[v] = mate
		if above == None {
			return
		}
		entry := s.nodes[s.top[above]].entry
		s.rebase(s.top[above], entry.to)
		s.mate[entry.to] = entry.from
		v, mate = entry.from, entry.to
	}
}
