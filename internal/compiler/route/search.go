package route

import (
	"math"
	"slices"
)

// Scores are in sixteenths of a native gate, so that they are whole numbers on every
// machine. The weights were fitted on quantum-volume circuits of 4 to 7 qubits,
// where a beam twenty times as wide saves under 1% more.
const (
	unit = 16
	// readyWeight prices a swap that a ready gate needs, and laterWeight one that a later gate seems to.
	readyWeight, laterWeight = 28, 12
	// readyCredit keeps a state from looking worse only because more of its gates are ready.
	readyCredit = 12
	// margin is how far behind the best a state may fall.
	margin    = 88
	beamWidth = 48
)

// search is one pass over a circuit.
type search struct {
	*Router
	gates []Gate
	wires [][]stop
	// trail holds every move that was ever in the beam.
	trail []link

	candidates []candidate
	arena      []int32
	known      map[uint64]int32
	bestScore  int32

	views, scratch []view
	ready          []int32
	starts         [2][]int32
}

type link struct {
	move
	previous int32
}

// candidate is a state with its history. Its state is at offset in the arena.
type candidate struct {
	link
	offset, cost, score int32
}

func (r *Router) search(gates []Gate, start []int) *Plan {
	n := len(r.shape)
	s := &search{Router: r, gates: gates, wires: wiresOf(gates, n), known: map[uint64]int32{},
		views: make([]view, n), scratch: make([]view, n)}
	first := state(slices.Concat(slices.Repeat([]int32{none}, 2*n), make([]int32, n)))
	for q, p := range start {
		first.position()[q], first.occupant()[p] = int32(p), int32(q)
	}
	width := max(2, min(beamWidth, 100_000/(n*len(gates)+1)))
	beam, states := []candidate{{link: link{previous: none}}}, slices.Clone([]int32(first))
	var order []int64
	for range gates {
		s.candidates, s.arena, s.bestScore = s.candidates[:0], s.arena[:0], math.MaxInt32-margin
		clear(s.known)
		for _, c := range beam {
			s.expand(states[c.offset:int(c.offset)+3*n], c)
		}
		order = order[:0]
		for i, c := range s.candidates {
			if c.score <= s.bestScore+margin {
				order = append(order, int64(c.score)<<32|int64(i))
			}
		}
		slices.Sort(order)
		beam = beam[:0]
		for _, entry := range order[:min(width, len(order))] {
			c := s.candidates[uint32(entry)]
			s.trail = append(s.trail, c.link)
			c.previous = int32(len(s.trail) - 1)
			beam = append(beam, c)
		}
		states, s.arena = s.arena, states
	}
	return s.replay(first, beam[0])
}

// expand offers every way to run one more gate.
func (s *search) expand(st state, parent candidate) {
	s.look(st, s.views)
	for _, gate := range s.readyGates(st) {
		g := &s.gates[gate]
		s.starts[0], s.starts[1] = s.startsOf(s.starts[0][:0], st, g.A, g.B), s.startsOf(s.starts[1][:0], st, g.B, g.A)
		farthest := s.farthestStart(st, g)
		for _, p := range s.starts[0] {
			for _, q := range s.starts[1] {
				if p == q || s.distance[p][q] > farthest {
					continue
				}
				swaps := int32(s.distance[p][q] - 1)
				cost := parent.cost + SwapCost*swaps + s.startCost(st, g.A, p) + s.startCost(st, g.B, q)
				for way := range int32(len(s.hops)) {
					// On a long path, only a few meeting points are tried.
					for hops := int32(0); hops <= swaps && (way == 0 || swaps > 0); hops += 1 + swaps/6 {
						s.offer(st, link{move{gate, [2]int32{p, q}, hops, way}, parent.previous}, cost)
					}
				}
			}
		}
	}
}

// readyGates lists the gates that may run now; in a wide circuit, only the nearest few.
func (s *search) readyGates(st state) []int32 {
	s.ready = s.ready[:0]
	for q, v := range s.views {
		if v.next != none && s.gates[v.next].A == q && s.views[s.gates[v.next].B].next == v.next && reached(st.progress(), s.gates[v.next].Needs) {
			s.ready = append(s.ready, v.next)
		}
	}
	if len(s.views) <= smallWidth {
		return s.ready
	}
	apart := func(gate int32) int {
		return s.distance[st.position()[s.gates[gate].A]][st.position()[s.gates[gate].B]]
	}
	slices.SortFunc(s.ready, func(a, b int32) int { return (apart(a)-apart(b))*len(s.gates) + int(a-b) })
	if apart(s.ready[0]) == 1 {
		return s.ready[:1]
	}
	return s.ready[:min(3, len(s.ready))]
}

