package verify

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
)

// Judge holds an experiment's tables against its lock file. It must see each after those that it reads.
type Judge struct {
	experiment *language.Experiment
	lock, now  *lockfile.Lock
	cache      *store.Store
	// originals holds the locked tables that the cache has, by address, whichever version of a stage made them.
	originals map[string]*store.Record
	// revised holds the instances whose tables a later version changed, each with the fixes behind that.
	revised map[*language.Instance][]string
}

// NewJudge takes a lock that has no Mismatches with the experiment, and the workspace's cache.
func NewJudge(experiment *language.Experiment, lock *lockfile.Lock, cache *store.Store) *Judge {
	j := &Judge{experiment, lock, lockfile.Describe(experiment), cache, map[string]*store.Record{}, map[*language.Instance][]string{}}
	var asLocked, late []*language.Instance
	copies := map[*language.Instance]*language.Instance{}
	for _, instance := range experiment.Instances() {
		if instance.Late { // its key follows from results, so it is found only under today's
			late = append(late, instance)
			continue
		}
		earlier := new(*instance)
		earlier.Settings, earlier.Edges = lock.Stages[instance.Address].Settings, slices.Clone(instance.Edges)
		for i, edge := range earlier.Edges {
			earlier.Edges[i].From = copies[edge.From]
		}
		earlier.Needs = earlier.Edges
		copies[instance], asLocked = earlier, append(asLocked, earlier)
	}
	for _, outcome := range append(run.Lookup(cache, asLocked).Outcomes, run.Lookup(cache, experiment.Needed(late)).Outcomes...) {
		if address := outcome.Instance.Address; outcome.Record != nil && outcome.Digest() == lock.Stages[address].Digest {
			j.originals[address] = outcome.Record
		}
	}
	return j
}

// Table judges an instance's table, which is in the given store.
func (j *Judge) Table(ctx context.Context, instance *language.Instance, record *store.Record, in *store.Store) (Finding, error) {
	finding, err := j.table(ctx, instance, record, in)
	finding.Address = instance.Address
	return finding, err
}

func (j *Judge) table(ctx context.Context, instance *language.Instance, record *store.Record, in *store.Store) (Finding, error) {
	locked, now, original := j.lock.Stages[instance.Address], j.now.Stages[instance.Address], j.originals[instance.Address]
	if err := now.SetResults(ctx, in, j.experiment, instance, record); err != nil {
		return Finding{}, err
	}
	contradiction := lockfile.Contradiction(locked, now)
	finding := Finding{Verdict: Different, Detail: "it matches neither the digest nor the checksum in the lock file" + advice(instance)}
	switch {
	case now.Digest == locked.Digest:
		finding = Finding{Verdict: Identical}
	case original != nil:
		difference, err := compare(j.cache, original, in, record)
		if err != nil {
			return Finding{}, err
		}
		if finding.Detail = difference; difference == "" {
			finding.Verdict = Rounding
		}
	case locked.Matches(record):
		finding = Finding{Verdict: Rounding, Detail: "by the lock file's checksum"}
	}
	if finding.Verdict != Different && contradiction == "" {
		return finding, nil
	}
	different := Finding{Verdict: Different, Detail: cmp.Or(contradiction, finding.Detail)}
	fixes, revised := j.revision(instance)
	// Another program may report more without a stage's version rising: the runner itself adds the column `approximation`.
	grown := record.Approximate && original != nil && !original.Approximate ||
		j.lock.Program != j.now.Program && (original != nil || record.Approximate || len(locked.Metrics) > 0)
	if finding.Verdict != Different || !revised && !grown {
		return different, nil
	}

	if problem, err := j.unexcusable(ctx, instance, record, in); problem != "" || err != nil {
		return Finding{Verdict: Different, Detail: problem}, err
	}
	kept, detail := contradiction == "" && fixes == nil, "a later version adds to it. What the lock file holds of it agrees; the cache lacks the original"
	if original != nil {
		var err error
		if kept, err = extends(ctx, j.cache, original, in, record); err != nil {
			return Finding{}, err
		}
		detail = "a later version adds rows or columns, and the locked ones are unchanged"
	}
	switch {
	case kept:
		j.revised[instance] = nil
		return Finding{Verdict: Extended, Detail: detail}, nil
	case fixes != nil:
		j.revised[instance] = fixes
		return Finding{Verdict: Corrected, Detail: strings.Join(fixes, " "), Fixes: slices.Clone(fixes)}, nil
	}
	return different, nil
}

// revision says whether the instance's stage, or one that changed its input, has a later version, and with which fixes.
func (j *Judge) revision(instance *language.Instance) (fixes []string, revised bool) {
	locked, now := j.lock.Stages[instance.Address], j.now.Stages[instance.Address]
	fixes, revised = lockfile.Corrections(locked, now), lockfile.Revised(locked, now)
	for _, edge := range instance.Needs {
		upstream, changed := j.revised[edge.From]
		fixes, revised = append(fixes, upstream...), revised || changed
	}
	slices.Sort(fixes)
	return slices.Compact(fixes), revised
}

// unexcusable describes a difference that no later version explains: a lock file that misquotes its table, or other paid counts.
func (j *Judge) unexcusable(ctx context.Context, instance *language.Instance, record *store.Record, in *store.Store) (problem string, err error) {
	locked, original := j.lock.Stages[instance.Address], j.originals[instance.Address]
	if original != nil {
		var quoted lockfile.Entry
		if err := quoted.SetResults(ctx, j.cache, j.experiment, instance, original); err != nil {
			return "", err
		}
		problem = lockfile.Contradiction(locked, &quoted)
	}
	if problem != "" || !instance.Variant.Paid {
		return problem, nil
	}
	for _, observation := range record.Observations {
		if j.lock.Hardware[observation.Path] == nil {
			return "it reads " + observation.Path + ", which the lock file does not name", nil
		}
	}
	recorded := locked.Counts
	if recorded == "" && original != nil {
		recorded, err = lockfile.CountsChecksum(ctx, j.cache, original)
	}
	if recorded == "" || err != nil {
		return "", err
	}
	counts, err := lockfile.CountsChecksum(ctx, in, record)
	if counts != recorded {
		problem = "its counts are not the recorded ones"
	}
	return problem, err
}
