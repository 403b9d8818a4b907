package qplumb

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/history"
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
	// Threshold is how many Sigmas make a move significant: 2 for one metric, and more for many.
	Threshold float64 `json:"threshold"`
	// Corrections has an element for each table that differs and each fix in qplumb behind it.
	Corrections []Change `json:"corrected"`
	// Unseen lists the instances whose results could not be compared, and why.
	Unseen []Change `json:"not_compared"`
}

// Shift is the verdict on a metric's change. It is empty for one within the uncertainty. There may be more in time.
type Shift string

// The shifts.
const (
	Better Shift = lockfile.Better
	Worse  Shift = lockfile.Worse
	// Moved is neither: the metric has no better direction, came or went, or has another status.
	Moved Shift = lockfile.Moved
	// ShiftCorrected is a change that a fix in qplumb made, on the same data.
	ShiftCorrected Shift = lockfile.Corrected
	// Incomparable values were taken under different conditions, such as the shots behind a critical depth.
	Incomparable Shift = lockfile.Incomparable
)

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
	// Significant is set if the Verdict is Better, Worse or Moved.
	Significant bool  `json:"significant"`
	Verdict     Shift `json:"verdict,omitempty"`
	// Note says what else differs between the two values, such as a simulator's approximation.
	Note string `json:"note,omitempty"`
}

// LockedValue is a metric as a lock file has it. A number that it lacks is nil.
type LockedValue struct {
	Value  *float64 `json:"value"`
	Stderr *float64 `json:"stderr,omitempty"`
	// Status is empty for a value that can be trusted.
	Status string `json:"status,omitempty"`
	// Conditions, such as "shots=1000", must be equal for two values to be comparable.
	Conditions string `json:"conditions,omitempty"`
	// Approximation says what a simulator did not treat exactly.
	Approximation string `json:"approximation,omitempty"`
}

// String writes the value and its standard error, or "absent" for nil.
func (v *LockedValue) String() string {
	var metric *lockfile.Metric
	if v != nil {
		metric = new(lockfile.Metric(*v))
	}
	return metric.String()
}

func lockedValueOf(m *lockfile.Metric) *LockedValue {
	if m == nil {
		return nil
	}
	return new(LockedValue(*m))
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
	found := lockfile.Compare(locks[0], locks[1])
	return &Difference{
		Changes: changesOf(lockfile.Changes(locks[0], locks[1])), Threshold: found.Threshold, Corrections: changesOf(found.Fixes), Unseen: changesOf(found.Unseen),
		Moves: convert(found.Moves, func(m lockfile.Move) Move {
			return Move{Address: m.Address, Metric: m.Name, Before: lockedValueOf(m.Before), After: lockedValueOf(m.After),
				Sigmas: m.Sigmas, Significant: m.Significant(), Verdict: Shift(m.Verdict), Note: m.Note}
		}),
	}, nil
}

func changesOf(changes []lockfile.Change) []Change {
	return convert(changes, func(c lockfile.Change) Change { return Change(c) })
}

// lockPathOf takes a lock file or its experiment.
func lockPathOf(path string) string {
	if info, err := os.Stat(path); strings.EqualFold(filepath.Ext(path), ".hcl") || err == nil && info.IsDir() {
		path, _ = lockfile.Place(path)
	}
	return path
}

func (s LockSource) read(ctx context.Context) (lock *lockfile.Lock, err error) {
	s.Path = lockPathOf(s.Path)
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
	} else if lock := history.UnderEarlierName(ctx, s.Path, s.Revision); lock != nil {
		return lock, nil
	}
	if err != nil {
		return nil, fmt.Errorf("git cannot give %s at %s (%w): %s", s.Path, s.Revision, err, strings.TrimSpace(stderr.String()))
	}
	return lockfile.Parse(s.Revision+":"+s.Path, text)
}
