package load_test

import (
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
)

func withInputs(t *testing.T) *runtest.Workspace {
	w := runtest.New(t)
	w.Write("a.qasm", "OPENQASM 3; input float t; input float _v_0_; qubit q; U(t, _v_0_, 0) q;")
	w.Write("b.qasm", "OPENQASM 3; input float t; qubit q; rx(t) q;")
	w.Write("loop.qasm", "OPENQASM 3; qubit q; bit c;\nwhile (!c) c = measure q;")
	return w
}

func TestParametersMakeLabelledCircuits(t *testing.T) {
	w, ids := withInputs(t), map[string]string{}
	for parameters, want := range map[string]string{
		`{ t = [0.5, 1], "v[0]" = [2, 3] }`:          "a 0.5 2;a 0.5 3;a 1 2;a 1 3;b 0.5;b 1;",
		`[{ t = 1, v = [3] }, { t = 7, v = [0.5] }]`: "a 1 3;a 7 0.5;b 1;b 7;",
	} {
		got := ""
		for _, row := range runtest.Rows[*schemas.Circuit](w.Run(loadBlock("circuits", `["a.qasm", "b.qasm"]`, "parameters = "+parameters)), "load.it") {
			key := strings.NewReplacer("name=", "", ", t=", " ", ", v[0]=", " ", ", width=1", "").Replace(row.Labels.String())
			if got += key + ";"; row.Circuit.Ops[0].Params[0] != row.Labels.Get("t") || ids[key] != "" && ids[key] != row.ID {
				t.Errorf("%v: the angle or the ID is wrong", row.Labels)
			}
			ids[key] = row.ID
		}
		if got != want {
			t.Errorf("%s: got %s", parameters, got)
		}
	}
}

func TestBadParameters(t *testing.T) {
	for parameters, want := range map[string]string{
		"{}": "b.qasm: line 1: t has no value", "{ t = [1], tt = [1] }": `No file has the parameter "tt"`, "{ t = [1, 1.0] }": "listed twice",
		"{ t = [] }": "is empty", `{ t = ["pi"] }`: "takes numbers", "[{ t = 1 }, { u = 1 }]": "other names", "3": "takes a map",
		"{ t = [1], depth = [1] }": "write depth_", "{ t = range(1000), u = range(1000) }": "limit of 100000",
	} {
		_, err := withInputs(t).Try(loadBlock("circuits", `["b.qasm"]`, "parameters = "+parameters))
		if err == nil || !strings.Contains(strings.Join(strings.Fields(err.Error()), " "), want) {
			t.Errorf("%s: got %v", parameters, err)
		}
	}
}

func TestAnUnusableCircuitStopsNoOther(t *testing.T) {
	r := withInputs(t).Run(loadBlock("circuits", `["loop.qasm", "b.qasm"]`, "parameters = { t = [0] }") + `
device "chip" { topology = "line-2" }
transpile "it" {
  input  = load.it
  device = device.chip
}
execute "it" {
  input = transpile.it
  shots = 10
}`)
	rows := runtest.Rows[*schemas.Counts](r, "execute.it")
	if len(rows) != 2 || !strings.HasPrefix(rows[0].Status, "not loaded: loop.qasm: line 2") || rows[1].Shots != 10 {
		t.Errorf("got %v", rows)
	}
}
