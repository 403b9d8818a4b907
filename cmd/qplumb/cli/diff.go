package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/internal/textfile"
)

func init() { commands = append(commands, diffCommand) }

func diffCommand() *cobra.Command {
	var asJSON, exitCode bool
	command := &cobra.Command{
		Use:   "diff OLD.lock NEW.lock | diff FILE [REVISION [REVISION]]",
		Short: "Say which settings changed between two runs, and which metrics moved",
		Long: `Compares two lock files, or one lock file at two git revisions. FILE is an experiment or its lock file;
the revisions default to HEAD and the working copy. A lock file may also be written REVISION:PATH.
A metric has moved if it changed by more than twice the two standard errors combined.`,
		Example: "  qplumb diff monday.lock tuesday.lock\n  qplumb diff quantum-volume-zne.hcl HEAD~3",
		Args:    cobra.RangeArgs(1, 3),
		RunE: func(command *cobra.Command, args []string) error {
			var locks [2]*lockfile.Lock
			for i, side := range diffSides(args) {
				lock, err := side.read()
				if locks[i] = lock; err != nil {
					return exitError{exitUsage, err}
				}
			}
			changes, moves := lockfile.Changes(locks[0], locks[1]), lockfile.Moves(locks[0], locks[1])
			if asJSON {
				if err := printJSON(command.OutOrStdout(), map[string]any{"changes": changes, "metrics": moves}); err != nil {
					return err
				}
			} else {
				printDiff(command.OutOrStdout(), changes, moves)
			}
			if exitCode && slices.ContainsFunc(moves, func(m lockfile.Move) bool { return m.Significant }) {
				return exitError{code: exitCheck}
			}
			return nil
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print the differences as JSON")
	command.Flags().BoolVar(&exitCode, "exit-code", false, "exit with 3 if a metric moved")
	return command
}

// lockSource is a lock file in the working copy, or at a revision.
type lockSource struct{ path, revision string }

func diffSides(args []string) [2]lockSource {
	source := func(arg string) lockSource {
		if _, err := os.Stat(arg); err != nil {
			if revision, path, found := strings.Cut(arg, ":"); found && revision != "" {
				return lockSource{path, revision}
			}
		}
		return lockSource{path: arg}
	}
	if len(args) == 2 {
		second := source(args[1])
		if info, err := os.Stat(args[1]); err == nil && !info.IsDir() || second.revision != "" || filepath.Ext(args[1]) == ".lock" {
			return [2]lockSource{source(args[0]), second}
		}
	}
	revisions := append(slices.Clone(args[1:]), []string{"HEAD", ""}[len(args)-1:]...)
	return [2]lockSource{{args[0], revisions[0]}, {args[0], revisions[1]}}
}

func (s lockSource) read() (lock *lockfile.Lock, err error) {
	if strings.EqualFold(filepath.Ext(s.path), ".hcl") {
		s.path = defaultLockPath(s.path)
	}
	if s.revision == "" {
		lock, err = lockfile.Read(s.path)
	} else {
		lock, err = s.fromGit()
	}
	if lock == nil && err == nil {
		err = fmt.Errorf("there is no lock file %s; `qplumb run` writes one", s.path)
	}
	return lock, err
}

func (s lockSource) fromGit() (*lockfile.Lock, error) {
	git := exec.Command("git", "-C", filepath.Dir(s.path), "cat-file", "blob", "--end-of-options", s.revision+":./"+filepath.Base(s.path))
	var stderr bytes.Buffer
	git.Stderr = &stderr
	text, err := git.Output()
	if err == nil {
		text, err = textfile.Decode(text)
	}
	if err != nil {
		return nil, fmt.Errorf("git cannot give %s at %s (%w): %s", s.path, s.revision, err, strings.TrimSpace(stderr.String()))
	}
	return lockfile.Parse(s.revision+":"+s.path, text)
}

func printDiff(w io.Writer, changes []lockfile.Change, moves []lockfile.Move) {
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
			rows = append(rows, []string{move.Address, move.Name, move.Before.String(), move.After.String(), by})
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
