package hardware_test

import (
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
)

func TestCircuitsThatAreLeftOutAreNotBought(t *testing.T) {
	l := newLab(t, "ibm")
	for name, text := range map[string]string{"bell": "h q[0]; cx q[0], q[1];", "dynamic": "h q[0]; reset q[0];", "offgrid": "cx q[0], q[1]; delay[0.1ns] q[0];"} {
		l.Write(name+".qasm", "OPENQASM 3;\ninclude \"stdgates.inc\";\nqubit[2] q;\n"+text)
	}
	r := l.Run(onFez(block("load", "all", `table = "circuits"; files = glob("*.qasm")`)+block("transpile", "native", "input = load.all; device = device.chip")+
		block("fold", "scaled", `input = transpile.native; method = "local"; scale_factors = [1, 3]`), "input = fold.scaled"))
	l.bought(2 * 4)
	want := map[string]string{"bell": "ok", "dynamic": "not folded: ", "offgrid": "not executed: "}
	rows := runtest.Rows[*schemas.Counts](r, "execute.counts")
	for _, row := range rows {
		if !strings.HasPrefix(row.Status, want[row.Labels.Text("name")]) || len(rows) != 5 {
			t.Errorf("(%v), one of %d rows, is %q", row.Labels, len(rows), row.Status)
		}
	}
}

func TestACircuitThatTheVendorCannotTakeStopsNoOther(t *testing.T) {
	l := newLab(t, "aqt")
	for name, text := range map[string]string{"flip": "x q;", "dynamic": "x q; reset q; x q;"} {
		l.Write(name+".qasm", "OPENQASM 3;\ninclude \"stdgates.inc\";\nqubit q;\n"+text)
	}
	source := onFez(block("load", "all", `table = "circuits"; files = glob("*.qasm")`)+block("transpile", "native", "input = load.all; device = device.chip"), "input = transpile.native")
	r := l.Run(strings.NewReplacer(`"ibm"`, `"aqt"`, "ibm_fez", l.server.Name).Replace(source))
	l.bought(4)
	if rows := runtest.Rows[*schemas.Counts](r, "execute.counts"); !strings.HasPrefix(rows[0].Status, "not executed: AQT") || !strings.Contains(r.Warnings, "1 row is left out") {
		t.Errorf("the status is %q, and the warnings are %q", rows[0].Status, r.Warnings)
	}
}
