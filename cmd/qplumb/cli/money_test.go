package cli

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/loopback"
)

func ionqVendor() vendor {
	return vendors[slices.IndexFunc(vendors, func(v vendor) bool { return v.name == "ionq" })]
}

// priced writes an experiment of one gpi and one zz, at 0.0012 USD a shot on IonQ's server and 10 USD a job at least.
func (l *lab) priced(devices, settings string) {
	l.write("c.qasm", "OPENQASM 2.0; include \"qelib1.inc\"; qreg q[2]; creg c[2]; x q[0]; cz q[0], q[1]; measure q -> c;\n")
	l.write("e.hcl", fmt.Sprintf(`experiment "e" { seed = 1 }
device "chip" {
 %s
}
load "all" {
 table = "circuits"
 files = ["c.qasm"]
}
execute "counts" {
 input = load.all
 device = device.chip
 backend = "hardware"
 %s
}
`, devices, strings.ReplaceAll(settings, ", ", "\n")))
}

const forte = "provider = \"ionq\"\nname = \"qpu.forte-1\""

func TestMaxCostIsAHardBudget(t *testing.T) {
	l := newLab(t, ionqVendor(), loopback.Options{Format: "probabilities.json.v1"})
	l.priced(forte, "shots = 10000, max_cost = 0")
	l.expect(runQuietly+"e.hcl", 2, "max_cost")
	l.priced(forte, "shots = 10000, max_cost = 11.99")
	l.expect("plan @e.hcl", 0, "for 12.00 USD", "run would stop: this block costs 12.00 USD, and max_cost is 11.99")
	l.expect(runQuietly+"e.hcl", 1, "max_cost is 11.99")
	l.bill(0)
	l.write("e.hcl", l.read("e.hcl")+"execute \"more\" {\ninput = load.all\ndevice = device.chip\nbackend = \"hardware\"\nshots = 5\ntake = \"b\"\n}\n")
	l.expect("plan @e.hcl", 0, "all the blocks priced above: 2 jobs, 10005 shots, for 22.00 USD")
	l.priced(forte, "shots = 10000, max_cost = 12")
	l.expect(runQuietly+"e.hcl", 0, "10000 shots, for 12.00 USD", "IonQ returned probabilities")
	// One more shot costs a job's minimum.
	l.priced(forte, "shots = 10001, max_cost = 21")
	l.expect(runQuietly+"e.hcl", 1, "spending 10.00 USD on top of the 12.00 USD")
	l.bill(10000)

	// A job in doubt counts at its price, and one that failed at what was billed.
	l.priced(forte, "shots = 10001, max_cost = 22")
	l.server.Inject(loopback.Submit, loopback.Failing, loopback.Throttled)
	l.expect(runQuietly+"e.hcl", 1, "on top of the 22.00 USD", "in doubt")
	var jobs []struct {
		Cost   float64
		Unit   string `json:"cost_unit"`
		Billed bool
	}
	l.must(json.Unmarshal([]byte(l.expect("jobs list --json @e.hcl", 0)), &jobs))
	if got := fmt.Sprint(jobs); got != "[{12 USD true} {0 USD true} {10 USD false}]" {
		l.fail("the jobs are %s", got)
	}
	l.expect("jobs list @e.hcl", 0, "12.00 USD", "10.00 USD (quoted)")
}

func TestAFirstPlanPricesCompiledCircuitsAtTheDearerMinimum(t *testing.T) {
	l := newLab(t, ionqVendor(), loopback.Options{})
	l.priced(forte, "shots = 10, max_cost = 29")
	l.write("e.hcl", strings.Replace(l.read("e.hcl"), "input = load.all", "input = fold.more", 1)+`transpile "native" {
 input = load.all
 device = device.chip
}
fold "more" {
 input = transpile.native
 method = "global"
 scale_factors = [1, 3, 5]
}
`)
	// With nothing in the cache, and then with the first stage.
	for range 2 {
		l.expect("plan @e.hcl", 0, "3 circuits", "for 30.00 USD", "a minimum of 10.00 USD for each circuit", "run would stop")
		l.expect(runQuietly+"e.hcl --target load.all", 0)
	}
	l.expect(runQuietly+"e.hcl", 1, "costs 30.00 USD")
	l.bill(0)
}

func TestIonQMistakesAreReportedBeforeSending(t *testing.T) {
	l := newLab(t, ionqVendor(), loopback.Options{})
	l.priced(strings.Replace(forte, "qpu.forte-1", "forte", 1), "shots = 1")
	l.expect(runQuietly+"e.hcl", 2, "set name to one of qpu.forte-1")
	l.priced(forte, "shots = 1")
	l.write("c.qasm", strings.Replace(l.read("c.qasm"), "x q", "h q", 1))
	l.expect(runQuietly+"e.hcl", 2, "does not fit qpu.forte-1", "transpile stage")
	l.priced(forte, "shots = 1")
	t.Setenv("IONQ_API_KEY", "")
	l.expect(runQuietly+"e.hcl", 1, "set IONQ_API_KEY")
	l.bill(0)
}

func TestAClosedDeviceHoldsUpNoOther(t *testing.T) {
	ibm := ibmLab(t)
	l := newLab(t, ionqVendor(), loopback.Options{})
	const both = "provider = sweep.machine[0]\nname = sweep.machine[1]\n}\n" +
		`sweep "machine" {` + "\n" + `values = { a = ["ibm", "ibm_fez"], b = ["ionq", "qpu.forte-1"] }`
	l.priced(both, "shots = 10, max_cost = 50")
	l.expect(runQuietly+"e.hcl --target load.all", 0)
	l.expect("plan @e.hcl", 0, "in total: 2 jobs, 20 shots, for 10.00 USD, plus the unstated price of ibm_fez")
	l.expect(runQuietly+"e.hcl", 1, "ibm_fez (ibm) states no price", "set max_shots as well")
	l.priced(both, "shots = 10, max_cost = 50, max_shots = 100")
	t.Setenv("QISKIT_IBM_TOKEN", "")
	l.expect(runQuietly+"e.hcl", 1, "QISKIT_IBM_TOKEN")
	t.Setenv("QISKIT_IBM_TOKEN", loopback.Token)
	l.bill(0)

	l.server.SetStatus("offline")
	l.expect("run --yes @e.hcl", 1, "qpu.forte-1 (ionq) is offline, so nothing is sent to it", "report.html")
	l.bill(0)
	ibm.bill(10)

	l.server.SetStatus("unavailable")
	l.server.Hold(true)
	l.priced(both, "shots = 20, max_cost = 50, max_shots = 100")
	_, all, code := l.try(t.Context(), runQuietly+"e.hcl")
	if code != 0 || strings.Count(all, "Hardware time will be spent") != 1 || !strings.Contains(all, "is not waited for") {
		l.fail("the run ended with %d", code)
	}
	l.server.Hold(false)
	l.expect(runQuietly+"e.hcl", 0)
	l.bill(20)
	ibm.bill(20)
}
