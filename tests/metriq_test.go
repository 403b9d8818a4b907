package tests

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/shareddata"
)

func TestTheMetriqExperimentRunsAsWrittenAndItsRecordsScoreTheSame(t *testing.T) {
	systemTest(t)
	f := newFolder(t)
	suite := []string{shareddata.Path(t, "experiments/extended/metriq.hcl"), "--workspace", f.dir, "--lock", "x.lock"}
	values := func(stage string, experiment ...string) map[string]float64 {
		var rows []struct {
			Metric, Part string
			Value        *float64
		}
		must(t, json.Unmarshal([]byte(f.qplumb(append([]string{"show", experiment[0], stage, "--format", "json"}, experiment[1:]...)...)), &rows))
		found := map[string]float64{}
		for _, row := range rows {
			if row.Value != nil && row.Metric != "component" {
				found[strings.TrimSpace(row.Metric+" "+row.Part)] = *row.Value
			}
		}
		return found
	}
	f.run(suite...)
	if got := values("fit.published", suite...)["metriq_score"]; math.Abs(got-304.182896) > 1e-6 {
		t.Errorf("ibm_boston scores %v", got)
	}
	twin := values("module.suite.fit.score", suite...)
	if _, guessed := twin["part_score clops"]; guessed || len(twin) != 2+7+8 || math.Abs(twin["part_score bseq"]-87.5*20/113) > 1e-9 {
		t.Errorf("the twin scores %v", twin)
	}

	f.qplumb(append([]string{"export", suite[0], "module.suite.fit.score", "--format", "metriq", "--out", "records"}, suite[1:]...)...)
	f.write("back.hcl", "load \"x\" {\ntable = \"metrics\"\nfiles = glob(\"records/metriq-gym/v0.7/local/garnet-20/*.json\")\n}\nfit \"x\" {\ninput = load.x\nmodel = \"metriq\"\n}")
	f.run("back.hcl", "--no-report")
	back := values("fit.x", "back.hcl")
	for name, want := range twin {
		if got, found := back[name]; !found || math.Abs(got-want) > 1e-9 {
			t.Errorf("%s is %v from the records, and was %v", name, got, want)
		}
	}
}
