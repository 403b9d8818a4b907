package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/qplumb/qplumb/internal/atomicfile"
)

// Locks are the operating system's, so they die with their process.

const lockPoll = 20 * time.Millisecond

func newLock(path string) *flock.Flock { return flock.New(path, flock.SetPermissions(0o666)) }

// Use creates the cache, and keeps Exclusive out until release is called. Any number of processes may use it at once.
func (s *Store) Use(ctx context.Context) (release func(), err error) {
	if err := s.create(); err != nil {
		return nil, err
	}
	lock := newLock(s.Path("use.lock"))
	if _, err := lock.TryRLockContext(ctx, lockPoll); err != nil {
		return nil, fmt.Errorf("locking %s: %w", lock.Path(), err)
	}
	return func() { _ = lock.Unlock() }, nil
}

// Exclusive waits until no process uses the cache, and keeps them out. It calls waiting first if it has to wait.
func (s *Store) Exclusive(ctx context.Context, waiting func()) (release func(), err error) {
	if err := s.create(); err != nil {
		return nil, err
	}
	return acquire(ctx, newLock(s.Path("use.lock")), waiting)
}

// Lock takes the lock of a key, or of any other digest. It calls waiting first if another holds it.
func (s *Store) Lock(ctx context.Context, key string, waiting func()) (release func(), err error) {
	path := s.Path("locks", key)
	unlock, err := acquire(ctx, newLock(path), waiting)
	if err != nil {
		return nil, err
	}
	return func() {
		// Once the record exists nobody computes the key, so it does no harm that the lock's file changes identity.
		if _, err := os.Stat(s.RecordPath(key)); err == nil {
			defer os.Remove(path)
		}
		unlock()
	}, nil
}

func acquire(ctx context.Context, lock *flock.Flock, waiting func()) (release func(), err error) {
	locked, err := lock.TryLock()
	if err == nil && !locked {
		waiting()
		_, err = lock.TryLockContext(ctx, lockPoll)
	}
	if err != nil {
		return nil, fmt.Errorf("locking %s: %w", lock.Path(), err)
	}
	return func() { _ = lock.Unlock() }, nil
}

func (s *Store) create() error {
	if err := os.MkdirAll(s.Path("locks"), 0o777); err != nil {
		return fmt.Errorf("cannot make the cache (--workspace chooses another folder): %w", err)
	}
	ignore := filepath.Join(filepath.Dir(s.root), ".gitignore")
	if _, err := os.Stat(ignore); errors.Is(err, fs.ErrNotExist) {
		return atomicfile.Write(ignore, []byte("*\n"))
	}
	return nil
}
