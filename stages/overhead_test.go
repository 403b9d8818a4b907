package stages_test

import (
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/runtest"
)

func TestTheOverheadIsPlannedAndBounded(t *testing.T) {
	w := runtest.New(t)
	w.Write("a.qasm", "OPENQASM 3;\ninclude \"stdgates.inc\";\n"+bell)
	learning := "experiment \"x\" {}\n" + chip("line-2", depolarized(0.2)) + "load \"all\" {\ntable = \"circuits\"\nfiles = [\"a.qasm\"]\n}\n" +
		piped("load.all", "transpile.t", onChip, "generate.n", `protocol = "noise_learning"; depths = [0, 4]; instances = 4`, "execute.n", "shots = 20000", "fit.n", `model = "noise_learning"`)
	all := learning + piped("transpile.t", "observe.o", "observables = { h = { XX = 1 } }", "rescale.r", "noise = fit.n; gains = [0]; readout = true; max_overhead = 2")
	expect := func(want string) {
		t.Helper()
		experiment, _ := language.Load(t.Context(), w.Write("planned.hcl", all), language.Options{Env: w.Options.Env})
		steps, err := run.Plan(t.Context(), experiment, experiment.Instances(), w.Options)
		if err != nil || !strings.Contains(strings.Join(steps[len(steps)-1].Notes, "\n"), want) {
			t.Errorf("the plan says %v (%v), want %q", steps[len(steps)-1].Notes, err, want)
		}
	}
	expect("overhead known after fit.n")
	w.Run(learning)
	// γ² = 0.8^(−15/4) = 2.309
	expect("sampling overhead up to 2.3")
	if _, err := w.Try(all); err == nil || !strings.Contains(err.Error(), "above max_overhead = 2; raise that, cancel partly with a gain of 0.1") {
		t.Errorf("the run gives %v", err)
	}
	expect("1 of 1 circuits would be refused")
}
