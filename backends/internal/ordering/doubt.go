package ordering

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/pace"
	"github.com/qplumb/qplumb/backends/internal/rest"
)

// cannotSearch is errors.ErrUnsupported with a reason.
type cannotSearch string

func (c cannotSearch) Error() string { return string(c) }
func (cannotSearch) Unwrap() error   { return errors.ErrUnsupported }

// search looks once for a job's tag, and records what that shows. To find nothing proves nothing
// until the submission is old, since a provider's index lags behind its jobs. Hold the lock.
func (t *Target) search(ctx context.Context, job *journal.Job) error {
	finder, can := t.service.(backends.Finder)
	if !can {
		return cannotSearch("the provider has no way to search for it")
	}
	if job.Account != t.service.Account() {
		return cannotSearch("it went to another endpoint or instance, so a search here would prove nothing")
	}
	old := time.Since(job.Sent) >= t.pace.Proof
	ids, err := t.find(ctx, finder, job)
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(ids, func(id string) bool { return !plausibleID(id) }):
		return errors.New("the search returned a job without an id")
	case len(ids) > 1:
		return cannotSearch("the jobs " + strings.Join(ids, ", ") + " all have its tag")
	case len(ids) == 1:
		t.Logf("found job %s on %s by its tag", ids[0], t)
		return accept(job, ids[0])
	case old && !job.Absent:
		return job.RuleOut(journal.Lost, "a search long afterwards found no job with its tag")
	}
	return nil
}

// narrowFinder is a Finder that has to read through jobs, and reads fewer if it is told the device and the time.
type narrowFinder interface {
	FindSince(ctx context.Context, tag, device string, created time.Time) ([]string, error)
}

func (t *Target) find(ctx context.Context, finder backends.Finder, job *journal.Job) ([]string, error) {
	if narrow, can := finder.(narrowFinder); can {
		return narrow.FindSince(ctx, job.Tag, t.Journal.Device, job.Created)
	}
	return finder.Find(ctx, job.Tag)
}

// searchAll looks once for every submission in doubt, whichever experiment made it. Hold the lock.
func (t *Target) searchAll(ctx context.Context) error {
	jobs, err := t.Journal.Jobs()
	for _, job := range jobs {
		if !job.InDoubt() {
			continue
		}
		// A search that fails leaves the doubt as it was.
		if err := t.search(ctx, job); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return ctx.Err()
		}
	}
	return err
}

// repeats says whether submitting a job again would give the first job's id rather than a second job.
func (t *Target) repeats(job *journal.Job) bool {
	repeater, can := t.service.(backends.Repeater)
	return can && job.Request != nil && job.Account == t.service.Account() && time.Since(job.Created) < repeater.RepeatWindow()
}

// settle learns whether a job in doubt exists, or asks the user to. A repeat may create the job, which a later
// run has not asked to pay for, so only the run that made the submission repeats it. Hold the lock.
func (t *Target) settle(ctx context.Context, job *journal.Job, own bool, cause string) error {
	const mostRepeats = 4
	for i := 0; own && job.InDoubt() && t.repeats(job) && i < mostRepeats; i++ {
		circuits, err := job.Circuits()
		if err == nil {
			err = pace.Sleep(ctx, pace.Backoff(t.pace.Retry, i))
		}
		if err != nil {
			return err
		}
		job.Sent = time.Now()
		if id, err := t.post(ctx, job, circuits); err == nil {
			return accept(job, id)
		}
	}
	deadline := time.Now().Add(t.pace.Settle)
	for look := 0; job.InDoubt(); look++ {
		last := look > 0 && !time.Now().Before(deadline)
		switch err := t.search(ctx, job); {
		case err != nil:
			return t.doubt(job, cause, err.Error())
		case !job.InDoubt():
			return nil
		case last:
			return t.doubt(job, cause, fmt.Sprintf("a search does not find it, which is no proof before %s; a run after that settles it by itself",
				job.Sent.Add(t.pace.Proof).UTC().Format(moment)))
		}
		if err := pace.Sleep(ctx, max(min(pace.Backoff(t.pace.Retry, look), time.Until(deadline)), t.pace.Retry)); err != nil {
			return err
		}
	}
	return nil
}

const moment = "2006-01-02 15:04:05 MST"

func (t *Target) doubt(job *journal.Job, cause, obstacle string) error {
	return fmt.Errorf("a job of %[7]s is in doubt, and may be billed: it is not known whether the submission %[1]s reached %[2]s: %[3]s; %[4]s.\n"+
		"Look in the provider's portal for a job of %[5]s sent at %[6]s, which may carry that tag.\n"+
		"If it is there:  qplumb jobs adopt %[1]s JOB_ID\n"+
		"If it is not:    qplumb jobs abandon %[1]s --absent\n"+
		"Give that command in the workspace, or with --workspace, and then run again",
		job.Tag, t, rest.Printable(cause), obstacle, count(len(job.Entries), "circuit"), job.Created.Format(moment), count(job.Shots(), "shot"))
}
