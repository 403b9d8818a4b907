package rb_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
)

// relaxed is the process fidelity of one qubit after some nanoseconds, with T2 = T1 in microseconds.
func relaxed(time, t1 float64) float64 { return 0.25 + 0.75*math.Exp(-time/1000/t1) }

func relaxing(qubits int, t1 float64) string {
	return fmt.Sprintf(`topology = "line-%d"; durations {; one_qubit = "50ns"; two_qubit = "400ns"; }; noise "relaxation" {; t1 = "%[2]gus"; t2 = "%[2]gus"; }`, qubits, t1)
}

func example(t *testing.T, name string) string {
	folder, _, _ := strings.Cut(name, ".")
	return filepath.Join(shareddata.ModuleRoot(t), "examples", folder, name)
}

func TestLayerFidelityOfDepolarizedGates(t *testing.T) {
	device := `topology = "line-5"; noise "depolarizing" {; gates = ["cx"]; qubits = [0]; probability = 0.03; }` + depolarizing("cx", 0.01)
	r := runtest.Run(t, experiment(device, `protocol = "layer_rb"; qubits = [4, 3, 2, 1, 0]; lengths = [1, 10, 25, 50]; samples = 6`, "layer_fidelity"))
	good, bad := 1-0.01*15/16, 1-(1-0.99*0.97)*15/16
	agrees(t, r.Metric("fit.x", "layer_fidelity"), good*good*good*bad, 2e-3)
	agrees(t, r.Metric("fit.x", "eplg"), 1-math.Pow(good*good*good*bad, 0.25), 1e-3)
	agrees(t, r.Metric("fit.x", "unit_fidelity", "qubits", "0,1"), bad, 2e-3)
	// The best three qubits are 4, 3 and 2; the gate from 2 to 1 sticks out.
	agrees(t, r.Metric("fit.x", "subchain_fidelity", "chain_length", 3), math.Pow(good, 2.5), 1e-3)
	if figures := r.Present("fit.x").Figures; len(figures) != 3 {
		t.Errorf("%d figures", len(figures))
	}
}

func TestLIRBIsWithinAPointOfTheExactFidelity(t *testing.T) {
	slow(t)
	for _, t1 := range []float64{25, 100} {
		for name, gates := range map[string]float64{"a": 2, "b": 3} {
			r := runtest.Run(t, experiment(relaxing(4, t1), `protocol = "lirb"; input = load.x`, "lirb")+
				load(filepath.ToSlash(example(t, "lirb-relaxation."+name+".qasm"))))
			exact := math.Pow(relaxed(400, t1), 2*gates)
			near(t, r.Metric("fit.x", "circuit_fidelity"), exact, 0.01)
			agrees(t, r.Metric("fit.x", "circuit_fidelity"), exact, 0.005)
			near(t, r.Metric("fit.x", "calibrated_fidelity"), exact, 1e-12)
		}
	}
}

func TestIdleQubitsCountEveryQubitInEveryLayer(t *testing.T) {
	slow(t)
	w := runtest.New(t)
	w.Write("c.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[3];\ncx q[0],q[1];\nh q[2];\ncx q[1],q[2];\nbarrier q;\ncx q[1],q[2];\n")
	for _, simultaneous := range []bool{false, true} {
		r := w.Run(experiment(relaxing(3, 50), fmt.Sprint(`protocol = "lirb"; input = load.x; idle_qubits = true; simultaneous = `, simultaneous), "lirb") + load("c.qasm"))
		agrees(t, r.Metric("fit.x", "circuit_fidelity"), math.Pow(relaxed(400, 50), 9), 0.005)
		var got []string
		for _, m := range runtest.Rows[*schemas.Metric](r, "fit.x") {
			if m.Metric == "sublayer_fidelity" {
				got = append(got, fmt.Sprintf("%v:%v", m.Labels.Get("layer"), m.Labels.Get("gate")))
			}
		}
		if want := strings.Fields("1:cx 1:h 2:idle 2:cx 3:idle 3:cx"); !slices.Equal(got, want) {
			t.Errorf("sublayers %v, want %v", got, want)
		}
		// The third layer repeats the second, and is not measured again.
		batches := map[bool]int{false: 4, true: 2}[simultaneous]
		if rows := len(runtest.Rows[*schemas.Counts](r, "execute.x")); rows != batches*2*9*10 {
			t.Errorf("%d circuits for %d batches", rows, batches)
		}
	}
}

func TestStandInsHaveTheSamePulsesAndALabel(t *testing.T) {
	w := runtest.New(t)
	w.Write("c.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[2];\nt q[0];\ncrz(0.1) q[0],q[1];\ncx q[0],q[1];\n")
	r := w.Run(experiment(`topology = "line-2"; basis = ["rz", "sx", "x", "cz"]`+depolarizing("cz", 0.01),
		`protocol = "lirb"; input = load.x; stand_ins = true; lengths = [1, 10, 30]`, "lirb") + load("c.qasm"))
	agrees(t, r.Metric("fit.x", "sublayer_fidelity", "sublayer", 2, "stand_in", true), 1-(1-0.99*0.99)*15/16, 2e-3)
	agrees(t, r.Metric("fit.x", "sublayer_fidelity", "sublayer", 3, "stand_in", false), 1-0.01*15/16, 2e-3)
	// The t gate is a virtual rotation: exact, and not paid for.
	near(t, r.Metric("fit.x", "sublayer_fidelity", "sublayer", 1, "gate", "t"), 1, 0)
	if rows := len(runtest.Rows[*schemas.Counts](r, "execute.x")); rows != 2*2*3*10 {
		t.Errorf("%d circuits for two sublayers", rows)
	}
	if r.Metric("fit.x", "circuit_fidelity").Labels.Get("stand_in") != true || !strings.Contains(r.Warnings, "2 of 3 sublayers") {
		t.Errorf("the stand-ins are not declared: %q", r.Warnings)
	}
}

