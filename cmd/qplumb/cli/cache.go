package cli

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/bytesize"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/terminal"
)

func init() { commands = append(commands, cacheCommand) }

func cacheCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "cache",
		Short:   "List, check, clean or share a workspace's cache",
		Long:    "These act on the workspace of FILE if one is given, and otherwise on that of the current folder.",
		Example: "  qplumb cache list\n  qplumb cache gc\n  qplumb cache push s3://lab-bucket/qplumb",
	}
	var yes bool
	gc := workspaceCommand("gc", "Remove results that no experiment's latest run uses; hardware results stay", func(command *cobra.Command, cache *store.Store) error {
		return collectGarbage(command, cache, yes)
	})
	gc.Flags().BoolVarP(&yes, "yes", "y", false, "remove without asking; otherwise, without a terminal, only preview")
	command.AddCommand(gc, pushCommand(), pullCommand(),
		workspaceCommand("list", "Show the cache's size by stage", listCache),
		workspaceCommand("verify", "Check every entry against its digest, and drop the damaged ones", verifyCache))
	return command
}

// workspaceOf returns the workspace of the experiment file in args, or of the current folder if there is none.
func workspaceOf(flag string, args []string) (string, error) {
	if len(args) == 0 {
		return chooseWorkspace(flag, ".")
	}
	if err := checkExperimentPath(args[0]); err != nil {
		return "", err
	}
	return chooseWorkspace(flag, filepath.Dir(args[0]))
}

func workspaceCommand(name, short string, do func(*cobra.Command, *store.Store) error) *cobra.Command {
	var flag string
	command := &cobra.Command{
		Use: name + " [FILE]", Short: short, Example: "  qplumb cache " + name, Args: cobra.MaximumNArgs(1), ValidArgsFunction: completeExperiment,
		RunE: func(command *cobra.Command, args []string) error {
			workspace, err := workspaceOf(flag, args)
			if err != nil {
				return err
			}
			cache := store.Open(workspace)
			if _, err := os.Stat(cache.Path()); errors.Is(err, os.ErrNotExist) {
				fmt.Fprintf(command.OutOrStdout(), "The workspace %s has no cache.\n", workspace)
				return nil
			}
			return do(command, cache)
		},
	}
	command.Flags().StringVar(&flag, "workspace", "", workspaceHelp)
	return command
}

func listCache(command *cobra.Command, cache *store.Store) error {
	inventory, err := cache.Inventory(command.Context())
	if err != nil {
		return err
	}
	return printSizes(command.OutOrStdout(), inventory.Files)
}

func printSizes(w io.Writer, files []store.File) error {
	type sizes struct {
		files       int
		all, unused bytesize.Size
	}
	stages, total := map[string]*sizes{}, &sizes{}
	for _, file := range files {
		if stages[file.Stage] == nil {
			stages[file.Stage] = &sizes{}
		}
		for _, s := range []*sizes{stages[file.Stage], total} {
			if s.files, s.all = s.files+1, s.all+bytesize.Size(file.Bytes); !file.Current {
				s.unused += bytesize.Size(file.Bytes)
			}
		}
	}
	rows := [][]string{{"stage", "files", "size", "unused"}}
	add := func(name string, s *sizes) {
		rows = append(rows, []string{name, strconv.Itoa(s.files), s.all.String(), s.unused.String()})
	}
	for _, name := range slices.Sorted(maps.Keys(stages)) {
		add(name, stages[name])
	}
	add("total", total)
	return terminal.Table(w, "", rows)
}

func collectGarbage(command *cobra.Command, cache *store.Store, yes bool) error {
	ctx, out := command.Context(), command.OutOrStdout()
	inventory, err := cache.Inventory(ctx)
	if err != nil {
		return err
	}
	garbage := slices.DeleteFunc(inventory.Files, func(file store.File) bool { return file.Current })
	if len(garbage) == 0 {
		fmt.Fprintln(out, "There is nothing to remove.")
		return nil
	}
	if err := printSizes(out, garbage); err != nil {
		return err
	}
	if !yes && !terminal.Is(command.InOrStdin()) {
		fmt.Fprintln(out, "This is a preview; --yes removes these files.")
		return nil
	}
	if err := confirm(command, "Removing these, less any that a running experiment turns out to use.", yes); err != nil {
		return err
	}
	release, err := cache.Exclusive(ctx, func() {
		fmt.Fprintln(command.ErrOrStderr(), "Waiting for the experiments that are running in this workspace.")
	})
	if err != nil {
		return err
	}
	defer release()
	if inventory, err = cache.Inventory(ctx); err != nil {
		return err
	}
	freed, err := cache.Collect(inventory)
	fmt.Fprintf(out, "Freed %s.\n", bytesize.Size(freed))
	return err
}

func verifyCache(command *cobra.Command, cache *store.Store) error {
	inventory, err := cache.Inventory(command.Context())
	if err != nil {
		return err
	}
	damaged := 0
	for _, path := range inventory.Unreadable {
		damaged++
		fmt.Fprintln(command.OutOrStdout(), "a record is damaged:", path)
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	for _, digest := range inventory.Tables {
		if _, err := cache.ReadTable(digest); errors.Is(err, store.ErrDamaged) {
			damaged++
			fmt.Fprintln(command.OutOrStdout(), err)
		} else if err = errors.Join(err, command.Context().Err()); err != nil {
			return err
		}
	}
	if damaged > 0 {
		return exitError{exitCheck, fmt.Errorf("removed %s; the next run computes what it needs again", terminal.Count(damaged, "damaged file"))}
	}
	fmt.Fprintf(command.OutOrStdout(), "Checked %s and %s: all intact.\n", terminal.Count(len(inventory.Tables), "table"), terminal.Count(len(inventory.Records), "record"))
	return nil
}
