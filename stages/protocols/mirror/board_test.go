package mirror

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/backends/devices"
)

func chipOf(qubits int, couplers []couple) *chip {
	c := &chip{couplers: couplers}
	for q := range qubits {
		c.qubits = append(c.qubits, q)
	}
	for i := range couplers {
		couplers[i] = couplers[i].sorted()
	}
	slices.SortFunc(couplers, compareCouples)
	c.arrows = couplers
	return c
}

func TestARectanglesSidesAreFoundHoweverItIsNumbered(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, g := range []grid{{2, 5}, {3, 4}, {6, 4}, {5, 8}} {
		name, couplers := rng.Perm(g.size()), g.couplers()
		for i, c := range couplers {
			couplers[i] = couple{name[c[0]], name[c[1]]}
		}
		got := chipOf(g.size(), couplers).board().sides
		for _, side := range g.board().sides {
			for i, q := range side {
				side[i] = name[q]
			}
			if slices.Sort(side); !slices.Equal(side, got[0]) && !slices.Equal(side, got[1]) {
				t.Errorf("%v: the side %v is not among %v", g, side, got)
			}
		}
	}
}

func TestEveryPlanarMapWithAPairingHasPuzzlesThatTheBotSolves(t *testing.T) {
	rng, tried := rand.New(rand.NewPCG(3, 4)), 0
	for range 300 {
		// A triangular lattice with holes, which may fall apart.
		g, kept := grid{2 + rng.IntN(4), 2 + rng.IntN(4)}, 0.4+0.6*rng.Float64()
		couplers := g.couplers()
		for q := range g.size() - g.columns {
			if (q+1)%g.columns != 0 {
				couplers = append(couplers, couple{q, q + g.columns + 1})
			}
		}
		c := chipOf(g.size(), slices.DeleteFunc(couplers, func(couple) bool { return rng.Float64() > kept }))
		if c.tooDense() {
			t.Fatalf("%v is planar", c.couplers)
		} else if !c.canPair() {
			continue
		}
		tried++
		b := c.board()
		for _, weight := range []float64{0, 100} {
			pairs := c.drawPuzzle(rng, b, weight, false)
			information := make([]float64, len(c.couplers))
			for i, coupler := range c.couplers {
				information[i] = indicator(slices.Contains(pairs, coupler))
			}
			if !c.canOpen(b) || weight > 0 && !b.isClosed(pairs) || !c.sidesTouch(b) && !slices.Equal(solve(b, c.couplers, information, true), pairs) {
				t.Fatalf("%v with the sides %v: the puzzle %v", c.couplers, b.sides, pairs)
			}
		}
	}
	if tried < 100 {
		t.Errorf("only %d maps had a pairing", tried)
	}
}

func TestMapsThatEulersFormulaRulesOut(t *testing.T) {
	utilities := []couple{{0, 3}, {0, 4}, {0, 5}, {1, 3}, {1, 4}, {1, 5}, {2, 3}, {2, 4}, {2, 5}}
	if !chipOf(6, slices.Clone(utilities)).tooDense() || chipOf(6, utilities[1:]).tooDense() {
		t.Error("K3,3 is not planar, but is without one edge")
	}
}

func TestTheQubitsAdvisedCanBePairedAndHangTogether(t *testing.T) {
	// Each of these is bipartite, so twice its smaller class is the most.
	for topology, want := range map[string]int{"garnet-20": 18, "heron-156": 128, "grid-5x5": 24} {
		device := must(devices.Topology(topology))
		c := newChip(device, newChip(device, nil, false).pairable(), false)
		if len(c.qubits) != want || !c.canPair() || len(c.links().parts()) != 1 || !c.canOpen(c.board()) {
			t.Errorf("%s: got %d qubits in %d parts, want %d in one", topology, len(c.qubits), len(c.links().parts()), want)
		}
	}
}
