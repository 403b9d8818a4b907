package memory

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	_ "github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages/decoupling"
	_ "github.com/qplumb/qplumb/stages/execute"
	_ "github.com/qplumb/qplumb/stages/fit"
	_ "github.com/qplumb/qplumb/stages/generate"
	_ "github.com/qplumb/qplumb/stages/load"
	_ "github.com/qplumb/qplumb/stages/twirl"
)

// hcl writes an experiment in which "; " stands for a new line.
func hcl(format string, args ...any) string {
	return strings.ReplaceAll(`experiment "x" { seed = 1 }; `+fmt.Sprintf(format, args...), "; ", "\n")
}

func experiment(device, generate, execute, fit string) string {
	return hcl(`device "x" {; %s; }; generate "x" {; protocol = "memory"; device = device.x; %s; }; execute "x" {; input = generate.x; %s; }; fit "x" {; input = execute.x; model = "memory"; %s; }`,
		device, generate, execute, fit)
}

const misreading = `; noise "readout" {; zero_to_one = 0.1; one_to_zero = 0.1; }`

func agrees(t *testing.T, m *schemas.Metric, want, uncertainty float64) {
	t.Helper()
	if !(math.Abs(m.Value-want) <= 4*math.Hypot(m.Stderr, uncertainty)) || m.Status != schemas.StatusOK {
		t.Errorf("%s (%s) is %g ± %g (%s), want %g", m.Metric, m.Labels, m.Value, m.Stderr, m.Status, want)
	}
}

// The expected values come from Stim's samples of the exported circuits, decoded by PyMatching.
func TestTheSharedExperimentRunsAsWritten(t *testing.T) {
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/extended/memory.hcl"))
	agrees(t, r.Metric("fit.memory", errorPerRound.Name, "distance", 3), 9.57e-4, 1.2e-5)
	agrees(t, r.Metric("fit.memory", errorPerRound.Name, "distance", 5), 2.65e-4, 6e-6)
	agrees(t, r.Metric("fit.memory", lambda.Name), 9.57/2.65, 0.09)
	section := r.Present("fit.memory")
	if len(section.Figures) != 4 || !strings.Contains(section.Verdicts[0].Text, "keeps the qubit longer. The decoder is plain matching") || r.Warnings != "" {
		t.Errorf("%d figures, verdicts %v, warnings %q", len(section.Figures), section.Verdicts, r.Warnings)
	}
}

func TestWithoutNoiseNoDetectorFires(t *testing.T) {
	for _, c := range [][2]string{
		{`topology = "grid-9x9"`, `patches = "covering"; samples = 2`},
		{`preset = "nighthawk-120"`, `reset = false`},
		{`preset = "garnet-20"`, `distances = [3]; start = "zeros"`},
		{`preset = "ion-20"`, `distances = [3]`},
		{`preset = "falcon-27"`, `code = "repetition"; distances = [3, 7]; bases = ["x", "z"]; reset = false; patches = "covering"`},
	} {
		r := runtest.Run(t, experiment(c[0], c[1]+"; rounds = [1, 4]", `backend = "ideal"; shots = 50`, ""))
		for _, m := range runtest.Rows[*schemas.Metric](r, "fit.x") {
			bounded := m.Metric == errorPerRound.Name || m.Metric == basisError.Name
			if m.Value > 0 || bounded && (m.Status != noFailures || !(m.Upper > 0)) || m.Metric == lambda.Name && !math.IsNaN(m.Value) {
				t.Errorf("%s: %s (%s) is %v, up to %v, %s", c, m.Metric, m.Labels, m.Value, m.Upper, m.Status)
			}
		}
		r.Present("fit.x")
	}
}

func TestTwirlingAndDecouplingKeepTheDetectors(t *testing.T) {
	r := runtest.Run(t, hcl(`device "x" { preset = "nighthawk-120" }; generate "x" {; protocol = "memory"; device = device.x; distances = [3]; rounds = [3]; }; `+
		`twirl "x" {; input = generate.x; instances = 3; }; dynamical_decoupling "x" {; input = twirl.x; sequence = "XY4"; }; `+
		`execute "x" {; input = dynamical_decoupling.x; backend = "ideal"; shots = 20; }; fit "x" {; input = execute.x; model = "memory"; }`))
	if m := r.Metric("fit.x", detection.Name, "basis", "X"); m.Value != 0 || m.Scoring.Int(shotsField) != 60 {
		t.Errorf("%v in %d shots", m.Value, m.Scoring.Int(shotsField))
	}
}

