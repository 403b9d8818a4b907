package volume

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.6g, want %.6g", what, got, want)
	}
}

// estimates makes that many circuits at one scale, cycling through the values.
func estimates(circuits, width int, scale float64, values ...float64) []*schemas.Estimate {
	rows := make([]*schemas.Estimate, circuits)
	for i := range rows {
		labels := stagetest.Labels("width", width, "circuit", i, "scale_factor", scale)
		rows[i] = &schemas.Estimate{Head: schemas.Head{Labels: labels}, Value: values[i%len(values)], Status: schemas.StatusOK}
	}
	return rows
}

type metrics []*schemas.Metric

func fitted(t *testing.T, inputs pipeline.Inputs) metrics {
	t.Helper()
	return stagetest.Rows[*schemas.Metric](t, &model{Input: inputs, Resamples: 2000}, 1)
}

func (m metrics) named(name string, mitigated bool) metrics {
	return slices.DeleteFunc(slices.Clone(m), func(row *schemas.Metric) bool {
		return row.Metric != name || row.Labels.Get("mitigated") != mitigated
	})
}

func TestIdealHeavyOutputsMatchTheory(t *testing.T) {
	for width, want := range map[int]float64{2: 0.794, 3: 0.850, 4: 0.840, 5: 0.857, 6: 0.852} {
		var ideal stats.Running
		for _, row := range stagetest.Rows[*schemas.Circuit](t, &generator{Width: width, Circuits: 500}, 1) {
			ideal.Add(row.Scoring.Get(observable.IdealField).(float64))
			if size := row.Circuit.Size(); size.TwoQubitGates != width*(width/2) {
				t.Fatalf("width %d has %d blocks", width, size.TwoQubitGates)
			}
		}
		near(t, "ideal mean", ideal.Mean(), want, 0.002+3*ideal.Stderr())
	}
}

func TestMoreCircuitsKeepTheFirst(t *testing.T) {
	draw := func(circuits int, seed int64) []*schemas.Circuit {
		return stagetest.Rows[*schemas.Circuit](t, &generator{Width: 3, Circuits: circuits}, seed)
	}
	if !reflect.DeepEqual(draw(30, 1), draw(60, 1)[:30]) || draw(1, 1)[0].ID == draw(1, 2)[0].ID {
		t.Error("circuits depend on their number, or their identity not on the seed")
	}
}

func TestKnownFault10TwoSigmaAndAHundredCircuits(t *testing.T) {
	for _, c := range []struct {
		circuits     int
		mean, passed float64
		status       string
	}{{100, 0.752, 0, "ok"}, {100, 0.755, 1, "ok"}, {50, 0.85, 0, "too few circuits"}} {
		rows := fitted(t, stagetest.Input(estimates(c.circuits, 4, 1, c.mean)...))
		passed, volume := rows.named("passed", false)[0], rows.named("volume", false)[0]
		if passed.Value != c.passed || passed.Status != c.status || passed.Labels.Get("rule") != "standard" {
			t.Errorf("%+v: %+v", c, passed)
		}
		if c.passed == 1 && volume.Value != 16 || c.passed == 0 && !math.IsNaN(volume.Value) {
			t.Errorf("%+v: volume %v", c, volume.Value)
		}
	}
	rows := fitted(t, stagetest.Input(estimates(1000, 4, 1, 0.7)...))
	near(t, "sigma", rows.named("heavy_output_probability", false)[0].Scoring.Float(ruleSigmaField), 0.014491, 1e-6)
	near(t, "confidence", rows.named("confidence", false)[0].Value, 0.9893, 1e-4)
}

func TestBootstrapKeepsValuesAboveOne(t *testing.T) {
	row := fitted(t, stagetest.Input(estimates(100, 4, 0, 0.6, 0.7, 0.8, 0.9, 1.1)...)).named("heavy_output_probability", true)[0]
	near(t, "mean", row.Value, 0.82, 1e-12)
	near(t, "sigma", row.Stderr, math.Sqrt(20*0.148)/100, 0.001)
	if row.Labels.Get("rule") != "bootstrap" || row.Status != schemas.StatusOK {
		t.Errorf("%+v", row)
	}
}

