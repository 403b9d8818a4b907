package run

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/pipeline"
)

// computeHere fills in the records of the missing shards, starting them in order as cores come free.
func (w *work) computeHere(ctx context.Context, missing []int, records []*store.Record) error {
	group, running := errgroup.WithContext(ctx)
	var pending atomic.Bool
	w.cores.waiting.Add(int64(len(missing)))
	for _, i := range missing {
		release, err := w.takeCore(running)
		if w.cores.waiting.Add(-1); err != nil {
			continue
		}
		group.Go(func() (err error) {
			// A shard that is left waiting must not stop its siblings from submitting.
			if records[i], err = w.computeShard(running, i, release); errors.Is(err, pipeline.ErrPending) {
				pending.Store(true)
				return nil
			}
			return err
		})
	}
	switch err := group.Wait(); {
	case err != nil:
		return err
	case pending.Load():
		return pipeline.ErrPending
	case slices.ContainsFunc(missing, func(i int) bool { return records[i] == nil }):
		return ctx.Err()
	}
	return nil
}

// computeShard starts with a core, which it gives up while another process works on the same shard.
func (w *work) computeShard(ctx context.Context, i int, releaseCore func()) (*store.Record, error) {
	defer releaseCore()
	waited := false
	unlock, err := w.cache.Lock(ctx, w.keys[i], func() {
		waited = true
		releaseCore()
	})
	if err != nil {
		return nil, err
	}
	defer unlock()
	if record := w.cachedShard(i); record != nil {
		w.advance(w.shares[i], 0, "")
		return record, nil
	}
	if waited {
		if releaseCore, err = w.takeCore(ctx); err != nil {
			return nil, err
		}
	}
	record, err := w.execute(ctx, w.shares[i], w.shards[i].Reads, releaseCore, w.shards[i].Run)
	if err != nil {
		return nil, err
	}
	record.Key, record.Address = w.keys[i], w.instance.Address
	return record, w.cache.Put(record)
}

// execute calls a stage's code on a core, and lets go of the core before it waits for the disk.
func (w *work) execute(ctx context.Context, share float64, reads []pipeline.Part, releaseCore func(), call func(context.Context, pipeline.Output) error) (*store.Record, error) {
	out := &output{work: w, share: share, buffers: map[string]*buffer{}, behind: approximations{work: w, reads: reads}}
	start := time.Now()
	err := guard(func() error {
		if err := call(ctx, out); err != nil {
			return err
		}
		// A stage that was interrupted may have returned early without saying so.
		if err := ctx.Err(); err != nil {
			return err
		}
		return out.flushAll()
	})
	out.record.Seconds = time.Since(start).Seconds()
	out.releaseMemory()
	releaseCore()
	w.mutex.Lock()
	w.seconds += out.record.Seconds
	w.mutex.Unlock()
	if writeErr := out.writing.Wait(); err == nil {
		err = writeErr
	}
	if err != nil {
		return nil, err
	}
	out.Progress(1, "")
	return &out.record, nil
}

func (w *work) computeElsewhere(ctx context.Context, missing []int, records []*store.Record) error {
	tasks := make([]Task, len(missing))
	for j, i := range missing {
		tasks[j] = Task{w.keys[i], w.shares[i]}
		// An executor would take a record that lacked memory for its task's answer.
		if record := w.cache.Get(w.keys[i]); record != nil && record.Budget > 0 {
			if err := w.cache.Forget(record.Key); err != nil {
				return err
			}
		}
	}
	if err := w.Executor.Compute(ctx, w.instance, tasks, func(task Task) { w.advance(task.Share, 0, "") }); err != nil {
		return err
	}
	for _, i := range missing {
		if records[i] = w.cache.Get(w.keys[i]); records[i] == nil {
			return fmt.Errorf("%w: the result of shard %s is missing", store.ErrDamaged, w.keys[i])
		}
		w.seconds += records[i].Seconds
	}
	return nil
}

// Shards is a worker's side of an Executor. It computes the shards with the
// given keys, of instances whose inputs are in the cache.
func Shards(ctx context.Context, experiment *language.Experiment, wanted map[*language.Instance][]string, options Options) error {
	release, err := options.Store.Use(ctx)
	if err != nil {
		return err
	}
	defer release()
	var targets []*language.Instance
	for instance := range wanted {
		targets = append(targets, instance)
	}
	r := newRunner(options, Lookup(options.Store, experiment.Needed(targets)))
	var group errgroup.Group
	group.SetLimit(2 * r.Jobs)
	for _, instance := range targets {
		group.Go(func() error {
			if err := r.computeKeys(ctx, instance, wanted[instance]); err != nil {
				return fmt.Errorf("%s: %w", instance.Address, err)
			}
			return nil
		})
	}
	return group.Wait()
}

func (r *runner) computeKeys(ctx context.Context, instance *language.Instance, keys []string) error {
	if instance.Variant.Paid {
		return errors.New("only the coordinating process may spend money")
	}
	if r.of[instance].Key == "" {
		return errors.New("its inputs are not in the cache; has the experiment changed since the run began?")
	}
	w, err := r.cut(ctx, instance)
	if err != nil {
		return err
	}
	var missing []int
	for _, key := range keys {
		i := slices.Index(w.keys, key)
		if i < 0 {
			return errors.New("it no longer has the shards that were asked for; has the experiment changed since the run began?")
		}
		missing = append(missing, i)
	}
	return w.computeHere(ctx, missing, make([]*store.Record, len(w.shards)))
}
