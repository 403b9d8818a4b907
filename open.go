package qplumb

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"runtime/metrics"
	"strings"
	"time"

	"github.com/qplumb/qplumb/internal/engine/bundle"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
)

// Open reads an experiment from a file or a folder, sets its variables and expands its sweeps. It runs nothing, but pins the calibration
// of a real device that has none yet. Mistakes in the file come back as a *DiagnosticError.
func Open(ctx context.Context, path string, options Options) (*Experiment, error) {
	e, err := load(ctx, path, options)
	switch {
	case err != nil:
	case e.graph.Unresolved != nil:
		err = cmp.Or[error](e.missing, &DiagnosticError{Diagnostics: e.Diagnostics(), Unavailable: e.graph.Unresolved})
	case options.Confirm != nil:
		err = e.requireObservations()
	}
	if err != nil {
		return nil, err
	}
	return e, nil
}

// Validation describes an experiment without mistakes.
type Validation struct {
	// Diagnostics are its warnings.
	Diagnostics []Diagnostic
	// Stages counts its stage blocks, and Instances what the sweeps make of them.
	Stages, Instances int
}

// Validate finds the mistakes that Open would, but passes over a device that cannot be had, with a warning.
func Validate(ctx context.Context, path string, options Options) (*Validation, error) {
	options.Confirm = nil
	e, err := load(ctx, path, options)
	if err != nil {
		return nil, err
	}
	return &Validation{Diagnostics: e.Diagnostics(), Stages: len(e.graph.Stages), Instances: len(e.graph.Instances())}, nil
}

func load(ctx context.Context, path string, options Options) (*Experiment, error) {
	if err := checkExperimentPath(path); err != nil {
		return nil, err
	}
	workspace, err := OpenWorkspace(path, options)
	if err != nil {
		return nil, err
	}
	e := &Experiment{caller: workspace.caller, cache: workspace.cache, lockPath: options.LockFile}
	if e.lockPath == "" {
		e.lockPath, _ = lockfile.Place(path)
	}
	e.lock, err = lockfile.Read(e.lockPath)
	if e.lockError = withKind(ErrInvalid, err); err != nil && (options.Confirm != nil || options.Locked) {
		return nil, e.lockError
	}
	e.paid = e.openLedger(workspace.dir, path)
	e.env = pipeline.Env{Workspace: workspace.dir, Dir: language.Dir(path), Memory: cmp.Or(max(options.Memory, 0), run.DefaultMemory()),
		ReadOnly: options.Confirm == nil || e.missing != nil, Offline: e.missing != nil, Refresh: options.Refresh,
		Confirm: func(string) error { return ErrNotConfirmed }, Logf: e.logf, Ledger: e.paid}

	defer e.watchMemory(path)()
	var locked map[string]string
	if options.Locked {
		locked = e.lock.Assignments()
	}
	e.graph, e.diagnostics = language.Load(ctx, path, language.Options{Variables: options.Variables, VariableFiles: options.VariableFiles, Locked: locked, Env: e.env,
		AllowOutsideFiles: options.AllowOutsideFiles, Carried: bundle.Carried(e.env.Dir)})
	if e.diagnostics.HasErrors() {
		return nil, cmp.Or[error](ctx.Err(), &DiagnosticError{Diagnostics: e.Diagnostics()})
	}
	return e, nil
}

func checkExperimentPath(path string) error {
	info, err := os.Stat(path)
	if err == nil && !info.IsDir() {
		return nil
	}
	folder, problem := filepath.Dir(path), "does not exist"
	if err == nil {
		folder, problem = path, "is a folder without an experiment file"
	}
	var nearby []string
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if strings.EqualFold(filepath.Ext(entry.Name()), ".hcl") {
			nearby = append(nearby, filepath.Join(folder, entry.Name()))
		}
	}
	if err == nil && nearby != nil {
		return nil
	}
	if nearby == nil {
		return errorf(ErrInvalid, "%s %s. `qplumb init` lists examples to start from", path, problem)
	}
	return errorf(ErrInvalid, "%s %s. %s", path, problem, spelling.Advice(strings.TrimSuffix(path, ".hcl")+".hcl", nearby))
}

// maxEvaluationBytes is far above what the largest allowed sweep takes.
const maxEvaluationBytes = 3 << 29

// watchMemory calls Options.OutOfMemory once if the heap grows too large before stop is called.
func (c *caller) watchMemory(path string) (stop func()) {
	if c.options.OutOfMemory == nil {
		return func() {}
	}
	done := make(chan struct{})
	go func() {
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		ticker := time.NewTicker(20 * time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
			}
			if metrics.Read(sample); sample[0].Value.Uint64() > maxEvaluationBytes {
				notify(c, c.options.OutOfMemory, errorf(ErrInvalid,
					"%s: its expressions take more than 1.5 GiB to evaluate, which is the limit. Look for nested `for` expressions or a very large sweep", path))
				return
			}
		}
	}()
	return func() { close(done) }
}