func TestDoubtfulMitigationIsFlagged(t *testing.T) {
	failed := estimates(120, 4, 0, 0.8)
	failed[0].Value, failed[0].Status = math.NaN(), stats.FullyDecayed
	for status, c := range map[string]struct {
		rows   []*schemas.Estimate
		passed float64
	}{
		noSignal:   {slices.Concat(estimates(100, 4, 1, 0.51), estimates(100, 4, 0, 0.8)), 0},
		aboveIdeal: {slices.Concat(estimates(100, 4, 1, 0.7), estimates(100, 4, 0, 0.95)), 1},
		failedFits: {failed, 0},
	} {
		rows := fitted(t, stagetest.Input(c.rows...))
		if row := rows.named("passed", true)[0]; row.Status != status || row.Value != c.passed || rows.named("volume", true)[0].Status != status {
			t.Errorf("want %q, got %+v", status, row)
		}
	}
}

func gathered(axis string, value any, preset string, rows ...[]*schemas.Estimate) pipeline.Input {
	input := stagetest.Input(slices.Concat(rows...)...)[0]
	input.Gathered = stagetest.Labels("sweep_"+axis, value)
	input.Resources = map[string]pipeline.Resource{"device": devices.Must(devices.Preset(preset))}
	return input
}

func TestTheBestOfManyIsCorrected(t *testing.T) {
	// 0.755 is 2.05 sigma above 2/3: a pass alone, but not as one of three.
	rows := fitted(t, pipeline.Inputs{gathered("width", 3, "falcon-27", estimates(100, 3, 1, 0.8)),
		gathered("width", 4, "falcon-27", estimates(100, 4, 1, 0.755)), gathered("width", 5, "falcon-27", estimates(100, 5, 1, 0.7))})
	for name, want := range map[string]float64{"log2_volume": 4, "log2_volume_corrected": 3, "combinations_tried": 3} {
		if got := rows.named(name, false); len(got) != 1 || got[0].Value != want {
			t.Errorf("%s: %d rows, the first %+v", name, len(got), got[0])
		}
	}
}

func TestVolumesAreNotPooledAcrossDevicesOrUnknownAxes(t *testing.T) {
	labelled := estimates(200, 4, 1, 0.8)
	for i, row := range labelled {
		row.Labels = row.Labels.With("day", i/100)
	}
	for name, inputs := range map[string]pipeline.Inputs{
		"devices":  {gathered("chip", "a", "falcon-27", estimates(100, 4, 1, 0.8)), gathered("chip", "b", "ion-20", estimates(100, 5, 1, 0.8))},
		"backends": {gathered("on", "a", "ion-20", estimates(100, 4, 1, 0.8)), gathered("on", "b", "ion-20", estimates(100, 4, 1, 0.7))},
		"a list":   slices.Concat(stagetest.Input(estimates(100, 4, 1, 0.8)...), stagetest.Input(estimates(100, 4, 1, 0.7)...)),
		"a label":  stagetest.Input(labelled...),
	} {
		if got := fitted(t, inputs).named("volume", false); len(got) != 2 || got[0].Labels.Key() == got[1].Labels.Key() {
			t.Errorf("%s: %d volumes, want two that differ in their labels", name, len(got))
		}
	}
}

