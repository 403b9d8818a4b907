package layout

import (
	"cmp"
	"math"
	"slices"
)

// Pattern is what a circuit asks of a device.
type Pattern struct {
	links [][]link
	reads []float64
}

type link struct {
	to    int
	gates float64
}

// NewPattern returns a pattern of n qubits with no couplings.
func NewPattern(n int) *Pattern { return &Pattern{links: make([][]link, n), reads: make([]float64, n)} }

// Couple requires an edge between two qubits, and adds to the gates on it.
func (p *Pattern) Couple(a, b, gates int) {
	for _, pair := range [2][2]int{{a, b}, {b, a}} {
		links := p.links[pair[0]]
		if i := slices.IndexFunc(links, func(l link) bool { return l.to == pair[1] }); i >= 0 {
			links[i].gates += float64(gates)
		} else {
			p.links[pair[0]] = append(links, link{pair[1], float64(gates)})
		}
	}
}

// Measure adds a measurement of a qubit.
func (p *Pattern) Measure(q int) { p.reads[q]++ }

// Cost estimates the error of the pattern with its qubit i on place[i]. It is infinite if that does not fit.
func (g *Graph) Cost(p *Pattern, place []int) (cost float64) {
	for q, at := range place {
		if _, inside := slices.BinarySearch(g.qubits, at); !inside {
			return math.Inf(1)
		}
		cost += p.reads[q] * g.readCosts[at]
		for _, l := range p.links[q] {
			if l.to < q {
				if !g.Coupled(at, place[l.to]) {
					return math.Inf(1)
				}
				cost += g.linkCost(l, at, place[l.to])
			}
		}
	}
	return cost
}

func (g *Graph) linkCost(l link, a, b int) float64 {
	return l.gates * (g.edgeCost(a, b) + (g.waitCosts[a]+g.waitCosts[b])/2)
}

// Embed returns the cheapest place it finds for the pattern's qubits, such that
// every coupling is an edge; nil if it finds none. The hint, which need not fit,
// wins unless something is cheaper.
func (g *Graph) Embed(p *Pattern, hint []int) []int {
	n := len(p.links)
	if n > len(g.qubits) {
		return nil
	}
	e := &embedding{graph: g, pattern: p, order: p.searchOrder(), place: slices.Repeat([]int{-1}, n),
		taken: make([]bool, len(g.neighbours)), least: math.Inf(1)}
	e.offer(hint)
	if n > 8 && p.isChains() {
		// Backtracking is poor at long chains.
		for _, chain := range g.BestChains(n, 1) {
			place := make([]int, n)
			for i, q := range e.order {
				place[q] = chain[i]
			}
			e.offer(place)
		}
	}
	e.bound()
	e.steps = 30_000
	if e.best == nil {
		e.steps = 1_000_000
	}
	e.extend(0, 0)
	return e.best
}

func (p *Pattern) isChains() bool {
	return !slices.ContainsFunc(p.links, func(links []link) bool { return len(links) > 2 })
}

// searchOrder takes next the qubit with the most couplings to earlier ones. A
// new component begins at its busiest qubit or, if all are chains, at an end.
func (p *Pattern) searchOrder() []int {
	n, chains := len(p.links), p.isChains()
	order, earlier := make([]int, 0, n), make([]int, n)
	priority := func(q int) int {
		if chains && len(p.links[q]) == 1 {
			return 3
		}
		return len(p.links[q])
	}
	for range n {
		best := -1
		for q := range n {
			if earlier[q] >= 0 && (best < 0 || cmp.Or(earlier[q]-earlier[best], priority(q)-priority(best)) > 0) {
				best = q
			}
		}
		order, earlier[best] = append(order, best), -n-1
		for _, l := range p.links[best] {
			earlier[l.to]++
		}
	}
	return order
}

// embedding is a branch-and-bound search with a budget of steps.
type embedding struct {
	graph        *Graph
	pattern      *Pattern
	order, place []int
	taken        []bool
	// floor[i] is the least that order[i:] can cost.
	floor []float64
	steps int
	best  []int
	least float64
}

func (e *embedding) offer(place []int) {
	if len(place) != len(e.place) {
		return
	}
	if cost := e.graph.Cost(e.pattern, place); cost < e.least {
		e.best, e.least = slices.Clone(place), cost
	}
}

func (e *embedding) bound() {
	g, read, gate := e.graph, math.MaxFloat32, math.MaxFloat32
	for _, q := range g.qubits {
		read = min(read, g.readCosts[q])
		for _, other := range g.neighbours[q] {
			gate = min(gate, g.linkCost(link{gates: 1}, q, other))
		}
	}
	e.floor = make([]float64, len(e.order)+1)
	later := make([]bool, len(e.order))
	for i, q := range slices.Backward(e.order) {
		e.floor[i], later[q] = e.floor[i+1]+e.pattern.reads[q]*read, true
		for _, l := range e.pattern.links[q] {
			if !later[l.to] {
				e.floor[i] += l.gates * gate
			}
		}
	}
}

type candidate struct {
	at   int
	cost float64
}

func (e *embedding) extend(placed int, cost float64) {
	if placed == len(e.order) {
		if e.best == nil {
			e.steps = min(e.steps, 30_000)
		}
		e.best, e.least = slices.Clone(e.place), cost
		return
	}
	q := e.order[placed]
	for _, c := range e.candidates(q) {
		if e.steps--; e.steps < 0 || cost+c.cost+e.floor[placed+1] >= e.least {
			return
		}
		e.place[q], e.taken[c.at] = c.at, true
		e.extend(placed+1, cost+c.cost)
		e.place[q], e.taken[c.at] = -1, false
	}
}

// candidates lists where q can go beside the qubits already placed, cheapest first.
func (e *embedding) candidates(q int) (found []candidate) {
	g, links := e.graph, e.pattern.links[q]
	options := g.qubits
	if i := slices.IndexFunc(links, func(l link) bool { return e.place[l.to] >= 0 }); i >= 0 {
		options = g.neighbours[e.place[links[i].to]]
	}
	for _, at := range options {
		fits, cost := !e.taken[at] && len(g.neighbours[at]) >= len(links), e.pattern.reads[q]*g.readCosts[at]
		for _, l := range links {
			if other := e.place[l.to]; fits && other >= 0 {
				fits, cost = g.Coupled(at, other), cost+g.linkCost(l, at, other)
			}
		}
		if fits {
			found = append(found, candidate{at, cost})
		}
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(a.cost, b.cost) })
	return found
}
