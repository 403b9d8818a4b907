package mirror

import (
	"cmp"
	"slices"

	"github.com/qplumb/qplumb/internal/matching"
)

// board is where puzzles are set: a number of qubits, and the bits of two boundaries.
type board struct {
	qubits int
	sides  [2][]int
}

// isClosed says whether the pairs cover the board.
func (b board) isClosed(pairs []couple) bool { return 2*len(pairs) == b.qubits }

// board finds the two sides furthest apart, in the largest connected part. It goes by the couplers alone:
// a qubit's place on a drawing is no part of a device's identity, and so must not shape a circuit.
//
// On a rectangle, how much nearer a qubit is to one end of a diagonal than to the other measures x + y,
// and for the other diagonal x − y. Their sum and difference are the two axes, whose extremes are the sides.
func (c *chip) board() board {
	if g, isGrid := c.asGrid(); isGrid {
		return g.board()
	}
	links := c.links()
	part := slices.MaxFunc(links.parts(), func(a, b []int) int { return cmp.Compare(len(a), len(b)) })
	far := make([][]int, len(links))
	for _, q := range part {
		far[q] = links.distances(q)
	}
	lean := func(diagonal couple, q int) int { return far[diagonal[0]][q] - far[diagonal[1]][q] }
	var axes []func(q int) int
	for _, first := range bestCouples(part, func(a, b int) int { return far[a][b] }) {
		for _, second := range bestCouples(part, func(a, b int) int { // across the first
			along := lean(first, a) - lean(first, b)
			return (2*far[a][b]-max(along, -along))*len(part) + far[a][b]
		}) {
			axes = append(axes, func(q int) int { return lean(first, q) + lean(second, q) }, func(q int) int { return lean(first, q) - lean(second, q) })
		}
	}
	// A coupler spans up to this much of an axis.
	const step = 4
	// Sides take in a second row if no open puzzle can end on the first.
	for _, depth := range [...]int{step, 2 * step} {
		var boards []board
		for _, axis := range axes {
			if sides := extremes(part, depth, axis); sides[0] != nil {
				boards = append(boards, board{len(links), sides})
			}
		}
		slices.SortStableFunc(boards, func(a, b board) int { return cmp.Compare(b.gap(far), a.gap(far)) })
		if at := slices.IndexFunc(boards, func(b board) bool { return !c.sidesTouch(b) && c.canOpen(b) }); at >= 0 {
			return boards[at]
		}
	}
	return c.narrowBoard(part, far)
}

// narrowBoard has a single qubit on each side: the two furthest apart that an open puzzle can leave out.
func (c *chip) narrowBoard(part []int, far [][]int) board {
	n, best := len(c.qubits), couple{part[0], part[0]}
	for _, first := range part {
		if slices.Max(far[first]) <= far[best[0]][best[1]] {
			continue
		}
		// One fake node takes this qubit, and the other the furthest that leaves the rest a pairing.
		edges := append(c.plainEdges(), matching.Edge{A: first, B: n, Weight: 1})
		for _, q := range part {
			edges = append(edges, matching.Edge{A: q, B: n + 1, Weight: 1 + int64(far[first][q])})
		}
		if mates := matching.Largest(n+2, edges); len(pairsOf(mates, n+2)) == n/2+1 && far[first][mates[n+1]] > far[best[0]][best[1]] {
			best = couple{first, mates[n+1]}
		}
	}
	return board{n, [2][]int{{best[0]}, {best[1]}}}
}

// bestCouples returns the first few couples of qubits that share the highest score.
func bestCouples(qubits []int, score func(a, b int) int) (best []couple) {
	const most = 6
	highest := -1
	for i, a := range qubits {
		for _, b := range qubits[i+1:] {
			if own := score(a, b); own > highest {
				best, highest = []couple{{a, b}}, own
			} else if own == highest && len(best) < most {
				best = append(best, couple{a, b})
			}
		}
	}
	return best
}

// extremes returns the qubits that lie less than depth from each end of an axis; none if the two would overlap.
func extremes(qubits []int, depth int, axis func(q int) int) (sides [2][]int) {
	low, high := axis(qubits[0]), axis(qubits[0])
	for _, q := range qubits {
		low, high = min(low, axis(q)), max(high, axis(q))
	}
	for _, q := range qubits {
		switch isLow, isHigh := axis(q) < low+depth, axis(q) > high-depth; {
		case isLow && isHigh:
			return [2][]int{}
		case isLow:
			sides[0] = append(sides[0], q)
		case isHigh:
			sides[1] = append(sides[1], q)
		}
	}
	return sides
}

// sidesTouch says that a coupler joins the boundaries. An open puzzle that leaves out its two ends looks closed.
func (c *chip) sidesTouch(b board) bool {
	return slices.ContainsFunc(c.couplers, func(ends couple) bool {
		joins := func(from, to int) bool { return slices.Contains(b.sides[0], from) && slices.Contains(b.sides[1], to) }
		return joins(ends[0], ends[1]) || joins(ends[1], ends[0])
	})
}

// gap is the fewest couplers from one side to the other.
func (b board) gap(far [][]int) int {
	least := b.qubits
	for _, from := range b.sides[0] {
		for _, to := range b.sides[1] {
			least = min(least, far[from][to])
		}
	}
	return least
}
