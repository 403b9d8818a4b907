package chip

import (
	"slices"

	"github.com/qplumb/qplumb/backends"
)

// Pair is a working coupler, in the direction in which its gate is run.
type Pair = [2]int

// Graph is the part of a device that is to be measured.
type Graph struct {
	// Qubits and Pairs are in rising order.
	Qubits []int
	Pairs  []Pair
	// neighbours counts dead couplers too, since ZZ acts across them. It is empty on a complete graph.
	neighbours map[int][]int
	complete   bool
}

// leastComplete is the size from which a complete graph is taken for an ion trap, and not for a small chip.
const leastComplete = 4

func newGraph(device *backends.Device, qubits []int) *Graph {
	g := &Graph{Qubits: qubits, neighbours: map[int][]int{}}
	couplers := 0
	for i := range device.Edges {
		edge := &device.Edges[i]
		back := device.Edge(edge.To, edge.From)
		if back != nil && preferred(back, edge) {
			continue
		}
		couplers++
		g.neighbours[edge.From], g.neighbours[edge.To] = append(g.neighbours[edge.From], edge.To), append(g.neighbours[edge.To], edge.From)
		if !edge.Dead() && g.has(edge.From) && g.has(edge.To) {
			g.Pairs = append(g.Pairs, Pair{edge.From, edge.To})
		}
	}
	slices.SortFunc(g.Pairs, func(a, b Pair) int { return slices.Compare(Sorted(a[:]), Sorted(b[:])) })
	if n := len(device.Qubits); n >= leastComplete && couplers == n*(n-1)/2 {
		g.complete = true
		clear(g.neighbours)
	}
	return g
}

// preferred picks a coupler's natural direction: the other one usually adds pulses to it.
func preferred(a, b *backends.Edge) bool {
	switch {
	case a.Dead() != b.Dead():
		return b.Dead()
	case a.Time != b.Time:
		return a.Time < b.Time
	}
	return a.From < b.From
}

// Sorted returns a copy of the qubits in rising order.
func Sorted(qubits []int) []int { return slices.Sorted(slices.Values(qubits)) }

func (g *Graph) has(q int) bool {
	_, found := slices.BinarySearch(g.Qubits, q)
	return found
}

// Complete says that every qubit is coupled to every other, so that none counts as a neighbour.
func (g *Graph) Complete() bool { return g.complete }

// Colours splits the qubits into sets without neighbours. Going breadth first, it needs two on a bipartite graph.
func (g *Graph) Colours() (colours [][]int) {
	colourOf, queued := map[int]int{}, map[int]bool{}
	for _, root := range g.Qubits {
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			q, colour := queue[0], 1
			if colourOf[q] > 0 {
				continue
			}
			for slices.ContainsFunc(g.neighbours[q], func(n int) bool { return colourOf[n] == colour }) {
				colour++
			}
			if colourOf[q] = colour; colour > len(colours) {
				colours = append(colours, nil)
			}
			colours[colour-1] = append(colours[colour-1], q)
			for _, n := range Sorted(g.neighbours[q]) {
				if g.has(n) && !queued[n] {
					queue, queued[n] = append(queue, n), true
				}
			}
		}
	}
	for _, colour := range colours {
		slices.Sort(colour)
	}
	return colours
}

// Layers splits pairs into sets in which no qubit stands twice. A bipartite graph needs as many as its largest degree.
func (g *Graph) Layers(pairs []Pair) [][]Pair {
	if g.complete {
		return g.roundRobin(pairs)
	}
	colours := matchings{}
	for _, pair := range pairs {
		colours.add(pair[0], pair[1])
	}
	return split(pairs, func(pair Pair) int {
		return slices.IndexFunc(colours, func(partner map[int]int) bool {
			other, found := partner[pair[0]]
			return found && other == pair[1]
		})
	})
}

// roundRobin is the circle method of tournaments, in which the last of an even number of players stays in place.
func (g *Graph) roundRobin(pairs []Pair) [][]Pair {
	rounds := (len(g.Qubits) - 1) | 1
	return split(pairs, func(pair Pair) int {
		low, _ := slices.BinarySearch(g.Qubits, min(pair[0], pair[1]))
		high, _ := slices.BinarySearch(g.Qubits, max(pair[0], pair[1]))
		if high == rounds {
			high = low
		}
		return (low + high) % rounds
	})
}

// Separated splits pairs into sets in which no coupler joins two of them.
func (g *Graph) Separated(pairs []Pair) [][]Pair {
	if g.complete {
		return g.roundRobin(pairs)
	}
	var blocked []map[int]bool
	return split(pairs, func(pair Pair) int {
		set := slices.IndexFunc(blocked, func(near map[int]bool) bool { return !near[pair[0]] && !near[pair[1]] })
		if set < 0 {
			set, blocked = len(blocked), append(blocked, map[int]bool{})
		}
		for _, q := range slices.Concat(g.neighbours[pair[0]], g.neighbours[pair[1]]) {
			blocked[set][q] = true
		}
		return set
	})
}

func split(pairs []Pair, setOf func(Pair) int) (sets [][]Pair) {
	for _, pair := range pairs {
		set := setOf(pair)
		for len(sets) <= set {
			sets = append(sets, nil)
		}
		sets[set] = append(sets[set], pair)
	}
	return slices.DeleteFunc(sets, func(set []Pair) bool { return len(set) == 0 })
}

// matchings gives, for each colour, the partner of each qubit that has a coupler of that colour.
type matchings []map[int]int

func (m *matchings) free(qubits ...int) int {
	for colour := 0; ; colour++ {
		if colour == len(*m) {
			*m = append(*m, map[int]int{})
		}
		if !slices.ContainsFunc(qubits, func(q int) bool { _, taken := (*m)[colour][q]; return taken }) {
			return colour
		}
	}
}

// add gives a coupler a colour that is free at a, and frees it at b by exchanging two colours along their path from there.
func (m *matchings) add(a, b int) {
	colours := [2]int{m.free(a), m.free(b)}
	path := []int{b}
	for {
		next, found := (*m)[colours[(len(path)-1)%2]][path[len(path)-1]]
		if !found {
			break
		}
		path = append(path, next)
	}
	if path[len(path)-1] == a { // an odd cycle
		m.join(m.free(a, b), a, b)
		return
	}
	for _, q := range path {
		delete((*m)[colours[0]], q)
		delete((*m)[colours[1]], q)
	}
	for i := 1; i < len(path); i++ {
		m.join(colours[i%2], path[i-1], path[i])
	}
	m.join(colours[0], a, b)
}

func (m *matchings) join(colour, a, b int) { (*m)[colour][a], (*m)[colour][b] = b, a }
