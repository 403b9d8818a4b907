package volume_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
	"github.com/qplumb/qplumb/stages/internal/observable"
)

const hop = "heavy_output_probability"

const circuits = `
experiment "test" { seed = 1 }
generate "model" {
  protocol = "quantum_volume"
  width    = 3
  circuits = 100
}
`

func idealMean(r *runtest.Result) float64 {
	rows, sum := runtest.Rows[*schemas.Circuit](r, "generate.model"), 0.0
	for _, row := range rows {
		sum += row.Scoring.Get(observable.IdealField).(float64)
	}
	return sum / float64(len(rows))
}

// Depolarizing noise on both qubits of a two-qubit circuit commutes with its gates,
// so heavy outputs decay exactly exponentially to 1/2, and readout correction must undo the rest.
func TestMitigationRecoversTheIdealValue(t *testing.T) {
	for _, order := range [][2]string{{"generate.model", "fold.scaled"}, {"transpile.native", "generate.model"}} {
		last := map[bool]string{true: "transpile.native", false: "fold.scaled"}[order[0] == "generate.model"]
		r := runtest.Run(t, strings.Replace(circuits, "= 3", "= 2", 1)+fmt.Sprintf(`
sweep "method" { values = ["global", "local"] }
device "chip" {
  topology = "line-2"
  basis    = ["rz", "sx", "x", "cz"]
  noise "depolarizing" {
    probability = 0.04
    gates       = ["two_qubit"]
  }
  noise "readout" {
    zero_to_one = 0.02
    one_to_zero = 0.15
    qubits      = [1]
  }
}
fold "scaled" {
  input         = %s
  method        = sweep.method
  scale_factors = [1, 2, 3]
}
transpile "native" {
  input  = %s
  device = device.chip
}
generate "calibrated" {
  protocol = "readout_calibration"
  input    = %s
}
execute "counts" {
  input = generate.calibrated
  shots = 20000
}
extrapolate "zero" {
  input              = execute.counts
  method             = "exponential"
  asymptote          = 0.5
  readout_correction = true
}
fit "volume" {
  input = extrapolate.zero
  model = "quantum_volume"
}
fit "plain" {
  input = execute.counts
  model = "quantum_volume"
}`, order[0], order[1], last))
		for _, method := range []string{"global", "local"} {
			at := "[method=" + method + "]"
			mitigated, raw := r.Metric("fit.volume"+at, hop, "mitigated", true), r.Metric("fit.volume"+at, hop, "mitigated", false)
			// The shots, mostly those of the calibration, leave a sigma of about 0.001.
			if want := idealMean(r); math.Abs(mitigated.Value-want) > 0.004 || mitigated.Status != schemas.StatusOK {
				t.Errorf("%s last, %s: %.4f (%s), want %.4f", last, method, mitigated.Value, mitigated.Status, want)
			}
			if plain := r.Metric("fit.plain"+at, hop); math.Abs(raw.Value-plain.Value) > 1e-12 {
				t.Errorf("the raw value is %v from estimates, but %v from counts", raw.Value, plain.Value)
			}
		}
	}
}

func TestKnownFault03FoldsSurviveTheCompiler(t *testing.T) {
	w := runtest.New(t)
	w.Write("cz.qasm", `OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; cz q[0], q[1];`)
	r := w.Run(`
experiment "test" {}
sweep "method" { values = ["global", "local"] }
device "chip" { preset = "heron-156" }
load "source" {
  table = "circuits"
  files = ["cz.qasm"]
}
fold "scaled" {
  input         = load.source
  method        = sweep.method
  scale_factors = [3]
}
transpile "native" {
  input  = fold.scaled
  device = device.chip
}`)
	rows := runtest.Rows[*schemas.Circuit](r, "transpile.native")
	for _, row := range rows {
		gates := slices.DeleteFunc(row.Circuit.Ops, func(op circuit.Op) bool { return op.Gate != circuit.CZ })
		if len(rows) != 2 || len(gates) != 3 || row.Labels.Get("achieved_scale") != 3.0 {
			t.Errorf("%s: %d cz", row.Labels, len(gates))
		}
	}
}

