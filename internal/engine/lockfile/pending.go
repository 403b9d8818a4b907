package lockfile

import (
	"maps"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
)

// Pending lists what a run of the steps would change in a lock, which may be nil.
func Pending(experiment *language.Experiment, lock *Lock, steps []run.Step) []Change {
	if lock == nil {
		return []Change{{"lock file", "added"}}
	}
	now := Describe(experiment)
	changes := Changes(lock, now)
	planned := map[*language.Instance]run.Step{}
	for _, step := range steps {
		planned[step.Instance] = step
	}
	stale := map[*language.Instance]bool{}
	for _, instance := range experiment.Instances() {
		old, entry := lock.Stages[instance.Address], now.Stages[instance.Address]
		step, runs := planned[instance]
		stale[instance] = old == nil || old.Digest == "" || !maps.Equal(old.Settings, entry.Settings) || !maps.Equal(old.Inputs, entry.Inputs) ||
			slices.ContainsFunc(instance.Needs, func(edge language.Edge) bool { return stale[edge.From] })
		if runs && step.Record != nil && old != nil {
			stale[instance] = step.Digest() != old.Digest
		}
		switch {
		case old == nil || !stale[instance]:
		case runs && old.Digest == "":
			changes = append(changes, Change{instance.Address, "result added"})
		case runs:
			changes = append(changes, Change{instance.Address, "result replaced"})
		case old.Digest != "":
			changes = append(changes, Change{instance.Address, "result removed, since it is outside the targets"})
		}
	}
	return changes
}
