package system

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/mirroring"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/runs"
)

// mirrored estimates the fidelity of circuits, given by their names and their gates on the register q.
func mirrored(t *testing.T, device string, samples, qubits int, circuits map[string]string) *runtest.Result {
	t.Helper()
	w := runtest.New(t)
	for name, gates := range circuits {
		w.Write(name+".qasm", fmt.Sprintf("OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[%d] q;\n%s\n", qubits, gates))
	}
	return w.Run(hcl(`device "x" {; %s; }; load "x" {; table = "circuits"; files = glob("*.qasm"); }; transpile "x" {; input = load.x; device = device.x; }; `+
		`generate "x" {; protocol = "mirror_fidelity"; input = transpile.x; samples = %d; }; execute "x" {; input = generate.x; shots = 1000; }; `+
		`fit "x" {; input = execute.x; model = "mirror_fidelity"; }`, device, samples))
}

func TestMirrorsHoldTheCircuitAsItIsAndReturnToTheirTarget(t *testing.T) {
	const routed = "h q[0]; cx q[0], q[1]; t q[1]; cx q[1], q[2]; crx(0.4) q[2], q[0]; ry(1) q[3]; cx q[3], q[0]; swap q[1], q[3]; cp(0.3) q[1], q[2]; h q;"
	for name, machine := range machines {
		r := mirrored(t, machine, 4, 4, map[string]string{"routed": routed, "clifford": "h q[0]; cx q[0], q[3]; s q[3]; cz q[3], q[1]; h q[1];"})
		for _, row := range slices.Concat(rowsOf(r, "process_fidelity"), rowsOf(r, "mirror_polarization")) {
			t.Run(name, func(t *testing.T) { exactly(t, row, 1) })
		}
		words := func(c *circuit.Circuit) (text string) {
			for _, op := range c.Ops {
				if op.Gate.IsUnitary() {
					text += fmt.Sprint(op.Gate, op.A, op.B, op.Params)
				}
			}
			return text
		}
		for _, subject := range runtest.Rows[*schemas.Circuit](r, "transpile.x") {
			for _, row := range runtest.Rows[*schemas.Circuit](r, "generate.x") {
				if row.Labels.Includes(subject.Labels.With("mirror", 1)) && !strings.Contains(words(row.Circuit), words(subject.Circuit)) {
					t.Errorf("%s: the mirror (%v) has changed its circuit", name, row.Labels)
				}
			}
		}
	}
}

// Two over-rotations add up to one of twice the angle. Twirled, they would leave cos⁴(ε/2) = 0.956 and not 0.913.
func TestMirrorFidelityIsTheProcessFidelity(t *testing.T) {
	const pair, twice = `topology = "line-2"; basis = ["rz", "sx", "x", "cz"]`, "ry(0.4) q[0]; h q[1]; barrier q; cz q[0], q[1]; barrier q; cz q[0], q[1]; barrier q; h q;"
	for noise, want := range map[string]float64{
		depolarizing(0.05) + misreading(0.02, 0.08):                                            1 - 15./16*(1-0.95*0.95),
		`; noise "overrotation" {; gates = ["two_qubit"]; angle = "0.3rad"; }`:                 math.Pow(math.Cos(0.3), 2),
		`; durations { two_qubit = "1us" }; noise "relaxation" {; t1 = "50us"; t2 = "50us"; }`: math.Pow((1+3*math.Exp(-2./50))/4, 2),
	} {
		near(t, mirrored(t, pair+noise, 400, 2, map[string]string{"twice": twice}).Metric("fit.x", "process_fidelity"), want, 0.008)
	}
}

func TestMirrorFidelityOfAWideCircuit(t *testing.T) {
	r := mirrored(t, `topology = "line-80"; basis = ["rz", "sx", "x", "cz"]`+depolarizing(0.003), 10, 80,
		map[string]string{"ladder": "h q[0]; for int i in [0:78] { cx q[i], q[i + 1]; } h q;"})
	near(t, r.Metric("fit.x", "process_fidelity"), math.Pow(1-0.003*15/16, 79), 0.01)
}

func TestMirrorFidelityGivesReasons(t *testing.T) {
	r := mirrored(t, `topology = "line-2"`+depolarizing(0.9), 5, 2, map[string]string{"plain": "h q[0];", "reset": "h q[0]; reset q[0]; h q[0];",
		"lost": "cx q[0], q[1]; barrier q; cx q[1], q[0]; barrier q; cx q[0], q[1]; barrier q; h q;"})
	exactly(t, r.Metric("fit.x", "process_fidelity", "name", "plain"), 1)
	for name, want := range map[string]string{"reset": "has no inverse", "lost": mirroring.NoReference} {
		if row := r.Metric("fit.x", "process_fidelity", "name", name); !strings.Contains(row.Status, want) || !math.IsNaN(row.Value) {
			t.Errorf("%s has %v (%s), want %q", name, row.Value, row.Status, want)
		}
	}
}

