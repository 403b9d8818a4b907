package transpile_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
	"github.com/qplumb/qplumb/stages/internal/observable"
)

// volume compiles two quantum-volume circuits, with the given attributes of the device and of the stage.
func volume(device string, width int, attributes string) string {
	return fmt.Sprintf(`
experiment "e" {}
device "d" {
  %s
}
generate "g" {
  protocol = "quantum_volume"
  width    = %d
  circuits = 2
}
transpile "t" {
  input  = generate.g
  device = device.d
  %s
}`, device, width, attributes)
}

const falcon = `preset = "falcon-27"`

func compiled(r *runtest.Result) []*schemas.Circuit {
	return runtest.Rows[*schemas.Circuit](r, "transpile.t")
}

func distinct(rows []*schemas.Circuit, of func(*schemas.Circuit) string) []string {
	var values []string
	for _, row := range rows {
		values = append(values, of(row))
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func id(row *schemas.Circuit) string     { return row.ID }
func qubits(row *schemas.Circuit) string { return row.Labels.Get("qubits").(string) }

func TestEverySubsetRunsTheGatesOfItsClass(t *testing.T) {
	rows := compiled(runtest.Run(t, volume(`topology = "falcon-27"
basis = ["rz", "sx", "x", "cx"]`, 5, `subsets = "all"`)))
	if subsets, ids := len(distinct(rows, qubits)), len(distinct(rows, id)); subsets != 68 || ids != 2*68 {
		t.Errorf("%d subsets and %d identities", subsets, ids)
	}
	for _, row := range rows {
		if used := schemas.QubitsLabel(row.Circuit.UsedQubits()); used != qubits(row) {
			t.Errorf("labelled %s, but on %s", qubits(row), used)
		}
	}
	angles := func(row *schemas.Circuit) (all string) {
		for _, op := range row.Circuit.Ops {
			all += fmt.Sprint(op.Params[0])
		}
		return all
	}
	if got := len(distinct(rows, angles)); got != 2*2 {
		t.Errorf("%d different circuits from two circuits and two classes", got)
	}
}

func TestIdentitiesHoldOnlyWhatTheUserAskedFor(t *testing.T) {
	best := compiled(runtest.Run(t, volume(falcon, 3, "")))
	if len(distinct(best, qubits)) != 1 {
		t.Fatal("the circuits of one width are on different qubits")
	}
	worsened := fmt.Sprintf("%s\nnoise \"depolarizing\" {\nprobability = 0.2\nqubits = [%s]\n}", falcon, qubits(best[0]))
	moved := compiled(runtest.Run(t, volume(worsened, 3, "")))
	if qubits(moved[0]) == qubits(best[0]) || !slices.Equal(distinct(moved, id), distinct(best, id)) {
		t.Errorf("a new calibration gave qubits %s and identities %v", qubits(moved[0]), distinct(moved, id))
	}
	if three := compiled(runtest.Run(t, volume(falcon, 3, "subsets = 3"))); len(distinct(three, id)) != 6 || three[0].ID != best[0].ID || qubits(three[0]) != qubits(best[0]) {
		t.Error("the best of three is not the best")
	}
	given := compiled(runtest.Run(t, volume(falcon, 3, "qubits = [4, 1, 2]")))
	if qubits(given[0]) != "1,2,4" || given[0].ID == best[0].ID {
		t.Errorf("given qubits: label %s, identity %s", qubits(given[0]), given[0].ID)
	}
}

func TestKnownFault03FoldsSurviveTranspiling(t *testing.T) {
	for _, method := range []string{"local", "global"} {
		w := runtest.New(t)
		w.Write("cz.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[2];\ncz q[0],q[1];\n")
		rows := compiled(w.Run(`
experiment "e" {}
device "d" { preset = "heron-156" }
load "l" {
  table = "circuits"
  files = ["cz.qasm"]
}
fold "f" {
  input         = load.l
  method        = "` + method + `"
  scale_factors = [1, 3]
}
transpile "t" {
  input  = fold.f
  device = device.d
}`))
		for i, want := range []int{1, 3} {
			gates := slices.DeleteFunc(slices.Clone(rows[i].Circuit.Ops), func(op circuit.Op) bool { return op.Gate != circuit.CZ })
			if len(gates) != want || rows[i].Labels.Get("achieved_scale") != float64(want) || qubits(rows[i]) != qubits(rows[0]) {
				t.Errorf("%s: %d cz with labels %v", method, len(gates), rows[i].Labels)
			}
		}
	}
}

func TestKnownFault18OneOutputOnASymmetricRing(t *testing.T) {
	digests := map[string]bool{}
	for run := range 20 {
		w := runtest.New(t)
		w.Options.Jobs = 1 + 7*(run%2)
		digests[w.Run(volume("topology = \"ring-6\"\nbasis = [\"rz\", \"sx\", \"cx\"]", 4, "subsets = 2")).Digest("transpile.t")] = true
	}
	if len(digests) != 1 {
		t.Errorf("%d different outputs", len(digests))
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for attributes, want := range map[string]string{
		"qubits = [0, 1, 27]": "no qubit 27",
		"qubits = [0, 1, 1]":  "listed twice",
		"qubits = [0, 1]":     "lists only 2",
		"qubits = [0, 1, 26]": "at most 2 of `qubits` are connected",
		"qubits = []":         "at least one",
		`subsets = "best"`:    "Invalid subsets",
		"subsets = 1.5":       "Invalid subsets",
	} {
		if result, err := runtest.New(t).Try(volume(falcon, 3, attributes)); result != nil || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", attributes, err)
		}
	}
	if _, err := runtest.New(t).Try(volume(`topology = "line-2"`, 3, "")); !strings.Contains(fmt.Sprint(err), "has only 2") {
		t.Errorf("too wide: %v", err)
	}
}

// The ring does not fit the device, and at 0 its couplings vanish.
func TestASweepKeepsItsQubitsAndItsMeaning(t *testing.T) {
	w := runtest.New(t)
	w.Write("ring.qasm", `OPENQASM 3; input float t; qubit[5] q; h q; for i in [0:4] rzz(t) q[i], q[(i + 1) % 5]; cx q[0], q[2]; rx(0.4) q;`)
	r := w.Run(`
device "d" { ` + falcon + ` }
load "l" {
  table      = "circuits"
  files      = ["ring.qasm"]
  parameters = { t = [0, 0.3, 1.5707963267948966, 2] }
}
transpile "t" {
  input  = load.l
  device = device.d
}`)
	if got := distinct(compiled(r), qubits); len(got) != 1 {
		t.Errorf("the qubits are %v", got)
	}
	for i, source := range runtest.Rows[*schemas.Circuit](r, "load.l") {
		if got, want := observable.Ideal(compiled(r)[i].Circuit).Float(observable.IdealField), source.Scoring.Float(observable.IdealField); !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%v: the heavy outputs have the probability %v, not %v", source.Labels, got, want)
		}
	}
}
