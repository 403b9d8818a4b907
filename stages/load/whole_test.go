package load_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func loadBlock(table, files, attributes string) string {
	return fmt.Sprintf("load \"it\" {\ntable = %q\nfiles = %s\n%s\n}\n", table, files, attributes)
}

func labelsIn(r *runtest.Result, table string) (all string) {
	if table == "counts" {
		for _, row := range runtest.Rows[*schemas.Counts](r, "load.it") {
			all += row.Labels.String() + ";"
		}
		return all
	}
	for _, row := range runtest.Rows[*schemas.Estimate](r, "load.it") {
		all += row.Labels.String() + ";"
	}
	return all
}

func TestAnIndexOfNamesKeepsCircuitsApart(t *testing.T) {
	r, err := try(t, "estimates", ",scale_factor,value\nalpha,1,0.9\nalpha,3,0.7\nbeta,1,0.5\nbeta,3,0.3", "",
		"extrapolate \"zero\" {\ninput = load.it\nmethod = \"linear\"\n}")
	if err != nil {
		t.Fatal(err)
	}
	got := map[any]float64{}
	for _, row := range runtest.Rows[*schemas.Estimate](r, "extrapolate.zero") {
		if row.Labels.Get("scale_factor") == 0.0 {
			got[row.Labels.Get("name")] = row.Value
		}
	}
	if math.Abs(got["alpha"]-1) > 1e-12 || math.Abs(got["beta"]-0.6) > 1e-12 {
		t.Errorf("got %v", got)
	}
}

func TestNothingIsDroppedOrMergedInSilence(t *testing.T) {
	// The table, the file, attributes, the rows' labels, and the warning or error.
	for _, test := range [][5]string{
		{"estimates", ",length,value\n1,2,1\n0,4,1", "", "length=2;length=4;", ""},
		{"estimates", ",length,value\n0,2,1\n1,4,1\n0,2,1\n1,4,1", "", "length=2;length=4;length=2;length=4;", ""},
		{"estimates", ",length,value\n3,2,1\n8,4,1", "", "length=2;length=4;", "taken for row numbers"},
		{"estimates", ",length,value\n0,2,1\n0,4,1\n1,2,1", "", "name=0, length=2;name=0, length=4;name=1, length=2;", ""},
		{"estimates", ",length,value\n0,2,1\n1,2,1\n0,4,1\n1,4,1", "", "", "row numbers of joined tables or a label"},
		{"estimates", ",length,value\na,2,1", `ignore = ["index"]`, "length=2;", ""},
		{"estimates", ",name,value\nx,a,1", "", "name=a, index=x;", ""},
		{"estimates", "circuit,value\n01,1\n1,1", "", "circuit=01;circuit=1;", "kept apart"},
		{"estimates", "firmware,value\n1.1,1\n1.10,1", "", "firmware=1.1;firmware=1.10;", "kept apart"},
		{"estimates", "chip,value\n1,1\n1.0,1", "", "chip=1;chip=1.0;", "kept apart"},
		{"estimates", "name,value\na,1\nA,1", "", "name=a;name=A;", ""},
		{"estimates", "id,name,value\nx,a,1", "", "name=a;", `not read: "id"`},
		{"estimates", "2,0.9\nlength,value\n4,0.8", "", "length=4;", "line 1 looks like data"},
		{"counts", ",name,outcome,count\n0.0,é,0,3\n1.0,e\u0301,1,4", "", "name=é;", ""},
		{"counts", "frequency,outcome,count\n5,0,3\n6,0,4", "", "frequency=5;frequency=6;", ""},
		{"counts", "outcome,count,probability\n0,1,0.25\n1,3,0.75", "", "name=bell;", ""},
		{"counts", "outcome,count,probability\n0,1,0.4\n1,3,0.6", "", "name=bell;", `not read: "probability"`},
		{"counts", `{"angles": [1, 2], "counts": {"0": 1}}`, "", "name=bell;", `not read: "angles"`},
		{"counts", `{"angles": [1, 2], "counts": {"0": 1}}`, `columns = { angles = "angles" }`, "angles=[1,2];", ""},
		{"counts", `{"scale_factor": 3, "more": {"1": 1}, "results": [{"0": 1}]}`, "", "scale_factor=3;", `not read: "more"`},
		{"counts", `{"results": [{"0": 1}], "results": [{"1": 1}]}`, "", "", "would be the column results"},
		{"counts", `{"a": [], "b": {"0": 1}}`, "", "", "holds no histogram"},
		{"counts", `{"monday": {"name": "a", "counts": {"0": 1}}}`, "", "name=a;", "only its own was read"},
		{"counts", `[{"name": "a", "length": 1, "counts": {"0": 1}}, {"name": "a ", "length": 2, "counts": {"0": 1}}]`, "", "", "only in spaces"},
	} {
		got, said := "", ""
		if r, err := try(t, test[0], test[1], test[2]); err != nil {
			said = err.Error()
		} else {
			got, said = labelsIn(r, test[0]), r.Warnings
		}
		if got != test[3] || !strings.Contains(said, test[4]) || test[4] == "" && said != "" {
			t.Errorf("%q: got %q, saying %q", test[1], got, said)
		}
	}
}

