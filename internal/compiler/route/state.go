package route

// none marks a qubit that has no position yet, a position with no qubit, or no gate.
const none = -1

// state is a circuit routed part of the way. Its three lists share one slice, to be copied at once.
type state []int32

// position gives each qubit's position.
func (s state) position() []int32 { return s[:len(s)/3] }

// occupant gives each position's qubit.
func (s state) occupant() []int32 { return s[len(s)/3 : 2*len(s)/3] }

// progress counts the gates that have run on each qubit.
func (s state) progress() []int32 { return s[2*len(s)/3:] }

// move is one way to run a gate.
type move struct {
	gate int32
	// from is where each of the gate's qubits sets out. If that is not where it
	// was, it is the qubit's first position, or its previous gate becomes mirrored.
	from [2]int32
	// hops is how far the first qubit travels; the second goes the rest of the way.
	hops, way int32
}

// apply makes the move, calling swapped (if not nil) for each swap.
func (s *search) apply(st state, m move, swapped func(p, q int32)) {
	position, occupant := st.position(), st.occupant()
	exchange := func(p, q int32) {
		a, b := occupant[p], occupant[q]
		occupant[p], occupant[q] = b, a
		if a != none {
			position[a] = q
		}
		if b != none {
			position[b] = p
		}
	}
	g := &s.gates[m.gate]
	for i, q := range [2]int{g.A, g.B} {
		if position[q] == none {
			position[q], occupant[m.from[i]] = m.from[i], int32(q)
		} else if position[q] != m.from[i] {
			exchange(position[q], m.from[i])
		}
		st.progress()[q]++
	}
	for i := range int32(s.distance[m.from[0]][m.from[1]] - 1) {
		p, goal := position[g.A], position[g.B]
		if i >= m.hops {
			p, goal = goal, p
		}
		next := s.hops[m.way][p][goal]
		if exchange(p, next); swapped != nil {
			swapped(p, next)
		}
	}
}

// view is what follows from a state for one qubit.
type view struct {
	next int32 // its next gate
	// other is the position that mirroring its last gate would give it, or else its own.
	other, mirrorCost int32
}

// look fills views, and returns a hash that is equal for states that differ only by free mirrors.
func (s *search) look(st state, views []view) (hash uint64) {
	position, progress := st.position(), st.progress()
	for q := range views {
		at := &s.wires[q][progress[q]]
		views[q] = view{next: at.next, other: position[q]}
		place := position[q]
		if at.twin != none && progress[at.twin] == at.twinProgress {
			views[q].other, views[q].mirrorCost = position[at.twin], at.mirrorCost
			if at.mirrorCost == 0 && (place < views[q].other) != (int32(q) < at.twin) {
				place = views[q].other
			}
		}
		if at.next == none && views[q].other == position[q] && place != none {
			place = -2 // finished qubits are all alike
		}
		hash = (hash ^ (uint64(uint16(place)) | uint64(progress[q])<<16)) * 0x9e3779b97f4a7c15
		hash ^= hash >> 29
	}
	return hash
}

// stop is a point on a qubit's wire, between two gates.
type stop struct {
	next int32
	// twin shared the previous gate, if that may be mirrored: it still can be while the twin's progress is twinProgress.
	twin, twinProgress, mirrorCost int32
}

func wiresOf(gates []Gate, n int) [][]stop {
	wires := make([][]stop, n)
	for q := range wires {
		wires[q] = append(make([]stop, 0, 2*len(gates)/n+2), stop{next: none, twin: none})
	}
	for i, g := range gates {
		after := [2]int32{int32(len(wires[g.A])), int32(len(wires[g.B]))}
		for side, pair := range [2][2]int{{g.A, g.B}, {g.B, g.A}} {
			wire := wires[pair[0]]
			wire[len(wire)-1].next = int32(i)
			s := stop{next: none, twin: none}
			if g.MirrorCost < SwapCost {
				s.twin, s.twinProgress, s.mirrorCost = int32(pair[1]), after[1-side], int32(g.MirrorCost)
			}
			wires[pair[0]] = append(wire, s)
		}
	}
	return wires
}
