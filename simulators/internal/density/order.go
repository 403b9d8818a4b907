package density

import (
	"math/bits"
	"slices"
)

// orderQubits is the width from which the order of blocks matters more than finding it.
const orderQubits = 6

// order sorts blocks so that qubits join the state as late, and retire as early, as
// they can: a block costs a quarter for each qubit still to join, and half for each one retired.
func order(blocks []block, qubits int) {
	cones := make([]uint32, len(blocks))
	var reach [MaxQubits]uint32
	widen := func(i int) {
		b := &blocks[i]
		cones[i] = reach[b.a] | reach[b.b] | 1<<b.a | 1<<b.b
		reach[b.a], reach[b.b] = cones[i], cones[i]
	}
	// Neither rank ever falls along a qubit, so sorting by them keeps every dependency.
	for i := range blocks {
		widen(i)
	}
	peel(cones, qubits, func(i, round int) { blocks[i].rank = (qubits - round) * (qubits + 1) })
	clear(reach[:])
	for i := range slices.Backward(blocks) {
		widen(i)
	}
	peel(cones, qubits, func(i, round int) { blocks[i].rank += round })
	slices.SortStableFunc(blocks, func(x, y block) int { return x.rank - y.rank })
}

// peel takes, round after round, the qubit that is in the fewest cones, and visits and empties those.
func peel(cones []uint32, qubits int, visit func(i, round int)) {
	var counts [MaxQubits]int
	count := func(cone uint32, change int) {
		for ; cone != 0; cone &= cone - 1 {
			counts[bits.TrailingZeros32(cone)] += change
		}
	}
	for _, cone := range cones {
		count(cone, 1)
	}
	for round := range qubits {
		rarest := 0
		for q, n := range counts[:qubits] {
			if n > 0 && (counts[rarest] == 0 || n < counts[rarest]) {
				rarest = q
			}
		}
		for i, cone := range cones {
			if cone>>rarest&1 == 1 {
				visit(i, round)
				count(cone, -1)
				cones[i] = 0
			}
		}
	}
}
