package qplumb

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/engine/verify"
)

// settleLock updates the lock file or, if locked, returns as drift how the results differ from it.
func (e *Experiment) settleLock(ctx context.Context, computed *run.Result) (drift, err error) {
	switch {
	case !hasTables(computed):
		return nil, nil
	case !e.options.Locked:
		return nil, e.updateLock(ctx, computed)
	}
	return e.holdToLock(ctx, computed)
}

// holdToLock returns as drift how results differ from the lock file, and warns of those that a fix changed.
func (e *Experiment) holdToLock(ctx context.Context, computed *run.Result) (drift, err error) {
	judge := verify.NewJudge(e.graph, e.lock, e.cache)
	var said []string
	for _, outcome := range computed.Outcomes {
		if outcome.Record == nil || e.lock.Stages[outcome.Instance.Address].Digest == "" {
			continue
		}
		finding, err := judge.Table(ctx, outcome.Instance, outcome.Record, e.cache)
		if err != nil {
			return nil, err
		}
		if finding.Verdict == verify.Different {
			return errorf(ErrNotReproduced, "the table of %s differs from the one in %s: %s", finding.Address, e.lockPath, finding.Detail), nil
		}
		if fixes := slices.DeleteFunc(finding.Fixes, func(fix string) bool { return slices.Contains(said, fix) }); len(fixes) > 0 {
			said = append(said, fixes...)
			e.warnf("%s and what reads it are corrected, and so differ from %s:\n  %s", finding.Address, e.lockPath, strings.Join(fixes, "\n  "))
		}
	}
	return nil, nil
}

// vouchFor is called before cached results are shown. If locked, it fails unless they are the lock file's.
// Otherwise it warns if the lock file has other variables.
func (e *Experiment) vouchFor(ctx context.Context, found *run.Result) error {
	if e.options.Locked {
		if err := e.requireLocked(); err != nil {
			return err
		}
		drift, err := e.holdToLock(ctx, found)
		return cmp.Or(adviseOnDamage(err), drift)
	}
	if e.lock != nil && hasTables(found) {
		if changes := run.Changes(e.lock.Variables, e.graph.Variables); changes != nil {
			e.warnf("these results are for other variables than %s has (locked → now): %s. --locked gives the locked run", e.lockPath, strings.Join(changes, "; "))
		}
	}
	return nil
}

func (e *Experiment) updateLock(ctx context.Context, computed *run.Result) error {
	if e.options.LockFile == "" {
		// Asked again, since a file of the same experiment name may have written its lock meanwhile.
		read, write := lockfile.PlaceOf(e.graph)
		if e.lockPath = write; read != write {
			e.warnf("%s belongs to another file whose experiment has the same name, so this one's lock file is %s", read, write)
		}
	}
	absolute, _ := filepath.Abs(e.lockPath)
	unlock, err := e.cache.Lock(ctx, store.Hash(absolute), func() {})
	if err != nil {
		return err
	}
	defer unlock()
	// Another run may have added hardware entries meanwhile.
	previous, err := lockfile.Read(e.lockPath)
	if err != nil {
		return err
	}
	updated, err := lockfile.Build(ctx, e.graph, computed, previous)
	if err != nil {
		return err
	}
	updated.Choices = e.paid.Choices()
	e.paid.Record(updated.Recorded())
	if err := updated.Write(e.lockPath); err != nil {
		e.warnf("the lock file is not up to date (--lock names another place): %v", err)
	} else {
		e.lock = updated
	}
	return nil
}

// requireLocked fails unless the experiment asks for what the lock file recorded.
func (e *Experiment) requireLocked() error {
	if err := cmp.Or(e.lockError, e.requireObservations()); err != nil {
		return err
	}
	if e.lock == nil {
		return errorf(ErrInvalid, "there is no lock file %s; `qplumb run` without --locked writes one", e.lockPath)
	}
	changes := lockfile.Mismatches(e.lock, lockfile.Describe(e.graph))
	if len(changes) == 0 {
		return nil
	}
	const shown = 12
	var lines []string
	for _, change := range changes[:min(len(changes), shown)] {
		lines = append(lines, "  "+change.Address+" "+change.Text)
	}
	if len(changes) > shown {
		lines = append(lines, fmt.Sprintf("  and %d more", len(changes)-shown))
	}
	return errorf(ErrLockMismatch, "%s no longer matches %s (locked → now):\n%s", e.graph.Path, e.lockPath, strings.Join(lines, "\n"))
}

// requireObservations fails if a paid stage could buy again what the lock file says was bought.
func (e *Experiment) requireObservations() error {
	if e.missing != nil && e.isPaid() {
		return e.missing
	}
	return nil
}

// howToGetResults advises on an empty cache. Usually a variable of the last run has been left out.
func (e *Experiment) howToGetResults() string {
	if e.options.Locked {
		return fmt.Sprintf("Do `qplumb run %s --locked` first", e.graph.Path)
	}
	advice := fmt.Sprintf("Do `qplumb run %s` first, with the same --var and --workspace", e.graph.Path)
	if e.lock == nil {
		return advice
	}
	if changes := run.Changes(e.lock.Variables, e.graph.Variables); changes != nil {
		advice += ". Since the last run these variables differ: " + strings.Join(changes, "; ") + ". --locked takes them from " + e.lockPath
	}
	return advice
}
