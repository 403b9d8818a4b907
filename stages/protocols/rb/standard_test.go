package rb_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "github.com/qplumb/qplumb/backends/providers" // registers the providers
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

// experiment generates on a device, executes and fits; every block is named x.
func experiment(device, generate, model string) string {
	return fmt.Sprintf(`
experiment "test" { seed = 1 }
device "x" {
%s
}
generate "x" {
device = device.x
%s
}
execute "x" {
input = generate.x
shots = 1000
}
fit "x" {
input = execute.x
model = %q
}
`, lines(device), lines(generate), model)
}

// lines lets a test write a block's body on one line.
func lines(body string) string { return strings.ReplaceAll(body, "; ", "\n") }

func depolarizing(gates string, probability float64) string {
	return fmt.Sprintf(`; noise "depolarizing" {; gates = [%q]; probability = %g; }`, gates, probability)
}

// agrees wants a trusted metric within three and a half of its standard errors, which must be below a limit.
func agrees(t *testing.T, m *schemas.Metric, want, largestStderr float64) {
	t.Helper()
	if m.Status != schemas.StatusOK || !(math.Abs(m.Value-want) < 3.5*m.Stderr && m.Stderr < largestStderr) {
		t.Errorf("%s (%s) is %.6g ± %.2g (%s), want %.6g", m.Metric, m.Labels, m.Value, m.Stderr, m.Status, want)
	}
}

func near(t *testing.T, m *schemas.Metric, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(m.Value-want) <= tolerance) {
		t.Errorf("%s (%s) is %.7g (%s), want %.7g", m.Metric, m.Labels, m.Value, m.Status, want)
	}
}

func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("simulates many sequences")
	}
}

func TestQuantinuumSetsGiveThePublishedErrors(t *testing.T) {
	w, file := runtest.New(t), shareddata.Path(t, "experiments/recorded-rb.hcl")
	for _, c := range []struct {
		name                string
		width               int
		refit, publishedErr float64
	}{
		{"H1-1_2023_07_17_SQ", 1, 2.9447e-5, 5e-6}, {"H1-1_2023_07_17_TQ", 2, 1.3773e-3, 7e-5},
		{"H2-1_2024_05_20_SQ", 1, 2.8916e-5, 4e-6}, {"H2-1_2024_05_20_TQ", 2, 1.2805e-3, 8e-5},
		{"H2-2_2024_12_06_SQ", 1, 7.2666e-5, 2e-5}, {"H2-2_2024_12_06_TQ", 2, 1.2922e-3, 1e-4},
	} {
		r := w.RunFile(file, "rb_file=../data/quantinuum-rb/"+c.name+"_RB.csv", fmt.Sprint("rb_width=", c.width))
		m := r.Metric("fit.quantinuum", "error_per_gate")
		near(t, m, c.refit, 1e-4*c.refit)
		t.Logf("%s: %.4e ± %.1e", c.name, m.Value, m.Stderr)
		if ratio := m.Stderr / c.publishedErr; m.Status != schemas.StatusOK || ratio < 0.5 || ratio > 1.5 {
			t.Errorf("%s: %s, with %.2f times the published uncertainty", c.name, m.Status, ratio)
		}
	}
}

func TestLoadedDataIsFittedPairByPair(t *testing.T) {
	r := runtest.Run(t, lines(fmt.Sprintf(`experiment "test" {}
load "x" {; table = "estimates"; files = [%q]; columns = { successes = "survived" }; }
fit "x" {; input = load.x; model = "rb"; weights = "none"; gates_per_clifford = 1.5; }`,
		filepath.ToSlash(shareddata.Path(t, "data/quantinuum-rb/H2-2_2024_12_06_TQ_RB.csv")))))
	for pair, want := range map[string]float64{"0-1": 1.450e-3, "2-3": 1.173e-3, "4-5": 1.175e-3, "6-7": 1.369e-3} {
		near(t, r.Metric("fit.x", "error_per_gate", "qubits", pair), want, 1e-6)
	}
}

func TestTwoLengthsOfLoadedDataGiveNoNumber(t *testing.T) {
	w := runtest.New(t)
	w.Write("two.csv", "length,successes,shots\n1,99,100\n1,98,100\n50,80,100\n50,83,100\n")
	r := w.Run(lines(`experiment "test" {}
load "x" {; table = "estimates"; files = ["two.csv"]; }
fit "x" {; input = load.x; model = "rb"; width = 1; }`))
	if m := r.Metric("fit.x", "decay"); !math.IsNaN(m.Value) || m.Status != "too_few_lengths" || !strings.Contains(r.Warnings, "three or more lengths") {
		t.Errorf("%+v, with warnings %q", m, r.Warnings)
	}
}

