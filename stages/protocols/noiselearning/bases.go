package noiselearning

import "slices"

// bases returns a letter, from 1 to 3, for each qubit in each basis, so that every coupler shows all nine products.
// Nine do if four colours suffice; further ones are added greedily.
func bases(qubits int, couplers []int) (all [][]int) {
	neighbours := make([][]int, qubits)
	missing := map[[4]int]bool{}
	for pair := range slices.Chunk(couplers, 2) {
		a, b := pair[0], pair[1]
		neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
		for product := range 9 {
			missing[[4]int{a, b, 1 + product/3, 1 + product%3}] = true
		}
	}
	add := func(basis []int) {
		for pair := range slices.Chunk(couplers, 2) {
			delete(missing, [4]int{pair[0], pair[1], basis[pair[0]], basis[pair[1]]})
		}
		all = append(all, basis)
	}
	colours := colour(neighbours)
	for product := range 9 {
		i, j, basis := product/3, product%3, make([]int, qubits)
		for q := range basis {
			basis[q] = 1 + [4]int{i, j, i + j, i + 2*j}[colours[q]%4]%3
		}
		add(basis)
	}
	for pair := range slices.Chunk(couplers, 2) {
		for product := range 9 {
			if missing[[4]int{pair[0], pair[1], 1 + product/3, 1 + product%3}] {
				basis := make([]int, qubits)
				basis[pair[0]], basis[pair[1]] = 1+product/3, 1+product%3
				add(completed(basis, neighbours, missing))
			}
		}
	}
	return all
}

// colour gives each qubit in turn the lowest colour that no earlier neighbour has.
func colour(neighbours [][]int) []int {
	colours := make([]int, len(neighbours))
	for q := range colours {
		for slices.ContainsFunc(neighbours[q], func(other int) bool { return other < q && colours[other] == colours[q] }) {
			colours[q]++
		}
	}
	return colours
}

// completed gives each qubit without a letter the one that shows most of the missing products.
func completed(basis []int, neighbours [][]int, missing map[[4]int]bool) []int {
	for q := range basis {
		if basis[q] != 0 {
			continue
		}
		gains := make([]int, 3)
		for i := range gains {
			for _, other := range neighbours[q] {
				if missing[[4]int{q, other, i + 1, basis[other]}] || missing[[4]int{other, q, basis[other], i + 1}] {
					gains[i]++
				}
			}
		}
		basis[q] = 1 + slices.Index(gains, slices.Max(gains))
	}
	return basis
}
