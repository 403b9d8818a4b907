package execute_test

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	_ "github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages/decoupling"
	_ "github.com/qplumb/qplumb/stages/execute"
	_ "github.com/qplumb/qplumb/stages/generate"
	_ "github.com/qplumb/qplumb/stages/load"
	_ "github.com/qplumb/qplumb/stages/protocols/volume"
	_ "github.com/qplumb/qplumb/stages/transpile"
)

// try executes one OpenQASM circuit.
func try(t *testing.T, qubits int, gates, device, attributes string) (*runtest.Result, error) {
	t.Helper()
	w := runtest.New(t)
	w.Write("c.qasm", fmt.Sprintf("OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[%d];\n%s", qubits, gates))
	return w.Try(`experiment "e" {}
		device "d" {
			` + device + `
		}
		load "c" {
			table = "circuits"
			files = ["c.qasm"]
		}
		execute "x" {
			input  = load.c
			device = device.d
			shots  = 200
			` + attributes + `
		}`)
}

func counts(t *testing.T, qubits int, gates, device, attributes string) []*schemas.Counts {
	t.Helper()
	result, err := try(t, qubits, gates, device, attributes)
	if err != nil {
		t.Fatal(err)
	}
	return runtest.Rows[*schemas.Counts](result, "execute.x")
}

func TestKnownFault21BitZeroIsRightmost(t *testing.T) {
	for _, qubits := range []int{3, 70} {
		for _, method := range []string{"auto", "statevector", "density", "trajectory", "stabilizer", "mps"} {
			for _, backend := range []string{"simulator", "ideal"} {
				h := counts(t, qubits, "x q[0];", `topology = "line-70"`, fmt.Sprintf("backend = %q\nmethod = %q", backend, method))[0].Histogram
				if got := schemas.FormatBits(h.Outcome(0), h.Bits); got != strings.Repeat("0", qubits-1)+"1" || h.Counts[0] != 200 {
					t.Errorf("%s, %s: %s came %v times", backend, method, got, h.Counts)
				}
			}
		}
	}
}

func TestRepeatsAndTakesAreFreshSamples(t *testing.T) {
	const gates, line = "h q; t q;", `topology = "line-4"`
	once, thrice, retaken := counts(t, 4, gates, line, "")[0], counts(t, 4, gates, line, "repeats = 3"), counts(t, 4, gates, line, `take = "b"`)[0]
	if thrice[0].ID != once.ID || !reflect.DeepEqual(thrice[0].Histogram, once.Histogram) {
		t.Error("raising repeats changed the first")
	}
	if thrice[2].ID == once.ID || thrice[2].Labels.Get("repeat") != 2 || reflect.DeepEqual(thrice[2].Histogram, once.Histogram) {
		t.Errorf("the third repeat is %+v", thrice[2])
	}
	if reflect.DeepEqual(retaken.Histogram, once.Histogram) {
		t.Error("a new take gave the same counts")
	}
}

func TestTooLongACircuitIsRefused(t *testing.T) {
	for gates, want := range map[int]string{1999: schemas.StatusOK, 2000: schemas.StatusRefused} {
		if row := counts(t, 1, strings.Repeat("rz(1) q[0];\n", gates), `preset = "ion-20"`, "")[0]; row.Status != want {
			t.Errorf("%d gates and a measurement: %s", gates, row.Status)
		}
	}
}

func TestMisfitSaysToTranspile(t *testing.T) {
	_, err := try(t, 3, "cx q[0],q[2];", `topology = "line-3"`, "")
	if err == nil || !strings.Contains(err.Error(), "line 4") || !strings.Contains(err.Error(), "add a transpile") {
		t.Errorf("got %v", err)
	}
}

