// Package hardware runs circuits on real devices: it holds the `hardware` backend of `execute`, and manages the
// jobs and pinned calibrations of a workspace. Credentials come from the environment. It may import backends and
// its internal packages, circuit, schemas, pipeline and internal/execution, but no provider.
package hardware

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"slices"

	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func init() {
	pipeline.Register(pipeline.Variant{Kind: "execute", Name: "hardware", Version: 1, Writes: schemas.CountsTable, Paid: true,
		Help:    "Runs the circuits on the real device. Results are kept in observations/, and no shot is bought twice.",
		New:     func() pipeline.Stage { return &stage{} },
		Present: present})
}

type stage struct {
	execution.Settings
	// spending is shared by the instances of a block.
	spending *spending
	ledger   *ledger.Ledger
	// mislaid is a file that a cached table of this instance rests on, and that cannot be found.
	mislaid string
}

// Prepare checks that the device is a real one.
func (s *stage) Prepare(p *pipeline.Preparation) {
	s.ledger = ledgerOf(p.Env)
	s.CheckDevice(p)
	s.CheckStop(p)
	if s.Device != nil && s.Device.Provider == "" {
		p.Errorf("backend", "Not a real device", `%s exists only as a simulation. To run on hardware, give its device block a provider and a name, such as provider = "ibm" and name = "ibm_fez".`, s.Device.Name)
	}
	s.checkWaits(p)
}

// Shards returns a single shard, since jobs are packed and interleaved over the whole input.
func (s *stage) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	if s.spending == nil {
		s.spending = &spending{block: []*stage{s}}
	}
	mislaid := s.mislaid
	s.mislaid = ""
	run := func(ctx context.Context, out pipeline.Output) error {
		target, err := s.target(env)
		if err != nil {
			return err
		}
		// A refusal to spend is the whole block's, and stops the run.
		var refusal error
		terms := ordering.Terms{Mode: s.Program, Offline: env.ReadOnly || env.Offline, Detach: env.Detach, Progress: out.Progress, Company: s.spending.company(), Offers: &s.spending.offers,
			Spend: func(ctx context.Context) (budgets []*ordering.Budget, _ error) {
				if mislaid != "" {
					return nil, s.refuseToRebuy(mislaid)
				}
				budgets, refusal = s.spending.spend(ctx, env, s)
				return budgets, refusal
			}}
		from := ordering.NewProvenance()
		from.LeaveOut = func(row schemas.Head, cause error) (string, error) {
			return pipeline.LeaveOut(out, row, execution.Action, cause)
		}
		if err := s.run(ctx, target, terms, from, out); errors.Is(err, ordering.ErrDetached) {
			return pipeline.ErrPending
		} else if err != nil && terms.Company && refusal == nil {
			return confined{err}
		} else if err != nil {
			return err
		}
		if err := s.WriteUnrunnable(ctx, s.limits, out); err != nil {
			return err
		}
		return report(target.Journal, from, !terms.Offline, out)
	}
	return []pipeline.Shard{{Reads: s.parts(), Run: run}}, nil
}

// confined is one device's failure, in spite of which the other devices of its block go on.
type confined struct{ error }

func (e confined) Unwrap() error { return e.error }

// Confined tells the engine not to stop the run.
func (confined) Confined() {}

func (s *stage) parts() []pipeline.Part { return s.Runnable(s.limits) }

func (s *stage) limits(c *circuit.Circuit) error {
	return cmp.Or(schedule.Fit(c, s.Device), schedule.Aligned(c, s.Device))
}

func ledgerOf(env *pipeline.Env) *ledger.Ledger {
	if l := ledger.From(env.Ledger); l != nil {
		return l
	}
	return ledger.Alone(env.Workspace)
}

func (s *stage) target(env *pipeline.Env) (*ordering.Target, error) {
	target, err := ordering.Open(ledgerOf(env), s.Device.Provider, s.Device.Name, os.Getenv)
	if err == nil && env.Logf != nil {
		target.Logf = env.Logf
	}
	return target, err
}

// run acquires the whole input at once, or round by round under stop_after_failures.
func (s *stage) run(ctx context.Context, target *ordering.Target, terms ordering.Terms, from *ordering.Provenance, out pipeline.Output) error {
	fill := func(ctx context.Context, batches []ordering.Batch, write func(*schemas.Counts) error) error {
		order, err := target.NewOrder(ctx, s.Take, batches)
		if err != nil {
			return err
		}
		if err := order.Acquire(ctx, terms); err != nil {
			return err
		}
		return order.Rows(ctx, from, write)
	}
	if s.StopAfterFailures == 0 {
		return fill(ctx, s.batches(ctx), func(row *schemas.Counts) error { return out.Write(row) })
	}
	series, err := execution.SplitByDepth(ctx, s.parts())
	if err != nil {
		return err
	}
	return s.Rounds(ctx, series, func(ctx context.Context, requests []execution.Request) (rows []*schemas.Counts, err error) {
		batch := func() ([]ordering.Request, error) { return convert(nil, requests), nil }
		err = fill(ctx, []ordering.Batch{batch}, func(row *schemas.Counts) error {
			rows = append(rows, row)
			return nil
		})
		return rows, err
	}, out)
}

func (s *stage) batches(ctx context.Context) []ordering.Batch {
	var batches []ordering.Batch
	for _, part := range s.parts() {
		batches = append(batches, func() (all []ordering.Request, err error) {
			err = pipeline.Each(ctx, []pipeline.Part{part}, func(row *schemas.Circuit) error {
				requests, err := s.Requests(row)
				all = convert(all, requests)
				return err
			})
			return all, err
		})
	}
	return batches
}

func convert(onto []ordering.Request, requests []execution.Request) []ordering.Request {
	for _, request := range requests {
		onto = append(onto, ordering.Request(request))
	}
	return onto
}

// report passes on the warnings about the rows, and the files that they rest on, in the order of their jobs' use.
func report(j *journal.Journal, from *ordering.Provenance, restore bool, out pipeline.Output) error {
	for _, warning := range from.Warnings() {
		out.Warnf("%s", warning)
	}
	seen := map[string]bool{}
	for _, source := range slices.SortedFunc(maps.Values(from.Sources), func(a, b ordering.Source) int { return journal.Compare(a.Job, b.Job) }) {
		for _, path := range source.Files {
			if seen[path] {
				continue
			}
			seen[path] = true
			digest, err := j.Digest(path)
			if err == nil && restore {
				err = j.Ledger.Restore(path)
			}
			if err != nil {
				return err
			}
			out.Observe(pipeline.Observation{Job: source.Job.ID, Path: path, Digest: digest})
		}
	}
	return nil
}
