package qplumb

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/textfile"
)

// LockSource names a lock file.
type LockSource struct {
	// Path is the lock file or its experiment.
	Path string
	// Revision is one of git's, or empty for the working copy.
	Revision string
}

// Difference is what differs between two runs.
type Difference struct {
	Changes []Change `json:"changes"`
	Moves   []Move   `json:"metrics"`
}

// Change is a difference in what was asked for: a variable, a calibration, a setting or an instance.
type Change struct {
	Address string `json:"address"`
	Text    string `json:"change"`
}

// Move is a headline metric that differs by more than rounding.
type Move struct {
	Address string `json:"address"`
	// Metric is written as "name[label=value, …]".
	Metric string `json:"metric"`
	// Before or After is nil if that lock file lacks the metric.
	Before *LockedValue `json:"before"`
	After  *LockedValue `json:"after"`
	// Sigmas is the change in units of the two standard errors combined; nil if there are none.
	Sigmas *float64 `json:"sigmas"`
	// Significant is set beyond two sigma, for any change of a value that has no uncertainty, and for a change of status.
	Significant bool `json:"significant"`
}

// LockedValue is a metric as a lock file has it. A number that it lacks is nil.
type LockedValue struct {
	Value  *float64 `json:"value"`
	Stderr *float64 `json:"stderr,omitempty"`
	// Status is empty for a value that can be trusted.
	Status string `json:"status,omitempty"`
}

// String writes the value and its standard error, or "absent" for nil.
func (v *LockedValue) String() string {
	var metric *lockfile.Metric
	if v != nil {
		metric = &lockfile.Metric{Value: v.Value, Stderr: v.Stderr, Status: v.Status}
	}
	return metric.String()
}

func lockedValueOf(m *lockfile.Metric) *LockedValue {
	if m == nil {
		return nil
	}
	return &LockedValue{Value: m.Value, Stderr: m.Stderr, Status: m.Status}
}

// Diff says which settings changed between two runs, and which metrics moved.
func Diff(ctx context.Context, before, after LockSource) (*Difference, error) {
	var locks [2]*lockfile.Lock
	for i, source := range []LockSource{before, after} {
		lock, err := source.read(ctx)
		if locks[i] = lock; err != nil {
			return nil, cmp.Or(ctx.Err(), withKind(ErrInvalid, err))
		}
	}
	return &Difference{
		Changes: convert(lockfile.Changes(locks[0], locks[1]), func(c lockfile.Change) Change { return Change{Address: c.Address, Text: c.Text} }),
		Moves: convert(lockfile.Moves(locks[0], locks[1]), func(m lockfile.Move) Move {
			return Move{Address: m.Address, Metric: m.Name, Before: lockedValueOf(m.Before), After: lockedValueOf(m.After), Sigmas: m.Sigmas, Significant: m.Significant}
		}),
	}, nil
}

func (s LockSource) read(ctx context.Context) (lock *lockfile.Lock, err error) {
	if strings.EqualFold(filepath.Ext(s.Path), ".hcl") {
		s.Path = defaultLockPath(s.Path)
	}
	if s.Revision == "" {
		lock, err = lockfile.Read(s.Path)
	} else {
		lock, err = s.fromGit(ctx)
	}
	if lock == nil && err == nil {
		err = fmt.Errorf("there is no lock file %s; `qplumb run` writes one", s.Path)
	}
	return lock, err
}

func (s LockSource) fromGit(ctx context.Context) (*lockfile.Lock, error) {
	git := exec.CommandContext(ctx, "git", "-C", filepath.Dir(s.Path), "cat-file", "blob", "--end-of-options", s.Revision+":./"+filepath.Base(s.Path))
	var stderr bytes.Buffer
	git.Stderr = &stderr
	text, err := git.Output()
	if err == nil {
		text, err = textfile.Decode(text)
	}
	if err != nil {
		return nil, fmt.Errorf("git cannot give %s at %s (%w): %s", s.Path, s.Revision, err, strings.TrimSpace(stderr.String()))
	}
	return lockfile.Parse(s.Revision+":"+s.Path, text)
}