func TestKnownFault11EachDeviceAndLayoutHasItsOwnResult(t *testing.T) {
	r := runtest.Run(t, circuits+`
sweep "device" { values = ["falcon-27", "ion-20"] }
sweep "layout" { values = { a = [0, 1, 2], b = [1, 2, 3] } }
device "chip" { preset = sweep.device }
transpile "native" {
  input  = generate.model
  device = device.chip
  qubits = sweep.layout
}
execute "counts" {
  input = transpile.native
  shots = 1000
}
fit "volume" {
  input  = execute.counts
  model  = "quantum_volume"
  gather = [sweep.device, sweep.layout]
}`)
	values, digests := map[float64]bool{}, map[string]bool{}
	for _, device := range []string{"falcon-27", "ion-20"} {
		for _, layout := range []string{"a", "b"} {
			values[r.Metric("fit.volume", hop, "sweep_device", device, "sweep_layout", layout).Value] = true
			digests[r.Digest("execute.counts[device="+device+",layout="+layout+"]")] = true
		}
		if tried := r.Metric("fit.volume", "combinations_tried", "sweep_device", device).Value; tried != 2 {
			t.Errorf("%s: %v combinations", device, tried)
		}
	}
	if len(values) != 4 || len(digests) != 4 {
		t.Errorf("%d values and %d tables, want four of each", len(values), len(digests))
	}
}

func TestRecordedCountsScoreAsPublished(t *testing.T) {
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/recorded-qv.hcl"))
	text, err := os.ReadFile(shareddata.Path(t, "data/lanl-ionq-qv/expected.json"))
	var expected map[string]struct {
		Ideal float64 `json:"ideal_hop"`
		Heavy float64 `json:"heavy_count"`
	}
	if err != nil || json.Unmarshal(text, &expected) != nil {
		t.Fatal("cannot read expected.json")
	}
	for _, row := range runtest.Rows[*schemas.Counts](r, "load.ionq_counts") {
		want := expected[row.Labels.Get("name").(string)]
		got, err := observable.HeavyOutput.Estimate(row)
		if ideal, _ := row.Scoring.Number(observable.IdealField); err != nil || math.Abs(got.Value-want.Heavy/100) > 1e-12 || math.Abs(ideal-want.Ideal) > 1e-6 {
			t.Errorf("%s: %+v, %v; want %+v", row.Labels, got, err, want)
		}
	}
	if got := r.Metric("fit.ionq", hop, "width", 3); math.Abs(got.Value-0.662) > 1e-12 || got.Status != "too few circuits" {
		t.Errorf("%+v", got)
	}
}

func TestTheStudyCountsItsCombinationsAndDrawsEveryFigure(t *testing.T) {
	if testing.Short() {
		t.Skip("runs 60 extrapolations")
	}
	file := filepath.Join(shareddata.ModuleRoot(t), "examples", "quantum-volume-study", "quantum-volume-study.hcl")
	r := runtest.New(t).RunFile(file, "widths=[3, 4]", "circuits=4", "subsets=2")
	for mitigated, want := range map[bool]float64{false: 2 * 2, true: 2 * 2 * 2 * 15} {
		if got := r.Metric("fit.volume", "combinations_tried", "mitigated", mitigated).Value; got != want {
			t.Errorf("mitigated = %v: %v combinations, want %v", mitigated, got, want)
		}
	}
	var names []string
	for _, f := range slices.Concat(r.Present("fit.volume").Figures, r.Present("fold.scaled").Figures) {
		names = append(names, f.Name)
	}
	if want := []string{"volume", "cumulative", "extrapolation", "subsets", "distribution", "folding", "chip", "timeline"}; !slices.Equal(names, want) {
		t.Errorf("figures %v, want %v", names, want)
	}
}
