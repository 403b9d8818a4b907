package catalog

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/noisekind"
	"github.com/qplumb/qplumb/internal/shareddata"
)

const (
	smallConf = `{"backend_name": "small", "n_qubits": 3, "basis_gates": ["rz", "sx", "x", "cx"], "coupling_map": [[0, 1], [1, 2]],
		"dt": 0.5, "timing_constraints": {"pulse_alignment": 8}}`
	smallProps = `{"qubits": [
		[{"name": "T1", "value": 50, "unit": "us"}, {"name": "T2", "value": 120, "unit": "µs"},
		 {"name": "prob_meas0_prep1", "value": 0.03}, {"name": "prob_meas1_prep0", "value": 0.01}],
		[{"name": "T1", "value": 80, "unit": "us"}, {"name": "T2", "value": NaN}, {"name": "readout_error", "value": 0.02}],
		[]],
	"gates": [
		{"gate": "sx", "qubits": [0], "parameters": [{"name": "gate_error", "value": 0.001}, {"name": "gate_length", "value": 32, "unit": "ns"}]},
		{"gate": "sx", "qubits": [1], "parameters": [{"name": "gate_error", "value": 0.001}]},
		{"gate": "cx", "qubits": [0, 1], "parameters": [{"name": "gate_error", "value": 0.01}]},
		{"gate": "cx", "qubits": [1, 2], "parameters": [{"name": "gate_error", "value": 1}]}],
	"general": [{"name": "zz_10", "value": -5e-5, "unit": "GHz"}]}`
)

func TestKnownFault19IncompleteCalibration(t *testing.T) {
	d, notes, err := FromIBM([]byte(smallConf), []byte(smallProps))
	if err != nil {
		t.Fatal(err)
	}
	if q := d.Qubits; q[0].T2 != 100e3 || q[1].T2 != 160e3 || q[0].Uncalibrated || q[1].Uncalibrated || !q[2].Uncalibrated ||
		q[0].OneToZero != 0.03 || q[0].ZeroToOne != 0.01 || q[1].ZeroToOne != 0.02 {
		t.Errorf("qubits %+v", q)
	}
	if d.Edge(0, 1).Dead() || !d.Edge(1, 2).Dead() || d.Edge(1, 0) != nil || d.Edge(0, 1).Coupling != -5e4 || d.Grid != 4 {
		t.Errorf("edges %+v", d.Edges)
	}
	for _, want := range []string{"capped at 2·T1 (100 us on qubit 0)", "no T2 for qubit 1; it is taken to be 2·T1", "no T1 for qubit 2"} {
		if !strings.Contains(strings.Join(notes, "\n"), want) {
			t.Errorf("no note says %q: %q", want, notes)
		}
	}
}

func TestKnownFault20RelaxationAboveReportedError(t *testing.T) {
	d := Must(Topology("line-1"))
	q := &d.Qubits[0]
	q.T1, q.T2, q.GateTime, q.GateError = 100e3, 20e3, 1000, 0.001
	if got := relaxationWarning(d); !strings.Contains(got, "qubit 0 (0.01792 against 0.001)") {
		t.Errorf("got %q", got)
	}
}

// The figures come from an independent scan of the same files.
func TestRealCalibrations(t *testing.T) {
	for name, want := range map[string]struct{ qubits, live, noisier, uncalibrated int }{
		"fez": {156, 338, 4, 0}, "kingston": {156, 338, 18, 5}, "miami": {120, 422, 0, 0}, "sherbrooke": {127, 135, 26, 0}, "toronto": {27, 56, 54, 0},
		"geneva": {27, 54, 4, 0}, "auckland": {27, 56, 16, 0}, "hanoi": {27, 54, 13, 0}, "manila": {5, 8, 2, 0},
	} {
		d := Must(Load(shareddata.Path(t, "data/devices/"+name)))
		got := want
		got.qubits, got.live, got.noisier, got.uncalibrated = len(d.Qubits), 0, 0, 0
		for _, e := range d.Edges {
			if !e.Dead() {
				got.live++
			}
			if noisekind.RelaxationError(e.Time, &d.Qubits[e.From], &d.Qubits[e.To]) > e.Error {
				got.noisier++
			}
		}
		for _, q := range d.Qubits {
			if q.Uncalibrated {
				got.uncalibrated++
			}
		}
		if got != want || d.Qubits[0].X == d.Qubits[1].X && d.Qubits[0].Y == d.Qubits[1].Y {
			t.Errorf("%s: got %+v, want %+v, and a map", name, got, want)
		}
		if name == "fez" {
			if r := noisekind.RelaxationError(d.Edge(0, 1).Time, &d.Qubits[0], &d.Qubits[1]); math.Abs(r-1.312363e-3) > 1e-9 {
				t.Errorf("cz on fez: r = %v", r)
			}
		}
	}
}

func TestBadCalibrationsNameTheCause(t *testing.T) {
	for _, edit := range [][3]string{
		{`50, "unit": "us"`, `50, "unit": "min"`, `qubit 0: T1 is 50 with the unit "min"`}, {`"value": 50`, `"value": -50`, "not negative"},
		{`0.03`, `3`, "from 0 to 1"}, {`0.02}`, `"high"}`, "qubit 1: readout_error"}, {`"n_qubits": 3`, `"n_qubits": 4`, "same device"},
		{`"n_qubits": 3`, `"n_qubits": 3000000000`, "n_qubits must be"}, {`[1, 2]]`, `[1, 3]]`, "coupling_map"},
		{`"cx"]`, `"iswap"]`, "two-qubit gates"}, {`[]],`, `[],],`, "line 5"},
	} {
		_, _, err := FromIBM([]byte(strings.Replace(smallConf, edit[0], edit[1], 1)), []byte(strings.Replace(smallProps, edit[0], edit[1], 1)))
		if err == nil || !strings.Contains(err.Error(), edit[2]) {
			t.Errorf("%s: got %v, want %q", edit[1], err, edit[2])
		}
	}
}

func TestChoiceAmongCalibrationFiles(t *testing.T) {
	dir := t.TempDir()
	add := func(names ...string) {
		for _, name := range names {
			if err := os.WriteFile(filepath.Join(dir, name), nil, 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	add("conf_a.json", "props_a.json", "props_a_old.json")
	for path, want := range map[string]string{"": "props_a.json", "props_a_old.json": "props_a_old.json"} {
		if files, err := Files(filepath.Join(dir, path)); err != nil || filepath.Base(files[1]) != want {
			t.Errorf("%q: got %v, %v", path, files, err)
		}
	}
	add("conf_b.json", "props_b.json")
	if _, err := Files(dir); err == nil || !strings.Contains(err.Error(), "more than one calibration") {
		t.Errorf("got %v", err)
	}
}

func FuzzFromIBM(f *testing.F) {
	f.Add([]byte(smallConf), []byte(smallProps))
	f.Fuzz(func(t *testing.T, conf, props []byte) {
		if d, _, err := FromIBM(conf, props); err == nil {
			checkSurvivesSaving(t, d)
		}
	})
}
