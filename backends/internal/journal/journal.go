// Package journal keeps what hardware has been asked for and has answered, under observations/PROVIDER/DEVICE in
// the workspace. A file there is written once, whole, and never changed; a job's state follows from which files
// it has. Any file that two copies of a workspace could write differently is named by its content, so journals
// merge by union. It may import backends, circuit, schemas and internal/ledger.
package journal

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/qplumb/qplumb/internal/ledger"
)

// Journal is the record of one device, as the union of all the folders that its ledger knows. It is safe for concurrent use.
type Journal struct {
	Provider, Device string
	Ledger           *ledger.Ledger
	// folder, like every path that the package hands out, is relative to the workspace and has forward slashes.
	folder string
	// turn queues this process's submitters, which would otherwise all poll the lock's file.
	turn  chan struct{}
	index index
}

// Open returns a device's journal in one folder, which need not exist yet.
func Open(workspace, provider, device string) *Journal {
	return Of(ledger.Alone(workspace), provider, device)
}

// Of returns the journal that all the instances of a run share.
func Of(l *ledger.Ledger, provider, device string) *Journal {
	type key struct{ provider, device string }
	return ledger.Shared(l, key{provider, device}, func() *Journal {
		return &Journal{Provider: provider, Device: device, Ledger: l, turn: make(chan struct{}, 1),
			folder: path.Join(ledger.Folder, escape(provider), escape(device))}
	})
}

// All returns the journals of a workspace.
func All(l *ledger.Ledger) ([]*Journal, error) {
	providers, err := list(l.Roots(), ledger.Folder, true)
	var journals []*Journal
	for _, provider := range providers {
		devices, err := list(l.Roots(), path.Join(ledger.Folder, provider), true)
		if err != nil {
			return nil, err
		}
		for _, device := range devices {
			journals = append(journals, Of(l, unescape(provider), unescape(device)))
		}
	}
	return journals, err
}

// escape gives a folder name that is valid on every system and cannot climb out of its parent.
func escape(name string) string { return dotsAndSpaces.Replace(url.QueryEscape(name)) }

var dotsAndSpaces = strings.NewReplacer(".", "%2E", "+", "%20")

func unescape(folder string) string {
	if name, err := url.QueryUnescape(folder); err == nil {
		return name
	}
	return folder
}

// Lock waits for the sole right to submit jobs to the device and to settle doubtful ones. It
// calls waiting if another process keeps it for a while. The lock dies with the process.
func (j *Journal) Lock(ctx context.Context, waiting func()) (unlock func(), err error) {
	select {
	case j.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	notice := time.AfterFunc(5*time.Second, waiting)
	defer notice.Stop()
	lock := flock.New(j.local(".submit.lock"), flock.SetPermissions(0o666))
	if err = os.MkdirAll(j.local(""), 0o777); err == nil {
		_, err = lock.TryLockContext(ctx, 5*time.Millisecond)
	}
	if err != nil {
		<-j.turn
		return nil, fmt.Errorf("locking %s: %w", j.folder, err)
	}
	return func() {
		_ = lock.Unlock()
		<-j.turn
	}, nil
}

// local names a file of the journal in the workspace itself.
func (j *Journal) local(name string) string {
	return filepath.Join(j.Ledger.Workspace, filepath.FromSlash(j.folder), name)
}

// list returns, in order, the visible folders or files that a folder has under any of the roots.
func list(roots []string, folder string, folders bool) ([]string, error) {
	var names []string
	for _, root := range roots {
		entries, err := os.ReadDir(filepath.Join(root, filepath.FromSlash(folder)))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, entry := range entries {
			if (entry.IsDir() == folders || entry.Type() == fs.ModeSymlink) && !strings.HasPrefix(entry.Name(), ".") {
				names = append(names, entry.Name())
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

// OnBranches lists the git branches that have a job that this journal lacks, for one of some keys, given one to a line.
func (j *Journal) OnBranches(keys string) []string {
	return j.Ledger.Branches(path.Join(j.folder, "jobs", "*", intentFile), keys)
}
