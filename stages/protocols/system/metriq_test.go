package system

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func scoreOfRecords(files ...string) string {
	return hcl(`load "x" {; table = "metrics"; files = ["%s"]; }; fit "x" {; input = load.x; model = "metriq"; }`, strings.Join(files, `", "`))
}

func says(t *testing.T, section pipeline.Section, want string) {
	t.Helper()
	for _, verdict := range section.Verdicts {
		if strings.Contains(verdict.Text, want) {
			return
		}
	}
	t.Errorf("no verdict says %q: %+v", want, section.Verdicts)
}

func TestPublishedMetriqScores(t *testing.T) {
	path := func(device string) string { return shareddata.Path(t, "data/metriq-results/"+device+".json") }
	r, missing := runtest.Run(t, scoreOfRecords(path("ibm_torino"), path("ibm_boston"), path("iqm_garnet"))), math.NaN()
	for device, want := range map[string][]float64{
		"ibm_torino": {100, 100, 100, 100, 100, 100, 100, 100, 100},
		"ibm_boston": {304.182896, 120.80, 104.31, 625.61, 749.20, 138.74, 169.80, 145.98, 116.11},
		"iqm_garnet": {49.954897, 15.49, missing, 0.01, 302.90, 8.43, 3.22, missing, missing},
	} {
		exactly(t, r.Metric("fit.x", "metriq_score", "device", device), want[0])
		for i, part := range []string{"bseq", "clops", "metriq_mirror", "eplg", "lr_qaoa", "qml_kernel", "qft", "wit"} {
			row := r.Metric("fit.x", "part_score", "device", device, "part", part)
			if absent := math.IsNaN(want[i+1]); absent != math.IsNaN(row.Value) || absent == (row.Status == schemas.StatusOK) || math.Abs(row.Value-want[i+1]) > 0.005 {
				t.Errorf("%s of %s is %v (%s), want %v", part, device, row.Value, row.Status, want[i+1])
			}
		}
	}
	exactly(t, r.Metric("fit.x", "missing_points", "device", "ibm_boston"), 0)
	exactly(t, r.Metric("fit.x", "missing_points", "device", "iqm_garnet"), 20.69+17.03*248/272+14.94*150/180+7.33*80/110+2.93+1.45)
	says(t, r.Present("fit.x"), "CLOPS of iqm_garnet is missing, at a cost of 20.7")
	says(t, r.Present("fit.x"), "45.3 points, but at 20, 50, 100 qubits a record counts although its chain had only 18")
}

