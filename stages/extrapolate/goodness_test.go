package extrapolate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// parities samples the parity of so many circuits, with ten times the shots at scale 1.
func parities(circuits, shots int, truth func(scale float64) float64, scales ...float64) settings {
	rng := rand.NewPCG(3, 4)
	var rows []*schemas.Estimate
	for c := range circuits {
		for _, x := range scales {
			n := float64(shots)
			if x == 1 {
				n *= 10
			}
			row := estimate(2*distuv.Binomial{N: n, P: (1 + truth(x)) / 2, Src: rng}.Rand()/n-1, "circuit", c, "scale_factor", x)
			row.Observable, row.Shots, row.Stderr = "ZZ", int(n), math.Sqrt((1-row.Value*row.Value)/n)
			rows = append(rows, row)
		}
	}
	return settings{Input: stagetest.Input(rows...)}
}

func decaying(x float64) float64 { return 0.9 * math.Pow(0.95, 4*x) }

func TestACurveOfTheWrongShapeKeepsItsValueAndGetsAStatus(t *testing.T) {
	three, two := parities(1, 100000, decaying, 1, 3, 5), parities(1, 100000, decaying, 1, 3)
	turning := data([]float64{1, 2, 3}, []float64{0.8, 0.4, 0.6})
	for name, c := range map[string]struct {
		stage   pipeline.Stage
		status  string
		freedom int
	}{
		"line":                  {&linear{three}, scaling.PoorFit, 1},
		"line, no spare":        {&linear{two}, scaling.ModelDependent, 0},
		"Richardson, no spare":  {&richardson{parities(1, 1000000, decaying, 1, 5, 9)}, scaling.ModelDependent, 0},
		"wrong asymptote":       {&exponential{three, new(0.2)}, scaling.PoorFit, 1},
		"turning":               {&exponential{turning, new(0.0)}, scaling.PoorFit, 1},
		"exponential":           {&exponential{three, new(0.0)}, stats.OK, 1},
		"exponential, no spare": {&exponential{two, new(0.0)}, stats.OK, 0},
		"free exponential":      {&exponential{three, nil}, stats.OK, 0},
	} {
		row := zeros(t, c.stage)[0]
		if row.Status != c.status || math.IsNaN(row.Value) || row.Scoring.Get(freedomField) != c.freedom {
			t.Errorf("%s: %v, %q, %v", name, row.Value, row.Status, row.Scoring)
		}
	}
	row := zeros(t, &linear{two})[0]
	near(t, "the spread", row.Scoring.Float(scaling.SpreadField), 0.9-(1.5*decaying(1)-0.5*decaying(3)), 0.003)
	// Three even points bend by y₁ − 2y₂ + y₃, whose variance is 6σ².
	near(t, "χ²", zeros(t, &linear{turning})[0].Scoring.Float(chiSquaredField), 0.6*0.6/6e-4, 1e-6)
}

func TestACurveOfTheRightShapeRaisesNoAlarm(t *testing.T) {
	scales := []float64{1, 1.5, 2, 3}
	for name, stage := range map[string]pipeline.Stage{
		"line":        &linear{parities(1000, 1000, func(x float64) float64 { return 0.8 - 0.05*x }, scales...)},
		"rare errors": &linear{parities(1000, 100, func(x float64) float64 { return 1 - 0.01*x }, scales...)},
		"exponential": &exponential{parities(1000, 1000, decaying, scales...), new(0.0)},
	} {
		var chiSquared stats.Running
		for _, row := range zeros(t, stage) {
			if chiSquared.Add(row.Scoring.Float(chiSquaredField)); row.Status == scaling.PoorFit || row.Status == scaling.ModelDependent {
				t.Errorf("%s: %v has the status %q", name, row.Labels, row.Status)
			}
		}
		if name != "rare errors" {
			near(t, name+"'s mean χ²", chiSquared.Mean(), 2, 0.2)
		}
	}
}

func TestABadCircuitStopsNoOther(t *testing.T) {
	at := func(name string, scale, value float64) *schemas.Estimate {
		return estimate(value, "name", name, "scale_factor", scale)
	}
	stage := &linear{settings{ScaleFactors: []float64{1, 3}, Input: stagetest.Input(at("good", 1, 0.8), at("good", 3, 0.78), estimate(0.5, "name", "unfolded"),
		at("low", 0.5, 0.9), at("low", 1, 0.8), at("low", 3, 0.7), at("infinite", 1, math.Inf(1)), at("infinite", 3, 0.7), at("elsewhere", 5, 0.5))}}
	want := map[string]string{"good": stats.OK, "unfolded": noScale, "low": lowScale, "infinite": badNumber, "elsewhere": tooFewScales}
	rows := zeros(t, stage)
	for _, row := range rows {
		if name := row.Labels.Text("name"); row.Status != want[name] || math.IsNaN(row.Value) == (name == "good") {
			t.Errorf("%s: %v, %q", name, row.Value, row.Status)
		}
	}
	if len(rows) != len(want) {
		t.Errorf("%d circuits are reported", len(rows))
	}
	if _, err := stagetest.Run(t.Context(), &linear{settings{Input: stagetest.Input(estimate(0.5, "name", "unfolded"))}}, 1); err == nil {
		t.Error("an input without any scale is no error")
	}
}

func TestCountsThatCannotBeScoredStopNoOthers(t *testing.T) {
	counts := func(name string, bits int, scale float64) *schemas.Counts {
		tally := schemas.NewTally(bits)
		tally.Add([]byte{0}, 90-int(scale))
		tally.Add([]byte{1}, 10+int(scale))
		return &schemas.Counts{Head: schemas.Head{Labels: stagetest.Labels("name", name, "scale_factor", scale)}, Status: schemas.StatusOK, Histogram: tally.Histogram}
	}
	rows := zeros(t, &linear{settings{Observable: "ZZ", Input: stagetest.Input(counts("good", 2, 1), counts("good", 2, 3), counts("wide", 3, 1), counts("wide", 3, 3))}})
	if len(rows) != 2 || rows[1].Status != `not scored: its outcomes have 3 bits, but the observable "ZZ" has 2` {
		t.Fatalf("got %+v", rows)
	}
	near(t, "the good circuit", rows[0].Value, 0.8, 1e-12)
}
