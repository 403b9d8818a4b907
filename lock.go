package qplumb

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/language"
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
	updated, err := lockfile.Build(ctx, e.graph, computed, e.lock)
	if err != nil {
		return nil, err
	}
	for _, outcome := range computed.Outcomes {
		if entry := e.lock.Stages[outcome.Instance.Address]; entry.Digest != "" && outcome.Record != nil && !entry.Matches(outcome.Record) {
			return errorf(ErrNotReproduced, "the table of %s differs from the one in %s by more than rounding%s",
				outcome.Instance.Address, e.lockPath, verify.Advice(outcome.Instance)), nil
		}
	}
	if moves := lockfile.Contradictions(e.lock, updated); len(moves) > 0 {
		return errorf(ErrNotReproduced, "%s in %s differs from %s", moves[0].Name, moves[0].Address, e.lockPath), nil
	}
	return nil, nil
}

func (e *Experiment) updateLock(ctx context.Context, computed *run.Result) error {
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
	changes := lockfile.Changes(e.lock, lockfile.Describe(e.graph))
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
	if e.missing != nil && slices.ContainsFunc(e.graph.Instances(), func(i *language.Instance) bool { return i.Variant.Paid }) {
		return e.missing
	}
	return nil
}

// howToGetResults advises on an empty cache. Usually a variable of the last run has been left out.
func (e *Experiment) howToGetResults() string {
	advice := fmt.Sprintf("Do `qplumb run %s` first, with the same --var and --workspace", e.graph.Path)
	if e.lock == nil {
		return advice
	}
	if changes := run.Changes(e.lock.Variables, e.graph.Variables); changes != nil {
		advice += ". Since the last run these variables differ: " + strings.Join(changes, "; ")
	}
	return advice
}
