// Package codes describes memory experiments on repetition and surface codes: their qubits, circuits and detectors.
// It may import circuit, schemas, simulators and the packages beside it.
package codes

import "slices"

// The codes and the bases, as labels have them.
const (
	Repetition = "repetition"
	Surface    = "surface"
	X          = "X"
	Z          = "Z"
)

// Site is the place of a qubit in a code, in Stim's coordinates.
type Site struct{ X, Y int }

// Layout is a code of one distance, to be kept in one basis. It names qubits by their index in Sites.
type Layout struct {
	Sites  []Site
	Data   []int
	Checks []Check
	// Layers are the CXs of a round, as control and target.
	Layers [][][2]int
	// Turned are the qubits that have an H on each side of the layers.
	Turned []int
	// Logical are the data qubits whose parity is kept.
	Logical []int
}

// Check is a qubit that measures the parity of some data qubits in a basis.
type Check struct {
	Qubit int
	Basis string
	Data  []int
}

// Size is the number of qubits of a code.
func Size(code string, distance int) int {
	if code == Repetition {
		return 2*distance - 1
	}
	return 2*distance*distance - 1
}

// NewLayout returns a code of an odd distance. The sites are the same in both bases.
func NewLayout(code string, distance int, basis string) *Layout {
	if code == Repetition {
		return chain(distance, basis)
	}
	return square(distance, basis)
}

func chain(distance int, basis string) *Layout {
	l := &Layout{Layers: make([][][2]int, 2), Logical: []int{2*distance - 2}}
	for q := range Size(Repetition, distance) {
		if l.Sites = append(l.Sites, Site{q, 0}); q%2 == 0 {
			l.Data = append(l.Data, q)
			continue
		}
		l.Checks = append(l.Checks, Check{q, basis, []int{q - 1, q + 1}})
		l.Layers[0], l.Layers[1] = append(l.Layers[0], [2]int{q - 1, q}), append(l.Layers[1], [2]int{q + 1, q})
	}
	if basis == X {
		l.Turned = l.Data
	}
	return l
}

// turns gives the order in which a check meets its neighbours. A fault halfway then spreads across the logical operator, not along it.
var turns = map[string][4]Site{X: {{1, 1}, {-1, 1}, {1, -1}, {-1, -1}}, Z: {{1, 1}, {1, -1}, {-1, 1}, {-1, -1}}}

func square(distance int, basis string) *Layout {
	l, data := &Layout{Layers: make([][][2]int, 4)}, map[Site]int{}
	for y := range 2*distance + 1 {
		for x := y % 2; x <= 2*distance; x += 2 {
			q, isX := len(l.Sites), (x+y)/2%2 == 1
			switch {
			case y%2 == 1:
				l.Data, data[Site{x, y}] = append(l.Data, q), q
				if basis == Z && y == 1 || basis == X && x == 1 {
					l.Logical = append(l.Logical, q)
				}
			case isX && x%(2*distance) != 0:
				l.Checks, l.Turned = append(l.Checks, Check{Qubit: q, Basis: X}), append(l.Turned, q)
			case !isX && y%(2*distance) != 0:
				l.Checks = append(l.Checks, Check{Qubit: q, Basis: Z})
			default:
				continue
			}
			l.Sites = append(l.Sites, Site{x, y})
		}
	}
	for i := range l.Checks {
		check := &l.Checks[i]
		for layer, step := range turns[check.Basis] {
			if q, inside := data[Site{l.Sites[check.Qubit].X + step.X, l.Sites[check.Qubit].Y + step.Y}]; inside {
				gate := [2]int{check.Qubit, q}
				if check.Data = append(check.Data, q); check.Basis == Z {
					slices.Reverse(gate[:])
				}
				l.Layers[layer] = append(l.Layers[layer], gate)
			}
		}
	}
	return l
}