func TestRawAndMitigatedVolumeStandUnderOneRule(t *testing.T) {
	input := stagetest.Input(slices.Concat(estimates(100, 4, 1, 0.78, 0.82), estimates(100, 4, 0, 0.8, 0.84),
		estimates(100, 5, 1, 0.68, 0.72), estimates(100, 5, 0, 0.74, 0.78))...)
	rows, resampled := fitted(t, input), metrics(stagetest.Rows[*schemas.Metric](t, &model{Input: input, Rule: bootstrap, Resamples: 2000}, 1))
	for mitigated, want := range map[bool]float64{false: 16, true: 32} {
		volume, same := rows.named("volume", mitigated), rows.named("volume_bootstrap", mitigated)
		if len(volume) != 1 || volume[0].Value != want || len(same) != 1 || same[0].Value != 32 || resampled.named("volume", mitigated)[0].Value != 32 {
			t.Errorf("mitigated = %v: %+v and %+v", mitigated, volume, same)
		}
	}
	raw := rows.named("heavy_output_probability", false)[0]
	near(t, "stderr", raw.Stderr, 0.02/math.Sqrt(99), 1e-12)
	near(t, "the rule's sigma", raw.Scoring.Float(ruleSigmaField), 0.04, 1e-12)
}

// lines gives 300 circuits, each with scales and scatter of its own, and the line through its points.
func lines(truth func(scale float64) float64, scales ...float64) (rows []*schemas.Estimate) {
	rng := rand.New(rand.NewPCG(1, 2))
	for c := range 300 {
		var data stats.Data
		for _, requested := range append(scales, 0) {
			row := estimates(1, 4, requested, 0)[0]
			if row.Labels = row.Labels.With("circuit", c); requested > 0 {
				achieved := requested - 0.1*(requested-1)*rng.Float64()
				row.Labels, row.Value = row.Labels.With("achieved_scale", achieved), truth(achieved)+0.01*rng.NormFloat64()
				data.X, data.Y = append(data.X, achieved), append(data.Y, row.Value)
			} else {
				line := stats.FitPolynomial(data, 1)
				row.Value, row.Scoring = line.At(0), row.Scoring.With(scaling.CurveField, line.Coefficients)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func TestTheMisfitOfTheMeanKeepsTheVolume(t *testing.T) {
	for want, truth := range map[string]func(float64) float64{
		schemas.StatusOK: func(x float64) float64 { return 0.8 - 0.04*x },
		scaling.PoorFit:  func(x float64) float64 { return 0.5 + 0.34*math.Exp(-0.4*x) },
	} {
		rows := fitted(t, stagetest.Input(lines(truth, 1, 3, 5)...))
		heavy, volume := rows.named("heavy_output_probability", true)[0], rows.named("volume", true)[0]
		if heavy.Status != want || volume.Value != 16 || volume.Status != schemas.StatusOK {
			t.Errorf("want %q: %+v and %+v", want, heavy, volume)
		}
		if want == scaling.PoorFit {
			near(t, "the exponential's value", heavy.Value+heavy.Scoring.Float(scaling.SpreadField), 0.84, 0.004)
		}
	}
}

func TestAPassThatAnExponentialWouldNotGiveSaysSo(t *testing.T) {
	rows := slices.Concat(estimates(100, 4, 1, 0.62, 0.63), estimates(100, 4, 2, 0.61, 0.62), estimates(100, 4, 0, 0.7, 0.72))
	if volume := fitted(t, stagetest.Input(rows...)).named("volume", true)[0]; volume.Value != 16 || volume.Status != scaling.ModelDependent {
		t.Errorf("%+v", volume)
	}
}

func TestABadRowStopsNoOther(t *testing.T) {
	rows := estimates(103, 4, 1, 0.8)
	rows[0].Value, rows[1].Labels = 80, rows[1].Labels.Without("width")
	got := fitted(t, stagetest.Input(rows...))
	if got[0].Status != noProbability || got[1].Status != noWidth || got.named("volume", false)[0].Value != 16 {
		t.Errorf("%+v, %+v", got[0], got[1])
	}
	near(t, "the mean", got.named("heavy_output_probability", false)[0].Value, 0.8, 1e-12)
	if _, err := stagetest.Run(t.Context(), &model{Input: stagetest.Input(rows[:2]...)}, 1); err == nil {
		t.Error("an input without a usable row is no error")
	}
}
