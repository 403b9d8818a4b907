package qplumb

import (
	"cmp"
	"context"
	"io"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/engine/bundle"
	"github.com/qplumb/qplumb/internal/engine/remote"
)

// BundleOptions say where to write a bundle.
type BundleOptions struct {
	// Path is a .zip file, or a folder for NAME.zip: by default the working directory.
	Path string
}

// Bundle writes one archive of the experiment, its files, lock file, hardware results and cached
// tables, from which anyone can repeat the run offline. It returns the archive's path.
func (e *Experiment) Bundle(ctx context.Context, options BundleOptions) (string, error) {
	if err := cmp.Or(e.requireLocked(), e.missing, e.restoreObservations()); err != nil {
		return "", err
	}
	for _, outcome := range e.lookup().Outcomes {
		if outcome.Record == nil || !e.lock.Stages[outcome.Instance.Address].Matches(outcome.Record) {
			return "", errorf(ErrNotRun, "the cache lacks the locked result of %s. Do `qplumb run %s` first", outcome.Instance.Address, e.graph.Path)
		}
	}
	for _, entry := range e.lock.Devices {
		if path := strings.Trim(entry.Settings["calibration"], `"`); filepath.IsAbs(path) {
			e.warnf("%s is an absolute path, which another machine will lack: give it relative to the experiment file", path)
		}
	}
	path := options.Path
	if !bundle.Is(path) {
		path = filepath.Join(path, e.graph.FileName()+".zip")
	}
	content := bundle.Content{Experiment: e.graph, Lock: e.lock, Workspace: e.env.Workspace,
		Records: remote.WithShards(e.cache, e.knownKeys()), WithVariables: len(e.graph.Assigned) > 0}
	if err := atomicfile.Stream(path, func(w io.Writer) error {
		_, err := bundle.Write(ctx, w, content)
		return err
	}); err != nil {
		return "", adviseOnDamage(err)
	}
	return path, nil
}

// UnpackOptions say where to unpack a bundle.
type UnpackOptions struct {
	// Dir is by default the working directory.
	Dir string
}

// Unpacked names the files with which to open a bundle's experiment.
type Unpacked struct {
	Experiment string
	// VariableFiles is for Options, and empty if the run used the defaults.
	VariableFiles []string
}

// Unpack makes a bundle a working experiment. It overwrites nothing.
func Unpack(ctx context.Context, path string, options UnpackOptions) (*Unpacked, error) {
	archive, err := bundle.Open(path)
	if err != nil {
		return nil, withKind(ErrInvalid, err)
	}
	defer archive.Close()
	folder := filepath.Clean(options.Dir)
	if err := archive.Unpack(folder); err != nil {
		return nil, err
	}
	unpacked := &Unpacked{Experiment: filepath.Join(folder, filepath.FromSlash(archive.Experiment))}
	if archive.Folder {
		unpacked.Experiment = filepath.Dir(unpacked.Experiment)
	}
	if archive.Variables != "" {
		unpacked.VariableFiles = []string{filepath.Join(folder, filepath.FromSlash(archive.Variables))}
	}
	workspace, err := OpenWorkspace(unpacked.Experiment, Options{})
	if err != nil {
		return nil, err
	}
	if _, err := workspace.pull(ctx, archive, path, TransferOptions{}); err != nil {
		return nil, err
	}
	return unpacked, nil
}
