package rb_test

import (
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
)

var coverageSeeds = flag.Int("seeds", 0, "check the coverage of whole experiments on the twin over this many seeds, such as 200")

// Package decay checks coverage on made-up data in every run. This takes a minute.
func TestCoverageOnTheTwin(t *testing.T) {
	if *coverageSeeds == 0 {
		t.Skip("needs -seeds")
	}
	const readout, kept = `; noise "readout" {; zero_to_one = 0.01; one_to_zero = 0.03; }`, 0.98
	const pair = 1 - (1-kept)*15/16
	for _, c := range []struct {
		device, generate, model, metric string
		truth                           float64
	}{
		{ // 20 of the 24 Cliffords take a pulse
			`topology = "line-2"; basis = ["rz", "sx", "x", "cz"]` + depolarizing("one_qubit", 0.002) + readout,
			`protocol = "rb"; qubits = [0]`, "rb", "decay", 1 - 0.002*20/24,
		},
		{
			`topology = "line-2"` + depolarizing("cx", 1-kept) + readout,
			`protocol = "rb"; qubits = [0, 1]; lengths = [1, 10, 20, 40, 80]`, "rb", "decay", (1 + 9*kept + 9*kept*kept + kept*kept*kept) / 20,
		},
		{
			relaxing(2, 25), `protocol = "interleaved_rb"; qubits = [0, 1]; lengths = [1, 2, 4, 8, 16, 32, 64]`,
			"interleaved_rb", "process_fidelity", math.Pow(relaxed(400, 25), 2),
		},
		{
			relaxing(2, 100) + depolarizing("cx", 0.05), `protocol = "interleaved_rb"; qubits = [0, 1]`,
			"interleaved_rb", "process_fidelity", 0.95*math.Pow(relaxed(400, 100), 2) + 0.05/16,
		},
		{
			`topology = "line-4"` + depolarizing("cx", 1-kept) + readout, `protocol = "layer_rb"; width = 4; lengths = [1, 10, 20, 40, 80]; samples = 6`,
			"layer_fidelity", "layer_fidelity", pair * pair * pair,
		},
	} {
		var values, errors stats.Running
		w, covered := runtest.New(t), 0.0
		for seed := range *coverageSeeds {
			m := w.Run(strings.Replace(experiment(c.device, c.generate, c.model), "seed = 1", fmt.Sprint("seed = ", seed), 1)).Metric("fit.x", c.metric)
			values.Add(m.Value)
			errors.Add(m.Stderr)
			if math.Abs(m.Value-c.truth) < m.Stderr {
				covered += 100 / float64(*coverageSeeds)
			}
		}
		spread := values.Deviation()
		t.Logf("%s: covered %.1f%%; in units of the spread, bias %.2f and stderr %.2f", c.model, covered, (values.Mean()-c.truth)/spread, errors.Mean()/spread)
		if covered < 60 || covered > 76 {
			t.Errorf("%s: one sigma covers the truth %.1f%% of the time", c.generate, covered)
		}
	}
}
