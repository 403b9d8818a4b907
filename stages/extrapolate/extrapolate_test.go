package extrapolate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

func estimate(value float64, labels ...any) *schemas.Estimate {
	return &schemas.Estimate{Head: schemas.Head{Labels: stagetest.Labels(labels...)}, Value: value, Stderr: 0.01, Status: schemas.StatusOK}
}

func data(scales, values []float64) settings {
	var rows []*schemas.Estimate
	for i, scale := range scales {
		rows = append(rows, estimate(values[i], "scale_factor", scale))
	}
	return settings{Input: stagetest.Input(rows...)}
}

func zeros(t *testing.T, stage pipeline.Stage) []*schemas.Estimate {
	t.Helper()
	return slices.DeleteFunc(stagetest.Rows[*schemas.Estimate](t, stage, 1),
		func(row *schemas.Estimate) bool { return row.Labels.Get("scale_factor") != 0.0 })
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.9g, want %.9g", what, got, want)
	}
}

func TestMethodsGiveTheReferenceValuesAndGains(t *testing.T) {
	all := data([]float64{1, 1.2, 1.5, 1.8, 2}, []float64{0.620, 0.604, 0.588, 0.567, 0.561})
	nearest, ends := all, all
	nearest.ScaleFactors, ends.ScaleFactors = []float64{1, 1.2}, []float64{1, 2}
	for name, c := range map[string]struct {
		stage       pipeline.Stage
		value, gain float64
	}{
		"linear": {&linear{all}, 0.677559, 1.87}, "nearest": {&linear{nearest}, 0.7, 7.81}, "ends": {&linear{ends}, 0.679, 2.24},
		"quadratic": {&polynomial{all, 2}, 0.712271, 9.76}, "richardson": {&richardson{all}, 1.7115, 310},
	} {
		row := zeros(t, c.stage)[0]
		near(t, name, row.Value, c.value, 1e-6)
		near(t, name+"'s gain", row.Stderr/0.01, c.gain, 0.003*c.gain)
	}
	near(t, "exponential", zeros(t, &exponential{all, new(0.5)})[0].Value, 0.739549, 1e-6)
}

func TestKnownFault04RichardsonIsFlaggedNotClipped(t *testing.T) {
	stage := &richardson{data([]float64{1, 1.5, 2, 2.5}, []float64{0.62, 0.50, 0.29, 0.18})}
	row := zeros(t, stage)[0]
	near(t, "value", row.Value, -0.17, 1e-12)
	near(t, "stderr", row.Stderr, 0.01*math.Sqrt(100+400+225+16), 1e-12)
	if out, _ := stagetest.Run(t.Context(), stage, 1); row.Status != "outside [0,1]" || len(out.Warnings) != 2 {
		t.Errorf("status %q, warnings %q", row.Status, out.Warnings)
	}
	for i, weight := range stage.fit([]float64{1, 3, 5}, make([]float64, 3)).weights {
		near(t, "weight", weight, []float64{15.0 / 8, -5.0 / 4, 3.0 / 8}[i], 1e-15)
	}
	stage.ScaleFactors = []float64{1, 2, 2}
	if got := stagetest.Problems(stage, pipeline.Traits{}); !slices.Equal(got, []string{"Repeated scale factor"}) {
		t.Errorf("repeated scales gave %v", got)
	}
}

func TestKnownFault05TheCurveIsTheEstimate(t *testing.T) {
	exact := func(x float64) float64 { return 0.5 + 0.3*math.Exp(-0.4*x) }
	for _, asymptote := range []*float64{new(0.5), nil} {
		row := zeros(t, &exponential{data([]float64{1, 3, 5}, []float64{exact(1), exact(3), exact(5)}), asymptote})[0]
		near(t, "estimate", row.Value, 0.8, 1e-10)
		for _, x := range []float64{0, 1, 3, 5} {
			near(t, "curve", scaling.CurveOf(row).At(x), exact(x), 1e-10)
		}
	}
}

