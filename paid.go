package qplumb

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/qplumb/qplumb/backends/hardware"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/ledger"
)

// openLedger ties the experiment to the paid results that its lock file names, and finds out which are missing.
func (e *Experiment) openLedger(workspace, path string) *ledger.Ledger {
	l := ledger.New(workspace, path)
	l.Lock, l.Logf = e.lockPath, e.logf
	recorded := e.lock.Recorded()
	if e.options.choices != nil {
		recorded.Choices = *e.options.choices
	}
	l.Record(recorded)
	if missing := e.lock.MissingObservations(l); missing != nil {
		// The journal can say in which line a file is damaged.
		e.missing = withKind(ErrMissingObservations, errors.Join(missing, hardware.Check(workspace)))
	}
	return l
}

// restoreObservations copies into the workspace the files that the lock file names, or the experiment reads, from wherever they lie.
func (e *Experiment) restoreObservations() error {
	l := e.paid
	l.Forget()
	if e.env.Offline {
		return nil
	}
	paths := slices.Sorted(maps.Keys(l.Recorded().Files))
	for input := range e.graph.Inputs {
		if relative, err := filepath.Rel(l.Workspace, input); err == nil && filepath.IsLocal(relative) {
			paths = append(paths, filepath.ToSlash(relative))
		}
	}
	return l.Restore(slices.DeleteFunc(paths, func(path string) bool { return !ledger.Holds(path) })...)
}

func (e *Experiment) isPaid() bool {
	return slices.ContainsFunc(e.graph.Instances(), func(i *language.Instance) bool { return i.Variant.Paid })
}

// closeLedger says what a run sent, however it ended, and which of the workspace's jobs are still out.
func (e *Experiment) closeLedger() {
	if _, err := os.Stat(filepath.Join(e.env.Workspace, ledger.Folder)); err != nil && !e.isPaid() {
		return
	}
	sent, warnings := ledger.Journals.Close(e.paid)
	if sent == nil && e.isPaid() {
		sent = []string{"This run sent nothing to hardware."}
	}
	for _, line := range sent {
		e.logf("%s", line)
	}
	for _, warning := range warnings {
		e.warnf("%s", warning)
	}
}
