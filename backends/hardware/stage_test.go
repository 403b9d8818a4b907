package hardware_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	_ "github.com/qplumb/qplumb/backends/providers" // registers the providers
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

// lab is a workspace whose only provider is a loopback server.
type lab struct {
	*runtest.Workspace
	t         *testing.T
	server    *loopback.Server
	questions []string
}

func newLab(t *testing.T, provider string) *lab {
	var options loopback.Options
	if provider == "ibm" {
		options.Device = devices.Must(devices.Preset("falcon-27"))
	}
	l := &lab{Workspace: runtest.New(t), t: t, server: loopback.Start(provider, options)}
	t.Cleanup(l.server.Close)
	t.Setenv("HOME", t.TempDir())
	for name, value := range l.server.Env() {
		t.Setenv(name, value)
	}
	l.Options.Env.Confirm = func(text string) error {
		l.questions = append(l.questions, text)
		return nil
	}
	return l
}

func (l *lab) bought(shots int) {
	l.t.Helper()
	if got := l.server.Shots(); got != shots {
		l.t.Fatalf("the server ran %d shots, want %d", got, shots)
	}
}

func (l *lab) refuses(source, with string, variables ...string) {
	l.t.Helper()
	if _, err := l.Try(source, variables...); err == nil || !strings.Contains(err.Error(), with) {
		l.t.Fatalf("got the error %v, want one with %q", err, with)
	}
}

func (l *lab) dropCache() {
	if err := os.RemoveAll(filepath.Join(l.Dir, ".qplumb")); err != nil {
		l.t.Fatal(err)
	}
}

func TestTheSharedExperimentRunsOnEveryProvider(t *testing.T) {
	file := shareddata.Path(t, "experiments/hardware.hcl")
	for _, provider := range []string{"ibm", "iqm", "aqt", "mqss", "ionq", "braket"} {
		t.Run(provider, func(t *testing.T) {
			if testing.Short() && provider != "ibm" {
				t.Skip("one provider shows that the stage works")
			}
			l := newLab(t, provider)
			variables := []string{"provider=" + provider, "name=" + l.server.Name}
			l.RunFile(file, variables...)
			l.bought(0)
			variables = append(variables, "backend=hardware")
			first := l.RunFile(file, variables...)
			// Noiseless circuits of width 3 give about 0.85; another bit order or angle would give about 0.5 to 0.65.
			if heavy := first.Metric("fit.volume", "heavy_output_probability").Value; math.Abs(heavy-0.85) > 0.035 {
				t.Errorf("the heavy output probability is %v", heavy)
			}
			if l.bought(20000); len(l.questions) != 1 || !strings.Contains(l.questions[0], "100 circuits, 20000 shots") {
				t.Errorf("asked %q", l.questions)
			}
			l.RunFile(file, append(variables, "circuits=120")...)
			l.bought(24000)

			l.dropCache()
			requests := l.server.Requests()
			t.Setenv("QISKIT_IBM_TOKEN", "")
			t.Setenv("IONQ_API_KEY", "")
			t.Setenv("AWS_SECRET_ACCESS_KEY", "")
			t.Setenv(strings.ToUpper(provider)+"_TOKEN", "")
			l.Options.Env.ReadOnly = true
			if again := l.RunFile(file, variables...); again.Digest("execute.counts") != first.Digest("execute.counts") || l.server.Requests() != requests {
				t.Error("without the cache or credentials, the counts did not come back the same")
			}
		})
	}
}

const swept = `
experiment "swept" { seed = 1 }
variable "budget" { default = 0 }
variable "circuits" { default = 4 }
variable "scales" { default = [1, 3] }
variable "repeats" { default = 1 }
variable "take" { default = "" }
sweep "width" { values = [2, 3] }
device "chip" {
  provider = "ibm"
  name     = "ibm_fez"
}
generate "model" {
  protocol = "quantum_volume"
  width    = sweep.width
  circuits = var.circuits
}
transpile "native" {
  input  = generate.model
  device = device.chip
}
fold "scaled" {
  input         = transpile.native
  method        = "global"
  scale_factors = var.scales
}
dynamical_decoupling "padded" {
  input    = fold.scaled
  sequence = "XX"
}
execute "counts" {
  input     = dynamical_decoupling.padded
  backend   = "hardware"
  shots     = circuit.scale_factor == 1 ? 20 : 10
  max_shots = var.budget
  repeats   = var.repeats
  take      = var.take
}`

func TestOneQuestionAndOneBudgetCoverASweep(t *testing.T) {
	l := newLab(t, "ibm")
	l.refuses(swept, "needs 240 shots, and max_shots is 239", "budget=239")
	confirm := l.Options.Env.Confirm
	l.Options.Env.Confirm = func(string) error { return errors.New("declined") }
	l.refuses(swept, "declined")
	l.bought(0)
	l.Options.Env.Confirm = confirm
	l.server.Inject(loopback.Submit, loopback.None, loopback.Failing)
	l.refuses(swept, "would exceed max_shots", "budget=359")
	if len(l.questions) != 1 || !strings.Contains(l.questions[0], "2 jobs, 16 circuits, 240 shots") {
		t.Errorf("asked %q", l.questions)
	}
	l.refuses(swept, "on top of the 240 already sent", "budget=359")
	l.Run(swept, "budget=360")
	l.bought(240)
}

