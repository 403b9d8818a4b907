package ordering

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/pace"
	"github.com/qplumb/qplumb/backends/internal/rest"
)

// One job is given up after this many temporary refusals, or submissions that vanished.
const mostRefusals, mostLosses = 10, 4

// submit creates one job. Every attempt has an intent and a tag of its own and draws on the budgets. Another
// is made only after a passing refusal, or once the one before is known to have created nothing. Hold the lock.
func (t *Target) submit(ctx context.Context, budgets []*Budget, intent journal.Intent, circuits map[string]*journal.Circuit) (*journal.Job, error) {
	var refused []*journal.Job
	var cause error
	for losses := 0; ; {
		if err := t.keepRate(ctx); err != nil {
			return nil, err
		}
		job, err := t.begin(budgets, intent, circuits)
		if err != nil && cause != nil {
			return nil, fmt.Errorf("%w.\n%w", t.declined(refused, cause), err)
		} else if err != nil {
			return nil, err
		}
		var id string
		if id, cause = t.postPatiently(ctx, job, circuits); cause == nil {
			return job, accept(job, id)
		}
		refusal, is := errors.AsType[*backends.Refusal](cause)
		if !is {
			job.Sent = time.Now()
			if err := t.settle(ctx, job, true, cause.Error()); err != nil || job.ID != "" {
				return job, err
			}
			if losses++; losses == mostLosses {
				return nil, fmt.Errorf("%d submissions to %s created no job: %w", losses, t, cause)
			}
			continue
		}
		closeAs := job.RuleOut
		if refusal.Answered {
			closeAs = job.Close
		}
		if err := closeAs(journal.Refused, rest.Printable(refusal.Error())); err != nil {
			return nil, err
		}
		refused = append(refused, job)
		again := refusal.Temporary && len(refused) < mostRefusals && !t.repeats(job)
		if again {
			if err := t.backOff(ctx, refusal, len(refused)-1); err != nil {
				return nil, err
			}
		}
		// A gateway can turn down a request that it has already passed on, and looking costs nothing.
		for _, earlier := range refused {
			if earlier.InDoubt() && t.search(ctx, earlier) == nil && earlier.ID != "" {
				return earlier, nil
			}
		}
		if !again {
			return nil, t.declined(refused, cause)
		}
	}
}

// declined says truthfully what some refused submissions may have cost.
func (t *Target) declined(refused []*journal.Job, cause error) error {
	var tags []string
	shots := 0
	for _, job := range refused {
		if job.InDoubt() {
			tags, shots = append(tags, job.Tag), shots+job.Shots()
		}
	}
	if tags == nil {
		return fmt.Errorf("%s did not get a job, and nothing was spent on it: %w", t, cause)
	}
	return fmt.Errorf("%s declined a job: %w. A reply is no proof, so the job is in doubt, and %s may be billed (%s)", t, cause, count(shots, "shot"), strings.Join(tags, ", "))
}

func (t *Target) backOff(ctx context.Context, refusal *backends.Refusal, earlier int) error {
	wait := max(refusal.RetryAfter, pace.Backoff(t.pace.Retry, earlier))
	t.Logf("%s is not taking jobs just now; waiting %s", t, wait)
	return pace.Sleep(ctx, wait)
}

// postPatiently outlasts passing refusals under one tag, and so at no further cost, where the provider allows that.
func (t *Target) postPatiently(ctx context.Context, job *journal.Job, circuits map[string]*journal.Circuit) (string, error) {
	answered := false
	for refusals := 1; ; refusals++ {
		id, err := t.post(ctx, job, circuits)
		refusal, is := errors.AsType[*backends.Refusal](err)
		if !is {
			return id, err
		}
		answered = answered || refusal.Answered
		if refusal.Answered = answered; !refusal.Temporary || !t.repeats(job) || refusals == mostRefusals || t.backOff(ctx, refusal, refusals-1) != nil {
			return "", err
		}
	}
}

// post gives a submission that is under way a moment to end after an interrupt, so that it leaves no doubt.
func (t *Target) post(ctx context.Context, job *journal.Job, circuits map[string]*journal.Circuit) (string, error) {
	request := *job.Request
	request.Tag = job.Tag
	for _, entry := range job.Entries {
		request.Programs, request.Shots = append(request.Programs, circuits[entry.Key].Program), append(request.Shots, entry.Shots)
	}
	const grace = 3 * time.Second
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })()
	id, err := t.service.Submit(lingering, request)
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

// keepRate waits until the provider's submission rate allows another job, counting those of earlier runs.
func (t *Target) keepRate(ctx context.Context) error {
	rate := t.machine.Limits.JobsPerMinute
	if rate <= 0 {
		return ctx.Err()
	}
	sent, err := t.Journal.SentWithin(time.Minute)
	if err != nil || len(sent) < rate {
		return errors.Join(err, ctx.Err())
	}
	wait := min(time.Until(sent[len(sent)-rate].Add(time.Minute)), time.Minute)
	t.Logf("waiting %s for the submission rate limit of %s, which takes %s a minute", wait.Round(time.Second), t, count(rate, "job"))
	return pace.Sleep(ctx, wait)
}
