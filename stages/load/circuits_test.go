package load_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

func readJSON(t *testing.T, name string, into any) {
	t.Helper()
	text, err := os.ReadFile(shareddata.Path(t, name))
	if err == nil {
		err = json.Unmarshal(text, into)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func histogramOf(row *schemas.Counts) map[string]int {
	histogram := map[string]int{}
	for i, count := range row.Histogram.Counts {
		histogram[schemas.FormatBits(row.Histogram.Outcome(i), row.Histogram.Bits)] = int(count)
	}
	return histogram
}

func idealRun(files string, shots int) string {
	return fmt.Sprintf(`
		load "source" {
			table = "circuits"
			files = glob(%q)
		}
		execute "ideal" {
			input   = load.source
			backend = "ideal"
			shots   = %d
		}`, filepath.ToSlash(files), shots)
}

func TestQASMBenchGivesItsExpectedResults(t *testing.T) {
	const shots = 20000
	var expected map[string]map[string]float64
	readJSON(t, "data/qasmbench/expected.json", &expected)
	dir := shareddata.Path(t, "data/qasmbench")
	rows := runtest.Rows[*schemas.Counts](runtest.Run(t, idealRun(dir+"/[a-uw]*.qasm", shots)), "execute.ideal")
	if len(rows) != 10 {
		t.Fatalf("%d circuits", len(rows))
	}
	for _, row := range rows {
		want, got, seen := expected[row.Labels.Get("name").(string)+".qasm"], histogramOf(row), 0
		for outcome, p := range want {
			if seen += got[outcome]; math.Abs(float64(got[outcome])-p*shots) > 5*math.Sqrt(shots*p*(1-p)) {
				t.Errorf("%s: %s came %d times, at a probability of %v", row.Labels, outcome, got[outcome], p)
			}
		}
		if seen != shots {
			t.Errorf("%s: got %v", row.Labels, got)
		}
	}
	if _, err := runtest.New(t).Try(idealRun(dir+"/vqe*.qasm", 1)); err == nil || !strings.Contains(err.Error(), "vqe_uccsd_n4.qasm: line 225") {
		t.Errorf("the invalid file gave %v", err)
	}
}

func TestRecordedQuantumVolume(t *testing.T) {
	var expected map[string]struct {
		Ideal float64 `json:"ideal_hop"`
	}
	readJSON(t, "data/lanl-ionq-qv/expected.json", &expected)
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/recorded-qv.hcl"))
	for _, row := range runtest.Rows[*schemas.Counts](r, "load.ionq_counts") {
		if got, _ := row.Scoring.Number("ideal_heavy_output"); math.Abs(got-expected[row.Labels.Get("name").(string)].Ideal) > 1e-6 {
			t.Errorf("%s: ideal heavy-output probability %v", row.Labels, got)
		}
	}
	for width, want := range map[int]float64{3: 0.662, 4: 0.65} {
		if got := r.Metric("fit.ionq", "heavy_output_probability", "width", width).Value; math.Abs(got-want) > 1e-12 {
			t.Errorf("width %d: got %v, want %v", width, got, want)
		}
	}
}

func TestIdentityFollowsTheOperations(t *testing.T) {
	idOf := func(name, text string) string {
		w := runtest.New(t)
		w.Write(name, text)
		return runtest.Rows[*schemas.Circuit](w.Run(idealRun("**/*.qasm", 1)), "load.source")[0].ID
	}
	id := idOf("a.qasm", "qreg q[2]; rx(0.5) q[0];")
	if idOf("données 2/b.qasm", "\xef\xbb\xbf// r\xe9sum\xe9\r\nqreg other[2];\r\nrx(1/2) other[0];\r\n") != id {
		t.Error("the name, the folder, the encoding or the layout changed the ID")
	}
	if idOf("a.qasm", "qreg q[2]; rx(0.5001) q[0];") == id || idOf("a.qasm", "qreg q[2]; rx(0.5) q[1];") == id {
		t.Error("another circuit has the same ID")
	}
	w := runtest.New(t)
	w.Write("a.qasm", "qreg q[2]; rx(0.5) q[0];")
	w.Write("b.qasm", "qreg q[2]; rx(0.5) q[0];")
	if rows := runtest.Rows[*schemas.Circuit](w.Run(idealRun("*.qasm", 1)), "load.source"); rows[0].ID != id || rows[1].ID == id {
		t.Error("a copy must be a new sample beside the first")
	}
}

func TestEditingAnIncludedFileRunsAgain(t *testing.T) {
	w := runtest.New(t)
	w.Write("a.qasm", `include "mine.inc"; qreg q[1]; mine q;`)
	for body, want := range map[string]string{"x a;": "1", "z a;": "0"} {
		w.Write("mine.inc", "gate mine a { "+body+" }")
		if got := histogramOf(runtest.Rows[*schemas.Counts](w.Run(idealRun("*.qasm", 1)), "execute.ideal")[0]); got[want] != 1 {
			t.Errorf("%s: got %v", body, got)
		}
	}
	w.Write("other/a.qasm", "qreg q[1];")
	if _, err := w.Try(idealRun("**/*.qasm", 1)); err == nil || !strings.Contains(err.Error(), "both be named") {
		t.Errorf("got %v", err)
	}
}

func TestKnownFault21BitOrderOnEveryImportPath(t *testing.T) {
	for _, width := range []int{3, 70} {
		zeros := strings.Repeat("0", width-1)
		w := runtest.New(t)
		w.Write("a.qasm", fmt.Sprintf("OPENQASM 2.0; qreg q[%d]; x q[0];", width))
		w.Write("b.qasm", fmt.Sprintf("OPENQASM 3; qubit[%d] q; bit[%[1]d] c; x q[0]; c = measure q;", width))
		source, addresses := idealRun("*.qasm", 5), []string{"execute.ideal"}
		for i, file := range [][2]string{
			{"right", `{"a": {"` + zeros + `1": 5}}`}, {"left", `{"a": {"1` + zeros + `": 5}}`}, {"right", `{"a": {"0x1": 5}}`},
			{"right", "name,outcome,count\na,1,5"}, {"left", "name,outcome,count\na,1" + zeros + ",5"},
		} {
			w.Write(fmt.Sprint(i, ".txt"), file[1])
			source += fmt.Sprintf("\nload \"n%d\" {\ntable = \"counts\"\ninput = load.source\nfiles = [\"%[1]d.txt\"]\nfirst_bit = %q\n}", i, file[0])
			addresses = append(addresses, fmt.Sprint("load.n", i))
		}
		r := w.Run(source)
		for _, address := range addresses {
			for _, row := range runtest.Rows[*schemas.Counts](r, address) {
				if got := histogramOf(row); got[zeros+"1"] != 5 {
					t.Errorf("%s: got %v", address, got)
				}
			}
		}
	}
}
