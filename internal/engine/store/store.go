// Package store is the cache in a workspace's .qplumb folder: tables filed by the hash of their content, and
// records that say which tables a key produced. It may import the rest of the engine, pipeline and schemas, and
// nothing that knows of qubits.
//
// Tables are written before the records that name them, and both are checked
// when read. So whatever stops a run, an entry is either whole or counts as absent.
package store

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Version is the format of the folder and its records.
const Version = 1

// Folder is the cache's name within a workspace.
const Folder = ".qplumb"

// Store is one workspace's cache. Opening it creates nothing.
type Store struct{ root string }

// Open returns the cache of a workspace.
func Open(workspace string) *Store {
	return &Store{filepath.Join(workspace, Folder, "v"+strconv.Itoa(Version))}
}

// FindWorkspace returns the git root above an experiment, or else its folder; for "", the working directory's.
// It is the same through whichever link the experiment is reached, unless only the link is in a repository.
func FindWorkspace(experiment string) (string, error) {
	given, err := filepath.Abs(experiment)
	if err != nil {
		return "", err
	}
	actual, err := filepath.EvalSymlinks(given)
	if err != nil {
		actual = given
	}
	if info, err := os.Stat(actual); err != nil || !info.IsDir() {
		given, actual = filepath.Dir(given), filepath.Dir(actual)
	}
	workspace, spelt := cmp.Or(gitRoot(actual), gitRoot(given), actual), cmp.Or(gitRoot(given), given)
	if same, _ := filepath.EvalSymlinks(spelt); same == workspace {
		return spelt, nil
	}
	return workspace, nil
}

func gitRoot(folder string) string {
	for dir := folder; ; dir = filepath.Dir(dir) {
		if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			return ""
		}
	}
}

// Path names a file in the cache's folder.
func (s *Store) Path(elements ...string) string {
	return filepath.Join(append([]string{s.root}, elements...)...)
}

func (s *Store) entry(section, hash, extension string) string {
	return filepath.Join(s.root, section, hash[:2], hash+extension)
}

// Digest returns the SHA-256 of the data, in hexadecimal.
func Digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// IsDigest says whether text has the form of a digest or a key, and so is safe as a file name.
func IsDigest(text string) bool {
	return len(text) == 2*sha256.Size && !strings.ContainsFunc(text, func(r rune) bool {
		return (r < '0' || r > '9') && (r < 'a' || r > 'f')
	})
}

// Hash digests a list of texts, so that no other list gives the same.
func Hash(texts ...string) string {
	var buffer []byte
	for _, text := range texts {
		buffer = append(append(strconv.AppendInt(buffer, int64(len(text)), 10), ':'), text...)
	}
	return Digest(buffer)
}

// Key digests the named parts of a key.
func Key(parts map[string]string) string {
	texts := make([]string, 0, 2*len(parts))
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		texts = append(texts, name, parts[name])
	}
	return Hash(texts...)
}
