package analysis

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var lifetime = pipeline.Metric{Name: "lifetime", Title: "Lifetime", Unit: pipeline.Seconds, Better: pipeline.Higher}

var relaxation = CurveModel{Along: label.DelayNS, Probability: true, Rules: []Rule{FollowsTheData},
	Fit:     func(data stats.Data) stats.Curve { return stats.FitDecay(data, stats.DecayOptions{}).Curve() },
	Results: []Derived{{Metric: lifetime, Of: func(p []float64) float64 { return -1e-9 / math.Log(p[1]) }}},
	Score: func(run *schemas.Counts) ([]Score, error) {
		return []Score{Share(nil, int(run.Histogram.Counts[1]), run.Histogram.Total())}, nil
	}}

// runsOf draws 200 shots at each wait, in which a qubit is excited with the given chance.
func runsOf(rng *rand.Rand, qubit int, chance func(ns float64) float64) (runs []*schemas.Counts) {
	for ns := 0.0; ns <= 200e3; ns += 20e3 {
		counts := []uint32{0, 0}
		for range 200 {
			if rng.Float64() < chance(ns) {
				counts[1]++
			} else {
				counts[0]++
			}
		}
		runs = append(runs, &schemas.Counts{Head: schemas.Head{Labels: stagetest.Labels(label.Qubits, strconv.Itoa(qubit), label.DelayNS, ns)},
			Status: schemas.StatusOK, Histogram: schemas.Histogram{Bits: 1, Outcomes: []byte{0, 1}, Counts: counts}})
	}
	return runs
}

func decaying(ns float64) float64 { return 0.01 + 0.98*math.Exp(-ns/50e3) }

func TestACurveModelIsUnbiasedAndCovers(t *testing.T) {
	const qubits = 400
	rng := rand.New(rand.NewPCG(1, 2))
	var runs []*schemas.Counts
	for q := range qubits {
		runs = append(runs, runsOf(rng, q, decaying)...)
	}
	var pulls stats.Running
	for _, row := range stagetest.Rows[*schemas.Metric](t, &curveFit{stagetest.Input(runs...), relaxation}, 0) {
		pulls.Add((row.Value - 50e-6) / row.Stderr)
	}
	// Between these deviations one sigma covers 58 to 78%.
	if pulls.N != qubits || !(math.Abs(pulls.Mean()) < 0.2 && pulls.Deviation() > 0.82 && pulls.Deviation() < 1.24) {
		t.Errorf("%d fits lie %.2f ± %.2f sigma from the truth", pulls.N, pulls.Mean(), pulls.Deviation())
	}
}

func TestASeriesThatCannotBeFittedGetsAStatusAndIsWorded(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	refused := runsOf(rng, 2, decaying)
	for _, run := range refused {
		run.Status = schemas.StatusRefused
	}
	beating := func(ns float64) float64 { return decaying(ns) * (0.75 + 0.25*math.Cos(ns*math.Pi/20e3)) }
	out, err := stagetest.Run(t.Context(), &curveFit{stagetest.Input(slices.Concat(runsOf(rng, 0, decaying), runsOf(rng, 1, beating), refused)...), relaxation}, 0)
	if err != nil {
		t.Fatal(err)
	}
	table := func(rows []schemas.Row) pipeline.Table { return stagetest.Input(rows...)[0].Table }
	section, err := Present(Verdicts{Metric: lifetime}, Decays{Metric: lifetime, XScale: 1e-3})(t.Context(),
		[]pipeline.Result{{Table: table(out.Rows), Side: map[string]pipeline.Table{curvesTable: table(out.Side[curvesTable])}}})
	if err != nil || len(section.Verdicts) != 3 || len(section.Figures[0].Panels) != 2 {
		t.Fatalf("%v: %+v", err, section)
	}
	for i, want := range []string{`^For qubit 0, Lifetime is [45]\d\.\d ± \d\.\d µs\.$`, `Do not rely on it: poor fit`, `could not be fitted: refused`} {
		if !regexp.MustCompile(want).MatchString(section.Verdicts[i].Text) {
			t.Errorf("%q does not match %s", section.Verdicts[i].Text, want)
		}
	}
	if points := section.Figures[0].Panels[0].Marks[1].(figure.Points); points.X[10] != 200 {
		t.Errorf("the last wait is drawn at %v", points.X[10])
	}
}

func TestRunsOfOneCircuitAreNotIndependentSamples(t *testing.T) {
	var records []*schemas.Record
	for i, value := range []float64{0.1, 0.3, 0.5, 0.7} {
		records = append(records, &schemas.Record{Head: schemas.Head{Labels: stagetest.Labels(label.Length, 4, label.Sample, i/2, label.Repeat, i%2), Scoring: stagetest.Labels(Value, value)}})
	}
	all, err := Collect(t.Context(), stagetest.Input(records...)[0].Table, label.Length, nil)
	if err != nil {
		t.Fatal(err)
	}
	// Two circuits with the means 0.2 and 0.6.
	if data := all[0].Data(Value); math.Abs(data.Y[0]-0.4) > 1e-12 || math.Abs(data.Sigma[0]-0.2) > 1e-12 {
		t.Errorf("%+v", data)
	}
}

func TestACurveModelCountsTheErrorThatItsPointsShare(t *testing.T) {
	model := relaxation
	model.Probability, model.Results = false, []Derived{{Metric: lifetime, Of: func(p []float64) float64 { return p[2] }}}
	var rows []*schemas.Estimate
	for ns := 0.0; ns <= 200e3; ns += 20e3 {
		head := schemas.Head{Labels: stagetest.Labels(label.DelayNS, ns), Scoring: stagetest.Labels(sharedError, 0.003)}
		rows = append(rows, &schemas.Estimate{Head: head, Value: decaying(ns), Stderr: 1e-6, Status: schemas.StatusOK})
	}
	// The asymptote moves one for one with the points.
	if row := stagetest.Rows[*schemas.Metric](t, &curveFit{stagetest.Input(rows...), model}, 0)[0]; !(math.Abs(row.Stderr-0.003) < 1e-5) {
		t.Errorf("%+v", row)
	}
}