func TestMistakesAreFoundBeforeRunning(t *testing.T) {
	for want, attributes := range map[string]string{
		"No device":                  "input = generate.g",
		"Circuits not transpiled":    "input = generate.g\ndevice = device.d",
		"State too large for memory": "input = transpile.t\nmethod = \"density\"",
		"Not Clifford circuits":      "input = transpile.t\nmethod = \"stabilizer\"",
		"Nothing to judge":           "input = transpile.t\nstop_after_failures = 2",
	} {
		result, err := runtest.New(t).Try(`experiment "e" {}
			device "d" { preset = "garnet-20" }
			generate "g" {
				protocol = "quantum_volume"
				width    = 16
				circuits = 1
			}
			transpile "t" {
				input  = generate.g
				device = device.d
			}
			execute "x" {
				shots = 1
				` + attributes + `
			}`)
		if result != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// collector keeps the rows written to it.
type collector struct {
	pipeline.Output
	rows []schemas.Row
}

func (*collector) Progress(float64, string) {}

func (c *collector) Write(rows ...schemas.Row) error {
	c.rows = append(c.rows, rows...)
	return nil
}

func TestStopAfterFailuresSparesTheSkipped(t *testing.T) {
	// For each width and depth: in how many of three repeats the target wins; t ties, and r is refused.
	script := []string{"313t033", "0r03", "3333"}
	var rows []schemas.Row
	for width, depths := range script {
		for depth := range slices.Backward([]byte(depths)) {
			head := schemas.Head{ID: fmt.Sprint(width, depth), Scoring: schemas.Fields{{Name: "target", Value: []byte{1}}},
				Labels: schemas.Fields{{Name: "width", Value: width}, {Name: "layers", Value: depth}}}
			rows = append(rows, &schemas.Circuit{Head: head, Circuit: &circuit.Circuit{Bits: 1}})
		}
	}
	for _, prepared := range []string{"0", "1"} {
		labels := schemas.Fields{{Name: "prepared", Value: prepared}}
		rows = append(rows, &schemas.Circuit{Head: schemas.Head{ID: prepared, Labels: labels}, Circuit: &circuit.Circuit{Bits: 1}})
	}
	series, err := execution.SplitByDepth(t.Context(), []pipeline.Part{{Rows: len(rows), Load: func() ([]schemas.Row, error) { return rows, nil }}})
	if err != nil {
		t.Fatal(err)
	}
	sent, calibrations, rounds := make([]int, len(script)), 0, 0
	run := func(_ context.Context, requests []execution.Request) (results []*schemas.Counts, _ error) {
		rounds++
		for _, request := range requests {
			width, isCell := request.Labels.Get("width").(int)
			if !isCell {
				calibrations++
				results = append(results, request.Unrun(schemas.StatusOK))
				continue
			}
			sent[width]++
			result, code := request.Unrun(schemas.StatusOK), script[width][request.Labels.Get("layers").(int)]
			result.Histogram = schemas.Histogram{Bits: 1, Outcomes: []byte{0, 1}, Counts: []uint32{5, 5}}
			if code == 'r' {
				result.Status = schemas.StatusRefused
			} else if code != 't' && request.Labels.Get("repeat").(int) < int(code-'0') {
				result.Histogram.Counts[1]++
			}
			results = append(results, result)
		}
		return results, nil
	}
	settings := execution.Settings{Shots: func(schemas.Fields) (int, error) { return 10, nil }, Repeats: 3, StopAfterFailures: 2}
	var out collector
	if err := settings.Rounds(t.Context(), series, run, &out); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(sent, []int{15, 9, 12}) || calibrations != 6 || rounds != 3 || len(out.rows) != 3*len(rows) {
		t.Errorf("sent %v in %d rounds, and wrote %d rows", sent, rounds, len(out.rows))
	}
}

func TestAStateBeyondTheBudgetWaitsForALargerOne(t *testing.T) {
	w := runtest.New(t)
	const header = "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[19];\nrx(0.1) q[0];\n"
	chain := ""
	for q := range 18 {
		chain += fmt.Sprintf("cx q[%d], q[%d];\n", q, q+1)
	}
	w.Write("large.qasm", header+chain)
	w.Write("small.qasm", header)
	for _, step := range []struct {
		memory int64
		status string
		runs   bool
	}{{5 << 20, "not executed: ", true}, {5 << 20, "not executed: ", false}, {1 << 30, "ok", true}, {5 << 20, "ok", false}} {
		w.Options.Env.Memory = step.memory
		r := w.Run(`experiment "e" {}
			load "c" {
				table = "circuits"
				files = ["large.qasm", "small.qasm"]
			}
			execute "x" {
				input   = load.c
				backend = "ideal"
				method  = "statevector"
				shots   = 10
			}`)
		rows := runtest.Rows[*schemas.Counts](r, "execute.x")
		if !strings.HasPrefix(rows[0].Status, step.status) || rows[1].Status != "ok" || slices.Contains(r.Ran(), "execute.x") != step.runs {
			t.Errorf("%+v: the statuses are %q and %q, and %v ran", step, rows[0].Status, rows[1].Status, r.Ran())
		}
	}
}
