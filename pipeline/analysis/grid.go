package analysis

import (
	"math"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/figure"
)

// Grid lays out a volumetric figure: a box for each width and depth, all equal however unevenly those are spaced. The zero value is empty.
type Grid struct{ widths, depths []int }

// Add makes room for a cell. Add all of them before drawing any.
func (g *Grid) Add(width, depth int) {
	insert := func(values []int, value int) []int {
		if i, found := slices.BinarySearch(values, value); !found {
			return slices.Insert(values, i, value)
		}
		return values
	}
	g.widths, g.depths = insert(g.widths, width), insert(g.depths, depth)
}

// Box returns the place of a cell.
func (g *Grid) Box(width, depth int) figure.Box {
	x, y := float64(slices.Index(g.depths, depth)), float64(slices.Index(g.widths, width))
	return figure.Box{X0: x - 0.5, X1: x + 0.5, Y0: y - 0.5, Y1: y + 0.5}
}

// Panel returns the grid's axes with the marks.
func (g *Grid) Panel(title string, marks ...figure.Mark) figure.Panel {
	axis := func(title string, values []int) figure.Axis {
		axis := figure.Axis{Label: title, Min: -0.5, Max: float64(len(values)) - 0.5}
		for _, value := range values {
			axis.Categories = append(axis.Categories, strconv.Itoa(value))
		}
		return axis
	}
	return figure.Panel{Title: title, X: axis("Depth (layers)", g.depths), Y: axis("Width (qubits)", g.widths), Marks: marks}
}

// Outline draws every edge that a cell inside shares with one outside. The keys are a width and a depth.
func (g *Grid) Outline(inside map[[2]int]bool) (line figure.Line) {
	for y, width := range g.widths {
		for x, depth := range g.depths {
			here, exists := inside[[2]int{width, depth}]
			edge := func(neighbour [2]int, x0, y0 float64) {
				if other, both := inside[neighbour]; exists && both && other != here {
					box := g.Box(width, depth)
					line.X, line.Y = append(line.X, box.X1-x0, box.X1, math.NaN()), append(line.Y, box.Y1-y0, box.Y1, math.NaN())
				}
			}
			if x+1 < len(g.depths) {
				edge([2]int{width, g.depths[x+1]}, 0, 1)
			}
			if y+1 < len(g.widths) {
				edge([2]int{g.widths[y+1], depth}, 1, 0)
			}
		}
	}
	return line
}