func TestOddRecords(t *testing.T) {
	const aws = `"platform": {"provider": "aws", "device": "iqm_garnet"}`
	w := runtest.New(t)
	w.Write("r.json", "\ufeff[\r\n"+strings.Join([]string{
		// The second is the later, once zones are minded; the third has no result.
		`{"job_type": "WIT", "timestamp": "2026-01-01T12:00:00+02:00", "params": {"num_qubits": 7}, "results": {"expectation_value": 0.6}, ` + aws + `}`,
		`{"job_type": "WIT", "timestamp": "2026-01-01T11:00:00", "params": {"num_qubits": "7"}, "results": {"values": {"expectation_value": 0.772705078125}},
		  "provider": "braket", "device": "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet"}`,
		`{"job_type": "WIT", "timestamp": "2026-02-01T11:00:00", "params": {"num_qubits": 7}, "results": null, "outcome": "error", ` + aws + `}`,
		`{"job_type": "CLOPS", "timestamp": "2026-01-01T11:00:00", "params": {"mode": "instantiated"}, "results": {"clops_score": 9000}, ` + aws + `}`,
		`{"job_type": "QML Kernel", "timestamp": "2026-01-01T11:00:00", "params": {"num_qubits": 10}, "results": {"accuracy_score": 75.8}, ` + aws + `}`,
		`{"job_type": "Quantum Fourier Transform", "timestamp": "2026-01-01T11:00:00", "params": {"num_qubits": 20}, "results": {"score": 0.1}, ` + aws + `}`,
		`{"job_type": "BSEQ", "timestamp": "2026-01-01T11:00:00", "results": {"score": 113}, "platform": {"provider": "local", "device": "iqm_garnet"}}`,
		`{"job_type": "BSEQ", "timestamp": "yesterday", ` + aws + `}`, `7`}, ",\r\n")+"]")
	r := w.Run(scoreOfRecords("r.json"))
	exactly(t, r.Metric("fit.x", "metriq_score", "provider", "aws"), 1.45)
	exactly(t, r.Metric("fit.x", "metriq_score", "provider", "local"), 0.2069*87.5)
	for _, want := range []string{"only twirled CLOPS", "at 10 qubits, the record's value is out of range", "at 20 qubits, its ratio to the baseline divides by zero"} {
		says(t, r.Present("fit.x"), want)
	}
	if left := runtest.SideRows[*schemas.Record](r, "load.x", pipeline.LeftOutTable); len(left) != 2 || left[0].Labels.Int("record") != 8 {
		t.Errorf("left out %v", left)
	}
	for text, want := range map[string]string{"[\n{]": "line 2", "[]": "no records", `{"00": 5}`: "job_type"} {
		w.Write("bad.json", text)
		if _, err := w.Try(scoreOfRecords("bad.json")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}

func TestTheScoreTakesOnlyTheSuitesQAOA(t *testing.T) {
	const score = "fit \"score\" {\ninput = fit.x\nmodel = \"metriq\"\n}\n"
	r := runtest.Run(t, application(`topology = "line-10"`, `kind = "lr_qaoa"; widths = [10]; layers = [3, 10]`, 10000)+score)
	near(t, r.Metric("fit.score", "part_score", "part", "lr_qaoa"), 100*(0.886893-0.4999013)/(1-0.4999013)/0.57695015*10/180, 0.03)
	r = runtest.Run(t, application(`topology = "line-10"`, `kind = "lr_qaoa"; widths = [10]; delta_gamma = 0.7`, 10)+score)
	says(t, r.Present("fit.score"), "not the suite's")
}

func TestScoresThatLackOtherComponentsDoNotCompare(t *testing.T) {
	w := runtest.New(t)
	record := func(device string, width int) string {
		return fmt.Sprintf(`{"job_type": "QML Kernel", "timestamp": "2026-01-01T11:00:00", "params": {"num_qubits": %d}, "results": {"accuracy_score": 0.5}, "provider": "p", "device": %q}`, width, device)
	}
	w.Write("r.json", "["+record("a", 10)+","+record("b", 20)+","+record("c", 10)+"]")
	r := w.Run(scoreOfRecords("r.json"))
	lacks := func(device string) string {
		return r.Metric("fit.x", "metriq_score", "device", device).Scoring.Text("missing_components")
	}
	if lacks("a") == lacks("b") || lacks("a") != lacks("c") || !strings.HasPrefix(lacks("a"), "24 of 25") {
		t.Errorf("the conditions are %q, %q and %q", lacks("a"), lacks("b"), lacks("c"))
	}
}

func TestTheScoreOfAFitHasOurOwnErrors(t *testing.T) {
	r := runtest.Run(t, application(`preset = "garnet-20"`, `kind = "qft"; widths = [4]`, 200)+"fit \"score\" {\ninput = fit.x\nmodel = \"metriq\"\n}\n")
	own, theirs, total := r.Metric("fit.x", "score"), r.Metric("fit.x", "metriq_value"), r.Metric("fit.score", "metriq_score")
	// With one component, the total is a multiple of it.
	if got := total.Stderr / total.Value * theirs.Value; !(math.Abs(got-own.Stderr) < 1e-12) || theirs.Stderr == own.Stderr {
		t.Errorf("the total counts an error of %v; ours is %v, and metriq-gym's %v", got, own.Stderr, theirs.Stderr)
	}
}
