package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

func TestOneBadCircuitStopsNoOther(t *testing.T) {
	const (
		onChip = "device = device.chip; "
		scales = `method = "local"; scale_factors = [1, 3, 5]`
		rb     = onChip + "lengths = [1, 4, 16, 32]; samples = 4; "
	)
	compiled := block("transpile.t", "load.all", onChip)
	run := func(input string) string { return block("execute.run", input, onChip+"shots = 1000") }
	extrapolated := block("extrapolate.last", "execute.run", `method = "linear"; observable = "ZZ"`)
	notClifford := pair + "h q[0]; t q[0]; cx q[0], q[1];"
	for _, c := range []struct{ bad, blocks, last, status string }{
		{dynamic, compiled + block("fold.f", "transpile.t", scales) + run("fold.f") + extrapolated, "extrapolate.last", "not folded: "},
		{pair + "h q[0]; c[0] = measure q[0]; if (c[0]) delay[1us] q[0];", block("fold.f", "load.all", `method = "global"; scale_factors = [3]`), "fold.f", "not folded: "},
		{pair + "cx q[0], q[1]; cx q[0], q[1];", block("fold.f", "load.all", scales) + block("transpile.t", "fold.f", onChip) + run("transpile.t") + extrapolated,
			"extrapolate.last", "not transpiled: "},
		{pair + "x q[0]; cx q[0], q[1]; cx q[0], q[1];", block("fold.f", "load.all", scales) + block("transpile.t", "fold.f", onChip), "transpile.t", "not transpiled: "},
		{"qubit[9] q; h q;", compiled + run("transpile.t"), "execute.run", "not transpiled: "},
		{"qubit[9] q; h q;", compiled + block("dynamical_decoupling.d", "transpile.t", ""), "dynamical_decoupling.d", "not transpiled: "},
		{pair + "crx(0.3) q[0], q[1]; ch q[0], q[1];", compiled + block("generate.g", "load.all", rb+`protocol = "lirb"`), "generate.g", "not benchmarked: "},
		{dynamic, compiled + block("generate.g", "transpile.t", `protocol = "readout_calibration"`) + run("generate.g"), "execute.run", "not calibrated: "},
		{"qubit[20] q; h q;" + chain(20), block("execute.run", "load.all", `backend = "ideal"; method = "density"; shots = 10`),
			"execute.run", "not executed: "},
		{notClifford, block("generate.g", "load.all", rb+`protocol = "interleaved_rb"`) + run("generate.g") + block("fit.last", "execute.run", `model = "interleaved_rb"`),
			"fit.last", "not benchmarked: "},
		{"qubit[9] q; h q;", compiled + block("generate.g", "transpile.t", rb+`protocol = "lirb"`) + run("generate.g") +
			block("fit.lirb", "execute.run", `model = "lirb"`) + block("fit.last", "fit.lirb", `model = "diagnosis"`), "fit.last", "not transpiled: "},
	} {
		t.Run(c.last+" "+c.status, func(t *testing.T) {
			r := runOn(t, map[string]string{"good": bell, "bad": c.bad}, chip("line-3", "noise \"depolarizing\" { probability = 0.01 }")+c.blocks)
			for _, outcome := range r.Outcomes {
				if outcome.Instance.Variant.Present != nil {
					r.Present(outcome.Instance.Address)
				}
			}
			good, bad := 0, 0
			for _, row := range runtest.Rows[schemas.Row](r, c.last) {
				leftOut := strings.HasPrefix(schemas.StatusOf(row), c.status)
				if name := schemas.HeadOf(row).Labels.Text(label.Name); name == "bad" && leftOut {
					bad++
				} else if name == "good" && !leftOut {
					good++
				}
			}
			if good == 0 || bad == 0 || strings.Count(r.Warnings, " left out: (") != 1 {
				t.Errorf("%d good and %d bad rows, with the warnings\n%s", good, bad, r.Warnings)
			}
		})
	}
}

func chain(qubits int) (text string) {
	for q := range qubits - 1 {
		text += fmt.Sprintf("cx q[%d], q[%d];\n", q, q+1)
	}
	return text
}

func TestAStageWithNoUsableRowFails(t *testing.T) {
	w := runtest.New(t)
	w.Write("a.qasm", "OPENQASM 3;\ninclude \"stdgates.inc\";\n"+dynamic)
	_, err := w.Try("experiment \"test\" {}\nload \"all\" {\ntable = \"circuits\"\nfiles = [\"a.qasm\"]\n}\n" + chip("line-2", "") +
		block("transpile.t", "load.all", "device = device.chip") + block("fold.f", "transpile.t", `method = "global"; scale_factors = [1, 3]`))
	if err == nil || !strings.Contains(err.Error(), "no usable row") || !strings.Contains(err.Error(), "dynamic") {
		t.Errorf("got %v", err)
	}
}

func TestRandomizedBenchmarkingFitsTheRowsThatItCan(t *testing.T) {
	// One qubit with the decay 0.99, in a register of three bits; and the same as estimates, of which one is a percentage.
	counts, estimates := "length,sample,width,outcome,count\n", "length,sample,width,value\n7,0,1,96.6\n"
	for _, length := range []int{1, 10, 30, 100, 200} {
		for sample := range 3 {
			survival := 0.5 + 0.5*math.Pow(0.99, float64(length)) + 0.0001*float64(sample-1)
			counts += fmt.Sprintf("%d,%d,1,000,%.0f\n%d,%d,1,001,%.0f\n", length, sample, 1e6*survival, length, sample, 1e6*(1-survival))
			estimates += fmt.Sprintf("%d,%d,1,%f\n", length, sample, survival)
		}
	}
	for table, text := range map[string]string{"counts": counts, "estimates": estimates} {
		w := runtest.New(t)
		w.Write("data.csv", text)
		r := w.Run(fmt.Sprintf("experiment \"test\" {}\nload \"data\" {\ntable = %q\nfiles = [\"data.csv\"]\n}\n", table) + block("fit.rb", "load.data", `model = "rb"`))
		got := runtest.Rows[*schemas.Metric](r, "fit.rb")[1]
		if got.Metric != "error_per_clifford" || !(math.Abs(got.Value-0.005) < 1e-4) || strings.Contains(r.Warnings, "1 row is left out") != (table == "estimates") {
			t.Errorf("%s: %+v, with the warnings %q", table, got, r.Warnings)
		}
	}
}
