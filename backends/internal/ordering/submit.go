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

// One job is given up after this many temporary refusals, or submissions that vanished.
const mostRefusals, mostLosses = 10, 4

// sender submits jobs while the device's lock is held.
type sender struct {
	*Target
	// jobs are the journal's, with those sent since.
	jobs []*journal.Job
}

// submit creates one job. Every attempt has an intent and a tag of its own, and
// is made only once the one before is known to have created nothing.
func (s *sender) submit(ctx context.Context, intent journal.Intent, circuits map[string]*journal.Circuit, request backends.Job) (*journal.Job, error) {
	for _, entry := range intent.Entries {
		request.Programs, request.Shots = append(request.Programs, circuits[entry.Key].Program), append(request.Shots, entry.Shots)
	}
	for refusals, losses := 0, 0; ; {
		if err := s.keepRate(ctx); err != nil {
			return nil, err
		}
		for _, job := range s.jobs {
			intent.Sequence = max(intent.Sequence, job.Sequence+1)
		}
		job, err := s.Journal.Begin(intent, circuits)
		if err != nil {
			return nil, err
		}
		s.jobs, request.Tag = append(s.jobs, job), job.Tag
		id, cause := s.post(ctx, request)
		var refusal *backends.Refusal
		switch {
		case cause == nil:
			return job, accept(job, id)
		case errors.As(cause, &refusal):
			refusals++
			err = s.refused(ctx, job, refusal, refusals)
		default:
			losses++
			job.Sent = time.Now()
			if err = s.settle(ctx, job, cause.Error()); err == nil && job.State == journal.Lost && losses == mostLosses {
				err = fmt.Errorf("%d submissions to %s created no job: %w", losses, s.Target, cause)
			}
		}
		if err != nil || job.State == journal.Submitted {
			return job, err
		}
	}
}

// post gives a submission that is under way a moment to end after an interrupt, so that it leaves no doubt.
func (s *sender) post(ctx context.Context, request backends.Job) (string, error) {
	const grace = 3 * time.Second
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })()
	id, err := s.service.Submit(lingering, request)
	if err == nil && !plausibleID(id) {
		err = errors.New("the reply holds no job id")
	}
	return id, err
}

func plausibleID(id string) bool { return strings.Trim(id, ".") != "" && id == rest.Printable(id) }

func accept(job *journal.Job, id string) error {
	if err := job.Accept(id); err != nil {
		return fmt.Errorf("job %s was created, but cannot be recorded (%w); later, run `qplumb jobs adopt %s %s`", id, err, job.Tag, id)
	}
	return nil
}

// refused records a refusal, and waits if another attempt is in order.
func (s *sender) refused(ctx context.Context, job *journal.Job, refusal *backends.Refusal, refusals int) error {
	// A gateway can turn down a request that it has already passed on, and looking costs nothing.
	if ids, err := s.find(ctx, job); err == nil && len(ids) == 1 {
		return accept(job, ids[0])
	}
	if err := job.Close(journal.Refused, rest.Printable(refusal.Error())); err != nil {
		return err
	}
	if !refusal.Temporary || refusals == mostRefusals {
		return fmt.Errorf("%s did not accept a job, and nothing was spent on it: %w", s.Target, refusal)
	}
	wait := max(refusal.RetryAfter, pace.Backoff(s.pace.Retry, refusals-1))
	s.Logf("%s is not taking jobs just now; trying again in %s", s.Target, wait)
	return pace.Sleep(ctx, wait)
}

// keepRate waits until the provider's submission rate allows another job, counting those of earlier runs.
func (s *sender) keepRate(ctx context.Context) error {
	var sent []time.Time
	for _, job := range s.jobs {
		if job.State != journal.Refused {
			sent = append(sent, job.Sent)
		}
	}
	rate := s.machine.Limits.JobsPerMinute
	if rate <= 0 || len(sent) < rate {
		return ctx.Err()
	}
	slices.SortFunc(sent, time.Time.Compare)
	wait := min(time.Until(sent[len(sent)-rate].Add(time.Minute)), time.Minute)
	if wait <= 0 {
		return ctx.Err()
	}
	s.Logf("%s takes %s a minute; waiting %s", s.Target, count(rate, "job"), wait.Round(time.Second))
	return pace.Sleep(ctx, wait)
}

// cannotSearch is errors.ErrUnsupported with a reason.
type cannotSearch string

func (c cannotSearch) Error() string { return string(c) }
func (cannotSearch) Unwrap() error   { return errors.ErrUnsupported }

// find searches for a job's tag. It returns errors.ErrUnsupported where finding nothing would prove nothing.
func (t *Target) find(ctx context.Context, job *journal.Job) ([]string, error) {
	finder, can := t.service.(backends.Finder)
	if !can {
		return nil, cannotSearch("the provider has no way to search for it")
	}
	if job.Account != t.service.Account() {
		return nil, cannotSearch("it went to another endpoint or instance, so a search here would prove nothing")
	}
	ids, err := finder.Find(ctx, job.Tag)
	if slices.ContainsFunc(ids, func(id string) bool { return !plausibleID(id) }) {
		return nil, errors.New("the search returned a job without an id")
	}
	return ids, err
}

// settle learns whether an uncertain job exists, or asks the user to. It also
// looks once more for a lost one, which may have turned up. Hold the lock.
func (t *Target) settle(ctx context.Context, job *journal.Job, cause string) error {
	if job.State != journal.Uncertain && job.State != journal.Lost {
		return nil
	}
	// After a crash, the provider may be working on the request for as long as a submission can take.
	deadline := time.Now().Add(min(time.Until(job.Sent.Add(t.pace.Submit)), 0) + t.pace.Settle)
	for look := 0; ; look++ {
		last := look > 0 && !time.Now().Before(deadline)
		ids, err := t.find(ctx, job)
		switch {
		case len(ids) == 1:
			t.Logf("found job %s on %s by its tag", ids[0], t)
			return accept(job, ids[0])
		case job.State == journal.Lost && (len(ids) == 0 && err == nil || errors.Is(err, errors.ErrUnsupported)):
			return nil
		case len(ids) > 1:
			return t.doubt(job, cause, "the jobs "+strings.Join(ids, ", ")+" all have its tag")
		case err != nil:
			return t.doubt(job, cause, err.Error())
		case last:
			return job.Close(journal.Lost, rest.Printable(cause))
		}
		if err := pace.Sleep(ctx, max(min(pace.Backoff(t.pace.Retry, look), time.Until(deadline)), t.pace.Retry)); err != nil {
			return err
		}
	}
}

func (t *Target) doubt(job *journal.Job, cause, obstacle string) error {
	return fmt.Errorf("it is not known whether the submission %[1]s reached %[2]s: %[3]s; %[4]s.\n"+
		"Look in the provider's portal for a job of %[5]s sent at %[6]s, which may carry that tag.\n"+
		"If it is there:  qplumb jobs adopt %[1]s JOB_ID\n"+
		"If it is not:    qplumb jobs abandon %[1]s\n"+
		"Give that command in the workspace, or with --workspace, and then run again", job.Tag, t, cause, obstacle, count(len(job.Entries), "circuit"), job.Created.Format("2006-01-02 15:04:05 MST"))
}
