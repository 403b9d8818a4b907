package matching

import "slices"

// link is an edge with a direction.
type link struct{ from, to int }

func (l link) reversed() link { return link{l.to, l.from} }

// node is a vertex, or a blossom: an odd cycle of nodes that acts as one vertex.
type node struct {
	label label
	dual  int64
	// base is the one vertex that is not matched within the node.
	base, parent int
	// entry is the edge by which an inner node was reached.
	entry link
	// cycle starts with the child that holds the base. links[i] leads from
	// child i to the next, and is matched if i is odd.
	cycle []int
	links []link
}

func (s *solver) eachVertex(n int, visit func(v int)) {
	if n < len(s.top) {
		visit(n)
	}
	for _, child := range s.nodes[n].cycle {
		s.eachVertex(child, visit)
	}
}

// childWith returns the place in a blossom's cycle of the child that holds a vertex.
func (s *solver) childWith(blossom, v int) int {
	for s.nodes[v].parent != blossom {
		v = s.nodes[v].parent
	}
	return slices.Index(s.nodes[blossom].cycle, v)
}

// fromAbove returns the edge that leads to a node from its parent in the tree.
func (s *solver) fromAbove(n int) link {
	if s.nodes[n].label == inner {
		return s.nodes[n].entry
	}
	return link{s.mate[s.nodes[n].base], s.nodes[n].base}
}

func (s *solver) pathFromRoot(v int) (path []int) {
	for ; v != None; v = s.fromAbove(s.top[v]).from {
		path = append(path, s.top[v])
	}
	slices.Reverse(path)
	return path
}

// shrink makes a blossom of the cycle that an edge between two outer vertices closes.
func (s *solver) shrink(v, u int) {
	down, up := s.pathFromRoot(v), s.pathFromRoot(u)
	for len(down) > 1 && len(up) > 1 && down[1] == up[1] {
		down, up = down[1:], up[1:]
	}
	blossom := node{label: outer, base: s.nodes[down[0]].base, parent: None, cycle: down}
	for _, n := range down[1:] {
		blossom.links = append(blossom.links, s.fromAbove(n))
	}
	blossom.links = append(blossom.links, link{v, u})
	for _, n := range slices.Backward(up[1:]) {
		blossom.cycle, blossom.links = append(blossom.cycle, n), append(blossom.links, s.fromAbove(n).reversed())
	}
	id := len(s.nodes)
	if last := len(s.unused) - 1; last >= 0 {
		id, s.unused = s.unused[last], s.unused[:last]
		s.nodes[id] = blossom
	} else {
		s.nodes = append(s.nodes, blossom)
	}
	for _, child := range blossom.cycle {
		s.nodes[child].parent, s.nodes[child].label = id, unreached
	}
	s.eachVertex(id, func(v int) { s.top[v] = id })
	s.stale = true
}

// expand dissolves an inner blossom. The tree keeps the even way round from its entry to its base.
func (s *solver) expand(id int) {
	blossom, at := s.nodes[id], s.childWith(id, s.nodes[id].entry.to)
	for _, child := range blossom.cycle {
		s.nodes[child].parent = None
		s.eachVertex(child, func(v int) { s.top[v] = child })
	}
	child := func(i int) *node { return &s.nodes[blossom.cycle[i%len(blossom.cycle)]] }
	child(at).label, child(at).entry = inner, blossom.entry
	for i := at; at%2 == 1 && i < len(blossom.cycle); i += 2 {
		child(i+1).label, child(i+2).label, child(i+2).entry = outer, inner, blossom.links[i+1]
	}
	for i := at; at%2 == 0 && i > 0; i -= 2 {
		child(i-1).label, child(i-2).label, child(i-2).entry = outer, inner, blossom.links[i-2].reversed()
	}
	s.unused, s.stale = append(s.unused, id), true
}

// rebase rematches the inside of a node so that v becomes its base.
func (s *solver) rebase(n, v int) {
	if n == v {
		return
	}
	blossom, at := &s.nodes[n], s.childWith(n, v)
	s.rebase(blossom.cycle[at], v)
	first, end := 0, at
	if at%2 == 1 {
		first, end = at+1, len(blossom.cycle)
	}
	for i := first; i < end; i += 2 {
		l := blossom.links[i]
		s.rebase(blossom.cycle[i], l.from)
		s.rebase(blossom.cycle[(i+1)%len(blossom.cycle)], l.to)
		s.mate[l.from], s.mate[l.to] = l.to, l.from
	}
	blossom.cycle = slices.Concat(blossom.cycle[at:], blossom.cycle[:at])
	blossom.links = slices.Concat(blossom.links[at:], blossom.links[:at])
	blossom.base = v
}
