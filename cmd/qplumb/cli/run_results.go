package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/pipeline/lockfile"
	"github.com/qplumb/qplumb/internal/pipeline/run"
	"github.com/qplumb/qplumb/internal/pipeline/store"
	"github.com/qplumb/qplumb/internal/pipeline/verify"
	"github.com/qplumb/qplumb/internal/report/summary"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/pipeline"
)

// conclude writes the lock file and the report, prints the results, and returns the run's exit status.
func (f *runFlags) conclude(command *cobra.Command, p *project, lock *lockfile.Lock, result *run.Result) error {
	ctx, stdout, stderr := command.Context(), command.OutOrStdout(), command.ErrOrStderr()
	// Paid results belong in the lock file even after Ctrl-C.
	drift, err := f.settleLock(context.WithoutCancel(ctx), stderr, p, lock, result)
	if err != nil {
		return err
	}
	var checks []run.Check
	var tables []summary.Table
	var page string
	var failure error
	if ctx.Err() == nil {
		if checks, err = result.Checks(ctx, p.Experiment); err != nil {
			return err
		}
		if tables, err = summary.Tables(ctx, p.Experiment, result, 24); err != nil {
			return err
		}
		if !f.noReport {
			if page, failure = f.write(ctx, stderr, p, result, checks, false); errors.Is(failure, store.ErrDamaged) {
				return failure
			}
		}
	}
	printStageWarnings(stderr, result.Warnings())
	if f.asJSON {
		err = printRunJSON(stdout, result, checks)
	} else {
		printSummary(stdout, p, tables, checks)
	}
	if page != "" && f.asJSON {
		fmt.Fprintln(stderr, "Report:", page)
	} else if page != "" {
		fmt.Fprintln(stdout, "\nReport:", page)
	}
	return firstError(ctx.Err(), printFailures(stderr, result), failure, err, drift, failedChecks(checks))
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// settleLock updates the lock file or, with --locked, returns as drift how the results differ from it.
func (f *runFlags) settleLock(ctx context.Context, stderr io.Writer, p *project, lock *lockfile.Lock, result *run.Result) (drift, err error) {
	if !slices.ContainsFunc(result.Outcomes, func(o *run.Outcome) bool { return o.Record != nil }) {
		return nil, nil
	}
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
	if moves := lockfile.Moves(lock, updated); len(moves) > 0 {
		return exitError{exitCheck, fmt.Errorf("%s in %s differs from %s", moves[0].Name, moves[0].Address, p.lockPath)}, nil
	}
	return nil, nil
}

// requireLocked fails with the code unless the experiment asks for what the lock file recorded.
func (p *project) requireLocked(lock *lockfile.Lock, code int) error {
	if lock == nil {
		return usageErrorf("there is no lock file %s; `qplumb run` without --locked writes one", p.lockPath)
	}
	changes := lockfile.Changes(lock, lockfile.Describe(p.Experiment))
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

func printStageWarnings(w io.Writer, warnings []run.Warning) {
	const most = 12
	for _, warning := range warnings[:min(len(warnings), most)] {
		printWarning(w, "%s: %s", warning.Where(), warning.Text)
	}
	if len(warnings) > most {
		printWarning(w, "the report has %d more", len(warnings)-most)
	}
}

func printRunJSON(w io.Writer, result *run.Result, checks []run.Check) error {
	type stage struct {
		Address string     `json:"address"`
		Status  run.Status `json:"status"`
		Digest  string     `json:"digest"`
		Seconds float64    `json:"seconds"`
		Error   string     `json:"error,omitempty"`
	}
	stages := make([]stage, len(result.Outcomes))
	for i, outcome := range result.Outcomes {
		if stages[i] = (stage{outcome.Instance.Address, outcome.Status, outcome.Digest(), outcome.Seconds, ""}); outcome.Err != nil {
			stages[i].Error = outcome.Err.Error()
		}
	}
	return printJSON(w, struct {
		Stages []stage     `json:"stages"`
		Checks []run.Check `json:"checks,omitempty"`
	}{stages, checks})
}

func printSummary(w io.Writer, p *project, tables []summary.Table, checks []run.Check) {
	for _, table := range tables {
		fmt.Fprintln(w, "\n"+terminal.Bold.For(w, table.Title))
		_ = terminal.Table(w, "  ", table.Rows)
		if table.Omitted > 0 {
			fmt.Fprintf(w, "  and %d more: qplumb show %s %s\n", table.Omitted, p.Path, table.Title)
		}
	}
	if len(checks) > 0 {
		fmt.Fprintln(w)
	}
	for _, check := range checks {
		verdict := terminal.Green.For(w, "passed")
		if !check.Passed {
			verdict = terminal.Red.For(w, "failed")
		}
		fmt.Fprintln(w, terminal.Printable(check.Address), verdict)
	}
}

func failedChecks(checks []run.Check) error {
	var failures []error
	for _, check := range checks {
		if !check.Passed {
			failures = append(failures, fmt.Errorf("%s failed: %s", check.Address, check.Message))
		}
	}
	if failures == nil {
		return nil
	}
	return exitError{exitCheck, errors.Join(failures...)}
}

// printFailures says each distinct failure once, and returns the exit status.
func printFailures(w io.Writer, result *run.Result) (status error) {
	pending, said := false, map[string]bool{}
	for _, outcome := range result.Outcomes {
		pending = pending || errors.Is(outcome.Err, pipeline.ErrPending)
		if outcome.Status != run.Failed {
			continue
		}
		exit := exitError{code: exitFailed}
		errors.As(outcome.Err, &exit)
		if status = (exitError{code: exit.code}); !said[outcome.Err.Error()] {
			said[outcome.Err.Error()] = true
			at := outcome.Instance.Block.Range()
			printError(w, "%s (%s:%d): %v", outcome.Instance.Address, at.Filename, at.Start.Line, outcome.Err)
		}
	}
	if pending {
		fmt.Fprintln(w, "Jobs are submitted. Run this again to collect their results; `qplumb jobs list` shows them.")
	}
	return status
}
