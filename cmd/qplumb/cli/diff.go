package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
)

func init() { commands = append(commands, diffCommand) }

func diffCommand() *cobra.Command {
	var asJSON, failOnMove, onlyWorse bool
	var format string
	command := &cobra.Command{
		Use:   "diff OLD.lock NEW.lock | diff FILE [REVISION [REVISION]]",
		Short: "Say which settings changed between two runs, and which metrics moved",
		Long: `Compares two lock files, or one lock file at two git revisions. FILE is an experiment or its lock file;
the revisions default to HEAD and the working copy. A lock file may also be written REVISION:PATH.
A metric has moved if it changed by more than twice the two standard errors combined; among many metrics, by
as much more as keeps a false alarm as rare. What a fix in qplumb changed is "corrected", and is no failure.`,
		Example: "  qplumb diff monday.lock tuesday.lock\n  qplumb diff quantum-volume-zne.hcl HEAD~3",
		Args:    cobra.RangeArgs(1, 3),
		RunE: func(command *cobra.Command, args []string) error {
			sides := diffSides(args)
			difference, err := qplumb.Diff(command.Context(), sides[0], sides[1])
			if err != nil {
				return err
			}
			if asJSON {
				format = "json"
			}
			if err := difference.Write(command.OutOrStdout(), format); err != nil {
				return err
			}
			fails := func(m qplumb.Move) bool { return m.Verdict == qplumb.Worse || m.Significant && !onlyWorse }
			if failOnMove && slices.ContainsFunc(difference.Moves, fails) {
				return exitError{code: exitCheck}
			}
			return nil
		},
	}
	formatFlag(command, &format, "table", "json", "markdown")
	command.Flags().BoolVar(&asJSON, "json", false, "the same as --format json")
	command.Flags().BoolVar(&failOnMove, "exit-code", false, "exit with 3 if a metric moved")
	command.Flags().BoolVar(&onlyWorse, "worse", false, "with --exit-code, count only a move in the bad direction")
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
