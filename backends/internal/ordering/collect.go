package ordering

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/pace"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/schemas"
)

// await collects jobs in whatever order they end. Trouble with one does not keep the others from being stored.
func (t *Target) await(ctx context.Context, jobs []*journal.Job, terms Terms) error {
	var troubles []error
	waiting := slices.Clone(jobs)
	for idle := 0; ; idle++ {
		t.position = 0
		waiting = slices.DeleteFunc(waiting, func(job *journal.Job) bool {
			err := cmp.Or(ctx.Err(), t.Look(ctx, job))
			if err == nil && (job.State == journal.Cancelled || job.State == journal.Abandoned) {
				err = fmt.Errorf("job %s on %s was %s; running again sends its circuits anew", job.ID, t, job.State)
			}
			if err != nil {
				troubles = append(troubles, err)
			}
			if err != nil || job.State != journal.Submitted && job.State != journal.Rejected {
				idle = 0
				return true
			}
			return false
		})
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case len(waiting) == 0 || terms.Detach && len(troubles) > 0:
			return errors.Join(troubles...)
		case terms.Detach:
			return ErrDetached
		case terms.Company && idle%looksPerEnquiry == 0 && t.closed(ctx):
			return ErrDetached
		case terms.Progress != nil:
			terms.Progress(1-float64(len(waiting))/float64(len(jobs)), count(len(waiting), "job")+" at "+t.Journal.Device+t.place())
		}
		if err := pace.Sleep(ctx, pace.Backoff(t.pace.Poll, idle/2)); err != nil {
			return err
		}
	}
}

// looksPerEnquiry is how often a wait polls its jobs for each time that it asks whether the device has closed.
const looksPerEnquiry = 16

func (t *Target) closed(ctx context.Context) bool {
	reason := t.availability(ctx).Closed
	if reason != "" {
		t.Logf("%s is %s, and is not waited for; a later run collects its jobs", t, reason)
	}
	return reason != ""
}

// Look asks once about a job that is at the provider, and stores what has become of it.
func (t *Target) Look(ctx context.Context, job *journal.Job) error {
	if err := job.Refresh(); err != nil || job.State != journal.Submitted && job.State != journal.Rejected {
		return err
	}
	return t.ask(ctx, job)
}

func (t *Target) ask(ctx context.Context, job *journal.Job) error {
	if err := t.connect(); err != nil {
		return err
	}
	status, err := t.service.Status(ctx, job.ID)
	if ended := status.State != backends.Queued && status.State != backends.Running; err == nil && ended && validUnit(status.Billed.Unit) && validAmount(status.Billed.Amount) {
		if err := job.Bill(status.Billed); err != nil {
			return err
		}
	}
	var reply []byte
	switch {
	case err != nil:
	case status.State == backends.Failed && status.OutOfTime:
		return job.Close(journal.Failed, outOfTime+rest.Printable(status.Reason))
	case status.State == backends.Failed:
		return job.Close(journal.Failed, rest.Printable(cmp.Or(status.Reason, "no reason was given")))
	case status.State == backends.Cancelled:
		return job.Close(journal.Cancelled, rest.Printable(status.Reason))
	case status.State != backends.Completed:
		if status.QueuePosition > 0 {
			t.position = min(bound(t.position), status.QueuePosition)
		}
		return nil
	default:
		reply, err = t.service.Result(ctx, job.ID)
	}
	if err == nil {
		return t.store(ctx, job, status, reply)
	}
	// The provider may have forgotten a job whose reply was kept just before a crash.
	for _, kept := range job.Replies() {
		if t.store(ctx, job, status, kept) == nil {
			return nil
		}
	}
	return fmt.Errorf("job %s on %s cannot be collected: %w.\nRun again to go on waiting for it; `qplumb jobs abandon %s` gives it up", job.ID, t, err, job.Tag)
}

// store keeps the raw reply first, so that one which cannot be read is not lost.
func (t *Target) store(ctx context.Context, job *journal.Job, status backends.Status, reply []byte) error {
	name, err := job.KeepReply(reply)
	if err != nil {
		return err
	}
	circuits, err := job.Circuits()
	if err != nil {
		return err
	}
	result := &journal.Result{Ran: cmp.Or(status.Ran, time.Now()).UTC().Truncate(time.Second), Reply: name}
	if result.Observations, err = observations(t.provider, reply, job.Entries, circuits); err != nil {
		reason := rest.Printable(err.Error())
		return errors.Join(job.Close(journal.Rejected, reason), fmt.Errorf("the reply to job %s on %s does not match what was sent: %s.\n"+
			"It is kept in %s/%s, and none of it is used. Running again asks for it anew; `qplumb jobs abandon %s` lets its circuits be bought again",
			job.ID, t, reason, job.Folder(), name, job.Tag))
	}
	if provider, can := t.provider.(remarker); can {
		result.Remarks = provider.Remarks(reply)
	}
	// The results matter more than the calibration, whose absence is reported with them.
	if document, err := t.service.Calibration(ctx, t.Journal.Device, status.Calibration); err == nil {
		if stored, err := job.StoreCalibration(document); err == nil {
			result.Calibration = stored
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return job.Finish(result)
}

// remarker is a provider that has something to say of a reply, such as that it held only probabilities.
type remarker interface {
	Remarks(reply []byte) []string
}

// observations decodes a reply and checks its numbers of circuits, bits and shots.
func observations(provider backends.Provider, reply []byte, entries []journal.Entry, circuits map[string]*journal.Circuit) ([]journal.Observation, error) {
	programs := make([]backends.Program, len(entries))
	for i, entry := range entries {
		programs[i] = circuits[entry.Key].Program
	}
	histograms, remarks, err := decodeEach(provider, reply, programs)
	if err != nil {
		return nil, err
	}
	if len(histograms) != len(entries) {
		return nil, fmt.Errorf("it has %d circuits, and %d were sent", len(histograms), len(entries))
	}
	found := make([]journal.Observation, len(entries))
	for i, h := range histograms {
		remark := rest.Printable(remarks[i])
		if found[i] = (journal.Observation{Key: entries[i].Key, Remark: remark}); h.Total() == 0 && found[i].Failed() {
			continue
		}
		if h.Bits != programs[i].Width {
			return nil, fmt.Errorf("circuit %d has %d bits, and %d were sent", i, h.Bits, programs[i].Width)
		}
		if h.Total() != entries[i].Shots {
			return nil, fmt.Errorf("circuit %d has %d shots, and %d were asked for", i, h.Total(), entries[i].Shots)
		}
		found[i] = journal.NewObservation(entries[i].Key, classical(h, programs[i].Sources))
		found[i].Remark = remark
	}
	return found, nil
}

// classical moves a vendor's positions to the circuit's classical bits.
func classical(h schemas.Histogram, sources []int) schemas.Histogram {
	if sources == nil {
		return h
	}
	tally := schemas.NewTally(len(sources))
	outcome := make([]byte, tally.Stride())
	for i, count := range h.Counts {
		clear(outcome)
		for bit, at := range sources {
			if at >= 0 {
				outcome[bit/8] |= h.Outcome(i)[at/8] >> (at % 8) & 1 << (bit % 8)
			}
		}
		tally.Add(outcome, int(count))
	}
	return tally.Histogram
}
