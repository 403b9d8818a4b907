package characterise_test

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
)

// loaded fits a file of shared data, or one of the test's own if it has content.
func loaded(t *testing.T, table, file, content, load, fit string) *runtest.Result {
	t.Helper()
	w := runtest.New(t)
	if content == "" {
		file = filepath.ToSlash(shareddata.Path(t, "data/"+file))
	} else {
		w.Write(file, content)
	}
	return w.Run(lines(`load "x" {; table = %q; files = [%q]; %s; }; fit "x" {; input = load.x; %s; }`, table, file, load, fit))
}

// equals wants a published value to a fifth of its error, and that error to a tenth.
func equals(t *testing.T, row *schemas.Metric, value, stderr float64) {
	t.Helper()
	if row.Status != schemas.StatusOK || !(math.Abs(row.Value-value) < stderr/5 && math.Abs(row.Stderr/stderr-1) < 0.1) {
		t.Errorf("%s is %.6g ± %.3g (%s), want %.6g ± %.3g", row.Metric, row.Value, row.Stderr, row.Status, value, stderr)
	}
	t.Logf("%s is %.6g ± %.3g", row.Metric, row.Value, row.Stderr)
}

func TestCoherenceOfARealTransmon(t *testing.T) {
	fit := func(file, settings string) *runtest.Result {
		return loaded(t, "estimates", "transmon-coherence/"+file+".csv", "", "", fmt.Sprintf("model = %q; %s", file, settings))
	}
	equals(t, fit("t1", "").Metric("fit.x", "t1"), 7.590e-6, 0.094e-6)
	equals(t, fit("echo", "").Metric("fit.x", "t2"), 14.94e-6, 0.55e-6)
	plain, held := fit("ramsey", ""), fit("ramsey", `t2 = "13.61us"`)
	equals(t, plain.Metric("fit.x", "t2_star"), 9.89e-6, 0.32e-6)
	equals(t, plain.Metric("fit.x", "offset"), 166.56e3, 530)
	has(t, plain.Metric("fit.x", "sigma"), "needs_t2", false)
	equals(t, held.Metric("fit.x", "sigma"), 8.96e3, 530)
	equals(t, held.Metric("fit.x", "offset"), 166.95e3, 530)
	if len(plain.Present("fit.x").Figures) == 0 {
		t.Error("the fringes are not drawn")
	}
}

func TestZZOfARealPair(t *testing.T) {
	const probe = `columns = { successes = "probe_ones" }; ignore = ["partner_ones"]`
	row := loaded(t, "estimates", "transmon-zz/echo.csv", "", probe, `model = "zz"`).Metric("fit.x", "rate")
	if equals(t, row, 304.83e3, 620); row.Scoring.Get(chipmetric.Unsigned) != true {
		t.Error("one quadrature gave a sign")
	}
	equals(t, loaded(t, "estimates", "transmon-zz/echo.csv", "", probe, `model = "zz"; partner_t1 = "14.3us"`).Metric("fit.x", "rate"), 305.66e3, 620)
	// The first row of each of these curves is faulty.
	for _, row := range runtest.Rows[*schemas.Metric](loaded(t, "estimates", "transmon-zz/ramsey.csv", "", probe, `model = "ramsey"`), "fit.x") {
		if row.Status == schemas.StatusOK {
			t.Errorf("%s (%s) is trusted", row.Metric, row.Labels)
		}
	}
}

func TestReadoutOfARealIonTrap(t *testing.T) {
	sums, pairs := map[string]float64{}, 0
	for _, row := range runtest.Rows[*schemas.Metric](loaded(t, "counts", "quantinuum-spam/H2-1_2024_05_20_readout.jsonl", "", "", `model = "readout"`), "fit.x") {
		if sums[row.Metric] += math.Abs(row.Value); row.Metric == "joint_flip" {
			pairs++
		}
	}
	if math.Abs(sums["zero_to_one"]/8-5e-4) > 1e-9 || math.Abs(sums["one_to_zero"]/8-2.4875e-3) > 1e-9 || sums["joint_flip"] != 0 || pairs != 28 {
		t.Errorf("the sums are %v over %d pairs", sums, pairs)
	}
}

func TestRealSimultaneousSequences(t *testing.T) {
	r := loaded(t, "estimates", "quantinuum-spam/H2-1_2024_05_20_memory.csv", "", `columns = { successes = "survived" }; ignore = ["qubits", "sample"]`,
		`model = "simultaneous_rb"; asymptote = "fixed"; weights = "none"`)
	if row := r.Metric("fit.x", "gate_error"); math.Abs(row.Value-5.036e-4) > 1e-7 {
		t.Errorf("the transport error is %g, want 5.036e-4", row.Value)
	}
	r = loaded(t, "counts", "melbourne-rb/simultaneous.jsonl", "", "", `model = "simultaneous_rb"; asymptote = "fixed"; weights = "none"`)
	for q, f := range map[string]float64{"0": 0.993232, "1": 0.959494, "7": 0.993221, "13": 0.966090} {
		row := r.Metric("fit.x", "gate_error", "qubits", q)
		if has(t, row, "one_sequence", true); math.Abs(row.Value-(1-f)/2) > 1e-6 {
			t.Errorf("qubit %s has the error %g, want %g", q, row.Value, (1-f)/2)
		}
	}
}

func TestT1OfKnownCounts(t *testing.T) {
	const counts = "delay_ns,successes,shots\n0,968,1000\n25000,762,1000\n50000,585,1000\n100000,371,1000\n200000,136,1000\n400000,29,1000\n"
	equals(t, loaded(t, "estimates", "t1.csv", counts, "", `model = "t1"`).Metric("fit.x", "t1"), 100.06e-6, 3.34e-6)
	has(t, loaded(t, "estimates", "t1.csv", counts[:strings.Index(counts, "100000")], "", `model = "t1"`).Metric("fit.x", "t1"), "too_few_points", false)

	w := runtest.New(t)
	w.Write("slow.csv", counts)
	w.Write("fast.csv", strings.ReplaceAll(counts, "00,", "0,"))
	r := w.Run(lines(`load "x" {; table = "estimates"; files = glob("*.csv"); }; fit "x" {; input = load.x; model = "t1"; }`))
	equals(t, r.Metric("fit.x", "t1", "name", "fast"), 10.006e-6, 0.334e-6)

	w.Write("slow.csv", strings.Replace(counts, "delay_ns", "delay", 1))
	if _, err := w.Try(lines(`load "x" {; table = "estimates"; files = ["slow.csv"]; }; fit "x" {; input = load.x; model = "t1"; }`)); err == nil || !strings.Contains(err.Error(), "needs a label delay_ns") {
		t.Errorf("without the label: %v", err)
	}
}

func TestAJointFlip(t *testing.T) {
	r := loaded(t, "counts", "pair.jsonl", `{"prepared": 0, "counts": {"00": 9720, "01": 80, "10": 180, "11": 20}}`, "", `model = "readout"`)
	if row := r.Metric("fit.x", "joint_flip"); math.Abs(row.Value-0.0019024) > 1e-7 || math.Abs(row.Stderr/(math.Sqrt(20)/1e4)-1) > 0.1 {
		t.Errorf("the joint flip is %g ± %g", row.Value, row.Stderr)
	}
	has(t, r.Metric("fit.x", "one_to_zero", "qubits", "0"), "too_few_points", false)
}
