package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/internal/shareddata"
)

type twinRow struct {
	Metric, Qubits, Kind string
	Machine              string `json:"sweep_machine"`
	Fault                string `json:"sweep_fault"`
	Value, Stderr        float64
}

func (f *folder) twinRows(metric string, show ...string) (rows []twinRow) {
	var all []twinRow
	must(f.t, json.Unmarshal([]byte(f.qplumb(append([]string{"show", "--format", "json"}, show...)...)), &all))
	for _, row := range all {
		if row.Metric == metric {
			rows = append(rows, row)
		}
	}
	return rows
}

// checkPredictions wants the measured twin within a quarter of the vendor's miss, or within chance. The vendor's mirror must be beyond chance.
func (f *folder) checkPredictions(file string, flags ...string) {
	for stage, metric := range map[string]string{"fit.mirror": "entanglement_infidelity", "fit.volume": "heavy_output_probability"} {
		on := map[string]twinRow{}
		for _, row := range f.twinRows(metric, append([]string{file, stage}, flags...)...) {
			on[row.Machine] = row
		}
		vendor, own := math.Abs(on["vendor"].Value-on["real"].Value), math.Abs(on["measured"].Value-on["real"].Value)
		chance := math.Hypot(on["measured"].Stderr, on["real"].Stderr)
		f.t.Logf("%s: real %.4f, vendor off by %.4f, measured by %.4f ± %.4f", metric, on["real"].Value, vendor, own, chance)
		if len(on) != 3 || own > max(vendor/4, 2*chance) || stage == "fit.mirror" && vendor < 2*chance {
			f.t.Errorf("%s: %+v", metric, on)
		}
	}
}

func TestTheMeasuredTwinPredictsAsWritten(t *testing.T) {
	systemTest(t)
	f := newFolder(t)
	file, workspace := shareddata.Path(t, "experiments/extended/measured-twin.hcl"), []string{"--workspace", f.dir, "--lock", "x.lock"}
	if _, stderr, code := f.try("qplumb", append([]string{"export", file, "device.measured", "--format", "calibration"}, workspace...)...); code == 0 || !strings.Contains(stderr, "not known until") {
		t.Errorf("export before the run: %s", stderr)
	}
	f.run(append([]string{file}, workspace...)...)
	f.checkPredictions(file, workspace...)
	page := read(t, f.dir, "results/measured-twin/report.html")
	for _, want := range []string{"and the measured twin by", "costs most", "on coupler 0-1, zz rate is", "on coupler 1-2, gate_error is"} {
		if !strings.Contains(page, want) {
			t.Errorf("the report lacks %q", want)
		}
	}

	// A saved twin is the same device: the circuits that ran on it are cached.
	f.qplumb(append([]string{"export", file, "device.measured", "--format", "calibration", "--out", "twin.json"}, workspace...)...)
	f.write("saved.hcl", strings.NewReplacer("based_on = device.vendor\n  measured = module.measure.fits", `calibration = "twin.json"`,
		"../../data", shareddata.Path(t, "data")).Replace(read(t, file)))
	if ran := f.run("saved.hcl", "--no-report").ran(); ran != nil || !strings.Contains(read(t, f.dir, "saved.hcl"), "twin.json") {
		t.Errorf("ran %v again", ran)
	}
}

func TestTheMeasuredTwinPredictsOtherChipsAndNoise(t *testing.T) {
	systemTest(t)
	calibration := func(name string) string {
		return fmt.Sprintf("calibration = %q", shareddata.Path(t, "data/devices/"+name))
	}
	for name, c := range map[string]struct{ source, qubits, noise string }{
		"sherbrooke, ZZ and offsets": {calibration("sherbrooke"), "[0, 1, 2, 3]", `noise "zz" { rate = "-90kHz" }
noise "detuning" { offset = "60kHz" }`},
		"fez, turns and readout": {calibration("fez"), "[0, 1, 2, 3]", `noise "overrotation" { angle = "6deg" }
noise "readout" { one_to_zero = 0.06 }`},
		"hanoi, ZZ during gates": {calibration("hanoi"), "[0, 1, 2, 3]", `noise "zz" {
rate = "120kHz"
during_gates = true
}`},
		"garnet, short T1 and flips": {`preset = "garnet-20"`, "[0, 1, 3, 4]", `noise "relaxation" { t1 = "8us" }
noise "pauli" { z = 0.004 }`},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t)
			f.write("e.hcl", fmt.Sprintf(predictionStudy, c.source, c.noise, c.qubits))
			f.run("e.hcl", "--no-report")
			f.checkPredictions("e.hcl")
		})
	}
}