func reached(progress, needs []int32) bool {
	for q, need := range needs {
		if progress[q] < need {
			return false
		}
	}
	return true
}

// startsOf lists where qubit q can set out from to meet its partner.
func (s *search) startsOf(starts []int32, st state, q, partner int) []int32 {
	at := st.position()[q]
	if at == none {
		for p, occupant := range st.occupant() {
			if occupant == none {
				starts = append(starts, int32(p))
			}
		}
		return starts
	}
	if other := s.views[q].other; other != at && other != st.position()[partner] {
		return append(starts, at, other)
	}
	return append(starts, at)
}

// farthestStart bounds how far apart a gate's qubits set out: two new ones gain nothing from a detour.
func (s *search) farthestStart(st state, g *Gate) int {
	nearest := len(s.shape)
	if st.position()[g.A] == none && st.position()[g.B] == none {
		for i, p := range s.starts[0] {
			for _, q := range s.starts[0][:i] {
				nearest = min(nearest, s.distance[p][q])
			}
		}
	}
	return nearest
}

func (s *search) startCost(st state, q int, from int32) int32 {
	if from == st.position()[q] {
		return 0
	}
	return s.views[q].mirrorCost
}

// offer adds the result of a move to the candidates, unless it is hopeless or already there as cheaply.
func (s *search) offer(parent state, l link, cost int32) {
	offset := len(s.arena)
	s.arena = append(s.arena, parent...)
	st := state(s.arena[offset:])
	s.apply(st, l.move, nil)
	hash := s.look(st, s.scratch)
	c := candidate{l, int32(offset), cost, cost*unit + s.outlook(st, s.scratch)}
	if c.score > s.bestScore+margin {
		s.arena = s.arena[:offset]
		return
	}
	s.bestScore = min(s.bestScore, c.score)
	if i, seen := s.known[hash]; !seen {
		s.known[hash], s.candidates = int32(len(s.candidates)), append(s.candidates, c)
	} else if cost < s.candidates[i].cost {
		s.candidates[i] = c
	} else {
		s.arena = s.arena[:offset]
	}
}

// outlook guesses what the next gate on each qubit will cost.
func (s *search) outlook(st state, views []view) (score int32) {
	position := st.position()
	for q, v := range views {
		if v.next == none {
			continue
		}
		g := &s.gates[v.next]
		partner := g.A + g.B - q
		w := views[partner]
		ready := w.next == v.next
		if ready && partner < q || position[q] == none || position[partner] == none {
			continue
		}
		here, there := s.distance[position[q]], s.distance[v.other]
		cost := min(SwapCost*here[position[partner]], SwapCost*there[position[partner]]+int(v.mirrorCost))
		if ready {
			cost = min(cost, SwapCost*here[w.other]+int(w.mirrorCost), SwapCost*there[w.other]+int(v.mirrorCost+w.mirrorCost))
			score += readyWeight*int32(max(0, cost-SwapCost))/SwapCost - readyCredit
		} else {
			score += laterWeight * int32(max(0, cost-SwapCost)) / SwapCost
		}
	}
	return score
}

// replay turns the winner's moves into a plan.
func (s *search) replay(st state, winner candidate) *Plan {
	n := len(s.shape)
	moves := make([]move, len(s.gates))
	for i, at := len(moves)-1, winner.previous; i >= 0; i, at = i-1, s.trail[at].previous {
		moves[i] = s.trail[at].move
	}
	plan := &Plan{Start: make([]int, n), Steps: make([]Step, len(moves)), Cost: int(winner.cost), end: make([]int, n)}
	// origin[p] is where the content of position p began.
	origin, lastStep := make([]int, n), make([]int, n)
	for p := range origin {
		origin[p], plan.Start[p] = p, int(st.position()[p])
	}
	for i, m := range moves {
		step := &plan.Steps[i]
		step.Gate = int(m.gate)
		for side, q := range [2]int{s.gates[m.gate].A, s.gates[m.gate].B} {
			if at := st.position()[q]; at == none {
				plan.Start[q] = origin[m.from[side]]
			} else if at != m.from[side] {
				plan.Steps[lastStep[q]].Mirrored = true
			}
			lastStep[q] = i
		}
		s.apply(st, m, func(p, q int32) {
			origin[p], origin[q] = origin[q], origin[p]
			step.Swaps = append(step.Swaps, [2]int{int(p), int(q)})
		})
	}
	for q, at := range st.position() {
		if plan.end[q] = int(at); at == none {
			p := slices.Index(st.occupant(), none)
			st.occupant()[p], plan.Start[q], plan.end[q] = int32(q), origin[p], p
		}
	}
	return plan
}