func flagged(r *runtest.Result, address string) (sublayers []int) {
	for _, m := range runtest.Rows[*schemas.Metric](r, address) {
		if m.Metric == "flagged" && m.Value != 0 {
			sublayers = append(sublayers, m.Labels.Get("sublayer").(int))
		}
	}
	return sublayers
}

func TestDiagnosisNamesTheBadQubit(t *testing.T) {
	slow(t)
	w, file := runtest.New(t), shareddata.Path(t, "experiments/diagnosis.hcl")
	r := w.RunFile(file)
	near(t, r.Metric("fit.faults", "faulty_qubit"), 2, 0)
	agrees(t, r.Metric("fit.after", "sublayer_fidelity", "sublayer", 3), 1-(1-0.94*(16*math.Pow(relaxed(400, 100), 2)-1)/15)*15/16, 0.005)
	if got := flagged(r, "fit.faults"); !slices.Equal(got, []int{3, 4}) {
		t.Errorf("flagged %v", got)
	}
	if text := r.Present("fit.faults").Verdicts[0].Text; !strings.Contains(text, "qubit 2") {
		t.Errorf("the verdict is %q", text)
	}
	near(t, w.RunFile(file, "strength=0.035").Metric("fit.faults", "faulty_qubit"), 2, 0)
	if m := w.RunFile(file, "strength=0").Metric("fit.faults", "faulty_qubit"); m.Status != "no_fault" || !math.IsNaN(m.Value) {
		t.Errorf("without a fault: %+v", m)
	}
}

func TestThePapersThreeFaults(t *testing.T) {
	slow(t)
	r := runtest.New(t).RunFile(example(t, "fault-diagnosis.hcl"), "samples=10")
	for fault, want := range map[string]string{"qubit 0 relaxes": "ok 0", "qubit 2 depolarizes": "ok 2", "qubit 4 flips": "ok 4"} {
		m := r.Metric("fit.diagnosis", "faulty_qubit", "sweep_fault", fault)
		if got := fmt.Sprint(m.Status, " ", m.Scoring.Get("candidates")); got != want {
			t.Errorf("%s: %s, want %s", fault, got, want)
		}
	}
}

func TestTheCalibrationIsTheBaselineOtherwise(t *testing.T) {
	w := runtest.New(t)
	w.Write("c.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[3];\nrx(pi/2) q[0];\ncx q[0],q[1];\ncx q[1],q[2];\n")
	device := relaxing(3, 100) + `; noise "depolarizing" {; gates = ["cx"]; qubits = [2]; probability = 0.1; }`
	r := w.Run(experiment(device, `protocol = "lirb"; input = load.x; lengths = [1, 3, 6, 12]; samples = 16`, "lirb") + load("c.qasm") + lines(`
device "worse" {; `+relaxing(3, 2)+`; }
fit "own" {; input = fit.x; model = "diagnosis"; }
fit "other" {; input = fit.x; model = "diagnosis"; device = device.worse; }`))
	near(t, r.Metric("fit.own", "faulty_qubit"), 2, 0)
	agrees(t, r.Metric("fit.other", "fidelity_drop", "sublayer", 1), relaxed(50, 2)-relaxed(50, 100), 1e-3)
	if got := flagged(r, "fit.other"); got != nil {
		t.Errorf("against a worse calibration, %v are flagged", got)
	}
}

// The fault takes 0.019 from the fidelity, which is under the paper's threshold.
func TestASmallFaultIsFoundUnlessThePapersRuleIsChosen(t *testing.T) {
	w := runtest.New(t)
	w.Write("c.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[3];\ncx q[0],q[1];\ncx q[1],q[2];\n")
	w.Write("part/c.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[3];\ncx q[0],q[1];\nh q[2];\ncx q[0],q[1];\n")
	device := relaxing(3, 100) + `; noise "depolarizing" {; gates = ["cx"]; qubits = [2]; probability = 0.02; }`
	source := experiment(device, `protocol = "lirb"; input = load.x; lengths = [1, 5, 15, 30]`, "lirb") + load("c.qasm") + "\n"
	for _, c := range [][2]string{{``, "ok"}, {`two_qubit_threshold = 0.04`, "no_fault"}, {`rule = "paper"`, "no_fault"}, {`rule = "significance"; sigmas = 2`, "ok"}} {
		m := w.Run(source+lines(`fit "d" {; input = fit.x; model = "diagnosis"; `+c[0]+`; }`)).Metric("fit.d", "faulty_qubit")
		if m.Status != c[1] || m.Status == "ok" && m.Value != 2 {
			t.Errorf("with %q: %v, %s; want %s", c[0], m.Value, m.Status, c[1])
		}
	}
	r := w.Run(source + lines(`load "part" {; table = "circuits"; files = ["part/c.qasm"]; }
generate "part" {; protocol = "lirb"; input = load.part; device = device.x; lengths = [1, 5, 15, 30]; }
execute "part" {; input = generate.part; shots = 1000; }
fit "part" {; input = execute.part; model = "lirb"; }
fit "d" {; input = fit.x; baseline = fit.part; model = "diagnosis"; }`))
	first, second := r.Metric("fit.d", "flagged", "sublayer", 1), r.Metric("fit.d", "flagged", "sublayer", 2)
	if first.Value != 0 || !strings.Contains(second.Status, "no baseline") || r.Metric("fit.d", "faulty_qubit").Status != "inconclusive" {
		t.Errorf("with a baseline for only the first sublayer: %+v and %+v", first, second)
	}
}
