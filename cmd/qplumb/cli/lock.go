package cli

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/engine/verify"
)

// settleLock updates the lock file or, with --locked, returns as drift how the results differ from it.
func (f *runFlags) settleLock(ctx context.Context, stderr io.Writer, p *project, result *run.Result) (drift, err error) {
	if !slices.ContainsFunc(result.Outcomes, func(o *run.Outcome) bool { return o.Record != nil }) {
		return nil, nil
	}
	lock := p.lock
	if !f.locked {
		// Another run may have added hardware entries meanwhile.
		absolute, _ := filepath.Abs(p.lockPath)
		unlock, err := p.cache.Lock(ctx, store.Hash(absolute), func() {})
		if err != nil {
			return nil, err
		}
		defer unlock()
		if lock, err = lockfile.Read(p.lockPath); err != nil {
			return nil, err
		}
	}
	updated, err := lockfile.Build(ctx, p.Experiment, result, lock)
	if err != nil {
		return nil, err
	}
	if !f.locked {
		if err := updated.Write(p.lockPath); err != nil {
			printWarning(stderr, "the lock file is not up to date (--lock names another place): %v", err)
		}
		return nil, nil
	}
	for _, outcome := range result.Outcomes {
		if entry := lock.Stages[outcome.Instance.Address]; entry.Digest != "" && outcome.Record != nil && !entry.Matches(outcome.Record) {
			return exitError{exitCheck, fmt.Errorf("the table of %s differs from the one in %s by more than rounding%s",
				outcome.Instance.Address, p.lockPath, verify.Advice(outcome.Instance))}, nil
		}
	}
	if moves := lockfile.Contradictions(lock, updated); len(moves) > 0 {
		return exitError{exitCheck, fmt.Errorf("%s in %s differs from %s", moves[0].Name, moves[0].Address, p.lockPath)}, nil
	}
	return nil, nil
}

// requireLocked fails with the code unless the experiment asks for what the lock file recorded.
func (p *project) requireLocked(code int) error {
	if p.lockError != nil {
		return exitError{exitUsage, p.lockError}
	}
	if err := p.requireObservations(code); err != nil {
		return err
	}
	if p.lock == nil {
		return usageErrorf("there is no lock file %s; `qplumb run` without --locked writes one", p.lockPath)
	}
	changes := lockfile.Changes(p.lock, lockfile.Describe(p.Experiment))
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
	return exitError{code, fmt.Errorf("%s no longer matches %s (locked → now):\n%s", p.Path, p.lockPath, strings.Join(lines, "\n"))}
}

// requireObservations fails with the code if a paid stage could buy again what the lock file says was bought.
func (p *project) requireObservations(code int) error {
	if p.missing != nil && slices.ContainsFunc(p.Instances(), isPaid) {
		return exitError{code, p.missing}
	}
	return nil
}

// howToGetResults advises on an empty cache. Usually a --var of the last run has been left out.
func (p *project) howToGetResults() string {
	advice := fmt.Sprintf("Do `qplumb run %s` first, with the same --var and --workspace", p.Path)
	if p.lock == nil {
		return advice
	}
	if changes := run.Changes(p.lock.Variables, p.Variables); changes != nil {
		advice += ". Since the last run these variables differ: " + strings.Join(changes, "; ")
	}
	return advice
}
