package lockfile

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func init() {
	pipeline.Register(pipeline.Variant{Kind: "score", Name: "toy", Version: 3,
		Metrics:     []pipeline.Metric{{Name: "error", Better: pipeline.Lower}},
		Corrections: []pipeline.Correction{{Version: 2, Summary: "The bias is gone."}}})
}

func measured(value, stderr float64) Metric { return Metric{Value: &value, Stderr: &stderr} }

func verdicts(before, after *Lock) map[string]string {
	found := map[string]string{}
	for _, move := range Compare(before, after).Moves {
		found[move.Name] = move.Verdict
	}
	return found
}

func TestEachKindOfMoveHasItsVerdict(t *testing.T) {
	before, after := lockWith(map[string]Metric{}), lockWith(map[string]Metric{})
	after.Stages["fit.f"].Better = map[string]Direction{"up": Higher, "down": Lower, "angle": NearerZero, "zz": FartherFromZero}
	want := map[string]string{"up[gone]": Moved, "up[qubits=3,4]": Worse}
	for name, c := range map[string]struct {
		from, to Metric
		verdict  string
	}{
		"up[near]":          {measured(1, 0.03), measured(1.09, 0.04), ""},
		"up[exact]":         {Metric{Value: new(4.0)}, Metric{Value: new(8.0)}, Better},
		"up[lost]":          {measured(1, 0.1), Metric{Status: "no fit"}, Worse},
		"up[shots]":         {Metric{Value: new(101.0), Conditions: "shots=1000"}, Metric{Value: new(65.0), Conditions: "shots=100"}, Incomparable},
		"down":              {measured(1, 0.01), measured(2, 0.01), Worse},
		"angle[less]":       {measured(-1, 0.01), measured(0.5, 0.01), Better},
		"angle[sign]":       {measured(-1, 0.01), measured(1.001, 0.01), Moved},
		"zz[bell]":          {measured(0.999, 0.001), measured(0.801, 0.005), Worse},
		"zz[singlet]":       {measured(-0.8, 0.005), measured(-0.99, 0.001), Better},
		"zz[flipped]":       {measured(0.8, 0.005), measured(-0.99, 0.001), Worse},
		"zz[edge]":          {measured(0.999, 0.002), Metric{Value: new(1.001), Stderr: new(0.002), Status: "outside [-1,1]"}, ""},
		"zz[observable=01]": {measured(0.01, 0.001), measured(0.05, 0.002), Worse},
		"zz[observable=11]": {measured(0.49, 0.001), measured(0.45, 0.002), Worse},
		"qubit":             {Metric{Value: new(2.0)}, Metric{Value: new(3.0)}, Moved},
	} {
		before.Stages["fit.f"].Metrics[name], after.Stages["fit.f"].Metrics[name], want[name] = c.from, c.to, c.verdict
	}
	maps.Copy(before.Stages["fit.f"].Metrics, map[string]Metric{"up[qubits=1,2]": measured(1, 0.03), "up[gone]": {}, "same": {Value: new(1.0)}})
	maps.Copy(after.Stages["fit.f"].Metrics, map[string]Metric{"up[qubits=3,4]": measured(0.8, 0.04), "same": {Value: new(1 + 1e-12)}})
	if got := verdicts(before, after); !maps.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestFalseAlarmsDoNotGrowWithTheMetrics(t *testing.T) {
	const trials = 600
	rng := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{1, 50} {
		draw := func() *Lock {
			metrics := map[string]Metric{}
			for i := range count {
				metrics[fmt.Sprint("m", i)] = measured(rng.NormFloat64(), 1)
			}
			return lockWith(metrics)
		}
		alarms := 0.0
		for range trials {
			if slices.ContainsFunc(Compare(draw(), draw()).Moves, Move.Significant) {
				alarms++
			}
		}
		if want := 0.0455 * trials; math.Abs(alarms-want) > 3*math.Sqrt(want) {
			t.Errorf("%d metrics: %v false alarms, want about %v", count, alarms, want)
		}
	}
}

// chain is a lock of data, a toy score of it, and a summary of the score. The digests say which tables differ.
func chain(version, data, score string, metrics map[string]Metric) *Lock {
	return &Lock{Stages: map[string]*Entry{
		"data.d[a=x, y]": {Digest: data},
		"score.s":        {Settings: map[string]string{stageSetting: "score toy", versionSetting: version}, Inputs: map[string]string{"input": "data.d[a=x, y]"}, Digest: score},
		"sum.s":          {Inputs: map[string]string{"input": "score.s"}, Digest: fmt.Sprint(len(metrics), score), Metrics: metrics, Better: map[string]Direction{"error": Lower}},
	}}
}

func TestAFixExcusesOnlyWhatItChanged(t *testing.T) {
	old := map[string]Metric{"error[width=2]": measured(1, 0.01)}
	moved := map[string]Metric{"error[width=2, density=0.2]": measured(2, 0.01), "new": measured(1, 1)}
	for name, c := range map[string]struct {
		before, after *Lock
		verdict       string
	}{
		"downstream of a fix":     {chain("1", "a", "a", old), chain("3", "a", "b", moved), Corrected},
		"with new data too":       {chain("1", "a", "a", old), chain("3", "b", "b", moved), Worse},
		"a version without a fix": {chain("2", "a", "a", old), chain("3", "a", "b", moved), Worse},
	} {
		if got, want := verdicts(c.before, c.after), map[string]string{"error[width=2, density=0.2]": c.verdict}; !maps.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	if got := verdicts(chain("1", "a", "a", old), chain("3", "a", "a", moved)); got["error[width=2, density=0.2]"] != Worse {
		t.Errorf("after a table that the fix left alone: %v", got)
	}
}

func TestALockedEstimateHasItsCalibrationsError(t *testing.T) {
	e := Entry{Metrics: map[string]Metric{}, Better: map[string]Direction{}}
	e.addEstimate(&schemas.Estimate{Head: schemas.Head{Scoring: schemas.Fields{{Name: calibrationError, Value: 0.04}}}, Value: 1, Stderr: 0.03})
	if got := e.Metrics[estimate].Uncertainty(); math.Abs(got-0.05) > 1e-12 {
		t.Errorf("got %v", got)
	}
}

func TestAVolumeMovesOnlyWithEvidenceOrByMoreThanAStep(t *testing.T) {
	for _, c := range []struct {
		heavy   Metric
		volume  float64
		verdict string
	}{
		{measured(0.755, 0.01), 16, ""},
		{measured(0.72, 0.01), 16, Worse},
		{measured(0.755, 0.01), 8, Worse},
		{measured(0.76, 0.01), 16, Worse},    // nothing was measured again
		{measured(0.761, 0.003), 64, Better}, // more circuits
	} {
		before := lockWith(map[string]Metric{"heavy": measured(0.76, 0.01), "volume": {Value: new(32.0)}})
		after := lockWith(map[string]Metric{"heavy": c.heavy, "volume": {Value: &c.volume}})
		after.Stages["fit.f"].Better = map[string]Direction{"heavy": Higher, "volume": Higher}
		if got := verdicts(before, after)["volume"]; got != c.verdict {
			t.Errorf("%v, volume %v: got %q", &c.heavy, c.volume, got)
		}
	}
}