func TestFilesOfOneNameStayApart(t *testing.T) {
	w := runtest.New(t)
	w.Write("data/monday/zne.csv", "scale_factor,value\n1,0.9")
	w.Write("data/friday/zne.csv", "scale_factor,value\n1.0,0.5")
	if got := labelsIn(w.Run(loadBlock("estimates", `glob("**/*.csv")`, "")), "estimates"); got != "name=friday/zne, scale_factor=1;name=monday/zne, scale_factor=1;" {
		t.Errorf("got %s", got)
	}
}

func TestGlobPassesOverHiddenFilesAndFindsAccents(t *testing.T) {
	w := runtest.New(t)
	w.Write("é/e\u0301te\u0301/cafe\u0301.qasm", "qreg q[1];")
	w.Write("é/._cafe.qasm", "\x00\x05")
	w.Write(".ipynb_checkpoints/old.qasm", "qreg q[1];")
	for pattern, want := range map[string]string{"**/*.qasm": "café", "é/été/café*": "café", "*/ét*/*é.qasm": "café", ".ipynb*/*": "old"} {
		rows := runtest.Rows[*schemas.Circuit](w.Run(idealRun(pattern, 1)), "load.source")
		if len(rows) != 1 || rows[0].Labels.Get("name") != want {
			t.Errorf("%s: got %v", pattern, rows)
		}
	}
}

// editor is a stage that calls edit while the run is under way.
type editor struct{}

var edit func()

func (editor) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Run: func(context.Context, pipeline.Output) error { return nil }}}, nil
}

func (editor) Prepare(*pipeline.Preparation) { edit() }

func init() {
	pipeline.RegisterKind(pipeline.Kind{Name: "edit"})
	pipeline.Register(pipeline.Variant{Kind: "edit", Version: 1, Writes: schemas.CircuitsTable, New: func() pipeline.Stage { return new(editor) }})
}

func TestAnEditedFileIsNotCachedUnderItsEarlierContent(t *testing.T) {
	for _, test := range [][5]string{
		{"estimates", "a.csv", "a.csv", "value\n0.5", "value\n0.9"},
		{"counts", "a.json", "a.json", `{"0": 1}`, `{"1": 1}`},
		{"circuits", "a.qasm", "a.qasm", "qreg q[1]; x q;", "qreg q[1]; z q;"},
		{"circuits", "main.qasm", "a.inc", "qreg q[1]; x q;", "qreg q[1]; z q;"},
	} {
		w := runtest.New(t)
		w.Write("main.qasm", `include "a.inc";`)
		w.Write(test[2], test[3])
		edit = func() { w.Write(test[2], test[4]) }
		source := loadBlock(test[0], `["`+test[1]+`"]`, "")
		if _, err := w.Try(source + `edit "now" {}`); err == nil || !strings.Contains(err.Error(), "changed while the experiment ran") {
			t.Errorf("%s: got %v", test[2], err)
		}
		if w.Write(test[2], test[3]); len(w.Run(source).Ran()) != 1 {
			t.Errorf("%s: the edited file was cached", test[2])
		}
	}
}

func TestADelayWithoutItsUnit(t *testing.T) {
	w := runtest.New(t)
	w.Write("a.qasm", "opaque delay(t) a; opaque delay_1402(t) a; qreg q[1];\ndelay(0.0001) q; delay_1402(0.5) q;")
	if _, err := w.Try(loadBlock("circuits", `["a.qasm"]`, "")); err == nil || !strings.Contains(err.Error(), "line 2: the delay 0.0001 has no unit") {
		t.Errorf("got %v", err)
	}
	ops := runtest.Rows[*schemas.Circuit](w.Run(loadBlock("circuits", `["a.qasm"]`, `delay_unit = "s"`)), "load.it")[0].Circuit.Ops
	if ops[0].Params != [3]float64{1e5} || ops[1].Params != [3]float64{5e8} {
		t.Errorf("got %v", ops)
	}
}

