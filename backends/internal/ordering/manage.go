package ordering

import (
	"context"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/pace"
)

// Repin pins a calibration that is already stored, which undoes a refresh.
func (t *Target) Repin(ctx context.Context, name string) error {
	stored, err := t.Journal.Calibrations()
	if err != nil {
		return err
	}
	if !slices.Contains(stored, name) {
		return fmt.Errorf("this workspace has no calibration %q of %s; it has %q", name, t, stored)
	}
	document, err := t.Journal.Calibration(name)
	if err != nil {
		return err
	}
	if _, err := t.describe(document); err != nil {
		return err
	}
	unlock, err := t.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	t.machine = nil
	return t.Journal.Pin(name)
}

// Adopt records that a submission in doubt became the job with the given id. It
// says whether the provider could confirm that by the tag.
func (t *Target) Adopt(ctx context.Context, job *journal.Job, id string) (confirmed bool, err error) {
	unlock, err := t.lock(ctx)
	if err != nil {
		return false, err
	}
	defer unlock()
	jobs, err := t.Journal.Jobs()
	if err != nil {
		return false, err
	}
	for _, other := range jobs {
		if other.ID != "" && (other.ID == id || other.Tag == job.Tag) {
			return false, fmt.Errorf("%s is already known to be job %s", other.Tag, other.ID)
		}
	}
	if !plausibleID(id) {
		return false, fmt.Errorf("%q cannot be a job's id", id)
	}
	if err := t.connect(); err != nil {
		return false, err
	}
	status, err := t.service.Status(ctx, id)
	if err != nil {
		return false, fmt.Errorf("job %s cannot be looked up, and is not adopted: %w", id, err)
	}
	if confirmed = slices.Contains(status.Tags, job.Tag); !confirmed && len(status.Tags) > 0 {
		return false, fmt.Errorf("job %s has the tags %q and not %s, so it ran other circuits", id, status.Tags, job.Tag)
	}
	return confirmed, job.Accept(id)
}

// Abandon gives up a job without results, so that a later run may buy its circuits again.
func (t *Target) Abandon(ctx context.Context, job *journal.Job) error {
	unlock, err := t.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if err := job.Refresh(); err != nil {
		return err
	}
	if !job.State.Live() || job.State == journal.Done {
		return fmt.Errorf("%s is %s, so there is nothing to give up", job.Tag, job.State)
	}
	return job.Close(journal.Abandoned, "")
}

// Cancel asks the provider to stop a job, and records what came of that. A job that finished first is collected.
func (t *Target) Cancel(ctx context.Context, job *journal.Job) error {
	if job.State != journal.Submitted {
		return fmt.Errorf("%s is %s, not waiting at the provider", job.Tag, job.State)
	}
	if err := t.Look(ctx, job); err != nil || job.State != journal.Submitted {
		return err
	}
	canceller, can := t.service.(backends.Canceller)
	if !can {
		return fmt.Errorf("the API of %s cannot cancel a job", t.Journal.Provider)
	}
	refusal := canceller.Cancel(ctx, job.ID)
	for look := range 4 {
		if err := t.Look(ctx, job); err != nil || job.State != journal.Submitted {
			return err
		}
		if refusal != nil {
			return refusal
		}
		if err := pace.Sleep(ctx, pace.Backoff(t.pace.Poll, look)); err != nil {
			return err
		}
	}
	return nil
}