func TestMirrorFormulasOnAWorkedExample(t *testing.T) {
	scores, err := mirroring.Score(&schemas.Counts{Head: schemas.Head{Labels: stagetest.Labels("mirror", 1), Scoring: stagetest.Labels("target", []byte{5})},
		Histogram: schemas.Histogram{Bits: 3, Outcomes: []byte{5, 4, 6, 2}, Counts: []uint32{80, 15, 4, 1}}})
	if err != nil || math.Abs(scores[0].Values.Float(analysis.Value)-0.729524) > 1e-6 {
		t.Fatalf("the polarization is %v (%v)", scores, err)
	}
	var group runs.Group
	for i := range 6 {
		group.Set = append(group.Set, &schemas.Record{Head: schemas.Head{Labels: stagetest.Labels("mirror", 1+i/2, "mirror_sample", i%2),
			Scoring: scores[0].Values.With(analysis.Value, []float64{0.70, 0.66, 0.95}[i/2])}})
	}
	if r := mirroring.Estimate(group); math.Abs(r.Polarization.Value-0.884024) > 1e-6 || math.Abs(r.Fidelity().Value-0.885837) > 1e-6 {
		t.Errorf("the result is %+v", r)
	}
}

func TestQUOPSIsPerfectWithoutNoise(t *testing.T) {
	for name, machine := range machines {
		t.Run(name, func(t *testing.T) {
			r := runtest.Run(t, benchmark(machine, "quops", "shapes = [[2, 7], { width = 5, size = 42 }, [2, 100]]; samples = 2", 100))
			exactly(t, r.Metric("fit.x", "polarization", "width", 5), 1)
			exactly(t, r.Metric("fit.x", "quops"), 42)
		})
	}
}

// On a pair, sizes 4 to 6 have one CX and 7 has two. Size 5 passes, but comes after the failure.
func TestQUOPSStopsAtTheFirstFailure(t *testing.T) {
	const pair = `topology = "line-2"; basis = ["rz", "sx", "x", "cz"]`
	r := runtest.Run(t, benchmark(pair+depolarizing(0.33), "quops", "shapes = [[2, 4], [2, 8], [2, 5]]", 1000))
	near(t, r.Metric("fit.x", "polarization", "size", 4), 0.67, 0.01)
	exactly(t, r.Metric("fit.x", "passed", "size", 5), 1)
	exactly(t, r.Metric("fit.x", "quops"), 4)
	if says := r.Present("fit.x").Verdicts[0].Text; !strings.Contains(says, "stopped at width 2 and size 8") {
		t.Error(says)
	}
	exactly(t, runtest.Run(t, benchmark(pair+depolarizing(0.5), "quops", "samples = 5", 1000)).Metric("fit.x", "quops"), 0)
	refused(t, benchmark(pair, "quops", "shapes = [[3, 9]]", 10), "has only 2")
	refused(t, benchmark(pair, "quops", "shapes = [2, 8]", 10), "two whole numbers")
}

func TestTheSharedExperimentRunsAsWritten(t *testing.T) {
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/extended/system.hcl"))
	near(t, r.Metric("fit.scores", "fidelity", "width", 4), 0.880539, 0.0015)
	exactly(t, r.Metric("fit.scores", "entangled_size"), 4)
	near(t, r.Metric("fit.scores", "chsh", "qubits", "1,2"), 2*math.Sqrt2*0.95, 0.011)
	exactly(t, r.Metric("fit.scores", "largest_connected_size"), 4)
	near(t, r.Metric("fit.scores", "xeb_error", "qubits", "2,3"), 0.0375, 0.001)
	near(t, r.Metric("fit.scores", "process_fidelity", "name", "ansatz"), 1-0.05*15/16, 0.001)
}

// Sherbrooke has directed gates, dead couplers and qubits that are out of order.
func TestARealChipRunsThemAll(t *testing.T) {
	device := fmt.Sprintf("calibration = %q", shareddata.Path(t, "data/devices/sherbrooke"))
	for protocol, settings := range map[string]string{"ghz": "samples = 2", "bell": "", "xeb": "depths = [1, 3]; samples = 2", "quops": "shapes = [[3, 9]]; samples = 2"} {
		source := benchmark(device, protocol, settings, 100)
		if protocol == "ghz" {
			source = strings.Replace(source, "shots = 100", "shots = 100\nmethod = \"stabilizer\"", 1)
		}
		r := runtest.Run(t, source)
		if rows := runtest.Rows[*schemas.Counts](r, "execute.x"); slices.ContainsFunc(rows, func(row *schemas.Counts) bool { return row.Status != schemas.StatusOK }) ||
			len(r.Present("fit.x").Figures) == 0 {
			t.Errorf("%s left a circuit out or has no figure:\n%s", protocol, r.Warnings)
		}
		chip := r.Instances("generate.x")[0].Resources["device"].(*backends.Device)
		for _, row := range runtest.Rows[*schemas.Circuit](r, "generate.x") {
			if slices.ContainsFunc(row.Circuit.Ops, func(op circuit.Op) bool { return op.Gate.Qubits() == 2 && chip.Edge(int(op.A), int(op.B)).Dead() }) {
				t.Errorf("%s uses a dead coupler in (%v)", protocol, row.Labels)
			}
		}
	}
}
