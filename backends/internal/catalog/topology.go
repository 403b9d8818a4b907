// Package catalog builds devices from presets, topologies, calibrations and saved files, and declares the
// `device` block. It may import backends, circuit and pipeline.
package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

// MaxComplete is the most qubits of a complete graph.
const MaxComplete = 512

// graph is a set of couplers without direction, with a place on the map for each qubit.
type graph struct {
	places [][2]float64
	pairs  [][2]int
}

// Topology returns a noiseless device: line-N, ring-N, grid-RxC, complete-N or
// a preset's graph. The basis, if any, includes the entangling gate.
func Topology(name string, basis ...circuit.Gate) (*backends.Device, error) {
	g, err := namedGraph(name)
	if err != nil {
		return nil, err
	}
	return g.device(name, basis)
}

// FromEdges returns a noiseless device whose couplers work in both directions.
func FromEdges(pairs [][2]int, basis ...circuit.Gate) (*backends.Device, error) {
	if len(pairs) == 0 {
		return nil, errors.New("the list of edges is empty")
	}
	var g graph
	qubits := 0
	for _, pair := range pairs {
		low, high := min(pair[0], pair[1]), max(pair[0], pair[1])
		switch {
		case low < 0 || high >= circuit.MaxQubits:
			return nil, fmt.Errorf("the edge [%d, %d] is out of range: qubits are numbered from 0 to at most %d", pair[0], pair[1], circuit.MaxQubits-1)
		case low == high:
			return nil, fmt.Errorf("the edge [%d, %d] joins a qubit to itself", low, high)
		}
		g.pairs, qubits = append(g.pairs, [2]int{low, high}), max(qubits, high+1)
	}
	g.places = make([][2]float64, qubits)
	return g.device(fmt.Sprintf("graph-%d", qubits), basis)
}

// Must returns the device of a call that cannot fail, such as Must(Preset("falcon-27")).
func Must(device *backends.Device, err error) *backends.Device {
	if err != nil {
		panic("devices: " + err.Error())
	}
	return device
}

func (g graph) device(name string, basis []circuit.Gate) (*backends.Device, error) {
	single, entangler, err := splitBasis(basis)
	if err != nil {
		return nil, err
	}
	d := &backends.Device{Name: name, Basis: single, Qubits: make([]backends.Qubit, len(g.places))}
	for q, place := range g.places {
		d.Qubits[q].X, d.Qubits[q].Y = place[0], place[1]
	}
	for _, pair := range g.pairs {
		d.Edges = append(d.Edges,
			backends.Edge{From: pair[0], To: pair[1], Gate: entangler},
			backends.Edge{From: pair[1], To: pair[0], Gate: entangler})
	}
	sortEdges(d.Edges)
	d.Edges = slices.Compact(d.Edges)
	return d, nil
}

func sortEdges(edges []backends.Edge) {
	slices.SortStableFunc(edges, func(a, b backends.Edge) int { return cmp.Or(a.From-b.From, a.To-b.To) })
}

var shapeSyntax = regexp.MustCompile(`^(?:(line|ring|complete)-(\d{1,9})|grid-(\d{1,9})x(\d{1,9}))$`)

func namedGraph(name string) (graph, error) {
	if preset, ok := presets[name]; ok {
		return preset.graph(), nil
	}
	match := shapeSyntax.FindStringSubmatch(name)
	if match == nil {
		return graph{}, fmt.Errorf("there is no topology %q: use line-N, ring-N, grid-RxC, complete-N, a list of edges such as [[0, 1], [1, 2]], or the name of a preset (%s)",
			name, strings.Join(PresetNames(), ", "))
	}
	rows, _ := strconv.Atoi(cmp.Or(match[3], "1"))
	columns, _ := strconv.Atoi(match[2] + match[4])
	limit := circuit.MaxQubits
	if match[1] == "complete" {
		limit = MaxComplete
	}
	if qubits := int64(rows) * int64(columns); qubits < 1 || qubits > int64(limit) {
		return graph{}, fmt.Errorf("%s has %d qubits, but must have from 1 to %d", name, qubits, limit)
	}
	switch match[1] {
	case "ring":
		return circle(columns, func(a, b int) bool { return b == a+1 || a == 0 && b == columns-1 }), nil
	case "complete":
		return complete(columns), nil
	}
	return grid(rows, columns), nil
}

func complete(qubits int) graph { return circle(qubits, func(int, int) bool { return true }) }

// circle sets the qubits one unit apart on a circle, and joins the pairs a < b that are wanted.
func circle(qubits int, joined func(a, b int) bool) graph {
	var g graph
	radius := 0.5 / math.Sin(math.Pi/float64(max(qubits, 2)))
	for a := range qubits {
		sin, cos := math.Sincos(2 * math.Pi * float64(a) / float64(qubits))
		g.places = append(g.places, [2]float64{radius * (1 + sin), radius * (1 - cos)})
		for b := a + 1; b < qubits; b++ {
			if joined(a, b) {
				g.pairs = append(g.pairs, [2]int{a, b})
			}
		}
	}
	return g
}

// grid numbers its qubits row by row.
func grid(rows, columns int) graph {
	return picture(slices.Repeat([]string{strings.Repeat("o", columns)}, rows)...)
}

// picture numbers the letters o in reading order, and joins those that are next to each other.
func picture(rows ...string) graph {
	var g graph
	number := map[[2]int]int{}
	for y, row := range rows {
		for x, letter := range row {
			if letter != 'o' {
				continue
			}
			q := len(g.places)
			number[[2]int{x, y}] = q
			g.places = append(g.places, [2]float64{float64(x), float64(y)})
			for _, place := range [][2]int{{x - 1, y}, {x, y - 1}} {
				if neighbour, ok := number[place]; ok {
					g.pairs = append(g.pairs, [2]int{neighbour, q})
				}
			}
		}
	}
	return g
}

// transposed mirrors the map in its diagonal.
func (g graph) transposed() graph {
	for q, place := range g.places {
		g.places[q] = [2]float64{place[1], place[0]}
	}
	return g
}
