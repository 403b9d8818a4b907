package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/engine/bundle"
	"github.com/qplumb/qplumb/internal/engine/remote"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/terminal"
)

func isBundle(path string) bool { return strings.EqualFold(filepath.Ext(path), ".zip") }

// bundle writes the archive to out, which is a zip file or a folder.
func (p *project) bundle(command *cobra.Command, out string, withVariables bool) error {
	if err := firstError(p.requireLocked(exitUsage), p.missing); err != nil {
		return err
	}
	lock := p.lock
	for _, outcome := range run.Lookup(p.cache, p.Instances()).Outcomes {
		if outcome.Record == nil || !lock.Stages[outcome.Instance.Address].Matches(outcome.Record) {
			return fmt.Errorf("the cache lacks the locked result of %s. Do `qplumb run %s` first", outcome.Instance.Address, p.Path)
		}
	}
	for _, entry := range lock.Devices {
		if path := strings.Trim(entry.Settings["calibration"], `"`); filepath.IsAbs(path) {
			printWarning(command.ErrOrStderr(), "%s is an absolute path, which another machine will lack: give it relative to the experiment file", path)
		}
	}
	if !isBundle(out) {
		out = filepath.Join(out, p.FileName()+".zip")
	}
	content := bundle.Content{Experiment: p.Experiment, Lock: lock, Workspace: p.env.Workspace,
		Records: remote.WithShards(p.cache, p.knownKeys()), WithVariables: withVariables}
	if err := atomicfile.Stream(out, func(w io.Writer) error {
		_, err := bundle.Write(command.Context(), w, content)
		return err
	}); err != nil {
		return err
	}
	fmt.Fprintf(command.OutOrStdout(), "Wrote %s. To use it in an empty folder: qplumb init %s\n", out, filepath.Base(out))
	return nil
}

// unpack makes a bundle a working experiment in the current folder.
func unpack(command *cobra.Command, path string) error {
	archive, err := bundle.Open(path)
	if err != nil {
		return exitError{exitUsage, err}
	}
	defer archive.Close()
	if err := archive.Unpack("."); err != nil {
		return err
	}
	experiment := filepath.FromSlash(archive.Experiment)
	workspace, err := store.FindWorkspace(filepath.Dir(experiment))
	if err != nil {
		return err
	}
	release, err := store.Open(workspace).Use(command.Context())
	if err != nil {
		return err
	}
	defer release()
	if _, err := (&transfer{command: command, location: path, root: workspace}).pull(archive); err != nil {
		return err
	}
	next := "Next: qplumb run " + experiment + " --locked"
	if archive.Variables != "" {
		next += " --var-file " + filepath.FromSlash(archive.Variables)
	}
	fmt.Fprintln(command.OutOrStdout(), terminal.Printable(next))
	return nil
}
