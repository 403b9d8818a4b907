package compiler

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/qplumb/qplumb/internal/compiler/layout"
	"github.com/qplumb/qplumb/internal/compiler/route"
)

// All asks Regions for every subset.
const All = -1

// MaxRegions is the most subsets that Regions returns.
const MaxRegions = 20_000

// Region is a connected set of a device's qubits.
type Region struct {
	// place is the qubit at each position of the shape.
	place []int
	kind
}

// kind is equal for regions with the same shape, and the same gates and directions on its edges.
type kind struct {
	shape    *shape
	couplers string
}

// Qubits lists the region's qubits in ascending order.
func (r Region) Qubits() []int { return slices.Sorted(slices.Values(r.place)) }

// shape is shared by isomorphic regions.
type shape struct {
	edges  layout.Shape
	graph  *layout.Graph
	router func() *route.Router
}

func (c *Compiler) region(edges layout.Shape, place []int) Region {
	s, _ := c.shapes.LoadOrStore(edges.Key(),
		&shape{edges, edges.Graph(), sync.OnceValue(func() *route.Router { return route.New(edges) })})
	var couplers []byte
	for from, neighbours := range edges {
		for _, to := range neighbours {
			gate, exists := c.target.Coupler(place[from], place[to])
			couplers = fmt.Append(couplers, gate, exists)
		}
	}
	return Region{place, kind{s.(*shape), string(couplers)}}
}

func fits(g *layout.Graph, p *layout.Pattern, place []int) bool {
	return !math.IsInf(g.Cost(p, place), 1)
}

// Regions returns the best count regions of a width, best first, or All of them.
// They depend on the device alone. If chain is set they are chains, unless there is none.
func (c *Compiler) Regions(width int, chain bool, count int) ([]Region, error) {
	type request struct {
		width, count int
		chain        bool
	}
	find, _ := c.regions.LoadOrStore(request{width, count, chain}, sync.OnceValues(func() ([]Region, error) {
		for _, g := range c.graphs() {
			if width <= g.Largest() {
				return c.findRegions(g, width, chain, count)
			}
		}
		return nil, c.CheckWidth(width)
	}))
	return find.(func() ([]Region, error))()
}

// CheckWidth says why there is no region of a width, if there is none.
func (c *Compiler) CheckWidth(width int) error {
	largest := layout.LargestWithin(c.device, c.allowed())
	switch {
	case width <= largest:
		return nil
	case c.given == nil && width > len(c.device.Qubits):
		return fmt.Errorf("%d qubits are needed, but %s has only %d", width, c.device.Name, len(c.device.Qubits))
	case c.given == nil:
		return fmt.Errorf("%d connected qubits are needed, but %s has at most %d", width, c.device.Name, largest)
	case width > len(c.given):
		return fmt.Errorf("%d qubits are needed, but `qubits` lists only %d", width, len(c.given))
	}
	return fmt.Errorf("%d connected qubits are needed, but at most %d of `qubits` are connected on %s", width, largest, c.device.Name)
}

func (c *Compiler) findRegions(g *layout.Graph, width int, chain bool, count int) (regions []Region, err error) {
	tooMany := fmt.Errorf("%s has too many connected subsets of %d qubits to try them all (the limit is %d); "+
		"set `subsets` to a number, or narrow `qubits`", c.device.Name, width, MaxRegions)
	if chain {
		var chains [][]int
		switch {
		case len(c.given) == width && isChain(g, c.given):
			chains = [][]int{c.given}
		case count == All:
			chains = g.BestChains(width, 2*MaxRegions)
		default:
			chains = g.BestChains(width, count)
		}
		if len(chains) > MaxRegions {
			return nil, tooMany
		}
		for _, qubits := range chains {
			regions = append(regions, c.region(layout.Line(width), qubits))
		}
		if regions != nil {
			return regions, nil
		}
	}
	var subsets [][]int
	if count == All {
		var complete bool
		if subsets, complete = g.Subsets(width, 10*MaxRegions); !complete || len(subsets) > MaxRegions {
			return nil, tooMany
		}
	} else {
		subsets = g.BestSubsets(width, count)
	}
	for _, qubits := range subsets {
		regions = append(regions, c.region(g.Canonical(qubits)))
	}
	return regions, nil
}

func isChain(g *layout.Graph, qubits []int) bool {
	for i := 1; i < len(qubits); i++ {
		if !g.Coupled(qubits[i-1], qubits[i]) {
			return false
		}
	}
	return true
}
