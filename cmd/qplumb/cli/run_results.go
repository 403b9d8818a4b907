package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/pipeline"
)

// printResult prints what a run found. It returns the exit status if a stage failed.
func (f *runFlags) printResult(command *cobra.Command, path string, result *qplumb.Result) (err error) {
	stdout, stderr := command.OutOrStdout(), command.ErrOrStderr()
	printStageWarnings(stderr, result.Warnings)
	if f.asJSON {
		err = printRunJSON(stdout, result)
	} else {
		printSummary(stdout, path, result.Summaries, result.Legend, result.Checks)
	}
	if result.Report != "" && f.asJSON {
		fmt.Fprintln(stderr, "Report:", result.Report)
	} else if result.Report != "" {
		fmt.Fprintln(stdout, "\nReport:", result.Report)
	}
	return cmp.Or(printFailures(stderr, result), err)
}

func printStageWarnings(w io.Writer, warnings []qplumb.Warning) {
	const most = 12
	for _, warning := range warnings[:min(len(warnings), most)] {
		printWarning(w, "%s: %s", warning.Where, warning.Text)
	}
	if len(warnings) > most {
		printWarning(w, "the report has %d more", len(warnings)-most)
	}
}

func printRunJSON(w io.Writer, result *qplumb.Result) error {
	type stage struct {
		Address string        `json:"address"`
		Status  qplumb.Status `json:"status"`
		Digest  string        `json:"digest"`
		Seconds float64       `json:"seconds"`
		Error   string        `json:"error,omitempty"`
	}
	stages := make([]stage, len(result.Outcomes))
	for i, outcome := range result.Outcomes {
		if stages[i] = (stage{outcome.Address, outcome.Status, outcome.Digest, outcome.Seconds, ""}); outcome.Err != nil {
			stages[i].Error = outcome.Err.Error()
		}
	}
	return printJSON(w, struct {
		Stages []stage        `json:"stages"`
		Checks []qplumb.Check `json:"checks,omitempty"`
	}{stages, result.Checks})
}

func printSummary(w io.Writer, path string, tables []qplumb.Summary, legend string, checks []qplumb.Check) {
	for _, table := range tables {
		title := terminal.Bold.For(w, table.Block)
		if table.Note != "" {
			title += "  " + terminal.Printable(table.Note)
		}
		fmt.Fprintln(w, "\n"+title)
		_ = terminal.Table(w, "  ", table.Rows)
		if table.Omitted > 0 {
			fmt.Fprintf(w, "  and %d more: qplumb show %s %s\n", table.Omitted, path, table.Block)
		}
	}
	if legend != "" {
		fmt.Fprintln(w, "\n"+legend)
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

// printFailures says each distinct failure once, and returns the exit status.
func printFailures(w io.Writer, result *qplumb.Result) (status error) {
	pending, said := false, map[string]bool{}
	for _, outcome := range result.Outcomes {
		pending = pending || errors.Is(outcome.Err, pipeline.ErrPending)
		if outcome.Status != qplumb.Failed {
			continue
		}
		if status = (exitError{code: exitCode(outcome.Err)}); !said[outcome.Err.Error()] {
			said[outcome.Err.Error()] = true
			at := outcome.Range
			printError(w, "%s (%s:%d): %v", outcome.Address, at.File, at.Start.Line, outcome.Err)
		}
	}
	if pending {
		fmt.Fprintln(w, "Jobs are submitted. Run this again to collect their results; `qplumb jobs list` shows them.")
	}
	return status
}
