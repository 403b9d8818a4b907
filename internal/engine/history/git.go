// Package history follows a lock file through git, and marks where a headline metric left the run of its earlier
// values. It may import the rest of the engine, pipeline and schemas, and nothing that knows of qubits.
package history

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/textfile"
)

// Uncommitted is the revision of a lock file that differs from the one in git.
const Uncommitted = "uncommitted"

// Revision is a lock file as a commit left it.
type Revision struct {
	ID   string
	Date time.Time
	Lock *lockfile.Lock

	// path is from the repository's root.
	path string
}

// repository is the root of a working tree.
type repository string

func (r repository) command(ctx context.Context, args ...string) *exec.Cmd {
	// The user's settings must not change what log lists or prints.
	return exec.CommandContext(ctx, "git", append([]string{"-C", string(r), "--literal-pathspecs", "-c", "log.follow=false", "-c", "log.showSignature=false"}, args...)...)
}

func (r repository) git(ctx context.Context, args ...string) (string, error) {
	out, err := r.command(ctx, args...).Output()
	if exit, failed := errors.AsType[*exec.ExitError](err); failed {
		err = fmt.Errorf("git %s: %s", args[0], bytes.TrimSpace(exit.Stderr))
	}
	return strings.TrimSuffix(string(out), "\n"), err
}

// Read visits a lock file at each revision that changed it, oldest first, and last as it is on disk if that differs.
// An earlier revision that cannot be read is passed over with a warning.
func Read(ctx context.Context, file string, warn func(string), visit func(Revision)) error {
	if target, err := filepath.EvalSymlinks(file); err == nil {
		file = target
	}
	facts, err := repository(filepath.Dir(file)).git(ctx, "rev-parse", "--is-shallow-repository", "--show-toplevel", "--show-prefix")
	lines := strings.Split(facts, "\n")
	if err != nil || len(lines) < 3 {
		return fmt.Errorf("the history of %s is read from git: %w", file, cmp.Or(err, errors.New("it is in no working tree")))
	}
	if lines[0] == "true" {
		warn("this clone is shallow, so earlier revisions may be missing: do `git fetch --unshallow`")
	}
	r := repository(lines[1])
	var revisions []Revision
	if _, err := r.git(ctx, "rev-parse", "--verify", "--quiet", "HEAD"); err == nil {
		if revisions, err = r.log(ctx, "HEAD", lines[2]+filepath.Base(file)); err != nil {
			return err
		}
	}
	slices.Reverse(revisions)

	var newest *lockfile.Lock
	var unreadable error
	if err := r.load(ctx, revisions, func(revision Revision, err error) {
		if unreadable != nil {
			warn(fmt.Sprintf("a revision is left out: %v", unreadable))
		}
		if unreadable = err; revision.Lock != nil {
			newest = revision.Lock
			visit(revision)
		}
	}); err != nil {
		return err
	}
	onDisk, err := lockfile.Read(file)
	switch {
	case err != nil:
		return err
	case onDisk == nil && newest == nil && unreadable == nil:
		return fmt.Errorf("there is no lock file %s, on disk or in git; `qplumb run` writes one", file)
	case onDisk == nil:
		return unreadable
	case unreadable != nil:
		warn(fmt.Sprintf("a revision is left out: %v", unreadable))
	case newest == nil:
		warn(fmt.Sprintf("%s is not in git, so it has no history: commit it after each run", file))
	}
	if !same(newest, onDisk) {
		info, err := os.Stat(file)
		if err != nil {
			return err
		}
		visit(Revision{ID: Uncommitted, Date: info.ModTime().Truncate(time.Second), Lock: onDisk})
	}
	return nil
}

// UnderEarlierName returns a lock file as a revision had it before it was moved or renamed, or nil.
func UnderEarlierName(ctx context.Context, file, revision string) *lockfile.Lock {
	here := repository(filepath.Dir(file))
	facts, err := here.git(ctx, "rev-parse", "--show-toplevel", "--show-prefix")
	commit, unknown := here.git(ctx, "rev-parse", "--verify", "--end-of-options", revision+"^{commit}")
	root, prefix, _ := strings.Cut(facts, "\n")
	if err != nil || unknown != nil {
		return nil
	}
	r := repository(root)
	revisions, _ := r.log(ctx, "HEAD", prefix+filepath.Base(file))
	for _, earlier := range slices.CompactFunc(revisions, func(a, b Revision) bool { return a.path == b.path }) {
		if lock := r.lockAt(ctx, commit, earlier.path); lock != nil {
			return lock
		}
	}
	return nil
}

func same(a, b *lockfile.Lock) bool {
	if a == nil {
		return false
	}
	first, _ := a.Marshal()
	second, _ := b.Marshal()
	return bytes.Equal(first, second)
}

// log lists the commits that changed a lock file under this and its earlier names, newest first. It does
// not use --follow, which loses its way at merges and takes a copy's original for the file itself.
func (r repository) log(ctx context.Context, from, file string) ([]Revision, error) {
	text, err := r.git(ctx, "log", "--date-order", "--no-renames", "--no-color", "--raw", "--format=%x00%H %at %P", from, "--", file)
	if err != nil {
		return nil, err
	}
	var revisions []Revision
	for _, commit := range strings.Split(text, "\x00")[1:] {
		header, change, _ := strings.Cut(commit, "\n")
		words := strings.Fields(header)
		seconds, _ := strconv.ParseInt(words[1], 10, 64)
		revisions = append(revisions, Revision{ID: words[0], Date: time.Unix(seconds, 0), path: file})
		if added := strings.HasPrefix(strings.TrimSpace(change), ":000000 "); added && len(words) > 2 {
			if earlier := r.earlierName(ctx, words[0], file); earlier != "" {
				more, err := r.log(ctx, words[0]+"^", earlier)
				return append(revisions, more...), err
			}
		}
	}
	return revisions, nil
}

