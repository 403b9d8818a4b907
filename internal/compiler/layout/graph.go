// Package layout chooses qubits on a device: connected subsets and their shapes, chains, and places where a
// circuit's couplings fit. Every choice depends only on its arguments, with ties going to the lowest qubits. It
// may import circuit and backends.
package layout

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

// Graph is the usable part of a device, without directions. A cost is minus the
// logarithm of a fidelity, so costs add. It is safe for concurrent use.
type Graph struct {
	qubits     []int
	neighbours [][]int
	// edgeCosts[q][i] is for one gate between q and neighbours[q][i], and
	// slowness[q][i] is its duration as a multiple of the device's median.
	edgeCosts, slowness [][]float64
	// readCosts are for one measurement, and waitCosts for waiting out a two-qubit gate of median duration.
	readCosts, waitCosts []float64
}

// New returns the device's calibrated qubits and the live edges between them.
func New(device *backends.Device) *Graph {
	var qubits []int
	for q := range device.Qubits {
		if !device.Qubits[q].Uncalibrated {
			qubits = append(qubits, q)
		}
	}
	return Within(device, qubits, false)
}

// Within returns the graph on the given qubits, calibrated or not, and with or without its dead edges.
func Within(device *backends.Device, qubits []int, dead bool) *Graph {
	n := len(device.Qubits)
	g := &Graph{qubits: slices.Sorted(slices.Values(qubits)), neighbours: make([][]int, n),
		edgeCosts: make([][]float64, n), slowness: make([][]float64, n), readCosts: make([]float64, n), waitCosts: make([]float64, n)}
	inside := make([]bool, n)
	for _, q := range qubits {
		inside[q] = true
	}
	median := medianTime(device)
	for i := range device.Edges {
		if e := &device.Edges[i]; inside[e.From] && inside[e.To] && (dead || !e.Dead()) {
			cost, slowness := gateCost(device, e), rounded(e.Time/median)
			g.link(e.From, e.To, cost, slowness)
			g.link(e.To, e.From, cost, slowness)
		}
	}
	for _, q := range qubits {
		qubit := &device.Qubits[q]
		g.readCosts[q] = costOf((qubit.ZeroToOne + qubit.OneToZero) / 2)
		g.waitCosts[q] = decay(qubit, median)
	}
	return g
}

// medianTime is the median duration of the two-qubit gates that take time; 1 ns if none does.
func medianTime(device *backends.Device) float64 {
	var times []float64
	for _, e := range device.Edges {
		if e.Time > 0 {
			times = append(times, e.Time)
		}
	}
	if times == nil {
		return 1
	}
	slices.Sort(times)
	return times[len(times)/2]
}

// link averages two directions, since a circuit may use either.
func (g *Graph) link(a, b int, cost, slowness float64) {
	if i, found := slices.BinarySearch(g.neighbours[a], b); found {
		g.edgeCosts[a][i], g.slowness[a][i] = (g.edgeCosts[a][i]+cost)/2, (g.slowness[a][i]+slowness)/2
	} else {
		g.neighbours[a] = slices.Insert(g.neighbours[a], i, b)
		g.edgeCosts[a] = slices.Insert(g.edgeCosts[a], i, cost)
		g.slowness[a] = slices.Insert(g.slowness[a], i, slowness)
	}
}

// gateCost is for a two-qubit gate and the one-qubit gates that usually come with it.
func gateCost(device *backends.Device, e *backends.Edge) float64 {
	a, b := &device.Qubits[e.From], &device.Qubits[e.To]
	cost := max(costOf(e.Error), decay(a, e.Time)+decay(b, e.Time)) + 1.5*(costOf(a.GateError)+costOf(b.GateError))
	for _, noise := range device.Noise {
		if noise.Qubits != nil && !slices.Contains(noise.Qubits, e.From) && !slices.Contains(noise.Qubits, e.To) {
			continue
		}
		if noise.Gates != nil && e.Gate != circuit.Unitary && !slices.ContainsFunc(noise.Gates, func(g circuit.Gate) bool {
			return g == e.Gate || slices.Contains(device.Basis, g)
		}) {
			continue
		}
		switch noise.Kind {
		case backends.Depolarizing:
			cost += costOf(0.75 * noise.Strength)
		case backends.Pauli:
			cost += costOf(noise.X + noise.Y + noise.Z)
		case backends.Overrotation:
			cost += noise.Strength * noise.Strength / 5
		}
	}
	return cost
}

// costOf stays finite, and is rounded so that sums are exact and ties do not depend on their order.
func costOf(infidelity float64) float64 { return rounded(-math.Log1p(-min(infidelity, 0.999))) }

func rounded(cost float64) float64 { return math.Round(cost*(1<<30)) / (1 << 30) }

// decay is the average infidelity of a short wait.
func decay(q *backends.Qubit, time float64) (infidelity float64) {
	if q.T1 > 0 {
		infidelity += time / (6 * q.T1)
	}
	if q.T2 > 0 {
		infidelity += time / (3 * q.T2)
	}
	return costOf(infidelity)
}

// Qubits lists the graph's qubits in order. The caller must not change the list.
func (g *Graph) Qubits() []int { return g.qubits }

// Neighbours lists the qubits coupled to q, in order. The caller must not change the list.
func (g *Graph) Neighbours(q int) []int { return g.neighbours[q] }

// Coupled says whether the graph has an edge between two qubits.
func (g *Graph) Coupled(a, b int) bool {
	_, found := slices.BinarySearch(g.neighbours[a], b)
	return found
}

func (g *Graph) edgeCost(a, b int) float64 {
	if i, found := slices.BinarySearch(g.neighbours[a], b); found {
		return g.edgeCosts[a][i]
	}
	return math.Inf(1)
}

// Largest is the size of the largest connected set of qubits.
func (g *Graph) Largest() int { return slices.Max(append(g.componentSizes(), 0)) }

// LargestWithin is Within(device, qubits, true).Largest(), without the cost of building the graph.
func LargestWithin(device *backends.Device, qubits []int) (largest int) {
	parent, size := make([]int, len(device.Qubits)), make([]int, len(device.Qubits))
	for _, q := range qubits {
		parent[q], size[q], largest = q, 1, 1
	}
	root := func(q int) int {
		for ; parent[q] != q; q = parent[q] {
			parent[q] = parent[parent[q]]
		}
		return q
	}
	for _, e := range device.Edges {
		if size[e.From] == 0 || size[e.To] == 0 {
			continue
		}
		if a, b := root(e.From), root(e.To); a != b {
			parent[b], size[a] = a, size[a]+size[b]
			largest = max(largest, size[a])
		}
	}
	return largest
}

// componentSizes gives, for each qubit, how many it can reach.
func (g *Graph) componentSizes() []int {
	sizes := make([]int, len(g.neighbours))
	for _, start := range g.qubits {
		if sizes[start] > 0 {
			continue
		}
		members := []int{start}
		sizes[start] = 1
		for i := 0; i < len(members); i++ {
			for _, next := range g.neighbours[members[i]] {
				if sizes[next] == 0 {
					sizes[next], members = 1, append(members, next)
				}
			}
		}
		for _, q := range members {
			sizes[q] = len(members)
		}
	}
	return sizes
}

// token is a qubit's share of the hash of a set.
func token(q int) uint64 {
	x := uint64(q+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
