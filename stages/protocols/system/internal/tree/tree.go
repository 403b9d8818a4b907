// Package tree chooses connected qubits by their calibration, and a tree of couplers that spans them. It may import chip.
package tree

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// Tree spans some qubits.
type Tree struct {
	Root int
	// Qubits are in rising order.
	Qubits []int
	// Branches go from parent to child, in an order in which they can run.
	Branches [][2]int
}

// Grower finds trees on one chip. A cost is minus the logarithm of a fidelity.
type Grower struct {
	chip  *chip.Chip
	links [][]link
	cost  []float64
	// reach is the size of each qubit's connected part.
	reach []int
}

type link struct {
	to   int
	cost float64
}

func costOf(err float64) float64 { return -math.Log1p(-min(err, 0.999)) }

// NewGrower keeps to the chip's qubits and its working couplers.
func NewGrower(c *chip.Chip) *Grower {
	n := len(c.Device.Qubits)
	g := &Grower{chip: c, links: make([][]link, n), cost: make([]float64, n), reach: make([]int, n)}
	for _, pair := range c.Pairs {
		a, b, cost := pair[0], pair[1], costOf(c.Device.Edge(pair[0], pair[1]).Error)
		g.links[a], g.links[b] = append(g.links[a], link{b, cost}), append(g.links[b], link{a, cost})
	}
	for _, q := range c.Qubits {
		qubit := c.Device.Qubits[q]
		g.cost[q] = costOf(qubit.GateError) + costOf((qubit.ZeroToOne+qubit.OneToZero)/2)
		if g.reach[q] == 0 {
			part := g.grow(q, n, g.cost).qubits
			for _, member := range part {
				g.reach[member] = len(part)
			}
		}
	}
	return g
}

// Largest is the most qubits that are connected, to the root if it is given.
func (g *Grower) Largest(root *int) int {
	if root != nil {
		return g.reach[*root]
	}
	return slices.Max(g.reach)
}

// mostStarts bounds the search on a very large chip.
const mostStarts = 200

// Best returns a tree of few errors. Its qubits are the cheapest set that grows greedily from any one, and its branches
// the minimum spanning tree of their couplers, with the longest first. Unless a root is given, it is the tree's centre.
// Where all pairs are coupled, every qubit that has been reached reaches another in each round.
func (g *Grower) Best(width int, root *int) (Tree, error) {
	if largest := g.Largest(root); width > largest {
		return Tree{}, fmt.Errorf("%d connected qubits are needed, but working couplers connect at most %d of those that may be used on %s", width, largest, g.chip.Device.Name)
	}
	starts := slices.DeleteFunc(slices.Clone(g.chip.Qubits), func(q int) bool { return g.reach[q] < width || root != nil && q != *root })
	best := growth{cost: math.Inf(1)}
	for i := 0; i < len(starts); i += 1 + len(starts)/mostStarts {
		if next := g.grow(starts[i], width, g.cost); before(next.cost, next.depths, best.cost, best.depths) {
			best = next
		}
	}
	t := Tree{Root: best.qubits[0], Qubits: chip.Sorted(best.qubits)}
	if t.Branches = g.doubling(best.qubits); t.Branches != nil {
		return t, nil
	}
	chosen := slices.Repeat([]float64{math.Inf(1)}, len(g.cost))
	for _, q := range best.qubits {
		chosen[q] = 0
	}
	spanning := neighboursIn(g.grow(t.Root, width, chosen).branches)
	if root == nil {
		t.Root = spanning.centre(t.Root)
	}
	t.Branches = spanning.schedule(t.Root)
	return t, nil
}

// before puts the cheaper first and, of two that cost the same, the shallower.
func before(cost float64, depth int, otherCost float64, otherDepth int) bool {
	const rounding = 1e-12
	return cost < otherCost-rounding || cost <= otherCost+rounding && depth < otherDepth
}

