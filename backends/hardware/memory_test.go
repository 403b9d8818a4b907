package hardware_test

import (
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
)

// The loopback server has no noise, so a detector fires only if a bit has lost its place or its starting value.
func TestAMemoryExperimentKeepsItsDetectorsOnHardware(t *testing.T) {
	l := newLab(t, "ibm")
	source := onFez(block("generate", "g", `protocol = "memory"; device = device.chip; code = "repetition"; distances = [3]; rounds = [3]; bases = ["X", "Z"]`), "input = generate.g") +
		block("fit", "m", `input = execute.counts; model = "memory"`)
	for range 2 {
		r := l.Run(source)
		for _, basis := range []string{"X", "Z"} {
			if m := r.Metric("fit.m", "detection_fraction", "basis", basis); m.Value != 0 {
				t.Errorf("in %s the detection fraction is %v (%s)", basis, m.Value, m.Status)
			}
		}
		l.bought(8)
		l.server.Recalibrate(drifted(runtest.Rows[*schemas.Counts](r, "execute.counts")))
		l.Options.Env.Refresh = true
	}
}