func TestKnownFault08GatesPerCliffordCountTheInverse(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "line-2"; basis = ["rz", "sx", "x", "cz"]`, `protocol = "rb"; qubits = [0, 1]; lengths = [1, 2, 3]; samples = 4`, "rb"))
	gates := 0
	for _, row := range runtest.Rows[*schemas.Circuit](r, "generate.x") {
		gates += row.Circuit.Size().TwoQubitGates
	}
	near(t, r.Metric("fit.x", "gates_per_clifford"), float64(gates)/(4*(2+3+4)), 1e-12)
}

func TestKnownFault09EveryNativeGateGivesAnErrorPerGate(t *testing.T) {
	const lambda = 0.02
	const kept = 1 - lambda
	// A Clifford has 0, 1, 2 or 3 entangling gates, in the ratio 1:9:9:1.
	alpha := (1 + 9*kept + 9*kept*kept + kept*kept*kept) / 20
	for _, gate := range []string{"cx", "cz", "ecr"} {
		device := fmt.Sprintf(`topology = [[1, 0]]; basis = ["rz", "sx", "x", %q]`, gate) + depolarizing(gate, lambda)
		r := runtest.Run(t, experiment(device, `protocol = "rb"; qubits = [0, 1]; lengths = [1, 10, 20, 40]`, "rb"))
		agrees(t, r.Metric("fit.x", "decay"), alpha, 1e-3)
		agrees(t, r.Metric("fit.x", "error_per_gate"), 0.75*lambda, 1e-3)
	}
	r := runtest.Run(t, experiment(fmt.Sprintf("calibration = %q", filepath.ToSlash(shareddata.Path(t, "data/devices/sherbrooke"))),
		`protocol = "rb"; qubits = [0, 1]; lengths = [1, 10, 20, 40]; samples = 4`, "rb"))
	if m := r.Metric("fit.x", "error_per_gate"); !(m.Value > 0 && m.Value < 0.1) {
		t.Errorf("one-way ecr gives %+v", m)
	}
}

func TestListsRunAtOnceAndAreFittedApart(t *testing.T) {
	device := `topology = "line-5"; noise "depolarizing" {; gates = ["cx"]; qubits = [3]; probability = 0.04; }` + depolarizing("cx", 0.01) +
		`; noise "readout" {; zero_to_one = 0.01; one_to_zero = 0.08; }`
	r := runtest.Run(t, experiment(device, `protocol = "interleaved_rb"; qubits = [[4, 3], [0, 1]]; lengths = [1, 4, 10, 25]; samples = 16; outcome = "random"`, "interleaved_rb"))
	agrees(t, r.Metric("fit.x", "gate_error", "qubits", "0,1"), 0.75*0.01, 2e-3)
	agrees(t, r.Metric("fit.x", "gate_error", "qubits", "3,4"), 0.75*(1-0.99*0.96), 5e-3)
	if section := r.Present("fit.x"); len(section.Verdicts) != 2 || len(section.Figures) != 2 {
		t.Errorf("presented as %+v", section.Verdicts)
	}
}

func TestAWholeCircuitAsTheTarget(t *testing.T) {
	w := runtest.New(t)
	w.Write("a.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[3];\nh q[0];\ncz q[0],q[1];\ncz q[1],q[2];\n")
	// The random Cliffords use cx, so only the target is noisy.
	r := w.Run(experiment(`topology = "line-3"`+depolarizing("cz", 0.02), `protocol = "interleaved_rb"; input = load.x; lengths = [1, 4, 10, 25]`, "interleaved_rb") + load("a.qasm"))
	agrees(t, r.Metric("fit.x", "process_fidelity"), (1-0.02*15/16)*(1-0.02*15/16), 1e-3)
}

func load(file string) string {
	return lines(fmt.Sprintf(`load "x" {; table = "circuits"; files = [%q]; }`, file))
}

func TestMoreSamplesAndLengthsKeepTheEarlierSequences(t *testing.T) {
	draw := func(settings string) map[string][]circuit.Op {
		byID := map[string][]circuit.Op{}
		r := runtest.Run(t, experiment(`topology = "line-2"`, `protocol = "interleaved_rb"; width = 2; `+settings, "interleaved_rb"))
		for _, row := range runtest.Rows[*schemas.Circuit](r, "generate.x") {
			byID[row.ID] = slices.DeleteFunc(row.Circuit.Ops, func(op circuit.Op) bool { return op.Gate == circuit.Barrier })
		}
		return byID
	}
	few, many := draw("samples = 2; lengths = [1, 3, 5]"), draw("samples = 17; lengths = [1, 2, 3, 5]")
	if len(few) != 12 || len(many) != 136 {
		t.Fatalf("%d and %d distinct rows", len(few), len(many))
	}
	for id, ops := range few {
		if !slices.Equal(ops, many[id]) {
			t.Errorf("row %s changed", id)
		}
	}
}

func TestBadInputIsRefusedWithTheCause(t *testing.T) {
	w := runtest.New(t)
	header := "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[3];\ncreg c[3];\n"
	w.Write("t.qasm", header+"rz(pi/2) q[0];\nt q[1];\n")
	w.Write("far.qasm", header+"cx q[0],q[2];\n")
	w.Write("reset.qasm", header+"h q[0];\nreset q[0];\n")
	w.Write("empty.qasm", header+"measure q -> c;\n")
	for _, c := range []struct{ generate, file, want string }{
		{`"rb"; qubits = [[0, 1], [1, 2]]`, "", "overlap in qubit 1"},
		{`"rb"; qubits = [0, 2]`, "", "no coupler between qubits 0 and 2"},
		{`"rb"; qubits = [0, 1, 3]`, "", "do not connect qubits 0,1,3"},
		{`"rb"; qubits = [4]`, "", "no qubit 4"},
		{`"rb"; qubits = [0, [1]]`, "", "a list of qubits"},
		{`"rb"; qubits = [0]; lengths = [1, 9]`, "", "cannot be fitted to 2 length"},
		{`"rb"; qubits = [0]; lengths = [1, 9, 9]`, "", "listed once"},
		{`"rb"`, "", "either qubits"},
		{`"interleaved_rb"; qubits = [0]; gate = "rz(pi/4)"`, "", "rz(pi/4) is not a Clifford"},
		{`"interleaved_rb"; qubits = [0]; gate = "rz"`, "", "takes 1 angle"},
		{`"interleaved_rb"; qubits = [0]; gate = "cx"`, "", "acts on 2"},
		{`"interleaved_rb"; qubits = [0]`, "", "what to interleave"},
		{`"interleaved_rb"; input = load.x`, "t.qasm", "t on line 6 is not a Clifford"},
		{`"layer_rb"; qubits = [0, 1, 3]`, "", "no coupler between qubits 1 and 3"},
		{`"layer_rb"; width = 5`, "", "chain of 5"},
		{`"lirb"; input = load.x`, "t.qasm", "t on line 6 is not a Clifford"},
		{`"lirb"; input = load.x`, "far.qasm", "Add a transpile"},
		{`"lirb"; input = load.x`, "reset.qasm", "reset on line 6"},
		{`"lirb"; input = load.x`, "empty.qasm", "no gates"},
		{`"layer_rb"; width = 3`, "", `Its model is "layer_fidelity"`},
	} {
		source := experiment(`topology = "line-4"`, "protocol = "+c.generate, "rb")
		if c.file != "" {
			source += load(c.file)
		}
		if _, err := w.Try(source); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.generate, err, c.want)
		}
	}
}

func TestAListOfInputsIsNeverPooled(t *testing.T) {
	source := experiment(`topology = "line-1"`+depolarizing("one_qubit", 0.02), `protocol = "rb"; qubits = [0]; lengths = [1, 8, 32, 64]`, "rb") +
		lines(`execute "ideal" {; input = generate.x; backend = "ideal"; shots = 1000; }; fit "both" {; input = [execute.x, execute.ideal]; model = "rb"; }; `)
	r := runtest.Run(t, source)
	agrees(t, r.Metric("fit.both", "error_per_gate", "input", 0), 0.02/2, 0.001)
	near(t, r.Metric("fit.both", "error_per_gate", "input", 1), 0, 1e-9)
}

func TestAParityIsNotASurvival(t *testing.T) {
	source := experiment(`topology = "line-2"`, `protocol = "rb"; qubits = [0, 1]`, "rb") + lines(
		`fold "y" {; input = generate.x; method = "global"; scale_factors = [1, 3]; }; execute "y" {; input = fold.y; shots = 1; }; `+
			`extrapolate "y" {; input = execute.y; method = "linear"; observable = "parity"; }; fit "y" {; input = extrapolate.y; model = "rb"; }; `)
	if _, err := runtest.New(t).Try(source); err == nil || !strings.Contains(err.Error(), `observable = "target"`) {
		t.Errorf("got %v, want the advice to extrapolate the target", err)
	}
}
