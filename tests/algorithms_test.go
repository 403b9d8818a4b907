package tests

import (
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
)

func TestCancelledValuesAgreeWithOneWhereRawOnesDoNot(t *testing.T) {
	systemTest(t)
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/extended/cancel.hcl"))
	for _, name := range []string{"coherence", "ends"} {
		for _, fit := range []string{"fit.cancelled", "fit.amplified"} {
			if m := r.Metric(fit, "expectation", "observable", name, "mitigated", true); m.Status != "ok" || m.Lower > 1 || m.Upper < 1 || m.Stderr > 0.02 {
				t.Errorf("%s: %+v", fit, m)
			}
		}
		if raw := r.Metric("fit.amplified", "expectation", "observable", name, "mitigated", false); raw.Upper > 0.85 {
			t.Errorf("%+v", raw)
		}
	}
}
