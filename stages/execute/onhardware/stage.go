// Package onhardware is the backend of `execute` that runs circuits on real
// devices, and the source of the devices that name a provider.
package onhardware

import (
	"context"
	"errors"
	"maps"
	"os"
	"slices"

	"github.com/qplumb/qplumb/backends/hardware"
	"github.com/qplumb/qplumb/backends/journal"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/execute"
)

func init() {
	pipeline.Register(pipeline.Variant{Kind: "execute", Name: "hardware", Version: 1, Writes: schemas.CountsTable, Paid: true,
		Help:    "Runs the circuits on the real device. Results are kept in observations/, and no shot is bought twice.",
		New:     func() pipeline.Stage { return &stage{} },
		Present: present})
}

type stage struct {
	execute.Settings
	// purse is shared by the instances of a block.
	purse *purse
}

// Prepare checks that the device is a real one.
func (s *stage) Prepare(p *pipeline.Preparation) {
	s.CheckDevice(p)
	s.CheckStop(p)
	if s.Device != nil && s.Device.Provider == "" {
		p.Errorf("backend", "Not a real device", `%s exists only as a simulation. To run on hardware, give its device block a provider and a name, such as provider = "ibm" and name = "ibm_fez".`, s.Device.Name)
	}
}

// Shards returns a single shard, since jobs are packed and interleaved over the whole input.
func (s *stage) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	if s.purse == nil {
		s.purse = &purse{block: []*stage{s}}
	}
	run := func(ctx context.Context, out pipeline.Output) error {
		target, err := s.target(env)
		if err != nil {
			return err
		}
		terms := hardware.Terms{Mode: s.Program, Offline: env.ReadOnly || env.Offline, Detach: env.Detach, Progress: out.Progress,
			Spend: func(ctx context.Context, shots int) error { return s.purse.spend(ctx, env, shots) }}
		from := hardware.NewProvenance()
		if err := s.run(ctx, target, terms, from, out); errors.Is(err, hardware.ErrDetached) {
			return pipeline.ErrPending
		} else if err != nil {
			return err
		}
		return report(target.Journal, from, out)
	}
	return []pipeline.Shard{{Reads: s.parts(), Run: run}}, nil
}

func (s *stage) parts() []pipeline.Part { return s.Input[0].Table.Parts }

func (s *stage) target(env *pipeline.Env) (*hardware.Target, error) {
	target, err := hardware.Open(env.Workspace, s.Device.Provider, s.Device.Name, os.Getenv)
	if err == nil && env.Logf != nil {
		target.Logf = env.Logf
	}
	return target, err
}

// run acquires the whole input at once, or round by round under stop_after_failures.
func (s *stage) run(ctx context.Context, target *hardware.Target, terms hardware.Terms, from *hardware.Provenance, out pipeline.Output) error {
	fill := func(ctx context.Context, batches []hardware.Batch, write func(*schemas.Counts) error) error {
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
	ladders, err := execute.Ladders(ctx, s.parts())
	if err != nil {
		return err
	}
	return s.Rounds(ctx, ladders, func(ctx context.Context, requests []execute.Request) (rows []*schemas.Counts, err error) {
		batch := func() ([]hardware.Request, error) { return convert(nil, requests), nil }
		err = fill(ctx, []hardware.Batch{batch}, func(row *schemas.Counts) error {
			rows = append(rows, row)
			return nil
		})
		return rows, err
	}, out)
}

func (s *stage) batches(ctx context.Context) []hardware.Batch {
	var batches []hardware.Batch
	for _, part := range s.parts() {
		batches = append(batches, func() (all []hardware.Request, err error) {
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

func convert(onto []hardware.Request, requests []execute.Request) []hardware.Request {
	for _, request := range requests {
		onto = append(onto, hardware.Request(request))
	}
	return onto
}

// report passes on the warnings about the rows, and the files that they rest on.
func report(j *journal.Journal, from *hardware.Provenance, out pipeline.Output) error {
	for _, warning := range from.Warnings() {
		out.Warnf("%s", warning)
	}
	seen := map[string]bool{}
	for _, tag := range slices.Sorted(maps.Keys(from.Sources)) {
		for _, path := range from.Sources[tag].Files {
			if seen[path] {
				continue
			}
			seen[path] = true
			digest, err := j.Digest(path)
			if err != nil {
				return err
			}
			out.Observe(pipeline.Observation{Job: from.Sources[tag].ID, Path: path, Digest: digest})
		}
	}
	return nil
}
