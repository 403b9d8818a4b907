package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/internal/terminal"
)

func init() { commands = append(commands, diffCommand) }

func diffCommand() *cobra.Command {
	var asJSON, failOnMove bool
	command := &cobra.Command{
		Use:   "diff OLD.lock NEW.lock | diff FILE [REVISION [REVISION]]",
		Short: "Say which settings changed between two runs, and which metrics moved",
		Long: `Compares two lock files, or one lock file at two git revisions. FILE is an experiment or its lock file;
the revisions default to HEAD and the working copy. A lock file may also be written REVISION:PATH.
A metric has moved if it changed by more than twice the two standard errors combined.`,
		Example: "  qplumb diff monday.lock tuesday.lock\n  qplumb diff quantum-volume-zne.hcl HEAD~3",
		Args:    cobra.RangeArgs(1, 3),
		RunE: func(command *cobra.Command, args []string) error {
			sides := diffSides(args)
			difference, err := qplumb.Diff(command.Context(), sides[0], sides[1])
			if err != nil {
				return err
			}
			if asJSON {
				if err := printJSON(command.OutOrStdout(), difference); err != nil {
					return err
				}
			} else {
				printDiff(command.OutOrStdout(), difference.Changes, difference.Moves)
			}
			if failOnMove && slices.ContainsFunc(difference.Moves, func(m qplumb.Move) bool { return m.Significant }) {
				return exitError{code: exitCheck}
			}
			return nil
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print the differences as JSON")
	command.Flags().BoolVar(&failOnMove, "exit-code", false, "exit with 3 if a metric moved")
	return command
}

func diffSides(args []string) [2]qplumb.LockSource {
	source := func(arg string) qplumb.LockSource {
		if _, err := os.Stat(arg); err != nil {
			if revision, path, found := strings.Cut(arg, ":"); found && revision != "" {
				return qplumb.LockSource{Path: path, Revision: revision}
			}
		}
		return qplumb.LockSource{Path: arg}
	}
	if len(args) == 2 {
		second := source(args[1])
		if info, err := os.Stat(args[1]); err == nil && !info.IsDir() || second.Revision != "" || filepath.Ext(args[1]) == ".lock" {
			return [2]qplumb.LockSource{source(args[0]), second}
		}
	}
	revisions := append(slices.Clone(args[1:]), []string{"HEAD", ""}[len(args)-1:]...)
	return [2]qplumb.LockSource{{Path: args[0], Revision: revisions[0]}, {Path: args[0], Revision: revisions[1]}}
}

func printDiff(w io.Writer, changes []qplumb.Change, moves []qplumb.Move) {
	if len(changes) == 0 {
		fmt.Fprintln(w, "No setting or calibration changed.")
	} else {
		rows := [][]string{{"changed", "old → new"}}
		for _, change := range changes {
			rows = append(rows, []string{change.Address, change.Text})
		}
		_ = terminal.Table(w, "", rows)
	}
	rows := [][]string{{"moved", "metric", "old", "new", "by"}}
	for _, move := range moves {
		by := ""
		if move.Sigmas != nil {
			by = fmt.Sprintf("%+.1f σ", *move.Sigmas)
		}
		if move.Significant {
			rows = append(rows, []string{move.Address, move.Metric, move.Before.String(), move.After.String(), by})
		}
	}
	if fmt.Fprintln(w); len(rows) == 1 {
		fmt.Fprintln(w, "No metric moved by more than its uncertainty.")
	} else {
		_ = terminal.Table(w, "", rows)
	}
	if within := len(moves) - (len(rows) - 1); within > 0 {
		fmt.Fprintf(w, "%s changed by less than two sigma.\n", terminal.Count(within, "metric"))
	}
}
