package layout

import (
	"maps"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/shareddata"
)

// The sizes were counted independently, as paths, Y shapes and H shapes.
func TestFalconClasses(t *testing.T) {
	g := New(devices.Must(devices.Topology("falcon-27")))
	for n, want := range map[int][]int{4: {8, 40}, 5: {18, 50}, 6: {12, 32, 52}, 7: {2, 7, 24, 44, 66}} {
		subsets, _ := g.Subsets(n, 1000)
		members := map[string]int{}
		for _, qubits := range subsets {
			shape, order := g.Canonical(qubits)
			members[shape.Key()]++
			if shape.Key() != g.induced(order).Key() || !slices.Equal(slices.Sorted(slices.Values(order)), qubits) {
				t.Fatalf("%v does not have the shape %v", order, shape)
			}
		}
		if got := slices.Sorted(maps.Values(members)); !slices.Equal(got, want) {
			t.Errorf("width %d: classes of %v, want %v", n, got, want)
		}
	}
}

// planted returns a device on which only the given qubits are good.
func planted(topology string, good []int) *backends.Device {
	device := devices.Must(devices.Topology(topology)).Clone()
	for i, e := range device.Edges {
		if device.Edges[i].Error = 0.02; slices.Contains(good, e.From) && slices.Contains(good, e.To) {
			device.Edges[i].Error = 0.001
		}
	}
	return device
}

func TestBestQubitsAreFoundOnALargeDevice(t *testing.T) {
	good := []int{61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74}
	g := New(planted("heron-156", good))
	line := NewPattern(len(good))
	for i := 1; i < len(good); i++ {
		line.Couple(i-1, i, 1)
	}
	for _, got := range [][]int{g.BestSubsets(len(good), 3)[0], g.BestChains(len(good), 3)[0], g.Embed(line, nil)} {
		if !slices.Equal(got, good) {
			t.Errorf("got %v", got)
		}
	}
	if _, complete := g.Subsets(30, 500); complete {
		t.Error("the enumeration ignored its limit")
	}
}

func TestKnownFault19LayoutAvoidsDeadParts(t *testing.T) {
	device := devices.Must(devices.Topology("line-7")).Clone()
	device.Qubits[2].Uncalibrated = true
	for i, e := range device.Edges {
		// 3-4 is dead; 5-6 still works one way.
		if e.From+e.To == 7 || e.From == 6 {
			device.Edges[i].Error = 1
		}
	}
	g := New(device)
	if got, _ := g.Subsets(3, 100); len(got) != 1 || !slices.Equal(got[0], []int{4, 5, 6}) || g.BestChains(4, 1) != nil {
		t.Errorf("got %v", got)
	}
}

func TestChainsOfAHundred(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	for _, name := range []string{"fez", "kingston", "miami"} {
		g := New(devices.Must(devices.Load(shareddata.Path(t, "data/devices/"+name))))
		chains := g.BestChains(100, 1)
		if len(chains) != 1 || len(slices.Compact(slices.Sorted(slices.Values(chains[0])))) != 100 {
			t.Fatalf("%s: got %v", name, chains)
		}
		for i, q := range chains[0][1:] {
			if !g.Coupled(chains[0][i], q) {
				t.Errorf("%s: %d-%d is not a live edge", name, chains[0][i], q)
			}
		}
	}
}
