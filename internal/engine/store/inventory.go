package store

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/atomicfile"
)

// File is an entry of the cache.
type File struct {
	Path  string
	Bytes int64
	// Stage is the block that made it, or else says what it is.
	Stage string
	// Current is set for what the latest run of an experiment that still exists uses.
	Current bool
}

const (
	leftover = "(unfinished or damaged writes)"
	orphan   = "(tables of unfinished shards)"
)

// Inventory is everything in the cache.
type Inventory struct {
	// Records are the intact ones, by key.
	Records map[string]*Record
	// Tables holds the digests of the stored tables.
	Tables []string
	// Unreadable holds the paths of damaged records.
	Unreadable []string
	Files      []File
}

// Inventory reads every record, but no table.
func (s *Store) Inventory(ctx context.Context) (*Inventory, error) {
	inventory, files := &Inventory{Records: map[string]*Record{}}, map[string]*File{}
	var heads []Head
	for _, section := range []string{"tables", "records", "heads", "locks"} {
		err := filepath.WalkDir(s.Path(section), func(path string, entry fs.DirEntry, err error) error {
			var info fs.FileInfo
			if err == nil {
				info, err = entry.Info()
			}
			if errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() {
				return ctx.Err()
			} else if err != nil {
				return err
			}
			files[path] = &File{Path: path, Bytes: info.Size(), Stage: leftover}
			switch name := strings.TrimSuffix(entry.Name(), filepath.Ext(path)); {
			case atomicfile.IsTemporary(path):
			case section == "heads":
				if head, err := ReadHead(path); err == nil && s.experimentExists(head) {
					heads = append(heads, head)
					delete(files, path)
				}
			case section == "locks":
				delete(files, path)
			case !IsDigest(name):
			case section == "tables":
				inventory.Tables, files[path].Stage = append(inventory.Tables, name), orphan
			default:
				if record, err := s.Read(name); err == nil {
					inventory.Records[name] = record
				} else {
					inventory.Unreadable = append(inventory.Unreadable, path)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	s.attribute(inventory, heads, files)
	for _, path := range slices.Sorted(maps.Keys(files)) {
		inventory.Files = append(inventory.Files, *files[path])
	}
	return inventory, nil
}

func (s *Store) experimentExists(head Head) bool {
	path := filepath.FromSlash(head.File)
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(filepath.Dir(s.root)), path)
	}
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// attribute names each file's stage, and marks those that the heads lead to.
func (s *Store) attribute(inventory *Inventory, heads []Head, files map[string]*File) {
	var mark func(key, address string, current bool)
	mark = func(key, address string, current bool) {
		record := inventory.Records[key]
		if record == nil || current && files[s.RecordPath(key)].Current {
			return
		}
		paths := []string{s.RecordPath(key)}
		for _, part := range record.Parts() {
			paths = append(paths, s.TablePath(part.Digest))
		}
		for _, path := range paths {
			if file := files[path]; file != nil {
				file.Stage, _, _ = strings.Cut(address, "[")
				file.Current = current
			}
		}
		if current {
			for _, shard := range record.Shards {
				mark(shard, address, true)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(inventory.Records)) {
		mark(key, inventory.Records[key].Address, false)
	}
	for _, head := range heads {
		for address, key := range head.Keys {
			mark(key, address, true)
		}
	}
}

// Collect removes the files that are not current, records before the tables
// that they name, and the key locks. The caller must hold Exclusive, and have taken the inventory under it.
func (s *Store) Collect(inventory *Inventory) (freed int64, err error) {
	for _, file := range inventory.Files { // sorted, and "records" comes before "tables"
		if file.Current {
			continue
		}
		if err := os.Remove(file.Path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return freed, err
		}
		freed += file.Bytes
	}
	locks, err := os.ReadDir(s.Path("locks"))
	for _, lock := range locks {
		_ = os.Remove(s.Path("locks", lock.Name()))
	}
	return freed, err
}
