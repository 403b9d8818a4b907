package blossom

import "math"

// flood is the regions as they spread over the graph. Region 0 stands for none, and never grows.
type flood struct {
	now     int32
	regions []region
	growth  []growth
	// cover, trails and queued are by node. queued is the time of its earliest entry in the agenda.
	cover   []cover
	trails  []trail
	queued  []uint32
	touched []int32
	// agenda holds a node to look at, or the complement of a shrinking region's number.
	agenda heap

	trees   int
	members []member
	path    []int32
}

// growth gives a region's radius at time t as atZero + slope·t. The slope is 1, 0 or −1.
type growth struct{ atZero, slope int32 }

// cover says that the outermost region over a node reaches beyond it by its radius plus offset.
type cover struct{ top, offset int32 }

// trail is the way by which a region came to a node from one of its events.
type trail struct {
	source, length int32
	flips          uint32
	// below is the node that the same region reached before. home is an event's own region.
	below, home int32
}

const never = math.MaxUint32

func (f *flood) radius(id int32) int32 { return f.growth[id].atZero + f.growth[id].slope*f.now }

// grow runs time forwards until every region is matched.
func (m *Matcher) grow() {
	for m.trees > 0 {
		entry := m.agenda.pop()
		id, when := int32(entry), uint32(entry>>32)
		m.now = int32(when)
		if id < 0 {
			m.shrink(^id)
		} else if m.queued[id] == when {
			m.queued[id] = never
			m.visit(id)
		}
	}
}

// meetings returns the two earliest times at which an arc of a node becomes tight, each above the arc's place among them.
// It is where the time goes, so it has no branch that depends on the regions.
func (m *Matcher) meetings(u int32) (first, second uint64) {
	covers, growths := m.cover, m.growth
	own := covers[u]
	reach, slope := growths[own.top].atZero+own.offset, growths[own.top].slope
	first, second = math.MaxUint64, math.MaxUint64
	for i, a := range m.arcs[m.first[u]:m.first[u+1]] {
		c := covers[a.to]
		g := growths[c.top]
		speed := slope + g.slope
		when := (a.weight - reach - c.offset - g.atZero) >> (speed >> 1 & 1)
		apart := ((speed - 1) | ((c.top ^ own.top) - 1)) >> 31
		key := uint64(uint32(when|apart))<<32 | uint64(i)
		first, second = min(first, key), min(second, max(first, key))
	}
	return first, second
}

// foresee puts a node's next meeting on the agenda. An entry that turns out to be early does no harm.
func (m *Matcher) foresee(u int32) {
	first, _ := m.meetings(u)
	m.schedule(u, uint32(first>>32))
}

func (f *flood) schedule(u int32, when uint32) {
	if when < f.queued[u] {
		f.queued[u] = when
		f.agenda.push(uint64(when)<<32 | uint64(u))
	}
}

// visit handles the arcs of a node that are tight now.
func (m *Matcher) visit(u int32) {
	for m.trees > 0 {
		first, second := m.meetings(u)
		if first>>32 == uint64(m.now) {
			m.cross(u, m.first[u]+int32(first))
			first = second
		}
		if first>>32 != uint64(m.now) {
			m.schedule(u, uint32(first>>32))
			return
		}
	}
}

// cross lets the region that grows at one end of a tight arc take the other end, or meet the region there.
func (m *Matcher) cross(u, at int32) {
	v, weight := m.arcs[at].to, m.arcs[at].weight
	if m.growth[m.cover[u].top].slope <= 0 {
		u, v = v, u
	}
	top, from := m.cover[u].top, &m.trails[u]
	l := link{from.source, v, from.flips ^ m.flips[at], from.length + weight}
	switch {
	case v == m.boundary:
		m.augment(l)
	case m.cover[v].top != 0:
		to := &m.trails[v]
		m.meet(link{l.from, to.source, l.flips ^ to.flips, l.length + to.length})
	default:
		r := &m.regions[top]
		m.cover[v], m.trails[v] = cover{top, -m.radius(top)}, trail{source: l.from, length: l.length, flips: l.flips, below: r.shell}
		r.shell, m.touched = v, append(m.touched, v)
		m.foresee(v)
	}
}

// steer changes how an outermost region grows.
func (m *Matcher) steer(id, slope int32) {
	faster := slope > m.growth[id].slope
	m.setSlope(id, slope)
	if faster {
		m.foreseeAll(id)
	} else if slope < 0 {
		m.scheduleShrinking(id)
	}
}

func (f *flood) setSlope(id, slope int32) { f.growth[id] = growth{f.radius(id) - slope*f.now, slope} }

func (m *Matcher) foreseeAll(id int32) {
	for u := m.regions[id].shell; u != none; u = m.trails[u].below {
		m.foresee(u)
	}
	for c := range m.children(id) {
		m.foreseeAll(c)
	}
}

// rehang puts all the nodes under a region under another top, whose radius is less by shift.
func (f *flood) rehang(id, top, shift int32) {
	for u := f.regions[id].shell; u != none; u = f.trails[u].below {
		f.cover[u] = cover{top, f.cover[u].offset + shift}
	}
	for c := range f.children(id) {
		f.rehang(c, top, shift)
	}
}

// retreat is the time at which a shrinking region leaves the last node that it reached, or has no radius left.
func (f *flood) retreat(id int32) int32 {
	if u := f.regions[id].shell; u != none {
		return f.growth[id].atZero + f.cover[u].offset
	}
	return f.growth[id].atZero
}

func (f *flood) scheduleShrinking(id int32) {
	f.agenda.push(uint64(f.retreat(id))<<32 | uint64(uint32(^id)))
}

func (m *Matcher) shrink(id int32) {
	r := &m.regions[id]
	switch u := r.shell; {
	case m.growth[id].slope >= 0 || m.retreat(id) != m.now:
	case u == none:
		m.open(id)
	case m.trails[u].source == u:
		// The regions on both sides of a bare event touch through it.
		m.closeCycle(link{r.mate.to, r.parent.to, r.mate.flips ^ r.parent.flips, r.mate.length + r.parent.length})
	default:
		r.shell, m.cover[u] = m.trails[u].below, cover{}
		m.foresee(u)
		m.scheduleShrinking(id)
	}
}
