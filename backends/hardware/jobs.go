package hardware

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/internal/ledger"
)

// Job is a submission to a provider, as the workspace's journal last saw it.
type Job struct {
	// Tag is qplumb's name for the job. ID is the provider's, and empty until it is known.
	Tag, ID          string
	Provider, Device string
	Created          time.Time
	Circuits, Shots  int
	// State is uncertain, refused, lost, submitted, rejected, abandoned, failed, cancelled or done.
	// Reason says why a job has no results.
	State, Reason string
	// Take is the execute block's attribute of that name.
	Take string
	// InDoubt says that the job may or may not exist. Its shots count against max_shots.
	InDoubt bool
	// Cost is what the provider billed if Billed is set, and otherwise the price when the job was sent.
	Cost   backends.Cost
	Billed bool
}

// Waiting says that the provider has the job, and has not been seen to finish it.
func (j Job) Waiting() bool { return j.State == string(journal.Submitted) }

func describeJob(job *journal.Job) Job {
	return Job{Tag: job.Tag, ID: job.ID, Provider: job.Journal().Provider, Device: job.Journal().Device, Created: job.Created,
		Circuits: len(job.Entries), Shots: job.Shots(), State: string(job.State), Reason: job.Reason, Take: job.Take, InDoubt: job.InDoubt(),
		Cost: job.Cost(), Billed: job.Billed.Unit != ""}
}

// Jobs lists a workspace's jobs from the oldest, without contacting a provider.
func Jobs(workspace string) ([]Job, error) {
	stored, err := storedJobs(ledger.New(workspace, ""))
	var jobs []Job
	for _, job := range stored {
		jobs = append(jobs, describeJob(job))
	}
	return jobs, err
}

// Check reads everything in a workspace's journal, and returns the first damage that it finds.
func Check(workspace string) error { return journal.Check(workspace) }

// Cancel asks the provider to stop the job with a tag or an ID, and returns what came of that.
// A job that finished first is collected.
func Cancel(ctx context.Context, workspace, name string) (Job, error) {
	target, job, err := findJob(workspace, name)
	if err != nil {
		return Job{}, err
	}
	err = target.Cancel(ctx, job)
	return describeJob(job), err
}

// Adopt records that an uncertain submission became the provider's job with the given ID, so that
// the next run collects it. Confirmed says that the provider reports the same tag.
func Adopt(ctx context.Context, workspace, tag, id string) (adopted Job, confirmed bool, err error) {
	target, job, err := findJob(workspace, tag)
	if err != nil {
		return Job{}, false, err
	}
	confirmed, err = target.Adopt(ctx, job, id)
	return describeJob(job), confirmed, err
}

// Abandon gives up the job with a tag or an ID, so that a later run may buy its circuits again.
// It returns the job as it was before: one that was waiting is not cancelled, and may still be charged.
func Abandon(ctx context.Context, workspace, name string) (Job, error) {
	target, job, err := findJob(workspace, name)
	if err != nil {
		return Job{}, err
	}
	before := describeJob(job)
	return before, target.Abandon(ctx, job)
}

// RuleOut records that a submission in doubt created no job, so that its shots no longer count against max_shots.
func RuleOut(ctx context.Context, workspace, tag string) (Job, error) {
	target, job, err := findJob(workspace, tag)
	if err != nil {
		return Job{}, err
	}
	err = target.RuleOut(ctx, job)
	return describeJob(job), err
}

// Collect stores the results of every job that a provider has finished, whatever became of its experiment, and
// searches for those in doubt. It sends nothing and does not wait. It returns the jobs that changed or are still
// out, also with an error, since trouble with one job does not hold up the others.
func Collect(ctx context.Context, workspace string) (jobs []Job, _ error) {
	l := ledger.New(workspace, "")
	stored, err := storedJobs(l)
	if err != nil {
		return nil, err
	}
	targets := map[*journal.Journal]*ordering.Target{}
	var troubles []error
	for _, job := range stored {
		j, before := job.Journal(), job.State
		var err error
		if targets[j] == nil {
			targets[j], err = ordering.Open(l, j.Provider, j.Device, os.Getenv)
		}
		if err == nil {
			err = targets[j].Collect(ctx, job)
		}
		if ctx.Err() != nil {
			return jobs, ctx.Err()
		}
		out := job.Live() && job.State != journal.Done
		if err != nil && out && !slices.ContainsFunc(troubles, func(known error) bool { return known.Error() == err.Error() }) {
			troubles = append(troubles, err)
		}
		if out || job.State != before || job.InDoubt() {
			jobs = append(jobs, describeJob(job))
		}
	}
	return jobs, errors.Join(troubles...)
}

func storedJobs(l *ledger.Ledger) (all []*journal.Job, err error) {
	journals, err := journal.All(l)
	for _, j := range journals {
		jobs, err := j.Jobs()
		if err != nil {
			return nil, err
		}
		all = append(all, jobs...)
	}
	slices.SortStableFunc(all, func(a, b *journal.Job) int { return a.Created.Compare(b.Created) })
	return all, err
}

// findJob returns the one job with a tag or an ID, and its device.
func findJob(workspace, name string) (*ordering.Target, *journal.Job, error) {
	l := ledger.New(workspace, "")
	jobs, err := storedJobs(l)
	if err != nil {
		return nil, nil, err
	}
	jobs = slices.DeleteFunc(jobs, func(job *journal.Job) bool { return name == "" || job.Tag != name && job.ID != name })
	if len(jobs) == 0 {
		return nil, nil, invalid{fmt.Errorf("%s has no job %q. `qplumb jobs list` shows them; --workspace names another workspace", workspace, name)}
	}
	if len(jobs) > 1 {
		return nil, nil, invalid{fmt.Errorf("several jobs have the id %q: give the tag", name)}
	}
	target, err := ordering.Open(l, jobs[0].Journal().Provider, jobs[0].Journal().Device, os.Getenv)
	return target, jobs[0], err
}
