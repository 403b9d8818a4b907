package mps

import (
	"slices"

	"github.com/qplumb/qplumb/internal/noisy"
)

// sites gives each qubit its place on the chain: its own number, or its place in a breadth-first
// walk if that needs fewer swaps. The walk straightens a path, however a chip numbers its qubits.
func sites(p *noisy.Program) []int {
	neighbours := make([][]int, p.Qubits)
	for i := range p.Ops {
		if a, b := int(p.Ops[i].A), int(p.Ops[i].B); p.Ops[i].IsPair() && !slices.Contains(neighbours[a], b) {
			neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
		}
	}
	visits, round := make([]int, p.Qubits), 0
	walk := func(from int) []int {
		round++
		order := []int{from}
		visits[from] = round
		for i := 0; i < len(order); i++ {
			for _, q := range neighbours[order[i]] {
				if visits[q] != round {
					visits[q], order = round, append(order, q)
				}
			}
		}
		return order
	}
	own, walked, placed := make([]int, p.Qubits), make([]int, p.Qubits), 0
	for q := range own {
		if own[q] = q; visits[q] == 0 {
			// The last qubit that one walk reaches is an end to start the next from.
			reached := walk(q)
			for _, r := range walk(reached[len(reached)-1]) {
				walked[r], placed = placed, placed+1
			}
		}
	}
	if distance(p, walked) < distance(p, own) {
		return walked
	}
	return own
}

func distance(p *noisy.Program, site []int) (total int) {
	for i := range p.Ops {
		if op := &p.Ops[i]; op.IsPair() {
			total += max(site[op.A]-site[op.B], site[op.B]-site[op.A])
		}
	}
	return total
}