// In the X basis, a flip after H harms the data once in each round and once at the end. The checks are
// perfect, so each time is a majority vote.
func TestMajorityVotesGiveTheErrorPerRound(t *testing.T) {
	const p = 0.1
	three, five := 3*p*p-2*p*p*p, p*p*p*(10-15*p+6*p*p)
	for _, fit := range []string{"", `weights = "data"`, `decoder = "correlated"`} {
		r := runtest.Run(t, experiment(`topology = "line-9"; noise "pauli" {; gates = ["h"]; x = 0.1; }`, `code = "repetition"; bases = ["X"]; rounds = [2, 6]`, "shots = 20000", fit))
		agrees(t, r.Metric("fit.x", detection.Name, "distance", 5, "rounds", 2), 2*p*(1-p), 0)
		agrees(t, r.Metric("fit.x", logicalError.Name, "distance", 3, "rounds", 6), (1-math.Pow(1-2*three, 7))/2, 0)
		agrees(t, r.Metric("fit.x", errorPerRound.Name, "distance", 5), five, 0)
		agrees(t, r.Metric("fit.x", lambda.Name), three/five, 0)
	}
}

func TestCodesAvoidBadQubitsAndPatchesCoverTheLargest(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "grid-14x13"; noise "readout" {; qubits = [6]; zero_to_one = 0.3; one_to_zero = 0.3; }`,
		`distances = [3, 7]; rounds = [1]; bases = ["Z"]; patches = "covering"`, "shots = 1", ""))
	covered, rows := map[int]bool{}, runtest.Rows[*schemas.Circuit](r, "generate.x")
	for _, row := range rows {
		m, _ := codes.Of(row.Head)
		for _, site := range m.Layout().Data {
			if m.Distance == 3 {
				covered[m.Qubits[site]] = true
			} else if !covered[m.Qubits[site]] {
				t.Errorf("no patch has qubit %d", m.Qubits[site])
			}
		}
	}
	if len(rows) != 10 || len(covered) != 49 {
		t.Errorf("%d circuits cover %d qubits", len(rows), len(covered))
	}
	r = runtest.Run(t, experiment(`topology = "line-9"; noise "readout" {; qubits = [1, 2]; zero_to_one = 0.3; one_to_zero = 0.3; }`,
		`code = "repetition"; distances = [3]; rounds = [2]`, "shots = 1", ""))
	if m, _ := codes.Of(runtest.Rows[*schemas.Circuit](r, "generate.x")[0].Head); slices.Contains([]int{m.Qubits[1], m.Qubits[3]}, 1) || m.Qubits[1] == 2 {
		t.Errorf("the checks of %v are on bad qubits", m.Qubits)
	}
}

func TestBadSettingsSayWhatWouldDo(t *testing.T) {
	for _, c := range [][3]string{
		{`topology = "grid-9x9"`, `distances = [3, 9]`, "needs 161 working qubits on a square lattice, and has no place on grid-9x9. The largest that fits has distance 5."},
		{`topology = "grid-12x20"`, `distances = [7]`, "The largest that fits has distance 5."},
		{`preset = "falcon-27"`, `distances = [3]`, `No surface code fits, not even distance 3. With code = "repetition", distance 11 would.`},
		{`topology = "line-12"`, `code = "repetition"; distances = [7]`, "The largest that fits has distance 5."},
		{`topology = "line-12"`, `code = "repetition"; qubits = [0, 1, 2, 3, 5]`, "No distance fits"},
		{`topology = "grid-9x9"`, `distances = [4]`, "must be odd"},
		{`topology = "grid-9x9"`, `rounds = [3, 3]`, "3 is listed twice"},
		{`topology = "grid-9x9"`, `rounds = [700]`, "681 rounds at distance 5"},
		{`topology = "grid-9x9"`, `bases = ["Y"]`, `not "Y"`},
		{`topology = "grid-9x9"`, `bases = []`, "at least one"},
	} {
		if _, err := runtest.New(t).Try(experiment(c[0], c[1], "shots = 1", "")); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: %v, want %q", c[1], err, c[2])
		}
	}
}

func TestALongRunIsCutIntoIndependentBlocks(t *testing.T) {
	w, size := runtest.New(t), execution.BlockShots(7)
	w.Options.Env.Memory = 4 << 20
	r := w.Run(experiment(`topology = "line-5"`+misreading, `code = "repetition"; distances = [3]; rounds = [2]`, fmt.Sprintf("shots = %d; repeats = 2", 4*size+5), ""))
	rows, ones := runtest.Rows[*schemas.Counts](r, "execute.x"), map[string]bool{}
	for _, row := range rows {
		ones[fmt.Sprint(row.Histogram.Counts)] = true
	}
	if shots := r.Metric("fit.x", failures.Name).Scoring.Int(shotsField); len(rows) != 10 || len(ones) != 10 || rows[9].Shots > size || shots != 8*size+10 {
		t.Errorf("%d shots in %d rows, of which %d differ", shots, len(rows), len(ones))
	}
}

func TestGatheredDistancesGiveLambdaButGatheredDevicesDoNot(t *testing.T) {
	for _, devices := range []string{"0.02", "0.01 * sweep.d"} {
		r := runtest.Run(t, `sweep "d" { values = [3, 5] }`+"\n"+experiment(`topology = "line-9"; noise "depolarizing" { probability = `+devices+` }`,
			`code = "repetition"; distances = [sweep.d]; rounds = [10]`, "shots = 20000", "gather = [sweep.d]"))
		has := slices.ContainsFunc(runtest.Rows[*schemas.Metric](r, "fit.x"), func(m *schemas.Metric) bool { return m.Metric == lambda.Name && m.Value > 1 })
		if has != (devices == "0.02") {
			t.Errorf("noise %s: Λ is given: %v", devices, has)
		}
	}
}

// curveOf has exact shares of failures, for a start that already fails with some chance.
func curveOf(start, each float64, shots int, rounds ...int) (curve []*point) {
	for _, r := range rounds {
		share := (1 - (1-2*start)*math.Pow(1-2*each, float64(r))) / 2
		curve = append(curve, &point{labels: schemas.Fields{{Name: codes.RoundsLabel, Value: r}}, status: schemas.StatusOK,
			tally: tally{shots: shots, failures: int(math.Round(share * float64(shots)))}})
	}
	return curve
}

func TestTheErrorPerRoundFollowsItsFormulas(t *testing.T) {
	odd := curveOf(0.05, 0.02, 1e8, 1, 3, 9, 2000)
	odd[0].failures = 0
	for _, c := range []struct {
		curve          []*point
		want           float64
		status, fitted string
	}{
		{odd, 0.02, schemas.StatusOK, "3,9"},
		{curveOf(0.1, 0, 1e8, 10), 0.0110336, schemas.StatusOK, "10"},
		{curveOf(0.1, 0, 1e8, 5, 10), 0, unresolved, "5,10"},
		{curveOf(0, 0, 1000, 5, 10), 0, noFailures, "10"},
		{curveOf(0, 0.3, 1000, 20, 40), math.NaN(), "fully decayed", ""},
	} {
		if m := fitRounds(nil, c.curve); math.Abs(m.Value-c.want) > 1e-7 || m.Status != c.status || m.Scoring.Text(fittedField) != c.fitted {
			t.Errorf("%v (%s) over %q, want %v (%s)", m.Value, m.Status, m.Scoring.Text(fittedField), c.want, c.status)
		}
	}
}

func TestRepeatsThatDriftWidenTheError(t *testing.T) {
	p := &point{tally: tally{shots: 40000, failures: 4000}}
	for i, failed := range []float64{700, 900, 1100, 1300} {
		repeat, _ := p.repeats.At(schemas.Fields{{Name: "repeat", Value: i}})
		*repeat = [2]float64{10000, failed}
	}
	if got, want := p.probability().Stderr, math.Sqrt((9+1+1+9)/3./4)/100; math.Abs(got-want) > 1e-9 {
		t.Errorf("the error is %v, and that of the mean of the repeats %v", got, want)
	}
}

func TestCountsAreSplitFairly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, tosses := range []int{1, 63, 64, 65, 1000} {
		total := 0
		for range 1000 {
			total += heads(rng, tosses)
		}
		if n := 1000 * float64(tosses); math.Abs(float64(total)-n/2) > 2*math.Sqrt(n) {
			t.Errorf("%d heads in %v tosses", total, n)
		}
	}
}

func TestAMixOfExactAndTwirledCircuitsIsWarnedOf(t *testing.T) {
	r := runtest.Run(t, experiment(`preset = "heron-156"`, `code = "repetition"; distances = [3, 17]; rounds = [2]`, "shots = 20", ""))
	if !strings.Contains(r.Warnings, "simulated exactly and others were not") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestCountsFromElsewhereAreDecodedAndBadOnesLeftOut(t *testing.T) {
	w := runtest.New(t)
	// Bit 0 is rightmost. The first check sees data qubit 0 flip; then qubits 1 and 2 flip, which looks the same.
	w.Write("c.json", `[{"rounds": 1, "counts": {"00000": 90, "00101": 7, "11001": 3}}]`)
	r := w.Run(hcl(`device "x" { topology = "line-5" }; generate "x" {; protocol = "memory"; device = device.x; code = "repetition"; distances = [3]; rounds = [1]; start = "zeros"; }; ` +
		`load "x" {; table = "counts"; input = generate.x; files = ["c.json"]; }; fit "x" {; input = load.x; model = "memory"; }`))
	if got := r.Metric("fit.x", failures.Name).Value; got != 3 || !strings.Contains(r.Warnings, "All edges have the same weight") {
		t.Errorf("%v failures; warnings %q", got, r.Warnings)
	}
	if _, err := w.Try(hcl(`load "x" {; table = "counts"; files = ["c.json"]; }; fit "x" {; input = load.x; model = "memory"; }`)); err == nil || !strings.Contains(err.Error(), "does not come from the protocol") {
		t.Errorf("without their circuits: %v", err)
	}
}
