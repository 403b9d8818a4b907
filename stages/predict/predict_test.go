package predict_test

import (
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

const experiment = `
experiment "e" {}
variable "files" { default = ["pair.qasm"] }
variable "method" { default = "auto" }
variable "max_terms" { default = 1000 }
load "l" {
  table = "circuits"
  files = var.files
}
observe "o" {
  input       = load.l
  observables = { energy = { II = 0.5, ZZ = 1, IZ = 0.5, ZI = -0.3, XX = 0.8, IX = 0.4, YY = 0.2 }, constant = { II = 2 } }
}
predict "p" {
  input     = observe.o
  method    = var.method
  max_terms = var.max_terms
}
`

const header = "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[3] q;\nbit c;\n"

func workspace(t *testing.T) *runtest.Workspace {
	w := runtest.New(t)
	w.Write("pair.qasm", header+"ry(pi/4) q[0]; cx q[0], q[1];")
	w.Write("dynamic.qasm", header+"h q[2]; c = measure q[2]; if (c) x q[0];")
	w.Write("narrow.qasm", "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[1] q;\nh q;")
	w.Write("deep.qasm", header+strings.Repeat("u3(0.7,0.3,0.5) q; cx q[0], q[1]; cx q[1], q[2];", 100))
	return w
}

// find returns the energy of a circuit, or one term of it.
func find(t *testing.T, r *runtest.Result, address, name, pauli string) *schemas.Estimate {
	t.Helper()
	for _, row := range runtest.Rows[*schemas.Estimate](r, address) {
		if row.Observable == "energy" && row.Labels.Text("name") == name && row.Labels.Text("pauli") == pauli {
			return row
		}
	}
	t.Fatalf("%s has no row for %s %s", address, name, pauli)
	return nil
}

// On cos(π/8)|00⟩ + sin(π/8)|11⟩, Z is √½ on each qubit, XX is √½ and YY is −√½.
var energy = 1.5 + (0.5-0.3+0.8-0.2)*math.Sqrt(0.5)

func TestSettingsAddUpAndBadCircuitsStopNoOther(t *testing.T) {
	for _, method := range []string{"auto", "exact", "pauli_propagation"} {
		r := workspace(t).Run(experiment, "method="+method, `files=["dynamic.qasm", "narrow.qasm", "pair.qasm"]`)
		if got := find(t, r, "predict.p", "pair", ""); !(math.Abs(got.Value-energy) < 1e-12) || got.Status != schemas.StatusOK {
			t.Errorf("%s: %+v, want %v", method, got, energy)
		}
		if got := find(t, r, "predict.p", "pair", "YY"); !(math.Abs(got.Value+math.Sqrt(0.5)) < 1e-12) {
			t.Errorf("%s: %+v", method, got)
		}
		for name, status := range map[string]string{"dynamic": "not predicted: the observable depends on a conditional", "narrow": "not observed"} {
			if got := find(t, r, "predict.p", name, ""); !math.IsNaN(got.Value) || !strings.HasPrefix(got.Status, status) {
				t.Errorf("%s: %+v", method, got)
			}
		}
		for _, row := range runtest.Rows[*schemas.Estimate](r, "predict.p") {
			if row.Observable == "constant" && row.Labels.Text("name") == "pair" && row.Value != 2 {
				t.Errorf("%s: %+v", method, row)
			}
		}
	}
}

func TestAMissedToleranceIsInTheStatus(t *testing.T) {
	r := workspace(t).Run(experiment, "method=pauli_propagation", "max_terms=5", `files=["deep.qasm"]`)
	if got := find(t, r, "predict.p", "deep", ""); got.Status != "not converged: raise max_terms or tolerance" || !(got.Stderr > 1e-3) || !strings.Contains(r.Warnings, "not converged") {
		t.Errorf("%+v\n%s", got, r.Warnings)
	}
}

func TestATwinsPredictionIsTheMeanOfItsShots(t *testing.T) {
	r := workspace(t).Run(experiment + `
device "d" { preset = "falcon-27" }
transpile "t" {
  input  = observe.o
  device = device.d
}
twirl "t" {
  input     = transpile.t
  instances = 4
  readout   = true
}
predict "ideal" { input = twirl.t }
predict "noisy" {
  input  = transpile.t
  device = device.d
}
execute "x" {
  input = transpile.t
  shots = 2000000
}
fit "x" {
  input = execute.x
  model = "expectation"
}`)
	if got := find(t, r, "predict.ideal", "pair", ""); !(math.Abs(got.Value-energy) < 1e-9) {
		t.Errorf("twirled, without a device: %+v, want %v", got, energy)
	}
	got, want := find(t, r, "predict.noisy", "pair", ""), r.Metric("fit.x", "expectation", "observable", "energy")
	if !(math.Abs(got.Value-want.Value) < 4*want.Stderr) || energy-got.Value < 20*want.Stderr {
		t.Errorf("%+v, want %+v", got, want)
	}
}

func TestALargerBudgetIsNotServedALackOfMemory(t *testing.T) {
	w := workspace(t)
	for _, memory := range []int64{1 << 10, 1 << 30} {
		w.Options.Env.Memory = memory
		got := find(t, w.Run(experiment, "method=pauli_propagation", `files=["deep.qasm"]`), "predict.p", "deep", "")
		if lacks := memory == 1<<10; strings.Contains(got.Status, "memory") != lacks || (got.Status == schemas.StatusOK) == lacks {
			t.Errorf("%d bytes give %+v", memory, got)
		}
	}
}
