package layout

import (
	"fmt"
	"slices"
)

// Shape is a graph on positions 0 to n−1: the sorted neighbours of each.
type Shape [][]int

// Line returns the shape of a chain of n qubits.
func Line(n int) Shape {
	shape := make(Shape, n)
	for i := 1; i < n; i++ {
		shape[i-1], shape[i] = append(shape[i-1], i), append(shape[i], i-1)
	}
	return shape
}

// Graph returns the shape as a device without noise.
func (s Shape) Graph() *Graph {
	n := len(s)
	g := &Graph{neighbours: s, readCosts: make([]float64, n), waitCosts: make([]float64, n)}
	for q := range s {
		g.qubits, g.edgeCosts = append(g.qubits, q), append(g.edgeCosts, make([]float64, len(s[q])))
	}
	g.slowness = g.edgeCosts
	return g
}

// Key is equal exactly for equal shapes.
func (s Shape) Key() string { return fmt.Sprint([][]int(s)) }

// Distances counts the edges between every two positions; −1 if there is no path.
func (s Shape) Distances() [][]int {
	n := len(s)
	all, queue := slices.Repeat([]int{-1}, n*n), make([]int, 0, n)
	distances := make([][]int, n)
	for start := range s {
		row := all[start*n : (start+1)*n]
		row[start], distances[start], queue = 0, row, append(queue[:0], start)
		for i := 0; i < len(queue); i++ {
			for _, next := range s[queue[i]] {
				if row[next] < 0 {
					row[next], queue = row[queue[i]]+1, append(queue, next)
				}
			}
		}
	}
	return distances
}

func (s Shape) meanDistance() float64 {
	sum := 0
	for _, row := range s.Distances() {
		for _, d := range row {
			sum += d
		}
	}
	return float64(sum) / float64(max(1, len(s)*(len(s)-1)))
}

// parallelGates is about how many gates can run at once: a greedy matching that serves the least connected first.
func (s Shape) parallelGates() (gates int) {
	busy := make([]bool, len(s))
	for degree := 1; degree < len(s); degree++ {
		for q, neighbours := range s {
			if len(neighbours) != degree || busy[q] {
				continue
			}
			if i := slices.IndexFunc(neighbours, func(other int) bool { return !busy[other] }); i >= 0 {
				busy[q], busy[neighbours[i]] = true, true
				gates++
			}
		}
	}
	return gates
}

// induced returns the shape with qubits[i] at position i.
func (g *Graph) induced(qubits []int) Shape {
	shape := make(Shape, len(qubits))
	for i, a := range qubits {
		for j, b := range qubits {
			if g.Coupled(a, b) {
				shape[i] = append(shape[i], j)
			}
		}
	}
	return shape
}

// Canonical returns the shape of a subset, and the qubit at each of its
// positions. Isomorphic subsets get equal shapes, so a circuit routed for one
// runs on all. The search is bounded: at worst, a class of large and highly
// regular graphs is split in two.
func (g *Graph) Canonical(qubits []int) (shape Shape, order []int) {
	qubits = slices.Sorted(slices.Values(qubits))
	plain, leaves := g.induced(qubits), 0
	var search func(colours []int)
	search = func(colours []int) {
		colours = plain.refine(colours)
		tied := smallestTie(colours)
		if tied == nil {
			leaves++
			candidate := make([]int, len(qubits))
			for i, colour := range colours {
				candidate[colour] = qubits[i]
			}
			if s := g.induced(candidate); shape == nil || slices.CompareFunc(s, shape, slices.Compare) < 0 {
				shape, order = s, candidate
			}
		}
		for _, chosen := range tied {
			if leaves < 64 {
				split := slices.Clone(colours)
				split[chosen] = -1
				search(split)
			}
		}
	}
	search(make([]int, len(qubits)))
	return shape, order
}

// refine splits colours by their neighbours' colours until nothing changes, and numbers them from 0.
func (s Shape) refine(colours []int) []int {
	for count := 0; ; {
		signatures := make([][]int, len(s))
		for i, neighbours := range s {
			signatures[i] = append(make([]int, 0, 1+len(neighbours)), colours[i])
			for _, j := range neighbours {
				signatures[i] = append(signatures[i], colours[j])
			}
			slices.Sort(signatures[i][1:])
		}
		distinct := slices.CompactFunc(slices.SortedFunc(slices.Values(signatures), slices.Compare), slices.Equal)
		colours = make([]int, len(s))
		for i, signature := range signatures {
			colours[i], _ = slices.BinarySearchFunc(distinct, signature, slices.Compare)
		}
		if len(distinct) == count {
			return colours
		}
		count = len(distinct)
	}
}

// smallestTie lists the positions that share the lowest shared colour; nil if all differ.
func smallestTie(colours []int) []int {
	members := make([][]int, len(colours))
	for i, colour := range colours {
		members[colour] = append(members[colour], i)
	}
	for _, tied := range members {
		if len(tied) > 1 {
			return tied
		}
	}
	return nil
}
