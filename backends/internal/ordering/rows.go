package ordering

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Provenance gathers, over any number of orders, where rows came from.
type Provenance struct {
	// LeaveOut, if set, gives the status of a circuit that the vendor cannot take. Otherwise it counts as refused.
	LeaveOut func(row schemas.Head, cause error) (status string, err error)

	// Sources has, by tag, the jobs that the rows rest on.
	Sources map[string]Source

	days, notes                  map[string]bool
	recompiled, thinned, refused int
	firstRefusal                 error
	local, uncalibrated          bool
}

// Source is a provider's job and its files in the journal.
type Source struct {
	Job   *journal.Job
	Files []string
}

// NewProvenance returns an empty record.
func NewProvenance() *Provenance {
	return &Provenance{Sources: map[string]Source{}, days: map[string]bool{}, notes: map[string]bool{}}
}

// Warnings says what a reader of the rows should know.
func (p *Provenance) Warnings() []string {
	warnings := slices.Sorted(maps.Keys(p.notes))
	add := func(needed bool, format string, args ...any) {
		if needed {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	add(len(p.days) > 1, "the data comes from different days (%s), between which the device may have drifted",
		strings.Join(slices.Sorted(maps.Keys(p.days)), ", "))
	add(p.recompiled > 0, "%s would be compiled differently today; the counts, labels and scoring are those of what was sent", count(p.recompiled, "circuit"))
	add(p.thinned > 0, "more shots are stored than are asked for; a random subset is used for %s", count(p.thinned, "circuit"))
	add(p.refused > 0, "%s not sent, with the status refused; the first is %v", count(p.refused, "circuit"), p.firstRefusal)
	add(p.local, "results came from a server on this machine, not straight from the provider")
	add(p.uncalibrated, "the calibration that a job ran under could not be fetched, and is not stored")
	return warnings
}

// Rows writes the counts of every request, in order. Acquire must have succeeded.
func (o *Order) Rows(ctx context.Context, from *Provenance, write func(*schemas.Counts) error) error {
	return o.each(ctx, o.wants, func(w *wantedRow, request Request) error {
		if w.refused() && w.leftOut && from.LeaveOut != nil {
			status, err := from.LeaveOut(request.Head, errors.Unwrap(w.unfit))
			return cmp.Or(err, write(&schemas.Counts{Head: request.Head, Status: status, Histogram: schemas.Histogram{Bits: request.Circuit.Bits}}))
		} else if w.refused() {
			if from.refused++; from.firstRefusal == nil {
				from.firstRefusal = w.unfit
			}
			return write(&schemas.Counts{Head: request.Head, Status: schemas.StatusRefused, Histogram: schemas.Histogram{Bits: request.Circuit.Bits}})
		}
		row, err := o.row(w, request, from)
		if err != nil {
			return err
		}
		return write(row)
	})
}

func (o *Order) row(w *wantedRow, request Request, from *Provenance) (*schemas.Counts, error) {
	sent, err := o.files.sent(w.held[0])
	if err != nil {
		return nil, err
	}
	row := &schemas.Counts{Head: request.Head, Status: schemas.StatusOK, Shots: w.shots}
	// An unfolded row serves every method of folding, whichever bought it.
	scoring := schemas.Fields(sent.Scoring).Merge(row.Scoring.Only("folding"))
	if same := w.program != "" && w.program == w.held[0].program(); !same && !o.target.unchanged(request, sent) {
		// Today's qubits, achieved scale or target would describe a circuit that never ran.
		from.recompiled++
		row.Labels = row.Labels.Merge(schemas.Fields(sent.Labels).Without(label.Name, label.Repeat))
		row.Scoring = scoring
	} else if w.held[0].job.Pinned != o.target.pin.Calibration {
		// Scoring can quote the calibration, as RB's asymptotes do, and a later one says nothing about these shots.
		row.Scoring = row.Scoring.Merge(scoring)
	}
	for _, note := range sent.Program.Notes {
		from.notes[note] = true
	}
	tally := schemas.NewTally(sent.Program.Width)
	if sent.Program.Sources != nil {
		tally = schemas.NewTally(len(sent.Program.Sources))
	}
	var ids []string
	left := w.shots
	for i, at := range w.held {
		if i == 0 || at.job != w.held[i-1].job {
			ids = append(ids, at.job.ID)
		}
		h, ran, err := o.histogram(at, from)
		if err != nil {
			return nil, err
		}
		if h.Bits != tally.Bits {
			return nil, fmt.Errorf("the result in %s is damaged: it has %d bits for a circuit of %d", at.job.Folder(), h.Bits, tally.Bits)
		}
		if at.shots() > left {
			from.thinned++
			thin(h.Counts, left, w.key)
		}
		for k, count := range h.Counts {
			tally.Add(h.Outcome(k), int(count))
		}
		left -= at.shots()
		row.Time = max(row.Time, ran.Format(time.RFC3339))
	}
	row.Histogram, row.Job = wire.Sorted(tally.Histogram), strings.Join(ids, ",")
	return row, nil
}

// histogram reads one chunk.
func (o *Order) histogram(at chunk, from *Provenance) (h schemas.Histogram, ran time.Time, err error) {
	result, err := o.files.result(at.job)
	if err != nil {
		return h, ran, err
	}
	if from.Sources[at.job.Tag].Files == nil {
		from.Sources[at.job.Tag] = Source{at.job, slices.Concat(at.job.Files(result), o.target.pin.Files)}
	}
	for _, remark := range result.Remarks {
		from.notes[remark] = true
	}
	from.days[result.Ran.Format(time.DateOnly)] = true
	from.local, from.uncalibrated = from.local || at.job.Account.Local, from.uncalibrated || result.Calibration == ""
	if remark := result.Observations[at.entry].Remark; remark != "" {
		from.notes[remark] = true
	}
	if h, err = wire.FromCounts(result.Observations[at.entry].Counts); err != nil {
		err = fmt.Errorf("the result in %s is damaged: %w", at.job.Folder(), err)
	}
	return h, result.Ran, err
}

// thin keeps a subset of the shots, drawn without replacement, the same every time.
func thin(counts []uint32, keep int, key string) {
	rng := random.Stream(0, "thin", key)
	left := (&schemas.Histogram{Counts: counts}).Total()
	for i, count := range counts {
		counts[i] = 0
		for range count {
			if rng.IntN(left) < keep {
				counts[i]++
				keep--
			}
			left--
		}
	}
}
