package twirl_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

const experiment = `
experiment "e" {}
variable "instances" { default = 8 }
variable "angle" { default = "0deg" }
variable "entangler" { default = "cx" }
device "d" {
  topology = "line-2"
  basis    = ["rz", "sx", "x", var.entangler]
  noise "overrotation" {
    gates = ["two_qubit"]
    angle = var.angle
  }
}
load "l" {
  table = "circuits"
  files = ["c.qasm"]
}
twirl "t" {
  input     = load.l
  device    = device.d
  instances = var.instances
}
execute "twirled" {
  input = twirl.t
  shots = 1000
}
execute "plain" {
  input  = load.l
  device = device.d
  shots  = 100000
}`

func workspace(t *testing.T, gates string) *runtest.Workspace {
	w := runtest.New(t)
	w.Write("c.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[2];\n"+gates)
	return w
}

// chances lists how often each row gave one outcome.
func chances(r *runtest.Result, address string, outcome byte) (values []float64) {
	for _, row := range runtest.Rows[*schemas.Counts](r, address) {
		chance := 0.0
		if i := bytes.IndexByte(row.Histogram.Outcomes, outcome); i >= 0 {
			chance = float64(row.Histogram.Counts[i]) / float64(row.Shots)
		}
		values = append(values, chance)
	}
	return values
}

// Each cx turns its target by ε too far. Untwirled, the angles add; twirled, each is a flip with chance sin²(ε/2).
func TestOverrotationBecomesStochastic(t *testing.T) {
	const gates, epsilon = 16, math.Pi / 18
	r := workspace(t, strings.Repeat("cx q[0],q[1];\n", gates)).Run(experiment, "angle=10deg", "instances=400")
	coherent, stochastic := math.Pow(math.Sin(gates*epsilon/2), 2), (1-math.Pow(math.Cos(epsilon), gates))/2
	if got := chances(r, "execute.plain", 2)[0]; math.Abs(got-coherent) > 0.003 {
		t.Errorf("untwirled: %g, want %g", got, coherent)
	}
	if got, stderr := stats.Mean(chances(r, "execute.twirled", 2)); math.Abs(got-stochastic) > 4*stderr || stderr > 0.01 {
		t.Errorf("twirled: %g ± %g, want %g", got, stderr, stochastic)
	}
}

func TestEveryCopyComputesTheSame(t *testing.T) {
	for entangler, gates := range map[string]string{
		"cx":  "x q[0]; cx q[0],q[1]; cx q[1],q[0];",
		"cz":  "x q[1]; sx q[0]; cz q[0],q[1]; sx q[0];",
		"rxx": "x q[0]; rxx(pi/3) q[0],q[1]; rxx(pi/3) q[0],q[1]; rxx(pi/3) q[0],q[1];",
	} {
		r := workspace(t, gates).Run(experiment, "entangler="+entangler)
		if got, _ := stats.Mean(chances(r, "execute.twirled", 2)); got != 1 {
			t.Errorf("%s: the right outcome has chance %g", entangler, got)
		}
		if warned := strings.Contains(r.Warnings, "not a Clifford gate"); warned != (entangler == "rxx") {
			t.Errorf("%s: warnings %q", entangler, r.Warnings)
		}
	}
}

func TestGenericGatesAreRefused(t *testing.T) {
	_, err := runtest.New(t).Try(`
experiment "e" {}
generate "g" {
  protocol = "quantum_volume"
  width    = 2
}
twirl "t" { input = generate.g }`)
	if !strings.Contains(fmt.Sprint(err), "after a transpile") {
		t.Errorf("got %v", err)
	}
}

// Six depolarized pulses on a qubit of its own leave it in 0 with chance (1 + 0.9⁶)/2, twirled or not.
func TestGatesThatCancelKeepTheirNoise(t *testing.T) {
	for basis, gate := range map[string]string{`["rz", "sx", "x", "cz"]`: "x", `["prx", "cz"]`: "r(pi,0)", "null": "h"} {
		w := runtest.New(t)
		w.Write("c.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[3];\ncreg c[1];\ncz q[0],q[1];\n"+
			strings.Repeat(gate+" q[2];\n", 6)+"measure q[2] -> c[0];\n")
		r := w.Run(strings.NewReplacer("line-2", "line-3", `["rz", "sx", "x", var.entangler]`, basis,
			"overrotation", "depolarizing", "two_qubit", "one_qubit", "angle = var.angle", "probability = 0.1").Replace(experiment))
		if got, _ := stats.Mean(chances(r, "execute.twirled", 0)); math.Abs(got-(1+math.Pow(0.9, 6))/2) > 0.02 {
			t.Errorf("on %s the chance of 0 is %g", basis, got)
		}
	}
}
