package peaked

import (
	"math"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/figure"
)

// grid lays cells out as equal boxes, however unevenly their widths and depths are spaced.
type grid struct{ widths, layers []int }

func (g *grid) add(c cell) {
	insert := func(values []int, value int) []int {
		if i, found := slices.BinarySearch(values, value); !found {
			return slices.Insert(values, i, value)
		}
		return values
	}
	g.widths, g.layers = insert(g.widths, c.width), insert(g.layers, c.layers)
}

func (g *grid) box(c cell) figure.Box {
	x, y := float64(slices.Index(g.layers, c.layers)), float64(slices.Index(g.widths, c.width))
	return figure.Box{X0: x - 0.5, X1: x + 0.5, Y0: y - 0.5, Y1: y + 0.5}
}

func (g *grid) panel(title string, marks ...figure.Mark) figure.Panel {
	return figure.Panel{Title: title, X: categories("Depth (layers)", g.layers), Y: categories("Width (qubits)", g.widths), Marks: marks}
}

func categories(label string, values []int) figure.Axis {
	axis := figure.Axis{Label: label, Min: -0.5, Max: float64(len(values)) - 0.5}
	for _, value := range values {
		axis.Categories = append(axis.Categories, strconv.Itoa(value))
	}
	return axis
}

// outline draws every edge that a cell inside shares with one outside.
func (g *grid) outline(inside map[cell]bool) (line figure.Line) {
	for y, width := range g.widths {
		for x, layers := range g.layers {
			here := cell{width, layers}
			edge := func(neighbour cell, x0, y0 float64) {
				if other, exists := inside[neighbour]; exists && other != inside[here] {
					box := g.box(here)
					line.X, line.Y = append(line.X, box.X1-x0, box.X1, math.NaN()), append(line.Y, box.Y1-y0, box.Y1, math.NaN())
				}
			}
			if _, exists := inside[here]; !exists {
				continue
			}
			if x+1 < len(g.layers) {
				edge(cell{width, g.layers[x+1]}, 0, 1)
			}
			if y+1 < len(g.widths) {
				edge(cell{g.widths[y+1], layers}, 1, 0)
			}
		}
	}
	return line
}