// earlierName returns the lock file whose place this one took in a commit, or "". Git may not see a
// rename, since every number can change with the name; then the experiment's own file shows the way.
func (r repository) earlierName(ctx context.Context, commit, file string) string {
	changes, _ := r.git(ctx, "diff-tree", "-r", "-z", "-M", "--diff-filter=R", "--name-status", commit+"^", commit)
	for rename := range slices.Chunk(strings.Split(changes, "\x00"), 3) {
		if len(rename) == 3 && rename[2] == file {
			return rename[1]
		}
	}
	source := r.sourceOf(ctx, commit, file)
	if source == "" {
		return ""
	}
	names := []string{source}
	renames, _ := r.git(ctx, "log", "--follow", "-z", "--name-status", "--diff-filter=RC", "--format=", commit, "--", source)
	for rename := range slices.Chunk(strings.Split(renames, "\x00"), 3) {
		if len(rename) < 3 || !strings.HasPrefix(strings.TrimSpace(rename[0]), "R") {
			break
		}
		names = append(names, rename[1])
	}
	for _, name := range names {
		folder := path.Dir(name)
		if name == path.Dir(file) { // the experiment is a folder
			folder = name
		}
		siblings, _ := r.git(ctx, "ls-tree", "-z", "--name-only", commit+"^", "--", folder+"/")
		var found []string
		for sibling := range strings.SplitSeq(siblings, "\x00") {
			if path.Ext(sibling) == lockfile.Extension && r.sourceOf(ctx, commit+"^", sibling) == name && !r.areTwins(ctx, commit, sibling, file) {
				found = append(found, sibling)
			}
		}
		if len(found) == 1 {
			return found[0]
		}
	}
	return ""
}

func (r repository) lockAt(ctx context.Context, commit, file string) *lockfile.Lock {
	text, _ := r.git(ctx, "cat-file", "blob", commit+":"+file)
	lock, _ := parse(file, []byte(text))
	return lock
}

// sourceOf returns the path of a lock file's experiment, or "".
func (r repository) sourceOf(ctx context.Context, commit, file string) string {
	lock := r.lockAt(ctx, commit, file)
	if lock == nil {
		return ""
	}
	return path.Join(path.Dir(file), path.Base(cmp.Or(lock.File, lock.Experiment+".hcl")))
}

// areTwins says whether two lock files stand side by side under one experiment name, as --lock makes them.
func (r repository) areTwins(ctx context.Context, commit, a, b string) bool {
	first, second := r.lockAt(ctx, commit, a), r.lockAt(ctx, commit, b)
	return first != nil && second != nil && first.Experiment == second.Experiment
}

func parse(name string, text []byte) (*lockfile.Lock, error) {
	text, err := textfile.Decode(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return lockfile.Parse(name, text)
}

// load reads all revisions through one process, parses them on all cores, and visits them in order.
// The Lock is nil for a revision that deleted the file, or that comes with an error.
func (r repository) load(ctx context.Context, revisions []Revision, visit func(Revision, error)) error {
	var requests strings.Builder
	for _, revision := range revisions {
		requests.WriteString(revision.ID + ":" + revision.path + "\n")
	}
	git := r.command(ctx, "cat-file", "--batch=%(objectsize)")
	git.Stdin = strings.NewReader(requests.String())
	pipe, err := git.StdoutPipe()
	if err == nil {
		err = git.Start()
	}
	if err != nil {
		return err
	}
	parsing := make(chan chan error, runtime.GOMAXPROCS(0))
	var broken error
	go func() {
		defer close(parsing)
		blobs := bufio.NewReader(pipe)
		for i, revision := range revisions {
			var text []byte
			if text, broken = nextBlob(blobs); broken != nil {
				return
			}
			parsed := make(chan error, 1)
			parsing <- parsed
			go func() {
				var err error
				revisions[i].Lock, err = parse(fmt.Sprintf("%.8s:%s", revision.ID, revision.path), text)
				parsed <- err
			}()
		}
	}()
	next := 0
	for parsed := range parsing {
		err := <-parsed
		visit(revisions[next], err)
		revisions[next].Lock = nil
		next++
	}
	if err := errors.Join(broken, git.Wait()); err != nil {
		return fmt.Errorf("git cannot give the lock file's revisions: %w", err)
	}
	return nil
}

func nextBlob(blobs *bufio.Reader) ([]byte, error) {
	header, err := blobs.ReadString('\n')
	size, missing := strconv.Atoi(strings.TrimSpace(header))
	if err != nil || missing != nil {
		return nil, err //nolint:nilerr // a commit that deleted the file has no blob
	}
	text := make([]byte, size+1)
	_, err = io.ReadFull(blobs, text)
	return text[:size], err
}

// Short abbreviates a revision's ID for reading.
func Short(id string) string { return id[:min(len(id), len(Uncommitted))] }
