package run

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/language"
)

// output is what a finished instance gives to those that its results steer.
func (r *Result) output(instance *language.Instance) language.Output {
	outcome := r.of[instance]
	return language.Output{Table: r.Store.Load(outcome.Record.Table), Side: r.Store.LoadSide(outcome.Record), Digest: outcome.digest}
}

// hasNeeds says whether all that an instance needs is finished.
func (r *Result) hasNeeds(instance *language.Instance) bool {
	return !slices.ContainsFunc(instance.Needs, func(e language.Edge) bool { return r.of[e.From] == nil || r.of[e.From].Record == nil })
}

// canBind says whether the results that decide an instance's settings, and those of its inputs, are all there.
func (r *Result) canBind(instance *language.Instance) bool {
	return r.knownAfter(instance) == nil && !slices.ContainsFunc(instance.Needs, func(e language.Edge) bool { return !e.From.Known() })
}

// knownAfter names the unfinished blocks whose results decide an instance's own settings.
func (r *Result) knownAfter(instance *language.Instance) (blocks []string) {
	for _, stage := range instance.Awaited() {
		if name := stage.Block.String(); r.of[stage].Record == nil && !slices.Contains(blocks, name) {
			blocks = append(blocks, name)
		}
	}
	return blocks
}

// bindResources completes the late resources whose inputs are finished, whether or not a stage has used them.
func (r *Result) bindResources(ctx context.Context) {
	if len(r.Outcomes) == 0 {
		return
	}
	for _, block := range r.Outcomes[0].Instance.Block.Experiment().Resources {
		for _, resource := range block.Instances {
			switch {
			case !resource.Late || slices.ContainsFunc(resource.Needs, func(e language.Edge) bool { return r.of[e.From] == nil }):
			case !r.hasNeeds(resource):
				resource.Unbind()
			default:
				r.Resources = append(r.Resources, &Outcome{Instance: resource, Err: r.binder.Bind(ctx, resource)})
			}
		}
	}
}