func TestExpressionsThatLoseSpellingOrBlowUp(t *testing.T) {
	doubling := func(start, step string) string {
		text := "v0 = " + start
		for i := range 60 {
			text += fmt.Sprintf("\nv%d = %s", i+1, strings.ReplaceAll(step, "@", fmt.Sprint("local.v", i)))
		}
		return text + "\nv = local.v60"
	}
	for locals, want := range map[string]string{
		"v = 01": "put it in quotes", "v = [1.10][0]": "put it in quotes", "v = keys({ 01 = 1 })[0]": "put it in quotes",
		"v = 10": "", "v = 01 + 1": "", "v = length([for a in range(100) : [for b in range(100) : a]])": "",
		"v = [for a in range(1000) : [for b in range(1000) : [for c in range(1000) : c]]]": "limit",
		"v = [for a in range(1000) : length(range(200000))]":                               "limit",
		`v = format("%999999999d", 1)`:                                                     "limit", `v = indent(1e10, "a\nb")`: "limit", "v = 1e99999999": "exponent",
		doubling(`"ab"`, `"${@}${@}"`): "limit",
	} {
		w := runtest.New(t)
		w.Write("a.csv", "value\n1")
		_, err := w.Try("locals {\n" + locals + "\n}\n" + loadBlock("estimates", `["a.csv"]`, "ignore = [local.v]"))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %.300v", locals, err)
		}
	}
}

func TestAFailedRowCountsInNoCurve(t *testing.T) {
	r, err := try(t, "estimates", "status,scale_factor,value\nDONE,1,0.9\nfailed,3,0.1\nok,5,0.5", "",
		"extrapolate \"zero\" {\ninput = load.it\nmethod = \"linear\"\n}")
	if err != nil {
		t.Fatal(err)
	}
	rows := runtest.Rows[*schemas.Estimate](r, "extrapolate.zero")
	if got := rows[len(rows)-1].Value; !(math.Abs(got-1) < 1e-12) || !strings.Contains(r.Warnings, `status "failed"`) {
		t.Errorf("got %v, saying %q", got, r.Warnings)
	}
}

func TestAColumnNamedLikeScoringIsNotDroppedInSilence(t *testing.T) {
	for _, test := range [][4]string{ // the column, its cell, attributes, and a label, warning or error
		{"density", "0.2", "", "sample=0, qubits=0,1;"},
		{"density", "7", "", "its circuit has density=0.2"},
		{"density", "7", `columns = { my_density = "density" }`, "my_density=7"},
		{"target", "fez", "", "the column target is not read"},
		{"swept", "power", "", "swept=power"},
	} {
		w := runtest.New(t)
		w.Write("it.csv", fmt.Sprintf("length,%s,outcome,count\n2,%s,00,5", test[0], test[1]))
		r, err := w.Try(loadBlock("counts", `["it.csv"]`, "input = generate.it\n"+test[2]) + `
device "chip" { topology = "line-2" }
generate "it" {
  protocol = "mirror_rb"
  device   = device.chip
  lengths  = [2]
  samples  = 1
}`)
		got := fmt.Sprint(err)
		if err == nil {
			got = labelsIn(r, "counts") + r.Warnings
		}
		if !strings.Contains(got, test[3]) {
			t.Errorf("%s = %s: got %q", test[0], test[1], got)
		}
	}
}

func TestACircuitWithoutQubitsStopsNoOther(t *testing.T) {
	w := runtest.New(t)
	w.Write("none.qasm", "OPENQASM 2.0;")
	w.Write("one.qasm", "qreg q[1];")
	rows := runtest.Rows[*schemas.Circuit](w.Run(loadBlock("circuits", `["none.qasm", "one.qasm"]`, "")), "load.it")
	if len(rows) != 2 || !strings.Contains(rows[0].Scoring.Text(schemas.LeftOutField), "no qubits") || rows[1].Circuit.Qubits != 1 {
		t.Errorf("got %v", rows)
	}
}
