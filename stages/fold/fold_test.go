package fold

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

var (
	h  = circuit.One(circuit.H, 0)
	cx = circuit.Two(circuit.CX, 0, 1)
)

func settingsFor(ops []circuit.Op, scales ...float64) settings {
	row := &schemas.Circuit{Head: schemas.Head{ID: "source"}, Circuit: &circuit.Circuit{Qubits: 3, Bits: 3, Ops: ops}}
	return settings{Input: stagetest.Input(row), ScaleFactors: scales, Instances: 1, Rounding: "floor"}
}

func run(t *testing.T, stage pipeline.Stage) []*schemas.Circuit {
	t.Helper()
	return stagetest.Rows[*schemas.Circuit](t, stage, 1)
}

func count(row *schemas.Circuit, g circuit.Gate) int {
	return len(slices.DeleteFunc(slices.Clone(row.Circuit.Ops), func(op circuit.Op) bool { return op.Gate != g }))
}

// sameUnitary compares two circuits on a random state, up to a phase.
func sameUnitary(a, b []circuit.Op) bool {
	rng := rand.New(rand.NewPCG(5, 6))
	start := []circuit.Op{circuit.Block(random.Haar(rng), 0, 1), circuit.Block(random.Haar(rng), 1, 2)}
	left, right := simulators.NewState(3, 1), simulators.NewState(3, 1)
	left.Run(slices.Concat(start, a))
	right.Run(slices.Concat(start, b))
	var overlap complex128
	for i := range uint64(8) {
		overlap += cmplx.Conj(left.Amplitude(i)) * right.Amplitude(i)
	}
	return math.Abs(cmplx.Abs(overlap)-1) < 1e-10
}

func TestKnownFault01GlobalFoldScalesTheGates(t *testing.T) {
	ops := slices.Repeat([]circuit.Op{circuit.One(circuit.RY, 0, 0.3), cx}, 5)
	for i, row := range run(t, &global{settingsFor(ops, 1, 2, 3)}) {
		if got := row.Circuit.Size().Gates; got != 10*(i+1) || !sameUnitary(ops, row.Circuit.Ops) {
			t.Errorf("scale %d: %d gates, or another unitary", i+1, got)
		}
	}
	row := run(t, &global{settingsFor([]circuit.Op{h, circuit.One(circuit.T, 0), h}, 2)})[0]
	if gates, achieved := row.Circuit.Size().Gates, row.Labels.Get("achieved_scale"); gates != 5 || achieved != 5.0/3 {
		t.Errorf("three gates at scale 2 became %d, achieving %v", gates, achieved)
	}
}

func TestKnownFault02FoldsEvenlyAboveScaleThree(t *testing.T) {
	for gates, wantH := range map[string]int{"all": 5, "two_qubit": 1} {
		stage := &local{settingsFor([]circuit.Op{h, cx}, 5), gates}
		stage.Instances = 10
		for _, row := range run(t, stage) {
			if count(row, circuit.H) != wantH || count(row, circuit.CX) != 5 {
				t.Errorf("gates = %s: %d h and %d cx", gates, count(row, circuit.H), count(row, circuit.CX))
			}
		}
	}
}

func TestKnownFault03NothingToFoldIsAnError(t *testing.T) {
	_, err := stagetest.Run(t.Context(), &local{settingsFor([]circuit.Op{h}, 1, 3), "two_qubit"}, 1)
	if err == nil || !strings.Contains(err.Error(), "same circuit") {
		t.Errorf("got %v", err)
	}
}

func TestOneCircuitWithNothingToFoldStaysAtScaleOne(t *testing.T) {
	s, lone := settingsFor(nil, 1, 3), &circuit.Circuit{Qubits: 1, Ops: []circuit.Op{h}}
	s.Input = stagetest.Input(&schemas.Circuit{Head: schemas.Head{ID: "a"}, Circuit: lone},
		&schemas.Circuit{Head: schemas.Head{ID: "b"}, Circuit: &circuit.Circuit{Qubits: 2, Ops: []circuit.Op{h, cx}}})
	out, err := stagetest.Run(t.Context(), &local{s, "two_qubit"}, 1)
	if err != nil {
		t.Fatal(err)
	}
	var achieved []any
	for _, row := range out.Rows {
		achieved = append(achieved, schemas.HeadOf(row).Labels.Get("achieved_scale"))
	}
	if !slices.Equal(achieved, []any{1.0, 1.0, 1.0, 3.0}) || len(out.Warnings) != 1 || !strings.Contains(out.Warnings[0], `gates = "all"`) {
		t.Errorf("achieved %v, with the warnings %q", achieved, out.Warnings)
	}
}

