package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/report/summary"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/pipeline"
)

// conclude writes the lock file and the report, prints the results, and returns the run's exit status.
func (f *runFlags) conclude(command *cobra.Command, p *project, result *run.Result) error {
	ctx, stdout, stderr := command.Context(), command.OutOrStdout(), command.ErrOrStderr()
	// Paid results belong in the lock file even after Ctrl-C.
	drift, err := f.settleLock(context.WithoutCancel(ctx), stderr, p, result)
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
		var estimates []summary.Table
		if estimates, err = summary.Estimates(ctx, p.Experiment, result, 24); err != nil {
			return err
		}
		tables = append(tables, estimates...)
		if !f.noReport {
			if page, failure = f.write(ctx, stderr, p, f.everything(p, result), false); errors.Is(failure, store.ErrDamaged) {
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

// everything adds what is cached beyond the targets, so that a partial run does not cut down a whole report.
func (f *runFlags) everything(p *project, result *run.Result) *run.Result {
	if len(f.targets) == 0 || slices.ContainsFunc(result.Outcomes, func(o *run.Outcome) bool { return o.Err != nil }) {
		return result
	}
	return run.Lookup(p.cache, p.Instances())
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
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

// hasBareError says whether a cell gives an uncertainty without naming its size.
func hasBareError(table summary.Table) bool {
	return slices.ContainsFunc(slices.Concat(table.Rows...), func(cell string) bool {
		return strings.Contains(cell, "±") && !strings.Contains(cell, "sigma")
	})
}

func printSummary(w io.Writer, p *project, tables []summary.Table, checks []run.Check) {
	for _, table := range tables {
		title := terminal.Bold.For(w, table.Title)
		if table.Note != "" {
			title += "  " + terminal.Printable(table.Note)
		}
		fmt.Fprintln(w, "\n"+title)
		_ = terminal.Table(w, "  ", table.Rows)
		if table.Omitted > 0 {
			fmt.Fprintf(w, "  and %d more: qplumb show %s %s\n", table.Omitted, p.Path, table.Title)
		}
	}
	if slices.ContainsFunc(tables, hasBareError) {
		fmt.Fprintln(w, "\n± is one standard error, unless it says otherwise.")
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
