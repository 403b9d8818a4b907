package remote

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/engine/store"
)

// ObservationsFolder holds a workspace's hardware results, job journal and pinned calibrations.
const ObservationsFolder = "observations"

// Tally counts what a transfer moved.
type Tally struct {
	Files int
	Bytes int64
	mutex sync.Mutex
}

func (t *Tally) add(content []byte) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.Files, t.Bytes = t.Files+1, t.Bytes+int64(len(content))
}

// inParallel goes on past a failure, so that one bad object costs no others.
func inParallel[T any](ctx context.Context, items []T, do func(T) error) error {
	const connections, reported = 8, 10
	var group errgroup.Group
	group.SetLimit(connections)
	errs := make([]error, len(items))
	for i, item := range items {
		group.Go(func() error {
			if ctx.Err() == nil {
				errs[i] = do(item)
			}
			return nil
		})
	}
	_ = group.Wait()
	errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
	return errors.Join(append(errs[:min(len(errs), reported)], ctx.Err())...)
}

// Observations lists the files under a workspace's observations/, by their path in the workspace.
func Observations(workspace string) (paths []string, err error) {
	err = fs.WalkDir(os.DirFS(workspace), ObservationsFolder, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && !atomicfile.IsTemporary(name) && !strings.HasSuffix(name, ".lock") {
			paths = append(paths, name)
		}
		return err
	})
	if errors.Is(err, fs.ErrNotExist) && paths == nil {
		return nil, nil
	}
	return paths, err
}

// ObservationName is the object that holds a file of the workspace.
func ObservationName(path, digest string) string {
	return ObservationsPrefix + digest + strings.TrimPrefix(path, ObservationsFolder)
}

// WithShards returns the intact records of the keys, and those of their shards.
func WithShards(cache *store.Store, keys []string) []*store.Record {
	records := map[string]*store.Record{}
	for _, key := range keys {
		if record := cache.Get(key); record != nil {
			records[key] = record
			for _, shard := range record.Shards {
				if part := cache.Get(shard); part != nil {
					records[shard] = part
				}
			}
		}
	}
	return slices.SortedFunc(maps.Values(records), func(a, b *store.Record) int { return strings.Compare(a.Key, b.Key) })
}

// Digests lists the distinct tables of the records.
func Digests(records []*store.Record) (digests []string) {
	for _, record := range records {
		for _, part := range record.Parts() {
			digests = append(digests, part.Digest)
		}
	}
	slices.Sort(digests)
	return slices.Compact(digests)
}

// Push sends all observations, and the records with their tables, unless the remote has them. Records go last.
func Push(ctx context.Context, to Remote, workspace string, records []*store.Record) (*Tally, error) {
	cache, tally := store.Open(workspace), &Tally{}
	// A remote never replaces a record, so one that lacked memory would keep the whole result out.
	records = slices.DeleteFunc(slices.Clone(records), func(record *store.Record) bool { return record.Budget > 0 })
	present, err := nameSet(ctx, to)
	if err != nil {
		return tally, err
	}
	send := func(name string, read func() ([]byte, error)) error {
		if present[name] {
			return nil
		}
		content, err := read()
		if err != nil {
			return err
		}
		if err := to.Put(ctx, name, content); err != nil {
			return fmt.Errorf("sending %s: %w", name, err)
		}
		tally.add(content)
		return nil
	}
	observations, err := Observations(workspace)
	if err != nil {
		return tally, err
	}
	if err := errors.Join(inParallel(ctx, observations, func(path string) error {
		content, err := os.ReadFile(filepath.Join(workspace, filepath.FromSlash(path)))
		if err != nil {
			return err
		}
		return send(ObservationName(path, store.Digest(content)), func() ([]byte, error) { return content, nil })
	}), inParallel(ctx, Digests(records), func(digest string) error {
		return send(TablesPrefix+digest+".arrow", func() ([]byte, error) { return cache.ReadTable(digest) })
	})); err != nil {
		return tally, err
	}
	return tally, inParallel(ctx, records, func(record *store.Record) error {
		return send(RecordsPrefix+record.Key+".json", func() ([]byte, error) { return store.MarshalRecord(record) })
	})
}

func nameSet(ctx context.Context, source Source) (map[string]bool, error) {
	names, err := source.List(ctx)
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set, err
}
