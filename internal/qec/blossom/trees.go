package blossom

import (
	"iter"
	"slices"
)

// region surrounds one event or, as a blossom, an odd cycle of regions. In an alternating tree the outer regions
// grow, and hang from their mates; the inner ones shrink, and hang from their parents.
type region struct {
	// Each link starts inside the region. A root's mate ends at none. ring leads to the next child of the same blossom.
	mate, parent, ring link
	// blossom is the region directly around this one, 0 if it is outermost, or opened.
	blossom, child, next int32
	// shell is the last node that the region itself reached, or none.
	shell int32
	// tree is named by the region of its root event, whose roster starts the list of its members.
	tree, roster int32
	marked       bool
}

const opened = -1

// member is an entry in a tree's list. The region may have left the tree since.
type member struct{ region, next int32 }

func (f *flood) top(event int32) int32 { return f.cover[event].top }

func (f *flood) children(id int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		first := f.regions[id].child
		for c := first; c != 0 && yield(c); {
			if c = f.regions[c].next; c == first {
				return
			}
		}
	}
}

func (f *flood) enrol(id, tree int32) {
	f.members = append(f.members, member{id, f.regions[tree].roster})
	f.regions[id].tree, f.regions[tree].roster = tree, int32(len(f.members)-1)
}

// marry matches the regions at the ends of a link. At the boundary it writes to region 0, which nothing reads.
func (f *flood) marry(l link) {
	f.regions[f.top(l.from)].mate, f.regions[f.top(l.to)].mate = l, l.reversed()
}

// meet handles a tight link from an outer region to one that is outer too, or in no tree.
func (m *Matcher) meet(l link) {
	tree, other := m.regions[m.top(l.from)].tree, m.top(l.to)
	switch r := &m.regions[other]; {
	case r.tree == tree:
		m.closeCycle(l)
	case r.tree != 0 || r.mate.to == m.boundary:
		m.augment(l)
	default:
		mate := m.top(r.mate.to)
		r.parent = l.reversed()
		m.enrol(other, tree)
		m.enrol(mate, tree)
		m.steer(other, -1)
		m.steer(mate, 1)
	}
}

// augment matches the ends of a link, and with them the roots of their trees.
func (m *Matcher) augment(l link) {
	ends := [2]int32{m.top(l.from), m.top(l.to)}
	for _, end := range ends {
		if m.regions[end].tree != 0 {
			m.trees--
			for below := m.regions[end].mate; below.to != none; {
				up := m.regions[m.top(below.to)].parent
				below = m.regions[m.top(up.to)].mate
				m.marry(up)
			}
		}
	}
	m.marry(l)
	if m.trees > 0 {
		m.dissolve(m.regions[ends[0]].tree)
		m.dissolve(m.regions[ends[1]].tree)
	}
}

// dissolve brings a tree's regions to rest.
func (m *Matcher) dissolve(tree int32) {
	for i := m.regions[tree].roster; i != 0; i = m.members[i].next {
		if id := m.members[i].region; m.regions[id].tree == tree {
			m.regions[id].tree = 0
			m.steer(id, 0)
		}
	}
}

// upward is the link by which a region hangs in its tree.
func (f *flood) upward(id int32) link {
	if f.growth[id].slope < 0 {
		return f.regions[id].parent
	}
	return f.regions[id].mate
}

func (f *flood) markAncestors(id int32, marked bool) {
	for {
		f.regions[id].marked = marked
		up := f.upward(id)
		if up.to == none {
			return
		}
		id = f.top(up.to)
	}
}

// closeCycle makes a blossom of the cycle that a link between two outer regions closes in their tree.
func (m *Matcher) closeCycle(l link) {
	a, b := m.top(l.from), m.top(l.to)
	m.markAncestors(a, true)
	base := b
	for !m.regions[base].marked {
		r := &m.regions[base]
		r.ring = m.upward(base)
		r.next = m.top(r.ring.to)
		base = r.next
	}
	m.markAncestors(a, false)
	m.regions[a].ring, m.regions[a].next = l, b
	for below := a; below != base; {
		up := m.upward(below)
		above := m.top(up.to)
		m.regions[above].ring, m.regions[above].next = up.reversed(), below
		below = above
	}

	id := int32(len(m.regions))
	m.regions = append(m.regions, region{mate: m.regions[base].mate, child: base, shell: none})
	m.growth = append(m.growth, growth{-m.now, 1})
	m.enrol(id, m.regions[base].tree)
	m.path = m.path[:0]
	for c := range m.children(id) {
		if m.growth[c].slope < 0 {
			m.path = append(m.path, c)
		}
		m.regions[c].blossom, m.regions[c].tree = id, 0
		m.setSlope(c, 0)
		m.rehang(c, id, m.radius(c))
	}
	// The nodes of the outer regions grow on as they did.
	for _, c := range m.path {
		m.foreseeAll(c)
	}
}

// open puts the children of an inner blossom without radius in its place: the even way round the cycle
// stays in the tree, and the others are matched in pairs.
func (m *Matcher) open(id int32) {
	old := m.regions[id]
	m.regions[id].blossom, m.regions[id].tree, m.growth[id] = opened, 0, growth{}
	for c := range m.children(id) {
		m.regions[c].blossom = 0
		m.rehang(c, c, -m.radius(c))
		m.setSlope(c, -1)
	}
	m.regions[id].child = m.top(old.parent.from)
	cycle := m.path[:0]
	for c := range m.children(id) {
		cycle = append(cycle, c)
	}
	m.path = cycle
	exit := slices.Index(cycle, m.top(old.mate.from))
	onward := func(i int) link { return m.regions[cycle[i]].ring }
	if exit%2 == 1 {
		slices.Reverse(cycle[1:])
		exit = len(cycle) - exit
		onward = func(i int) link { return m.regions[cycle[(i+1)%len(cycle)]].ring.reversed() }
	}
	m.regions[cycle[0]].parent, m.regions[cycle[exit]].mate = old.parent, old.mate
	for i, c := range cycle {
		switch {
		case i > exit:
			if i%2 == 1 {
				m.marry(onward(i))
			}
			m.steer(c, 0)
			continue
		case i%2 == 1:
			m.marry(onward(i - 1))
			m.regions[cycle[i+1]].parent = onward(i).reversed()
			m.steer(c, 1)
		default:
			m.steer(c, -1)
		}
		m.enrol(c, old.tree)
	}
}
