package rb_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/loopback"
)

// The loopback servers check what they are sent, and run it without noise.
func TestSequencesSurviveEveryProvider(t *testing.T) {
	slow(t)
	for _, provider := range []string{"ibm", "iqm", "aqt"} {
		t.Run(provider, func(t *testing.T) {
			server := loopback.Start(provider, loopback.Options{})
			t.Cleanup(server.Close)
			t.Setenv("HOME", t.TempDir())
			for name, value := range server.Env() {
				t.Setenv(name, value)
			}
			source := experiment(fmt.Sprintf("provider = %q; name = %q", provider, server.Name),
				`protocol = "layer_rb"; width = 3; lengths = [1, 2, 3]; samples = 2; outcome = "random"`, "layer_fidelity")
			r := runtest.Run(t, strings.Replace(source, "shots = 1000", lines(`shots = 50; backend = "hardware"`), 1))
			near(t, r.Metric("fit.x", "layer_fidelity"), 1, 0)
		})
	}
}

func TestResultsDoNotDependOnTheNumberOfCores(t *testing.T) {
	var digests [2]string
	for i, jobs := range []int{1, 4} {
		w := runtest.New(t)
		w.Options.Jobs = jobs
		r := w.Run(experiment(relaxing(4, 50), `protocol = "layer_rb"; width = 4; lengths = [1, 5, 20]; samples = 20`, "layer_fidelity"))
		digests[i] = r.Digest("generate.x") + r.Digest("fit.x")
	}
	if digests[0] != digests[1] {
		t.Errorf("digests %v", digests)
	}
}
