package chip

import (
	"slices"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/random"
)

// batches checks that each kind of batch covers the chip once and keeps its rule, and counts them.
func batches(t *testing.T, device *backends.Device) [3]int {
	t.Helper()
	c, err := (&Selection{Device: device}).chip()
	if err != nil {
		t.Fatal(err)
	}
	coupled := func(a, b int) bool { return !c.complete && (device.Edge(a, b) != nil || device.Edge(b, a) != nil) }
	apart := func(units [][]int, separated bool) {
		for i, unit := range units {
			for _, other := range slices.Concat(units[:i]...) {
				if slices.ContainsFunc(unit, func(q int) bool { return q == other || separated && coupled(q, other) }) {
					t.Fatalf("%v runs beside qubit %d", unit, other)
				}
			}
		}
	}
	for _, colour := range c.Colours() {
		apart(slices.Collect(slices.Chunk(colour, 1)), true)
	}
	if !slices.Equal(Sorted(slices.Concat(c.Colours()...)), c.Qubits) {
		t.Fatalf("the colours are %v", c.Colours())
	}
	for kind, sets := range [][][]Pair{c.Layers(c.Pairs), c.Separated(c.Pairs)} {
		for _, set := range sets {
			_, _, qubits := Ends(set)
			apart(slices.Collect(slices.Chunk(qubits, 2)), kind == 1)
		}
		if len(slices.Concat(sets...)) != len(c.Pairs) {
			t.Fatalf("%v does not cover %v", sets, c.Pairs)
		}
	}
	return [3]int{len(c.Colours()), len(c.Layers(c.Pairs)), len(c.Separated(c.Pairs))}
}

func TestBatchesOfThePresets(t *testing.T) {
	for name, most := range map[string][3]int{"falcon-27": {2, 3, 5}, "heron-156": {2, 3, 5}, "nighthawk-120": {2, 4, 11}, "ion-20": {1, 19, 19}} {
		if got := batches(t, devices.Must(devices.Preset(name))); got[0] != most[0] || got[1] != most[1] || got[2] > most[2] {
			t.Errorf("%s takes %v batches, want %v", name, got, most)
		}
	}
}

func TestBatchesOfAnyGraph(t *testing.T) {
	rng := random.Stream(1)
	for range 300 {
		n, density, bipartite := 2+rng.IntN(10), 1.3*rng.Float64(), rng.IntN(2) == 0
		device, degrees := &backends.Device{Qubits: make([]backends.Qubit, n)}, make([]int, n)
		for a := range n {
			for b := range a {
				if rng.Float64() < density && (!bipartite || (a+b)%2 == 1) {
					device.Edges = append(device.Edges, backends.Edge{From: a, To: b})
					degrees[a], degrees[b] = degrees[a]+1, degrees[b]+1
				}
			}
		}
		if got := batches(t, device); bipartite && (got[0] > 2 || got[1] != slices.Max(degrees)) {
			t.Fatalf("a bipartite graph of degree %d takes %v batches", slices.Max(degrees), got)
		}
	}
}
