// Package runtest runs experiments inside tests. The test must import the stages that they use.
package runtest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/hashicorp/hcl/v2"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/heap"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Workspace is a temporary folder with a cache, in which experiments can be run again and again.
type Workspace struct {
	Dir string
	// Options may be changed between runs.
	Options run.Options
	t       testing.TB
}

// Result is a finished run.
type Result struct {
	*run.Result
	Experiment *language.Experiment
	// Warnings holds those from before and during the run, one to a line.
	Warnings string
	t        testing.TB
}

var prepareHeap = sync.OnceFunc(heap.Prepare)

// New returns an empty workspace, in which every question is answered with yes.
func New(t testing.TB) *Workspace {
	prepareHeap()
	dir := Folder(t)
	env := pipeline.Env{Workspace: dir, Memory: 4 << 30, Confirm: func(string) error { return nil }, Logf: func(string, ...any) {}}
	return &Workspace{Dir: dir, t: t, Options: run.Options{Store: store.Open(dir), Env: env}}
}

// Run runs HCL text in a new workspace, with variables given as "name=value".
func Run(t testing.TB, source string, variables ...string) *Result {
	t.Helper()
	return New(t).Run(source, variables...)
}

// Write puts a file into the workspace, and returns its path.
func (w *Workspace) Write(name, content string) string {
	w.t.Helper()
	path := filepath.Join(w.Dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
		w.t.Fatal(err)
	}
	return path
}

// Run runs HCL text, and fails the test on any error.
func (w *Workspace) Run(source string, variables ...string) *Result {
	w.t.Helper()
	return w.RunFile(w.Write("experiment.hcl", source), variables...)
}

// RunFile runs a file where it is, with this workspace's cache, and fails the test on any error.
func (w *Workspace) RunFile(path string, variables ...string) *Result {
	w.t.Helper()
	result, err := w.TryFile(path, variables...)
	if err != nil {
		w.t.Fatal(err)
	}
	return result
}

// Try runs HCL text. The error is an hcl.Diagnostics for mistakes found before running.
func (w *Workspace) Try(source string, variables ...string) (*Result, error) {
	w.t.Helper()
	return w.TryFile(w.Write("experiment.hcl", source), variables...)
}

// TryFile is Try for a file.
func (w *Workspace) TryFile(path string, variables ...string) (*Result, error) {
	experiment, diagnostics := language.Load(w.t.Context(), path, language.Options{Variables: variables, Env: w.Options.Env})
	if diagnostics.HasErrors() || experiment.Unresolved != nil {
		return nil, allDiagnostics{diagnostics}
	}
	options := w.Options
	options.Env.Dir = filepath.Dir(path)
	outcomes, err := run.Run(w.t.Context(), experiment, experiment.Instances(), options)
	if err != nil {
		return nil, err
	}
	result := &Result{Result: outcomes, Experiment: experiment, Warnings: allDiagnostics{diagnostics}.Error(), t: w.t}
	for _, outcome := range outcomes.Outcomes {
		if outcome.Err != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", outcome.Instance.Address, outcome.Err))
		} else if outcome.Record != nil && outcome.Record.Warnings != nil {
			result.Warnings += strings.Join(outcome.Record.Warnings, "\n") + "\n"
		}
	}
	return result, err
}

// allDiagnostics prints every diagnostic, where hcl.Diagnostics prints the first.
type allDiagnostics struct{ hcl.Diagnostics }

func (d allDiagnostics) Unwrap() error { return d.Diagnostics }

func (d allDiagnostics) Error() (text string) {
	for _, diagnostic := range d.Diagnostics {
		text += diagnostic.Error() + "\n"
	}
	return text
}

// Instances returns the finished instances at an address, such as "fit.volume" or "fit.volume[width=3]".
func (r *Result) Instances(address string) []pipeline.Result {
	r.t.Helper()
	var results []pipeline.Result
	for _, instance := range r.selected(address) {
		result, finished := r.Finished(instance)
		if !finished {
			r.t.Fatalf("%s did not finish", instance.Address)
		}
		results = append(results, result)
	}
	return results
}

func (r *Result) selected(address string) []*language.Instance {
	r.t.Helper()
	instances, err := r.Experiment.Select(address)
	if err != nil {
		r.t.Fatal(err)
	}
	return instances
}

// Digest joins the digests of the instances at an address.
func (r *Result) Digest(address string) (digests string) {
	r.t.Helper()
	for _, instance := range r.selected(address) {
		digests += r.Of(instance).Digest()
	}
	return digests
}

// Ran lists the addresses of the instances that were not cached.
func (r *Result) Ran() (addresses []string) {
	for _, outcome := range r.Outcomes {
		if outcome.Status == run.Ran {
			addresses = append(addresses, outcome.Instance.Address)
		}
	}
	return addresses
}

// Present returns what the report would say about a block.
func (r *Result) Present(address string) pipeline.Section {
	r.t.Helper()
	section, err := r.selected(address)[0].Variant.Present(r.t.Context(), r.Instances(address))
	if err != nil {
		r.t.Fatal(err)
	}
	return section
}

// Rows returns the main table of the instances at an address, with a label sweep_AXIS for each of their axes.
func Rows[R schemas.Row](r *Result, address string) []R {
	r.t.Helper()
	return SideRows[R](r, address, "")
}

// SideRows is Rows for a side table.
func SideRows[R schemas.Row](r *Result, address, side string) (all []R) {
	r.t.Helper()
	for _, instance := range r.Instances(address) {
		table := instance.Table
		if side != "" {
			table = instance.Side[side]
		}
		rows, err := pipeline.Collect[R](r.t.Context(), table)
		if err != nil {
			r.t.Fatal(err)
		}
		for _, row := range rows {
			for _, axis := range instance.Sweep {
				head := schemas.HeadOf(row)
				head.Labels = head.Labels.With(label.OfAxis(axis.Name), axis.Value)
			}
		}
		all = append(all, rows...)
	}
	return all
}

// Metric returns the one metric with a name and the labels given as name, value, name, value.
func (r *Result) Metric(address, name string, labels ...any) *schemas.Metric {
	r.t.Helper()
	var found []*schemas.Metric
	for _, row := range Rows[*schemas.Metric](r, address) {
		matches := row.Metric == name
		for i := 0; i+1 < len(labels); i += 2 {
			matches = matches && fmt.Sprint(row.Labels.Get(labels[i].(string))) == fmt.Sprint(labels[i+1])
		}
		if matches {
			found = append(found, row)
		}
	}
	if len(found) != 1 {
		r.t.Fatalf("%s has %d rows of %s with %v, not one", address, len(found), name, labels)
	}
	return found[0]
}
