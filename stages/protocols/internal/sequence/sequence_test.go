package sequence

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/simulators"
)

func machine(t *testing.T, topology string, basis ...circuit.Gate) *Machine {
	t.Helper()
	device, err := devices.Topology(topology, basis...)
	if err != nil {
		t.Fatal(err)
	}
	m, err := NewMachine(device)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestPairsUseTheFewestEntanglingGates(t *testing.T) {
	for _, gate := range []circuit.Gate{circuit.CX, circuit.CZ, circuit.ECR, circuit.RXX, circuit.ISwap} {
		table, err := tableFor(gate)
		if err != nil {
			t.Fatal(err)
		}
		var byCost [4]int
		for _, tail := range table.tails {
			byCost[len(tail)] += locals
		}
		for _, tail := range table.padded() {
			if len(tail.steps) != 3 {
				t.Errorf("%s: a padded tail has %d gates", gate, len(tail.steps))
			}
		}
		// The class sizes of Córcoles and others, "Process verification of two-qubit quantum gates by randomized benchmarking".
		if byCost != [4]int{576, 5184, 5184, 576} || len(table.index) != 11520 {
			t.Errorf("%s: %v of %d", gate, byCost, len(table.index))
		}
	}
	for _, gate := range []circuit.Gate{circuit.CH, circuit.Swap} {
		if _, err := tableFor(gate); err == nil {
			t.Errorf("%s makes every Clifford", gate)
		}
	}
}

func TestSequencesFitTheDeviceAndReturnToTheirOutcome(t *testing.T) {
	for _, basis := range [][]circuit.Gate{
		nil, {circuit.RZ, circuit.SX, circuit.X, circuit.ECR}, {circuit.R, circuit.CZ}, {circuit.RZ, circuit.R, circuit.RXX},
	} {
		m := machine(t, "grid-3x3", basis...)
		translate := func(ops ...circuit.Op) (target []circuit.Op) {
			for _, op := range ops {
				target, _ = m.Translate(target, op)
			}
			return target
		}
		units := []Unit{
			{[]int{8}, translate(circuit.One(circuit.H, 8), circuit.One(circuit.S, 8))},
			{[]int{7, 6}, translate(circuit.Two(circuit.CX, 6, 7), circuit.One(circuit.S, 7), circuit.One(circuit.Delay, 6, 10))},
			{[]int{4, 0, 2, 1, 5}, translate(circuit.One(circuit.H, 0), circuit.Two(circuit.CX, 0, 1), circuit.Two(circuit.CY, 5, 4))},
		}
		for seed := range int64(16) {
			batch, err := NewBatch(m, units, Options{InStep: seed&1 == 1, RandomOutcome: seed&2 == 2, Local: seed&8 == 8})
			if err != nil {
				t.Fatal(err)
			}
			s := batch.Draw(random.Stream(seed), 3, seed&4 == 4)
			if err := schedule.Fit(s.Circuit, m.Device); err != nil {
				t.Fatal(err)
			}
			state, index := simulators.NewState(9, 1), uint64(0)
			state.Run(s.Circuit.Ops)
			for bit, q := range batch.Measured {
				index |= uint64(s.Outcome[0]>>bit&1) << q
			}
			if amplitude := cmplx.Abs(state.Amplitude(index)); math.Abs(amplitude-1) > 1e-9 {
				t.Errorf("basis %v, seed %d: the outcome has amplitude %g", basis, seed, amplitude)
			}
		}
	}
}

// A uniform Clifford takes two anticommuting Paulis to each signed anticommuting pair equally often.
func TestWideCliffordsAreUniform(t *testing.T) {
	batch, err := NewBatch(machine(t, "line-3"), []Unit{{Qubits: []int{0, 1, 2}}}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	const pairs, draws = 126 * 64, 20000
	rng, w := random.Stream(1), newWriter(batch.machine, 3, 0)
	seen := [3]map[[2]images]float64{{}, {}, {}}
	pack := func(s clifford.String) images { return images(s.At(2)).with(s.At(0), s.At(1), s.Negative) }
	for range draws {
		v := batch.walks[0]().(*wideWalk)
		w.ops = w.ops[:0]
		v.random(w, rng)
		for q := range seen {
			seen[q][[2]images{pack(v.product.X[q]), pack(v.product.Z[q])}]++
		}
	}
	for q, counts := range seen {
		chiSquared := -float64(draws)
		for _, count := range counts {
			chiSquared += count * count * pairs / draws
		}
		if math.Abs(chiSquared-pairs) > 4*math.Sqrt(2*pairs) {
			t.Errorf("qubit %d: χ² is %.0f for %d cells", q, chiSquared, pairs)
		}
	}
}
