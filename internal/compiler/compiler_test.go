package compiler

import (
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/internal/synthesis"
)

func ibmStyle(topology string, entangler circuit.Gate) *backends.Device {
	return must(devices.Topology(topology, circuit.RZ, circuit.SX, circuit.X, entangler))
}

func checkDevice(t *testing.T, device *backends.Device, rounds int) {
	rng := random.Stream(1, device.Name)
	for level := range DropFinalPhases + 1 {
		c := must(New(device, nil, level))
		for round := range rounds {
			source := mixedCircuit(rng, 3+rng.IntN(3), 25, round%2 == 1)
			checkCompiled(t, source, must(c.Anywhere(jobOf(source))), device)
			checkCompiled(t, source, onBest(c, source, false), device)
		}
		source := volumeCircuit(rng, 2+int(level))
		checkCompiled(t, source, onBest(c, source, false), device)
	}
}

func TestCompiledCircuitsKeepTheirDistribution(t *testing.T) {
	rounds := 6
	if testing.Short() {
		rounds = 2
	}
	for _, device := range []*backends.Device{
		must(devices.Preset("falcon-27")), must(devices.Preset("garnet-20")), ibmStyle("ring-5", circuit.ECR),
		must(devices.Topology("line-6")), must(devices.Topology("grid-2x3", circuit.R, circuit.CZ)),
		must(devices.Topology("line-5", circuit.R, circuit.RZ, circuit.RXX)), must(devices.Topology("complete-5", circuit.RZ, circuit.SX, circuit.RXX)),
	} {
		checkDevice(t, device, rounds)
	}
}

func TestRealCalibrations(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	for _, name := range []string{"geneva", "hanoi", "sherbrooke", "fez"} {
		checkDevice(t, must(devices.Load(shareddata.Path(t, "data/devices/"+name))), 2)
	}
}

func TestEverySubsetHonoursItsOwnEdges(t *testing.T) {
	device := must(devices.Load(shareddata.Path(t, "data/devices/sherbrooke")))
	c, source := must(New(device, upTo(40), DropFinalPhases)), volumeCircuit(random.Stream(10), 4)
	regions := must(c.Regions(4, false, All))
	must(0, c.Onto(jobOf(source), regions, func(i int, result Result) error {
		if checkCompiled(t, source, result, device); !slices.Equal(result.Qubits, regions[i].Qubits()) {
			t.Errorf("on %v, not %v", result.Qubits, regions[i].Qubits())
		}
		return nil
	}))
}

func TestTinyAndScatteredCircuits(t *testing.T) {
	x, cx := circuit.One(circuit.X, 0), circuit.Two(circuit.CX, 0, 1)
	apart := must(devices.FromEdges([][2]int{{0, 2}, {1, 3}}, circuit.RZ, circuit.SX, circuit.CZ))
	c := must(New(apart, nil, DropFinalPhases))
	for _, source := range []*circuit.Circuit{
		{Qubits: 3}, {Qubits: 9, Ops: []circuit.Op{circuit.Fence(0, 8), circuit.One(circuit.Delay, 5, 10)}},
		measured(&circuit.Circuit{Qubits: 1, Bits: 1, Ops: []circuit.Op{x}}),
		measured(&circuit.Circuit{Qubits: 4, Bits: 4, Ops: []circuit.Op{x, cx, circuit.Two(circuit.CX, 3, 2)}}),
	} {
		result := must(c.Anywhere(jobOf(source)))
		if len(result.Qubits) != len(source.UsedQubits()) {
			t.Errorf("%v is on %v", source.Ops, result.Qubits)
		} else if source.Bits > 0 {
			checkCompiled(t, source, result, apart)
		}
	}
	line := &circuit.Circuit{Qubits: 3, Ops: []circuit.Op{cx, circuit.Two(circuit.CX, 1, 2)}}
	if _, err := c.Anywhere(jobOf(line)); err == nil || !strings.Contains(err.Error(), "at most 2") {
		t.Errorf("got %v", err)
	}
}

