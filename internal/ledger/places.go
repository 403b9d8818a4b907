package ledger

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/internal/atomicfile"
)

// Folder holds the paid results of a workspace.
const Folder = "observations"

// cache is the folder that git ignores. It has a spare copy of Folder, which a change of branch leaves in place.
const cache = ".qplumb"

// mostFolders bounds the search below a workspace, which may be somebody's whole home.
const mostFolders = 20_000

// Alone returns a ledger that has no lock file, and looks nowhere but in the workspace's own folder.
func Alone(workspace string) *Ledger {
	near := []string{workspace}
	return &Ledger{Workspace: workspace, Logf: func(string, ...any) {}, near: near, all: func() []string { return near }}
}

// New returns a ledger that also looks in the cache, in every folder above the experiment's file,
// in those below the workspace, and in its repository's other working trees. The experiment may be "".
func New(workspace, experiment string) *Ledger {
	l := Alone(workspace)
	l.near = append(l.near, filepath.Join(workspace, cache))
	seen := map[string]bool{resolve(workspace): true}
	add := func(roots []string, dir string) []string {
		if actual := resolve(dir); !seen[actual] {
			seen[actual] = true
			roots = append(roots, slices.DeleteFunc([]string{dir, filepath.Join(dir, cache)}, lacksJournals)...)
		}
		return roots
	}
	if absolute, err := filepath.Abs(experiment); experiment != "" && err == nil {
		for _, dir := range []string{absolute, resolve(absolute)} {
			for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
				l.near = add(l.near, dir)
			}
		}
	}
	l.all = sync.OnceValue(func() []string {
		roots := slices.Clone(l.near)
		Walk(workspace, func(dir string, entry fs.DirEntry) {
			if entry.Name() == Folder || entry.Name() == cache {
				roots = add(roots, dir)
			}
		})
		for _, dir := range worktrees(workspace) {
			roots = add(roots, dir)
		}
		return roots
	})
	return l
}

func resolve(path string) string {
	if actual, err := filepath.EvalSymlinks(path); err == nil {
		return actual
	}
	return path
}

func lacksJournals(root string) bool {
	found, _ := fs.Glob(os.DirFS(root), Folder+"/*/*/*")
	return !slices.ContainsFunc(found, func(name string) bool {
		return strings.HasSuffix(name, "/jobs") || strings.HasSuffix(name, "/calibrations")
	})
}

// Walk visits the entries of the folders in a workspace, the shallowest first. It enters neither hidden folders nor links.
func Walk(workspace string, visit func(dir string, entry fs.DirEntry)) {
	queue := []string{workspace}
	for i := 0; i < min(len(queue), mostFolders); i++ {
		entries, _ := os.ReadDir(queue[i])
		for _, entry := range entries {
			visit(queue[i], entry)
			if name := entry.Name(); entry.IsDir() && name[0] != '.' && name != Folder && name != "node_modules" {
				queue = append(queue, filepath.Join(queue[i], name))
			}
		}
	}
}

// Near lists the workspace, and then the folders that may have been this experiment's workspace before.
func (l *Ledger) Near() []string { return l.near }

// Roots lists every folder whose results count as this workspace's, itself first.
func (l *Ledger) Roots() []string { return l.all() }

// Holds says whether a path is within Folder.
func Holds(path string) bool {
	return strings.HasPrefix(path, Folder+"/") && filepath.IsLocal(filepath.FromSlash(path[len(Folder)+1:]))
}

// IsSpare says whether a root is a cache.
func IsSpare(root string) bool { return filepath.Base(root) == cache }

func within(root, path string) string { return filepath.Join(root, filepath.FromSlash(path)) }

func exists(file string) bool {
	_, err := os.Lstat(file)
	return !errors.Is(err, fs.ErrNotExist)
}

// Find returns the first root that has a file, or the workspace and false.
func (l *Ledger) Find(path string) (root string, found bool) {
	for _, roots := range []func() []string{l.Near, l.Roots} {
		for _, root := range roots() {
			if exists(within(root, path)) {
				return root, true
			}
		}
	}
	return l.Workspace, false
}

// Locate returns the file to open for a path, which is the workspace's own if there is none.
func (l *Ledger) Locate(path string) string {
	root, _ := l.Find(path)
	return within(root, path)
}

// gitFiles keep locks out of git, and git from changing line ends, which would change digests.
var gitFiles = [][2]string{{Folder + "/.gitignore", ".*.lock\n.tmp-*\n"}, {Folder + "/.gitattributes", "* -text\n"}}

// unignore overrides a repository's rules such as *.gz, which would commit a lock file without its results. It goes
// in each provider's folder: the first release wrote the file above, and two texts of that would conflict in a merge.
const unignore = "!*\n.*.lock\n.tmp-*\n"

// Write creates a file under a root, unless it exists, and keeps a spare copy.
func (l *Ledger) Write(root, path string, content []byte) error {
	if !IsSpare(root) {
		files := slices.Clone(gitFiles)
		if provider, _, below := strings.Cut(strings.TrimPrefix(path, Folder+"/"), "/"); below {
			files = append(files, [2]string{Folder + "/" + provider + "/.gitignore", unignore})
		}
		for _, file := range append(files, [2]string{path, string(content)}) {
			if err := writeIfAbsent(within(root, file[0]), []byte(file[1])); err != nil {
				return err
			}
		}
		if root == l.Workspace {
			l.Spare(path, func() ([]byte, error) { return content, nil })
		}
		return nil
	}
	return writeIfAbsent(within(root, path), content)
}

func writeIfAbsent(file string, content []byte) error {
	if _, err := os.Stat(file); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return atomicfile.Write(file, content)
}

// Spare puts a copy of a file into the cache, if that lacks it. A failure costs only the copy.
func (l *Ledger) Spare(path string, read func() ([]byte, error)) {
	root := filepath.Join(l.Workspace, cache)
	if !slices.Contains(l.near, root) || exists(within(root, path)) {
		return
	}
	if content, err := read(); err == nil && l.ignoreCache() == nil {
		_ = atomicfile.Write(within(root, path), content)
	}
}

func (l *Ledger) ignoreCache() error { return writeIfAbsent(l.Scratch(".gitignore"), []byte("*\n")) }

// Scratch names a file in the workspace's cache.
func (l *Ledger) Scratch(path string) string { return within(filepath.Join(l.Workspace, cache), path) }

// Append opens a file of the cache for appending, and creates it if need be.
func (l *Ledger) Append(path string) (*os.File, error) {
	if err := errors.Join(l.ignoreCache(), os.MkdirAll(filepath.Dir(l.Scratch(path)), 0o777)); err != nil {
		return nil, err
	}
	return os.OpenFile(l.Scratch(path), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
}

// Restore copies into the workspace the files that lie only elsewhere, so that they can be committed
// with the lock file. It goes in order, and stops with fs.ErrNotExist at one that is nowhere.
func (l *Ledger) Restore(paths ...string) error {
	for _, path := range paths {
		root, found := l.Find(path)
		if !found || !Holds(path) {
			return fmt.Errorf("%s: %w", path, fs.ErrNotExist)
		}
		if root == l.Workspace {
			continue
		}
		content, err := os.ReadFile(within(root, path))
		if err == nil {
			err = l.Write(l.Workspace, path, content)
		}
		if err != nil {
			return fmt.Errorf("restoring %s: %w", path, err)
		}
		if _, said := l.restoredFrom.LoadOrStore(root, true); !said {
			l.Logf("restoring hardware results from %s into %s; commit them there", within(root, Folder), within(l.Workspace, Folder))
		}
	}
	return nil
}