func TestExponentialErrorsMatchTheScatter(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var rows []*schemas.Estimate
	for c := range 400 {
		for _, x := range []float64{1, 2, 3, 5} {
			row := estimate(0.5+0.3*math.Exp(-0.4*x)+0.001*rng.NormFloat64(), "circuit", c, "scale_factor", x)
			row.Stderr, rows = 0.001, append(rows, row)
		}
	}
	for _, asymptote := range []*float64{new(0.5), nil} {
		var values, errors stats.Running
		for _, row := range zeros(t, &exponential{settings{Input: stagetest.Input(rows...)}, asymptote}) {
			values.Add(row.Value)
			errors.Add(row.Stderr)
		}
		near(t, "reported error over scatter", errors.Mean()/values.Deviation(), 1, 0.11)
	}
}

func TestAchievedScaleIsTheDefault(t *testing.T) {
	s := settings{Input: stagetest.Input(estimate(0.62, "scale_factor", 1.0, "achieved_scale", 1.0),
		estimate(0.7-0.08*20/18, "scale_factor", 1.2, "achieved_scale", 20.0/18))}
	near(t, "achieved", zeros(t, &linear{s})[0].Value, 0.7, 1e-12)
	s.Scale = "requested"
	near(t, "requested", zeros(t, &linear{s})[0].Value, 0.6644, 1e-4)
}

func TestEqualScalesArePooledInAnyOrder(t *testing.T) {
	row := func(name string, requested, achieved, value float64, shots int) *schemas.Estimate {
		e := estimate(value, "name", name, "scale_factor", requested, "achieved_scale", achieved)
		e.Shots = shots
		return e
	}
	got := zeros(t, &richardson{settings{Input: stagetest.Input(row("a", 2, 2, 0.5, 100), row("b", 1, 1, 0.6, 100),
		row("a", 1, 1, 0.7, 300), row("b", 1.2, 1, 0.5, 100), row("a", 1.2, 1, 0.5, 100))}})
	if b := got[0]; b.Status != tooFewScales || !math.IsNaN(b.Value) {
		t.Errorf("one distinct scale gave %v, %q", b.Value, b.Status)
	}
	near(t, "pooled", got[1].Value, 2*0.65-0.5, 1e-12)
}

func TestDataOnTheAsymptoteGetsNoValue(t *testing.T) {
	row := zeros(t, &exponential{data([]float64{1, 2}, []float64{0.52, 0.49}), new(0.5)})[0]
	if row.Status != stats.FullyDecayed || !math.IsNaN(row.Value) {
		t.Errorf("got %v, %q", row.Value, row.Status)
	}
}

func TestMistakesAreSeenBeforeRunning(t *testing.T) {
	folded := func() pipeline.Traits { return pipeline.Traits{traits.Scales: []float64{1, 3}} }
	for want, got := range map[string][]string{
		"Too few scale factors":  stagetest.Problems(&polynomial{Order: 2}, folded()),
		"Unknown scale factor":   stagetest.Problems(&linear{settings{ScaleFactors: []float64{1, 2}}}, folded()),
		"Unknown observable":     stagetest.Problems(&linear{settings{Observable: "XX"}}, folded()),
		"No readout calibration": stagetest.Problems(&linear{settings{ReadoutCorrection: true}}, folded()),
		"Circuits not folded":    stagetest.Problems(&linear{}, pipeline.Traits{traits.Protocol: "quantum_volume"}),
	} {
		if !slices.Equal(got, []string{want}) {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestCurvesAreNamedByTheirQubitsOnlyWhereThatTellsThemApart(t *testing.T) {
	on := func(name, qubits string) shownCurve {
		return shownCurve{zero: estimate(1, "name", name, "width", 2, "qubits", qubits)}
	}
	for want, second := range map[string]shownCurve{"name=b": on("b", "1,2"), "name=a, qubits=1,2": on("a", "1,2")} {
		if got := labelsOf([]shownCurve{on("a", "0,1"), second})[1].String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestALostScaleIsNotInTheDescription(t *testing.T) {
	var rows []*schemas.Estimate
	for i, value := range []float64{0.9, 0.8, 0.7, 0.9, math.NaN(), 0.7} {
		rows = append(rows, estimate(value, "circuit", i/3, "scale_factor", float64(1+i%3)))
	}
	got := zeros(t, &linear{settings{Input: stagetest.Input(rows...)}})
	for i, want := range []string{"linear on 1, 2, 3", "linear on 1, 3"} {
		if text := got[i].Scoring.Text(scaling.ExtrapolationField); text != want {
			t.Errorf("%q, want %q", text, want)
		}
	}
}