func TestWideCircuits(t *testing.T) {
	rng := random.Stream(2)
	device := ibmStyle("grid-4x4", circuit.CZ)
	for _, dynamic := range []bool{false, true} {
		source := mixedCircuit(rng, 11, 40, dynamic)
		checkCompiled(t, source, must(must(New(device, nil, DropFinalPhases)).Anywhere(jobOf(source))), device)
	}
}

func TestCircuitThatFitsGetsNoSwap(t *testing.T) {
	c := must(New(must(devices.Preset("heron-156")), nil, DropFinalPhases))
	// A ring of twelve is one cell of the lattice.
	for _, n := range []int{12, 40} {
		order, source := random.Stream(3).Perm(n), &circuit.Circuit{Qubits: n, Bits: n}
		for i := range n {
			if n == 12 || i > 0 {
				source.Add(circuit.Two(circuit.CX, order[i], order[(i+n-1)%n]))
			}
		}
		if got, want := must(c.Anywhere(jobOf(measured(source)))).Circuit.Size().TwoQubitGates, source.Size().TwoQubitGates; got != want {
			t.Errorf("%d gates on %d qubits became %d", want, n, got)
		}
	}
}

func TestBlocksMergeButNotAcrossBarriers(t *testing.T) {
	c := must(New(ibmStyle("line-2", circuit.CX), nil, RewriteBlocks))
	rng, cx := random.Stream(4), circuit.Two(circuit.CX, 0, 1)
	u, v := circuit.Block(random.Haar(rng), 0, 1), circuit.Block(random.Haar(rng), 1, 0)
	for _, test := range []struct {
		ops  []circuit.Op
		want int
	}{
		{[]circuit.Op{cx, cx}, 0}, {[]circuit.Op{cx, circuit.Fence(1), cx}, 2},
		{[]circuit.Op{u, v}, 3}, {[]circuit.Op{u, circuit.Fence(0, 1), v}, 6},
	} {
		source := measured(&circuit.Circuit{Qubits: 2, Bits: 2, Ops: test.ops})
		if got := onBest(c, source, true).Circuit.Size().TwoQubitGates; got != test.want {
			t.Errorf("%v takes %d gates, not %d", test.ops, got, test.want)
		}
	}
}

// foldedGlobally returns U | U† | U, marked as the fold stage marks it.
func foldedGlobally(c *circuit.Circuit) *circuit.Circuit {
	body, fence := c.Ops[:len(c.Ops)-c.Bits], []circuit.Op{circuit.Fence(upTo(c.Qubits)...)}
	var inverse []circuit.Op
	for _, op := range slices.Backward(body) {
		inverse = append(inverse, op.Inverse())
	}
	added := slices.Concat(fence, inverse, fence, body, fence)
	for i := range added {
		added[i].Role = circuit.Fold
	}
	return measured(c.WithOps(slices.Concat(body, added)))
}

func TestFoldsKeepTheLayoutOfTheUnfoldedCircuit(t *testing.T) {
	device, rng := must(devices.Preset("falcon-27")), random.Stream(5)
	c := must(New(device, nil, DropFinalPhases))
	for range 6 {
		source := mixedCircuit(rng, 4, 20, false)
		folded := foldedGlobally(source)
		plain := must(c.Anywhere(Job{Circuit: source, Qubits: upTo(4), Scaled: true}))
		result := must(c.Anywhere(Job{Circuit: folded, Qubits: upTo(4), Scaled: true}))
		checkCompiled(t, folded, result, device)
		ratio := float64(result.Circuit.Size().TwoQubitGates) / float64(plain.Circuit.Size().TwoQubitGates)
		if !slices.Equal(result.Qubits, plain.Qubits) || result.Scale != ratio || ratio < 2.5 || ratio > 3.6 {
			t.Errorf("qubits %v and %v; scale %g, counted %g", plain.Qubits, result.Qubits, result.Scale, ratio)
		}
	}
}

