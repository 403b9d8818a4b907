package ordering

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
)

// outOfTime opens the stored reason of a job that was stopped at a time limit.
const outOfTime = "out of time: "

func ranOutOfTime(job *journal.Job) bool {
	return job.State == journal.Failed && strings.HasPrefix(job.Reason, outOfTime)
}

// overrun ends a run in which a job ran out of time: sent again, it would be billed and fail again.
func (t *Target) overrun(jobs []*journal.Job) error {
	i := slices.IndexFunc(jobs, ranOutOfTime)
	if i < 0 {
		return nil
	}
	return fmt.Errorf("job %s on %s ran %s. It may have been billed, and is not sent again; another run offers its circuits in jobs of half the size", jobs[i].ID, t, jobs[i].Reason)
}

// limits are the machine's, narrowed to half of any job for these circuits that ran out of time.
func (o *Order) limits(jobs []*journal.Job) backends.Limits {
	limits := o.target.machine.Limits
	for _, job := range jobs {
		if !ranOutOfTime(job) {
			continue
		}
		shots, keys := 0, map[string]bool{}
		for _, entry := range job.Entries {
			shots, keys[entry.Key] = shots+entry.Shots, true
		}
		if slices.ContainsFunc(o.wants, func(w *wantedRow) bool { return keys[w.key] }) {
			limits.Executions = min(bound(limits.Executions), ceilDiv(shots, 2))
		}
	}
	return limits
}

// request describes a job to the provider, short of its tag and programs.
func (o *Order) request(pieces []piece, mode string, following int) backends.Job {
	job := backends.Job{Device: o.target.Journal.Device, Mode: mode, Following: following}
	for _, p := range pieces {
		job.Seconds += p.seconds()
	}
	return job
}

// place ends the progress line.
func (t *Target) place() string {
	if t.position == 0 {
		return ""
	}
	return fmt.Sprintf(", at place %d in the queue", t.position)
}
