package run

import (
	"context"
	"errors"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/pipeline"
)

// journaled is a paid stage whose results are kept outside the cache, so that running it again buys nothing. Its key
// does not decide its table: two branches may have bought different shots for it, and each lock file keeps its own.
type journaled interface {
	// Locked returns the digest that the lock file has for an address, or "".
	Locked(address string) string
	// Vouch says whether a cached table may stand for the instance. With restore, its files must reach the workspace.
	Vouch(files []pipeline.Observation, locked, restore bool) bool
	// PreviewBlock is Preview for all the instances of a block, which share a budget.
	PreviewBlock(ctx context.Context, env *pipeline.Env, block []pipeline.Stage) ([]string, error)
	// PreviewTotal gives the price of the instances of several blocks, or "".
	PreviewTotal(ctx context.Context, env *pipeline.Env, all []pipeline.Stage) string
}

// isConfined says that a failure stops only what depends on it, as when one of a sweep's devices is offline.
func isConfined(err error) bool {
	var confined interface{ Confined() }
	return errors.As(err, &confined)
}

// secondKey files a table whose key is taken by another set of shots.
func secondKey(key, digest string) string { return store.Hash(key, digest) }

// recall finishes an outcome from the cache, if that can answer for its key.
func (r *Result) recall(outcome *Outcome, restore bool) bool {
	record := r.unlessOutgrown(r.Store.Get(outcome.Key))
	if stage, is := outcome.Instance.Stage.(journaled); is {
		locked := stage.Locked(outcome.Instance.Address)
		if record == nil || record.Digest() != locked {
			if second := r.Store.Get(secondKey(outcome.Key, locked)); second != nil {
				record = second
			}
		}
		if record != nil && !stage.Vouch(record.Observations, record.Digest() == locked, restore) {
			return false
		}
	}
	if record != nil {
		outcome.Key = record.Key
		outcome.finish(Cached, record)
	}
	return record != nil
}

// keyFor returns the key under which a new record replaces no other experiment's.
func (r *Result) keyFor(outcome *Outcome, record *store.Record) string {
	if _, is := outcome.Instance.Stage.(journaled); is {
		if other := r.Store.Get(outcome.Key); other != nil && other.Digest() != record.Digest() {
			return secondKey(outcome.Key, record.Digest())
		}
	}
	return outcome.Key
}

// cachedShard returns nil for a journaled stage, which is only cut up once its cached table will not do.
func (w *work) cachedShard(i int) *store.Record {
	if _, is := w.instance.Stage.(journaled); is {
		return nil
	}
	return w.unlessOutgrown(w.cache.Get(w.keys[i]))
}

// previewBlock returns the notes of a journaled block: those of its only instance, or its totals.
func (r *runner) previewBlock(ctx context.Context, first *language.Instance, stage journaled) (notes []string, instances int, _ error) {
	var block []pipeline.Stage
	partial := false
	for _, sibling := range first.Block.Instances {
		if _, is := sibling.Stage.(journaled); is && r.hasInputs(sibling) {
			r.connect(sibling)
			block = append(block, sibling.Stage)
		} else if r.of[sibling] != nil && sibling.Variant.Paid {
			partial = true
		}
	}
	notes, err := stage.PreviewBlock(ctx, r.env(first), block)
	if partial {
		notes = append(notes, "these figures leave out the instances whose circuits are not known yet")
	}
	return notes, len(block), err
}

// preview asks a stage what an instance would cost. The first of a journaled block to run also gives the block's totals.
func (r *runner) preview(ctx context.Context, instance *language.Instance, previewer pipeline.Previewer, totalled map[*language.Block]bool) ([]string, error) {
	r.connect(instance)
	var totals []string
	if stage, is := instance.Stage.(journaled); is && !totalled[instance.Block] {
		totalled[instance.Block] = true
		notes, instances, err := r.previewBlock(ctx, instance, stage)
		if err != nil || instances == 1 {
			return notes, err
		}
		for _, note := range notes {
			totals = append(totals, "whole block: "+note)
		}
	}
	notes, err := previewer.Preview(ctx, r.env(instance))
	return append(notes, totals...), err
}

// addTotal notes, on the last of them, what the journaled blocks that were previewed cost together.
func (r *runner) addTotal(ctx context.Context, steps []Step, totalled map[*language.Block]bool) {
	var all []pipeline.Stage
	var last *Step
	for i, step := range steps {
		if _, is := step.Instance.Stage.(journaled); is && totalled[step.Instance.Block] && r.hasInputs(step.Instance) && step.Record == nil {
			all, last = append(all, step.Instance.Stage), &steps[i]
		}
	}
	if len(totalled) < 2 {
		return
	}
	if total := last.Instance.Stage.(journaled).PreviewTotal(ctx, r.env(last.Instance), all); total != "" {
		last.Notes = append(last.Notes, "all the blocks priced above: "+total)
	}
}