// growth has its qubits in the order in which they joined. Depths is the sum of their distances from the first.
type growth struct {
	qubits   []int
	branches [][2]int
	cost     float64
	depths   int
}

// grow is Prim's algorithm with a further cost for each qubit. It stops at the width, or where the couplers end.
func (g *Grower) grow(start, width int, qubitCost []float64) (t growth) {
	type offer struct {
		from, depth int
		cost        float64
		joined      bool
	}
	offers, frontier := map[int]*offer{start: {from: -1, cost: qubitCost[start]}}, []int{start}
	for len(t.qubits) < width && len(frontier) > 0 {
		pick, taken := 0, offers[frontier[0]]
		for i, q := range frontier {
			if o := offers[q]; before(o.cost, o.depth, taken.cost, taken.depth) {
				pick, taken = i, o
			}
		}
		q := frontier[pick]
		frontier, taken.joined = slices.Delete(frontier, pick, pick+1), true
		if t.qubits, t.cost, t.depths = append(t.qubits, q), t.cost+taken.cost, t.depths+taken.depth; taken.from >= 0 {
			t.branches = append(t.branches, [2]int{taken.from, q})
		}
		for _, l := range g.links[q] {
			next := offer{from: q, depth: taken.depth + 1, cost: l.cost + qubitCost[l.to]}
			if old := offers[l.to]; old == nil {
				offers[l.to], frontier = new(offer), append(frontier, l.to)
			} else if old.joined || !before(next.cost, next.depth, old.cost, old.depth) {
				continue
			}
			*offers[l.to] = next
		}
	}
	return t
}

// doubling joins qubit k to qubit k + 2ᵐ in round m. It is nil unless the chip is complete and those couplers work.
func (g *Grower) doubling(qubits []int) (branches [][2]int) {
	for reached := 1; g.chip.Complete() && reached < len(qubits); reached *= 2 {
		for k, child := range qubits[reached:min(2*reached, len(qubits))] {
			if !slices.ContainsFunc(g.links[qubits[k]], func(l link) bool { return l.to == child }) {
				return nil
			}
			branches = append(branches, [2]int{qubits[k], child})
		}
	}
	return branches
}

// neighbours is a tree without a root.
type neighbours map[int][]int

func neighboursIn(branches [][2]int) neighbours {
	n := neighbours{}
	for _, b := range branches {
		n[b[0]], n[b[1]] = append(n[b[0]], b[1]), append(n[b[1]], b[0])
	}
	return n
}

// longest returns the longest path that ends at q without passing its parent.
func (n neighbours) longest(q, parent int) (path []int) {
	for _, child := range n[q] {
		if child != parent {
			if other := n.longest(child, q); len(other) > len(path) {
				path = other
			}
		}
	}
	return append(path, q)
}

func (n neighbours) centre(member int) int {
	diameter := n.longest(n.longest(member, -1)[0], -1)
	return diameter[len(diameter)/2]
}

// schedule lists the branches round by round. Each qubit serves first the child whose own branches take the most rounds.
func (n neighbours) schedule(root int) (branches [][2]int) {
	children, rounds := map[int][]int{}, map[int]int{}
	var order func(q, parent int)
	order = func(q, parent int) {
		children[q] = slices.DeleteFunc(slices.Clone(n[q]), func(other int) bool { return other == parent })
		for _, child := range children[q] {
			order(child, q)
		}
		slices.SortStableFunc(children[q], func(a, b int) int { return cmp.Compare(rounds[b], rounds[a]) })
		for i, child := range children[q] {
			rounds[q] = max(rounds[q], i+1+rounds[child])
		}
	}
	order(root, -1)
	for reached := []int{root}; len(reached) < len(n); {
		for _, q := range reached { // only those reached before this round
			if waiting := children[q]; len(waiting) > 0 {
				branches, reached, children[q] = append(branches, [2]int{q, waiting[0]}), append(reached, waiting[0]), waiting[1:]
			}
		}
	}
	return branches
}