func TestPlacedCircuitsKeepQubitsAndPulses(t *testing.T) {
	device := ibmStyle("line-5", circuit.CZ)
	c, pulse := must(New(device, nil, DropFinalPhases)), circuit.One(circuit.X, 3)
	pulse.Role = circuit.Pulse
	cx := circuit.Two(circuit.CX, 4, 3)
	source := &circuit.Circuit{Qubits: 5, Bits: 1, Placed: true,
		Ops: []circuit.Op{circuit.One(circuit.H, 4), cx, cx, cx, pulse, pulse, circuit.Measurement(3, 0)}}
	result := must(c.InPlace(source))
	checkCompiled(t, source, result, device)
	pulses := slices.DeleteFunc(slices.Clone(result.Circuit.Ops), func(op circuit.Op) bool { return op != pulse })
	if !slices.Equal(result.Qubits, []int{3, 4}) || len(pulses) != 2 || result.Circuit.Size().TwoQubitGates != 3 {
		t.Errorf("got %v", result.Circuit.Ops)
	}
	if again := must(c.InPlace(result.Circuit)); again.Circuit != result.Circuit {
		t.Error("a native circuit was rewritten")
	}
	source.Add(circuit.Two(circuit.CX, 0, 2))
	if _, err := c.InPlace(source); err == nil || !strings.Contains(err.Error(), "0 and 2 are not coupled") {
		t.Errorf("got %v", err)
	}
}

func TestDeadEdgesAreALastResort(t *testing.T) {
	device := ibmStyle("ring-4", circuit.CX).Clone()
	for i, e := range device.Edges {
		if e.From+e.To == 1 {
			device.Edges[i].Error = 1
		}
	}
	source := volumeCircuit(random.Stream(6), 4)
	for _, op := range onBest(must(New(device, nil, DropFinalPhases)), source, false).Circuit.Ops {
		if op.Gate == circuit.CX && op.A+op.B == 1 {
			t.Fatal("the dead edge is used")
		}
	}
	source = volumeCircuit(random.Stream(6), 2)
	checkCompiled(t, source, onBest(must(New(device, []int{0, 1}, DropFinalPhases)), source, false), device)
}

// On a line of four, every change of pairing needs one swap, and mirrored gates make one enough.
func TestWidthFourOnALineIsOptimal(t *testing.T) {
	c, rng := must(New(ibmStyle("line-4", circuit.CX), nil, RewriteBlocks)), random.Stream(7)
	for range 30 {
		source, want := volumeCircuit(rng, 4), 6
		pairing := func(layer int) uint16 { return source.Ops[2*layer].A ^ source.Ops[2*layer].B }
		for layer := 1; layer < 4; layer++ {
			if pairing(layer) != pairing(layer-1) {
				want += 9
			}
		}
		if got := onBest(c, source, false).Circuit.Size().TwoQubitGates; got != want {
			t.Errorf("%d gates, not %d", got, want)
		}
	}
}

func TestCountWithSwapAgreesWithTheProduct(t *testing.T) {
	for _, g := range circuit.Gates()[circuit.CX:circuit.Unitary] {
		m := circuit.Two(g, 0, 1, 0.7).Matrix4()
		k, swapped := synthesis.Decompose(m), synthesis.Decompose(swapMatrix.Mul(m))
		if got, want := k.CountWithSwap(circuit.CX), swapped.Count(circuit.CX); got != want {
			t.Errorf("%s: %d, not %d", g, got, want)
		}
	}
}

func BenchmarkVolumeWidth7(b *testing.B) {
	c, rng := must(New(must(devices.Preset("falcon-27")), nil, DropFinalPhases)), random.Stream(8)
	for b.Loop() {
		onBest(c, volumeCircuit(rng, 7), false)
	}
}

func BenchmarkEverySubsetOfWidth6(b *testing.B) {
	c, rng := must(New(must(devices.Preset("falcon-27")), nil, DropFinalPhases)), random.Stream(9)
	regions := must(c.Regions(6, false, All))
	for b.Loop() {
		must(0, c.Onto(jobOf(volumeCircuit(rng, 6)), regions, func(int, Result) error { return nil }))
	}
}
