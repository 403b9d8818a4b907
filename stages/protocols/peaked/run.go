package peaked

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/schemas"
)

// shownRivals is the number of outcomes that a histogram shows beside the target.
const shownRivals = 11

const neighboursField = "neighbour_count"

// run is what matters of one execution of a cell.
type run struct {
	status string
	shots  int
	// outcomes and counts begin with the target, and go on with its rivals from the most frequent down.
	outcomes               []string
	counts                 []int
	idealPeak, idealSecond float64
	approximation          string
	// neighbours counts the shots one flip from the target; it is −1 in a run that version 1 stored.
	neighbours int
	// around holds the run's surroundings, as far as Finish.
	around schemas.Fields
}

func (r run) hasCounts() bool { return r.status == schemas.StatusOK && r.shots > 0 }

// summarise reduces a row of counts to a run. With an error, the run has no counts.
func summarise(row *schemas.Counts, misread float64) (run, error) {
	target, ok := schemas.Lookup[[]byte](row.Scoring, targetField)
	c, h := cellOf(row.Labels), &row.Histogram
	r := run{status: schemas.StatusOf(row), counts: []int{0}, approximation: row.Approximation,
		idealPeak: row.Scoring.Float(idealPeakField), idealSecond: row.Scoring.Float(idealSecondField)}
	if !ok || c.width < 1 || c.width > maxWidth || c.layers < 1 || len(target) != (c.width+7)/8 {
		return r, errors.New(`it has no target, width or layers: the model "peaked" needs circuits from the protocol "peaked"`)
	}
	if r.outcomes = []string{schemas.FormatBits(target, c.width)}; r.status != schemas.StatusOK {
		return r, nil
	}
	if h.Bits != c.width {
		return r, fmt.Errorf("its outcomes have %d bits, but its target has %d", h.Bits, c.width)
	}
	around := surroundingsOf(h, target, misread)
	r.neighbours, r.around = around.neighbours(), around.fields()
	var rivals []int
	for i, count := range h.Counts {
		r.shots += int(count)
		if bytes.Equal(h.Outcome(i), target) {
			r.counts[0] += int(count)
			continue
		}
		at := len(rivals)
		for at > 0 && h.Counts[rivals[at-1]] < count {
			at--
		}
		if at < shownRivals {
			rivals = slices.Insert(rivals, at, i)[:min(len(rivals)+1, shownRivals)]
		}
	}
	for _, i := range rivals {
		r.outcomes, r.counts = append(r.outcomes, schemas.FormatBits(h.Outcome(i), h.Bits)), append(r.counts, int(h.Counts[i]))
	}
	return r, nil
}

func (r run) runnerUp() int {
	if len(r.counts) < 2 {
		return 0
	}
	return r.counts[1]
}

// identified is false for a tie.
func (r run) identified() bool { return r.counts[0] > r.runnerUp() }

// relativePeakedness returns the contrast between the target and the runner-up, and its variance from the shots.
func (r run) relativePeakedness() (value, variance float64) {
	a, b := float64(r.counts[0]), float64(r.runnerUp())
	// Half a count each keeps the variance above zero when only the target was seen.
	both := a + b + 1
	return contrast(a, b), 4 * (a + 0.5) * (b + 0.5) / (both * both * both)
}

func contrast(peak, second float64) float64 { return (peak - second) / (peak + second) }

func (r run) record(labels schemas.Fields) *schemas.Record {
	return &schemas.Record{Head: schemas.Head{Labels: labels, Scoring: schemas.Fields{
		{Name: "run_status", Value: r.status}, {Name: "run_shots", Value: r.shots},
		{Name: "top_outcomes", Value: strings.Join(r.outcomes, " ")}, {Name: "top_counts", Value: r.counts},
		{Name: idealPeakField, Value: r.idealPeak}, {Name: idealSecondField, Value: r.idealSecond},
		{Name: "run_approximation", Value: r.approximation}, {Name: neighboursField, Value: r.neighbours}}}}
}

func runOf(record *schemas.Record) run {
	f := record.Scoring
	counts, _ := schemas.Lookup[[]int](f, "top_counts")
	neighbours, known := schemas.Lookup[int](f, neighboursField)
	if !known {
		neighbours = -1
	}
	return run{f.Text("run_status"), f.Int("run_shots"), strings.Fields(f.Text("top_outcomes")), counts,
		f.Float(idealPeakField), f.Float(idealSecondField), f.Text("run_approximation"), neighbours, f}
}