const predictionStudy = `
device "vendor" { %s }
device "real" {
  based_on = device.vendor
  %s
}
locals { qubits = %s }
module "measure" {
  source = "builtin:characterise"
  device = device.vendor
  run_on = device.real
  qubits = local.qubits
}
device "measured" {
  based_on = device.vendor
  measured = module.measure.fits
}
sweep "machine" { values = { vendor = device.vendor, real = device.real, measured = device.measured } }
generate "mirror" {
  protocol = "mirror_rb"
  device   = device.vendor
  qubits   = local.qubits
  lengths  = [2, 8, 16, 32]
  samples  = 40
}
transpile "mirror" { input = generate.mirror }
execute "mirror" {
  input  = transpile.mirror
  device = sweep.machine
  shots  = 2000
}
fit "mirror" {
  input = execute.mirror
  model = "polarization"
}
generate "model" {
  protocol = "quantum_volume"
  width    = 4
}
transpile "native" {
  input  = generate.model
  device = device.vendor
  qubits = local.qubits
}
execute "volume" {
  input  = transpile.native
  device = sweep.machine
  shots  = 2000
}
fit "volume" {
  input = execute.volume
  model = "quantum_volume"
}
`

func TestADiagnosisNamesEachKindOfFault(t *testing.T) {
	systemTest(t)
	f := newFolder(t)
	f.write("kinds.hcl", read(t, "testdata/fault-kinds.hcl"))
	f.write("chain.qasm", "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[3];\nsx q[0];\ncx q[0],q[1];\ncx q[1],q[2];\nx q[2];\n")
	f.run("kinds.hcl")
	found := map[string]string{}
	for _, row := range f.twinRows("fault", "kinds.hcl", "module.kind.fit.kind") {
		found[row.Fault] += row.Kind + " " + row.Qubits + ";"
	}
	want := map[string]string{"relaxation": "relaxation 1;", "dephasing": "dephasing 1;", "overrotation": "overrotation 0,1;",
		"readout": "readout 1;", "gate_error": "gate_error 1,2;", "pulse": "gate_error 2;", "zz": "zz 1,2;"}
	if fmt.Sprint(found) != fmt.Sprint(want) {
		t.Errorf("found %v", found)
	}
	if page := read(t, f.dir, "results/kinds/report.html"); !strings.Contains(page, "The fault of the pair 0,1 is an over-rotation") {
		t.Error("the report does not name the kind")
	}
}

func TestFitsOfAnotherDeviceAreRefusedBeforeTheyRun(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("e.hcl", strings.Replace(fmt.Sprintf(predictionStudy, `preset = "falcon-27"`, "", "[0, 1, 2, 3]"),
		"based_on = device.vendor\n  measured", "preset = \"heron-156\"\n  measured", 1))
	if _, stderr, code := f.try("qplumb", "validate", "e.hcl"); code == 0 || !strings.Contains(strings.Join(strings.Fields(stderr), " "), "is from another device") {
		t.Errorf("exit code %d: %s", code, stderr)
	}
}

func TestAChipIsCharacterisedOnHardware(t *testing.T) {
	systemTest(t)
	server, f := loopback.Start("ibm", loopback.Options{}), newFolder(t)
	defer server.Close()
	for name, value := range server.Env() {
		f.env = append(f.env, name+"="+value)
	}
	f.write("e.hcl", fmt.Sprintf(`
device "vendor" {
  provider = "ibm"
  name     = %q
}
module "measure" {
  source    = "builtin:characterise"
  device    = device.vendor
  qubits    = [0, 1]
  samples   = 3
  backend   = "hardware"
  max_shots = 400000
}
device "measured" {
  based_on = device.vendor
  measured = module.measure.fits
}`, server.Name))
	if plan := f.qplumb("plan", "e.hcl"); !strings.Contains(plan, "16000 shots") || strings.Contains(plan, "--target") || server.Shots() != 0 {
		t.Errorf("%d shots are bought, and the plan is:\n%s", server.Shots(), plan)
	}
	f.qplumb("run", "e.hcl", "--yes", "--no-report")
	f.qplumb("export", "e.hcl", "device.measured", "--format", "calibration", "--out", "twin.json")
	// The server's chip has no noise, whatever its calibration says: its readout is perfect, and there is no T1 to find.
	origins := map[string]backends.Origin{}
	for _, o := range devices.Must(devices.Load(filepath.Join(f.dir, "twin.json"))).Origins {
		origins[fmt.Sprint(o.Quantity, o.Qubits)] = o
	}
	if o := origins["zero_to_one[0]"]; !o.Measured || o.Held != 0 || o.Former == 0 || o.Time == "" {
		t.Errorf("%+v", o)
	}
	if o := origins["t1[0]"]; o.Measured || o.Note == "" || o.Held != o.Former {
		t.Errorf("%+v", o)
	}
}
