package ordering

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends/internal/journal"
)

// Resubmissions is how often one run replaces jobs that failed.
const Resubmissions = 2

// Terms say how an order may be filled.
type Terms struct {
	// Mode is passed to the provider with each job.
	Mode string
	// Offline forbids the network. Detach submits, looks once, and does not wait.
	Offline, Detach bool
	// Company says that other devices run too, so that one which is closed is not waited for.
	Company bool
	// Offers, if set, are shared with whatever Spend shows the user.
	Offers *Offers
	// Spend is asked before any shots are sent. It forbids that with an error, or returns the budgets to keep to.
	Spend func(ctx context.Context) ([]*Budget, error)
	// Progress, if set, is told how the wait goes.
	Progress func(fraction float64, note string)
}

var (
	// ErrIncomplete is wrapped by the error of an offline order that the journal cannot fill.
	ErrIncomplete = errors.New("hardware results are missing")
	// ErrDetached says that jobs are still at the provider.
	ErrDetached = errors.New("jobs are still at the provider")
)

// Acquire sends what the journal lacks and collects it. If nothing is lacking,
// it needs neither credentials nor the network. Unless offline, it copies the jobs that it uses into the workspace.
func (o *Order) Acquire(ctx context.Context, terms Terms) error {
	var failed []*journal.Job
	for round := 0; ; round++ {
		s, err := o.review()
		for _, job := range s.used {
			if err == nil && !terms.Offline {
				err = job.Restore()
			}
		}
		switch {
		case err != nil || s.missing == 0 && len(s.open) == 0:
			return err
		case terms.Offline:
			return fmt.Errorf("%w: %s to send to %s and %s to collect, which only `qplumb run` does",
				ErrIncomplete, count(s.missing, "shot"), o.target, count(len(s.open), "job"))
		case round > Resubmissions && len(failed) > 0:
			return fmt.Errorf("jobs on %s failed %d times, and are not sent again in this run; job %s: %s", o.target, round, failed[0].ID, o.failure(failed[0]))
		}
		if err := o.target.connect(); err != nil {
			return fmt.Errorf("%s: %w", o.target, err)
		}
		if s, err = o.send(ctx, terms); err != nil {
			return err
		}
		err = o.target.await(ctx, s.open, terms)
		if overrun := o.target.overrun(s.open); overrun != nil {
			return overrun
		}
		failed = slices.DeleteFunc(s.open, func(job *journal.Job) bool { return job.State != journal.Failed && o.failure(job) == "" })
		if err != nil && (!errors.Is(err, ErrDetached) || len(failed) == 0) {
			return err
		}
		for _, job := range failed {
			o.target.Logf("job %s on %s failed: %s", job.ID, o.target, o.failure(job))
		}
	}
}

// send settles doubtful jobs and submits what is missing. The journal is read
// under the lock, so that whatever another process has just sent is seen.
func (o *Order) send(ctx context.Context, terms Terms) (holdings, error) {
	unlock, err := o.target.lock(ctx)
	if err != nil {
		return holdings{}, err
	}
	defer unlock()
	if err := journal.Once(o.target.Journal, "search", func() error { return o.target.searchAll(ctx) }); err != nil {
		return holdings{}, err
	}
	s, err := o.settled(ctx)
	if err != nil || s.missing == 0 {
		return s, err
	}
	if err := cmp.Or(journal.Once(o.target.Journal, "check", o.target.Journal.Intact), o.checkJoin(ctx)); err != nil {
		return s, err
	}
	budgets, err := terms.Spend(ctx)
	if err == nil {
		_, err = o.target.Enquire(ctx, terms.Offers)
	}
	if err != nil {
		return s, err
	}
	jobs, err := o.plan(s)
	if err := cmp.Or(err, allow(budgets, billFor(jobs, o.target.Price()))); err != nil {
		return s, err
	}
	for i, pieces := range jobs {
		intent, circuits, err := o.prepare(ctx, pieces)
		if err != nil {
			return s, err
		}
		request := o.request(pieces, terms.Mode, len(jobs)-1-i)
		intent.Request = &request
		job, err := o.target.submit(ctx, budgets, intent, circuits)
		if err != nil {
			return s, err
		}
		o.target.Logf("sent job %s to %s (%d of %d)", job.ID, o.target, i+1, len(jobs))
	}
	return o.review()
}

// settled reviews the order once none of the jobs that it needs is in doubt.
func (o *Order) settled(ctx context.Context) (holdings, error) {
	for {
		s, err := o.review()
		i := slices.IndexFunc(s.open, (*journal.Job).InDoubt)
		if err != nil || i < 0 {
			return s, err
		}
		if err := o.target.settle(ctx, s.open[i], false, cmp.Or(s.open[i].Reason, "an earlier run had no clear reply")); err != nil {
			return s, err
		}
	}
}

// prepare encodes a job. Shots that top up an observation use its stored circuit, whatever would be compiled today.
func (o *Order) prepare(ctx context.Context, pieces []piece) (journal.Intent, map[string]*journal.Circuit, error) {
	intent := journal.Intent{Take: o.take, Pinned: o.target.pin.Calibration, Account: o.target.service.Account()}
	var wants []*wantedRow
	for _, p := range pieces {
		intent.Entries = append(intent.Entries, journal.Entry{Key: p.key, Shots: p.size})
		wants = append(wants, p.wantedRow)
	}
	if price := o.target.Price(); price != nil {
		costs, _ := shares(price, pieces)
		for i, cost := range costs {
			intent.Unit, intent.Entries[i].Cost = price.Unit, cost
		}
	}
	slices.SortFunc(wants, func(a, b *wantedRow) int {
		if a.batch != b.batch {
			return a.batch - b.batch
		}
		return a.index - b.index
	})
	circuits := map[string]*journal.Circuit{}
	err := o.each(ctx, slices.Compact(wants), func(w *wantedRow, request Request) (err error) {
		if len(w.held) > 0 {
			circuits[w.key], err = o.files.sent(w.held[0])
			return err
		}
		c := &journal.Circuit{Row: request.ID, Labels: journal.Fields(request.Labels), Scoring: journal.Fields(request.Scoring)}
		circuits[w.key] = c
		c.Program, err = o.target.encode(request.Circuit)
		return err
	})
	for i, entry := range intent.Entries {
		if err == nil {
			intent.Entries[i].Program = journal.Fingerprint(circuits[entry.Key].Program)
		}
	}
	return intent, circuits, err
}
