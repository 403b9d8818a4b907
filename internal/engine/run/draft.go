package run

import (
	"context"
	"os"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/store"
)

// quick is a free stage that a plan may compute, to price what reads it.
type quick interface{ Quick() }

// draft computes in a temporary cache the inputs of paid instances that lack only quick ones, and connects them.
// If that fails the cost stays unknown, and the run says why. The tables last until discard is called.
func (r *runner) draft(ctx context.Context) (discard func()) {
	var priced, sources []*language.Instance
	for _, outcome := range r.Outcomes {
		instance := outcome.Instance
		if !instance.Variant.Paid || outcome.Key != "" || outcome.Err != nil || !instance.Known() {
			continue
		}
		var missing []*language.Instance
		for _, edge := range instance.Needs {
			if r.of[edge.From].Record == nil {
				missing = append(missing, edge.From)
			}
		}
		if !slices.ContainsFunc(missing, isSlow) {
			priced = append(priced, instance)
			sources = append(sources, slices.DeleteFunc(missing, func(source *language.Instance) bool { return slices.Contains(sources, source) })...)
		}
	}
	if len(sources) == 0 {
		return func() {}
	}
	folder, err := os.MkdirTemp("", "qplumb-plan-")
	if err != nil {
		return func() {}
	}
	discard, cache := func() { _ = os.RemoveAll(folder) }, store.Open(folder)
	release, err := cache.Use(ctx)
	if err != nil {
		return discard
	}
	defer release()
	drafts := attempt(ctx, sources, Options{Store: cache, Env: r.Env, Jobs: r.Jobs, KeepGoing: true})
	r.drafted = map[*language.Instance]bool{}
	for _, instance := range priced {
		r.drafted[instance] = true
		for _, edge := range instance.Edges {
			if draft := drafts.of[edge.From]; draft != nil && draft.Record != nil {
				edge.Input.Table, edge.Input.Side = drafts.Store.Load(draft.Record.Table), drafts.Store.LoadSide(draft.Record)
			} else if draft != nil {
				r.drafted[instance] = false
			}
		}
	}
	return discard
}

func isSlow(instance *language.Instance) bool {
	_, is := instance.Stage.(quick)
	return !is || len(instance.Needs) > 0 || !instance.Known()
}

// hasInputs says whether an instance can be asked for its cost.
func (r *runner) hasInputs(instance *language.Instance) bool {
	return r.of[instance] != nil && r.of[instance].Key != "" || r.drafted[instance]
}