func TestGrowingAnExperimentBuysOnlyTheNewRows(t *testing.T) {
	l := newLab(t, "ibm")
	l.server.SetTime(time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC))
	first := runtest.Rows[*schemas.Counts](l.Run(swept), "execute.counts")
	renamed := l.Run(strings.NewReplacer("model", "random", "counts", "data", "chip", "machine").Replace(swept))
	if l.bought(240); !reflect.DeepEqual(first, runtest.Rows[*schemas.Counts](renamed, "execute.data")) {
		t.Error("renaming changed the rows")
	}
	l.server.SetTime(time.Date(2026, 3, 5, 12, 0, 0, 0, time.UTC))
	verdict := l.Run(swept, "scales=[1,3,5]").Present("execute.counts").Verdicts[0]
	if l.bought(320); verdict.Tone != pipeline.Doubtful || !strings.Contains(verdict.Text, "different days (2026-03-01, 2026-03-05") {
		t.Errorf("the report says %+v", verdict)
	}
	l.Run(swept, "repeats=2")
	l.bought(560)
	l.Run(swept, "take=second")
	l.bought(800)
}

func TestARefreshedCalibrationBuysNothingAndMixesNothing(t *testing.T) {
	l := newLab(t, "ibm")
	first := runtest.Rows[*schemas.Counts](l.Run(swept), "execute.counts")
	drifted := devices.Must(devices.Preset("falcon-27"))
	for i, edge := range drifted.Edges {
		if used := l.server.Jobs()[0].Circuits[0].UsedQubits(); slices.Contains(used, edge.From) || slices.Contains(used, edge.To) {
			drifted.Edges[i].Error = 0.2
		}
	}
	l.server.Recalibrate(drifted)
	l.Options.Env.Refresh = true
	refreshed := l.Run(swept)
	if !reflect.DeepEqual(first, runtest.Rows[*schemas.Counts](refreshed, "execute.counts")) || !strings.Contains(refreshed.Warnings, "compiled differently today") {
		t.Errorf("the rows changed, or nothing was said: %s", refreshed.Warnings)
	}
	l.refuses(swept, "the calibration has been refreshed", "circuits=5")
	l.bought(240)
	l.Options.Env.Refresh = false
	target, _ := ordering.Open(ledger.Alone(l.Dir), "ibm", "ibm_fez", os.Getenv)
	jobs, _ := target.Journal.Jobs()
	if _, err := target.Repin(t.Context(), jobs[0].Pinned); err != nil {
		t.Fatal(err)
	}
	l.Run(swept, "circuits=5")
	l.bought(300)
}

func TestADetachedRunIsCollectedLater(t *testing.T) {
	l := newLab(t, "ibm")
	l.server.Hold(true)
	l.Options.Env.Detach = true
	if _, err := l.Try(swept); err != nil && !errors.Is(err, pipeline.ErrPending) {
		t.Fatal(err)
	}
	l.bought(240)
	l.server.Hold(false)
	l.Options.Env.Detach = false
	if rows := runtest.Rows[*schemas.Counts](l.Run(swept), "execute.counts"); len(rows) != 16 || len(l.questions) != 1 {
		t.Errorf("%d rows after %d questions", len(rows), len(l.questions))
	}
	l.bought(240)
}

func TestOnlyRunSpends(t *testing.T) {
	l := newLab(t, "ibm")
	l.Options.Env.ReadOnly = true
	l.refuses(swept, "only `qplumb run`")
	l.bought(0)
}

func TestMistakesAreReportedBeforeRunning(t *testing.T) {
	l := newLab(t, "ibm")
	l.refuses(strings.Replace(swept, `"ibm"`, `"ibmq"`, 1), `did you mean "ibm"`)
	l.refuses(strings.Replace(swept, `"ibm_fez"`, `"../jobs"`, 1), "cannot be the name")
	l.refuses(strings.NewReplacer(`provider = "ibm"`, `preset = "falcon-27"`, `name     = "ibm_fez"`, "").Replace(swept), "only as a simulation")
	t.Setenv("QISKIT_IBM_TOKEN", "")
	l.refuses(swept, "QISKIT_IBM_TOKEN")
	if l.server.Requests() != 0 {
		t.Error("the server was asked")
	}
}

func TestStopAfterFailuresBuysNoDeeperCircuits(t *testing.T) {
	const depths = `
experiment "depths" { seed = 1 }
device "chip" {
  provider = "mqss"
  name     = "QExa20"
}
generate "grid" {
  protocol = "peaked"
  widths   = [2]
  layers   = [2, 4, 6, 8, 10]
  target   = "zeros"
}
transpile "native" {
  input  = generate.grid
  device = device.chip
}
execute "counts" {
  input               = transpile.native
  backend             = "hardware"
  shots               = 10
  repeats             = 3
  stop_after_failures = 2
}`
	l := newLab(t, "mqss")
	l.server.Inject(loopback.Submit, loopback.Inverted)
	for range 2 {
		statuses := map[string]int{}
		for _, row := range runtest.Rows[*schemas.Counts](l.Run(depths), "execute.counts") {
			statuses[row.Status]++
		}
		if l.bought(60); statuses["ok"] != 6 || statuses["skipped"] != 9 || len(l.questions) != 1 || !strings.Contains(l.questions[0], "150 shots") {
			t.Errorf("%v after the questions %q", statuses, l.questions)
		}
		l.dropCache()
	}
}
