package mirror

import (
	"cmp"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/schemas"
)

// couple is two qubits, by their classical bits: a control and a target, or the ends of a coupler.
type couple [2]int

func (c couple) sorted() couple { return couple{min(c[0], c[1]), max(c[0], c[1])} }

func compareCouples(a, b couple) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }

func flatten(couples []couple) []int {
	flat := make([]int, 0, 2*len(couples))
	for _, c := range couples {
		flat = append(flat, c[0], c[1])
	}
	return flat
}

// chip is the part of a device that a benchmark uses. Its qubits are numbered by their classical bits.
type chip struct {
	// qubits gives each one's number on the device, in ascending order.
	qubits []int
	// arrows are the directions in which a CX can be placed, and couplers the same without direction. Both are sorted.
	arrows, couplers []couple
	// deadCouplers counts the couplers that have a dead direction, avoided or not.
	deadCouplers int
}

// newChip takes the given qubits of a device, which must exist, or all of them if there are none.
func newChip(device *backends.Device, qubits []int, avoidDead bool) *chip {
	c := &chip{qubits: slices.Sorted(slices.Values(qubits))}
	for q := 0; len(qubits) == 0 && q < len(device.Qubits); q++ {
		c.qubits = append(c.qubits, q)
	}
	dead := map[couple]bool{}
	for _, edge := range device.Edges {
		from, hasFrom := slices.BinarySearch(c.qubits, edge.From)
		to, hasTo := slices.BinarySearch(c.qubits, edge.To)
		if !hasFrom || !hasTo {
			continue
		}
		arrow := couple{from, to}
		if edge.Dead() {
			dead[arrow.sorted()] = true
		}
		if !avoidDead || !edge.Dead() {
			c.arrows, c.couplers = append(c.arrows, arrow), append(c.couplers, arrow.sorted())
		}
	}
	slices.SortFunc(c.arrows, compareCouples)
	slices.SortFunc(c.couplers, compareCouples)
	c.couplers, c.deadCouplers = slices.Compact(c.couplers), len(dead)
	return c
}

// chipIdentity tells chips apart, in the IDs of their circuits. A real device's
// qubits and couplers come and go with its calibration, so only those asked for count.
func chipIdentity(device *backends.Device, qubits []int) string {
	if device.Provider != "" {
		return schemas.NewID(device.Provider, device.Name, slices.Sorted(slices.Values(qubits)))
	}
	c := newChip(device, qubits, false)
	return schemas.NewID(c.qubits, flatten(c.arrows))
}

// orient makes either end of a coupler the control, if the coupler leaves the choice.
func (c *chip) orient(coupler couple, reverse bool) couple {
	if reverse {
		coupler = couple{coupler[1], coupler[0]}
	}
	if _, works := slices.BinarySearchFunc(c.arrows, coupler, compareCouples); works {
		return coupler
	}
	return couple{coupler[1], coupler[0]}
}

// grid is a rectangular lattice, whose qubit in row r and column c is r·columns + c.
type grid struct{ rows, columns int }

// asGrid returns the grid of at least 2×2 that has exactly the chip's couplers.
func (c *chip) asGrid() (grid, bool) {
	n := len(c.qubits)
	for columns := 2; 2*columns <= n; columns++ {
		if g := (grid{n / columns, columns}); n%columns == 0 && slices.Equal(g.couplers(), c.couplers) {
			return g, true
		}
	}
	return grid{}, false
}

func (g grid) size() int { return g.rows * g.columns }

func (g grid) couplers() (couplers []couple) {
	for q := range g.size() {
		if (q+1)%g.columns != 0 {
			couplers = append(couplers, couple{q, q + 1})
		}
		if q+g.columns < g.size() {
			couplers = append(couplers, couple{q, q + g.columns})
		}
	}
	return couplers
}

// board has the two shorter sides as its boundaries: the first and last row of a square.
func (g grid) board() board {
	var sides [2][]int
	for i := range min(g.rows, g.columns) {
		first, last := i, g.size()-g.columns+i
		if g.columns > g.rows {
			first, last = i*g.columns, (i+1)*g.columns-1
		}
		sides[0], sides[1] = append(sides[0], first), append(sides[1], last)
	}
	return board{g.size(), sides}
}
