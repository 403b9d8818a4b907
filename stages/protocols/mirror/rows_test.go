package mirror_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

const noisyCX = `; noise "depolarizing" {; gates = ["cx"]; probability = 0.02; }`

func TestMQAFindsTheErrorsThatItsParitiesHide(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "grid-4x4"`+noisyCX, `protocol = "mqa"; lengths = [2, 4, 10, 20, 40]; samples = 100`,
		execute("generate.mirrors", "shots = 500"), fit("polarization")))
	truth := 1 - math.Pow(1-0.02*15/16, 4) // of 4 CXs
	near(t, r.Metric("fit.polarization", "entanglement_infidelity"), truth, 0.04*truth)
	if paper := r.Metric("fit.polarization", "entanglement_infidelity_paper"); !(paper.Value < 0.95*truth) {
		t.Errorf("the paper's fit gives %v, and should read low", paper.Value)
	}
}

func TestPuzzlesRunOnMapsThatAreNoRectangles(t *testing.T) {
	for device, settings := range map[string]string{
		"garnet-20": "qubits = [0, 1, 2, 3, 4, 5, 7, 8, 9, 10, 12, 13, 14, 15]",
		"falcon-27": "qubits = [1, 3, 4, 5, 7, 8, 10, 11, 12, 13, 14, 15, 16, 18, 19, 21, 22, 23, 24, 25]",
		"ring-8":    "boundaries = [[0, 1], [4, 5]]",
		"grid-3x4":  "boundaries = [[0, 1, 2, 3], [8, 9, 10, 11]]",
	} {
		r := runtest.Run(t, experiment(fmt.Sprintf("topology = %q", device), `protocol = "topological_mqa"; lengths = [2, 8]; samples = 30; `+settings,
			execute("generate.mirrors", "shots = 100"), fit("topology")))
		near(t, r.Metric("fit.topology", "p_all_pairs", "length", 8), 1, 0)
		near(t, r.Metric("fit.topology", "p_topology", "length", 8), 1, 0)
		near(t, r.Metric("fit.topology", "closed_share", "length", 8), 0.5, 0.49) // both kinds occur
		checkFigures(t, r.Present("fit.topology"), "failure", "puzzles")
	}
}

func TestPuzzlesThatTestLittleDrawAWarning(t *testing.T) {
	for want, settings := range map[string]string{"60 are closed": "closed_weight = 50", "joins the two boundaries": "boundaries = [[0, 1], [2, 3]]"} {
		r := runtest.Run(t, experiment(`topology = "ring-8"`, `protocol = "topological_mqa"; lengths = [2]; samples = 1; `+settings))
		if !strings.Contains(r.Warnings, want) {
			t.Errorf("%s: the warnings are %q", settings, r.Warnings)
		}
	}
}

func TestResultsCarryTheirConditionsAndFiguresRemarkOnThem(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "line-4"`+noisyCX, `protocol = sweep.protocol; lengths = [2, 10, 30]; samples = 8`,
		`sweep "protocol" { values = ["mirror_rb", "mqa"] }`, execute("generate.mirrors", "shots = 200"), fit("polarization")))
	if got := r.Metric("fit.polarization[protocol=mqa]", "entanglement_infidelity").Scoring.Get("density"); got != 0.25 {
		t.Errorf("the density is %v", got)
	}
	if caption := r.Present("fit.polarization").Figures[0].Caption; !strings.Contains(caption, "differ in density (0.2, 0.25)") {
		t.Errorf("the caption is %q", caption)
	}
	r = runtest.Run(t, experiment(`topology = "grid-2x2"`, `protocol = "topological_mqa"; lengths = [2, 4]; samples = 2`,
		`sweep "shots" { values = [10, 100] }`, execute("generate.mirrors", "shots = sweep.shots; repeats = 2"), fit("topology")))
	if got := r.Metric("fit.topology[shots=100]", "critical_depth").Scoring.Get("shots"); got != 100 {
		t.Errorf("the shots are %v", got)
	}
	if caption := r.Present("fit.topology").Figures[0].Caption; !strings.Contains(caption, "differ in shots (10, 100)") {
		t.Errorf("the caption is %q", caption)
	}
}

func TestAnApproximationReachesEveryMetric(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "grid-2x2"; noise "overrotation" {; gates = ["two_qubit"]; angle = "10deg"; }`,
		`protocol = "topological_mqa"; lengths = [2, 10, 30]; samples = 3`, execute("generate.mirrors", `shots = 100; method = "stabilizer"`),
		fit("polarization"), fit("mutual_information"), fit("topology")))
	for _, block := range []string{"fit.polarization", "fit.mutual_information", "fit.topology"} {
		for _, m := range runtest.Rows[*schemas.Metric](r, block) {
			if !strings.Contains(m.Scoring.Text(schemas.ApproximationField), "twirl") {
				t.Errorf("%s (%s) has only %s", m.Metric, m.Labels, m.Scoring)
			}
		}
	}
}

func TestBadRowsAreLeftOutAndSpareBitsIgnored(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "grid-2x2"`, `protocol = "topological_mqa"; lengths = [2, 4, 6]; samples = 4`,
		execute("generate.mirrors", "shots = 100"), fit("polarization"), fit("mutual_information"), fit("topology")))
	rows := runtest.Rows[*schemas.Counts](r, "execute.counts")
	for _, row := range rows {
		row.Histogram.Bits = 7
	}
	rows[0].Labels = rows[0].Labels.Without("length")
	rows[1].Histogram.Outcomes[0] |= 1 << 6
	rows[3].Scoring = rows[3].Scoring.With("pairs", []int{0, 1, 1, 3})
	for i := 2; i < len(rows); i += 3 { // all of length 6
		rows[i].Scoring = rows[i].Scoring.With("couplings", []int{0, 5})
	}
	for model, metric := range map[string]string{"polarization": "success_probability", "mutual_information": "mutual_information", "topology": "p_all_pairs"} {
		stage := r.Instances("fit." + model)[0].Stage
		*stage.(interface{ InputsForTest() *pipeline.Inputs }).InputsForTest() = stagetest.Input(rows...)
		out, err := stagetest.Run(t.Context(), stage, 1)
		if err != nil || len(out.Side[pipeline.LeftOutTable]) != 7 {
			t.Fatalf("%s left out %d rows, with the error %v", model, len(out.Side[pipeline.LeftOutTable]), err)
		}
		at := func(length int) *schemas.Metric {
			return out.Rows[slices.IndexFunc(out.Rows, func(row schemas.Row) bool {
				return row.(*schemas.Metric).Metric == metric && row.(*schemas.Metric).Labels.Int("length") == length
			})].(*schemas.Metric)
		}
		if near(t, at(4), 1, 0.05); !strings.HasPrefix(at(6).Status, "not scored") {
			t.Errorf("%s at length 6 has the status %q", metric, at(6).Status)
		}
	}
}