func TestRoundingFollowsThePaperOrTheNearest(t *testing.T) {
	for _, c := range []struct {
		gates          int
		scale          float64
		floor, nearest int
	}{{18, 1.2, 20, 22}, {18, 1.5, 26, 26}, {18, 1.8, 32, 32}, {18, 2, 36, 36}, {6, 1.2, 6, 8}, {6, 1.5, 8, 8}, {10, 1.2, 12, 12}, {18, 3.5, 62, 62}} {
		for rounding, want := range map[string]int{"floor": c.floor, "nearest": c.nearest} {
			s := settingsFor(slices.Repeat([]circuit.Op{cx}, c.gates), c.scale)
			s.Rounding = rounding
			for _, stage := range []pipeline.Stage{&local{s, "two_qubit"}, &global{s}} {
				row := run(t, stage)[0]
				if got := count(row, circuit.CX); got != want || row.Labels.Get("achieved_scale") != float64(want)/float64(c.gates) {
					t.Errorf("%T, %s: %d gates at %v became %d (%s), want %d", stage, rounding, c.gates, c.scale, got, row.Labels, want)
				}
			}
		}
	}
}

func TestFoldsKeepTheUnitaryAndTheNativeGates(t *testing.T) {
	for _, basis := range [][]circuit.Gate{nil, {circuit.RZ, circuit.SX, circuit.X, circuit.CX}, {circuit.RZ, circuit.SX, circuit.ECR},
		{circuit.R, circuit.CZ}, {circuit.R, circuit.RZ, circuit.RXX}} {
		device := devices.Must(devices.Topology("line-3", basis...))
		ops, isNative := nativeCircuit(t, device)
		s := settingsFor(ops, 1.3, 2, 3, 4.5)
		s.Device = device
		for _, stage := range []pipeline.Stage{&global{s}, &local{s, "all"}, &local{s, "two_qubit"}} {
			for _, row := range run(t, stage) {
				folded := row.Circuit.Ops
				if !sameUnitary(ops, folded) || slices.ContainsFunc(folded, func(op circuit.Op) bool { return !isNative(op) }) {
					t.Errorf("%v, %T, %s: another unitary, or not native", basis, stage, row.Labels)
				}
				plain := slices.DeleteFunc(slices.Clone(folded), func(op circuit.Op) bool { return op.Role == circuit.Fold })
				if !slices.Equal(plain, ops) || folded[len(folded)-1].Gate != circuit.Measure {
					t.Errorf("%v, %T, %s: the circuit is not the original plus folds before the measurement", basis, stage, row.Labels)
				}
			}
		}
	}
}

func nativeCircuit(t *testing.T, device *backends.Device) ([]circuit.Op, func(circuit.Op) bool) {
	target, err := native.Target(device)
	var ops []circuit.Op
	rng := rand.New(rand.NewPCG(1, 2))
	for i := 0; i < 4 && err == nil; i++ {
		ops, err = target.Translate(ops, circuit.Block(random.Haar(rng), i%2, i%2+1))
	}
	if err != nil {
		t.Fatal(err)
	}
	return append(ops, circuit.Measurement(1, 0)), target.IsNative
}

func TestInstancesDifferButKeepTheirIdentity(t *testing.T) {
	rows := func(instances int, scales ...float64) []*schemas.Circuit {
		stage := &local{settingsFor(slices.Repeat([]circuit.Op{cx, h}, 30), scales...), "two_qubit"}
		stage.Instances = instances
		return run(t, stage)
	}
	few, many := rows(2, 2), rows(5, 1, 2)
	same := func(a, b *schemas.Circuit) bool {
		return slices.EqualFunc(a.Circuit.Ops, b.Circuit.Ops, func(a, b circuit.Op) bool { return a.Gate == b.Gate })
	}
	if len(many) != 6 || many[0].ID != "source" {
		t.Errorf("%d rows, the first with ID %s; want one unfolded row with its parent's, and five", len(many), many[0].ID)
	}
	if few[1].ID != many[2].ID || !same(few[1], many[2]) || same(few[0], few[1]) {
		t.Error("an instance depends on the others, or equals them")
	}
}

func TestMistakesAreRefused(t *testing.T) {
	dynamic := settingsFor([]circuit.Op{cx, circuit.Measurement(0, 0), h}, 3)
	if _, err := stagetest.Run(t.Context(), &global{dynamic}, 1); err == nil || !strings.Contains(err.Error(), "dynamic") {
		t.Errorf("a mid-circuit measurement gave %v", err)
	}
	got := stagetest.Problems(&global{settingsFor(nil, 1, 2, 2)}, pipeline.Traits{traits.Scales: []float64{1}, traits.ReadoutCalibrated: true})
	if want := []string{"Folded twice", "Folding after readout calibration", "Repeated scale factor"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
