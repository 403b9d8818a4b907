package ordering

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/pace"
)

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
	if !job.Live() || job.State == journal.Done {
		return fmt.Errorf("%s is %s, so there is nothing to give up", job.Tag, job.State)
	}
	return job.Close(journal.Abandoned, "")
}

// RuleOut records the user's word that a submission in doubt created no job, which frees its part of the budget.
func (t *Target) RuleOut(ctx context.Context, job *journal.Job) error {
	unlock, err := t.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	// Without credentials, the user's word is all there is.
	if t.connect() == nil && job.InDoubt() {
		_ = t.search(ctx, job)
	}
	switch err := job.Refresh(); {
	case err != nil || job.Absent:
		return err
	case job.ID != "":
		return fmt.Errorf("%s does exist: it is job %s", job.Tag, job.ID)
	}
	return job.RuleOut(journal.Lost, "the user found no such job")
}

// Collect stores a job's results if the provider has them, also if the job was in doubt or given up.
func (t *Target) Collect(ctx context.Context, job *journal.Job) error {
	if job.State == journal.Done || job.State == journal.Failed || job.State == journal.Cancelled || job.State == journal.Refused && job.Absent {
		return nil
	}
	if err := t.connect(); err != nil {
		return fmt.Errorf("%s: %w", t, err)
	}
	if job.ID == "" {
		unlock, err := t.lock(ctx)
		if err != nil {
			return err
		}
		if err = job.Refresh(); err == nil && job.ID == "" {
			err = t.search(ctx, job)
		}
		if unlock(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return fmt.Errorf("searching %s for %s: %w", t, job.Tag, err)
		} else if job.ID == "" {
			return nil
		}
	}
	if job.Spare() {
		if err := job.Restore(); err != nil {
			return err
		}
	}
	// A job that was given up is often one that the provider has forgotten.
	if abandoned := job.State == journal.Abandoned; abandoned {
		_ = t.ask(ctx, job)
		return ctx.Err()
	}
	return t.Look(ctx, job)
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
