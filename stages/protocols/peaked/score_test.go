package peaked

import (
	"math"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/schemas"
)

func counted(target, rival int) run {
	return run{status: schemas.StatusOK, shots: 1000, counts: []int{target, rival}, idealPeak: 0.503, idealSecond: 0.001}
}

func TestWorkedExample(t *testing.T) {
	c := &scored{runs: []run{counted(412, 37)}}
	c.score()
	for name, pair := range map[string][2]float64{"relative peakedness": {c.peakedness.value, 0.835189},
		"best contrast": {c.bestContrast(), 0.996032}, "fidelity error": {c.paperError.value, 0.16148}} {
		if !(math.Abs(pair[0]-pair[1]) < 5e-6) {
			t.Errorf("%s is %g, want %g", name, pair[0], pair[1])
		}
	}
}

func TestVerdicts(t *testing.T) {
	hit, tie, miss := counted(30, 10), counted(10, 10), counted(5, 10)
	skipped, refused := run{status: schemas.StatusSkipped}, run{status: schemas.StatusRefused}
	for i, c := range []struct {
		runs []run
		want string
	}{
		{[]run{hit, miss, hit, miss, hit}, identified},
		{[]run{hit, tie, hit, miss, tie}, failed},
		{[]run{hit, miss}, failed},
		{[]run{skipped, skipped}, schemas.StatusSkipped},
		{[]run{refused}, schemas.StatusRefused},
		{[]run{hit, refused, refused}, schemas.StatusRefused},
		{[]run{miss, miss, refused}, failed},
	} {
		s := &scored{runs: c.runs}
		if s.score(); s.state != c.want || math.IsNaN(s.peakedness.value) == (c.want == identified) {
			t.Errorf("case %d is %s with peakedness %g, want %s", i, s.state, s.peakedness.value, c.want)
		}
		if c.want == identified && s.peakedness.value != 0.5 {
			t.Errorf("case %d: peakedness %g is not the mean over the identified runs", i, s.peakedness.value)
		}
	}
}

func TestThePapersErrorIsNotClamped(t *testing.T) {
	c := &scored{runs: []run{counted(1000, 0)}}
	if c.score(); !(math.Abs(c.paperError.value+2.0/502) < 1e-12 && c.paperError.stderr > 0) {
		t.Errorf("got %+v", c.paperError)
	}
}

func TestSummariseKeepsTheMostFrequentRivals(t *testing.T) {
	tally := schemas.NewTally(5)
	for outcome := range 32 {
		tally.Add([]byte{byte(outcome)}, 1+outcome*7%32)
	}
	row := &schemas.Counts{Status: schemas.StatusOK, Histogram: tally.Histogram}
	if _, err := summarise(row, 0); err == nil {
		t.Error("counts without a target were scored")
	}
	row.Labels, row.Scoring = schemas.Fields{}.With("width", 5).With("layers", 2), schemas.Fields{}.With(targetField, []byte{9})
	r, err := summarise(row, 0)
	if err != nil || r.outcomes[0] != "01001" || !slices.Equal(r.counts, []int{32, 31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21}) {
		t.Errorf("%+v, error %v", r, err)
	}
}
