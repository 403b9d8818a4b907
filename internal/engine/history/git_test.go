package history

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/lockfile"
)

type clone struct {
	testing.TB
	dir string
}

func newClone(t testing.TB) clone {
	c := clone{t, t.TempDir()}
	c.git("", "init", "-q", "-b", "main")
	return c
}

func (c clone) git(input string, args ...string) {
	c.Helper()
	git := exec.Command("git", append([]string{"-C", c.dir, "-c", "user.name=test", "-c", "user.email=test@example.org"}, args...)...)
	git.Stdin = strings.NewReader(input)
	if out, err := git.CombinedOutput(); err != nil {
		c.Fatalf("git %v: %s", args, out)
	}
}

func (c clone) write(name, text string) {
	path := filepath.Join(c.dir, name)
	_ = os.MkdirAll(filepath.Dir(path), 0o777)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		c.Fatal(err)
	}
}

// lock writes a lock file in which every line of results depends on the value.
func (c clone) lock(name, experiment, source string, value float64) {
	metrics := map[string]lockfile.Metric{}
	for _, name := range names[:40] {
		metrics[name] = measured(value, value)
	}
	lock := night(metrics)
	lock.Experiment, lock.File = experiment, source
	text, _ := lock.Marshal()
	c.write(name, string(text))
}

func (c clone) commit() {
	c.git("", "add", "-A")
	c.git("", "commit", "-qm", "a night")
}

func (c clone) expect(name string, warnings int, want ...float64) {
	c.Helper()
	var got []float64
	var warned []string
	err := Read(c.Context(), filepath.Join(c.dir, name), func(text string) { warned = append(warned, text) }, func(r Revision) {
		got = append(got, *r.Lock.Stages["fit.f"].Metrics[names[0]].Value)
	})
	if err != nil || !slices.Equal(got, want) || len(warned) != warnings {
		c.Errorf("%s has %v, want %v (%v, %q)", name, got, want, err, warned)
	}
}

func TestALockIsFollowedThroughRenamesAndMerges(t *testing.T) {
	c := newClone(t)
	c.write("a.hcl", "the source of an experiment\n")
	c.lock("a.lock", "a", "a.hcl", 1)
	c.expect("a.lock", 1, 1)
	c.commit()
	c.git("", "checkout", "-qb", "side")
	c.lock("a.lock", "a", "a.hcl", 2)
	c.commit()
	c.git("", "checkout", "-q", "main")
	c.write("notes", "unrelated")
	c.commit()
	c.git("", "merge", "-q", "--no-edit", "side")
	c.write("a.lock", "<<<<<<< HEAD")
	c.commit()
	c.lock("a.lock", "a", "a.hcl", 3)
	c.commit()

	// Both files move; then the experiment is renamed, and its next run writes a lock file that shares little with the old one.
	c.write("lab [é]/notes", "")
	c.git("", "mv", "a.hcl", "a.lock", "lab [é]")
	c.commit()
	c.git("", "mv", "lab [é]/a.hcl", "lab [é]/b.hcl")
	c.commit()
	c.lock("lab [é]/b.lock", "b", "b.hcl", 4)
	c.commit()
	c.lock("lab [é]/b.lock", "b", "b.hcl", 5)
	c.expect("lab [é]/b.lock", 1, 1, 2, 3, 3, 4, 5)
	for revision, want := range map[string]float64{"HEAD~1": 3, "side": 2} {
		if lock := UnderEarlierName(t.Context(), filepath.Join(c.dir, "lab [é]/b.lock"), revision); lock == nil || *lock.Stages["fit.f"].Metrics[names[0]].Value != want {
			t.Errorf("%s: got %v, want %v", revision, lock, want)
		}
	}

	// Neither a copy nor a second lock file of one experiment inherits its history.
	c.git("", "rm", "-q", "lab [é]/a.lock")
	c.commit()
	c.write("lab [é]/copy.hcl", "the source of an experiment\n")
	c.lock("lab [é]/copy.lock", "copy", "copy.hcl", 5)
	c.lock("lab [é]/other.lock", "b", "b.hcl", 6)
	c.commit()
	c.expect("lab [é]/copy.lock", 0, 5)
	c.expect("lab [é]/other.lock", 0, 6)

	// An experiment that is a folder gets another name.
	c.lock("folder/first.lock", "first", ".", 7)
	c.commit()
	c.lock("folder/second.lock", "second", ".", 8)
	c.commit()
	c.expect("folder/second.lock", 0, 7, 8)
}

// BenchmarkAThousandRevisions reads and judges a lock file of 100 metrics and 100 other entries.
func BenchmarkAThousandRevisions(b *testing.B) {
	c, rng := newClone(b), rand.New(rand.NewPCG(1, 1))
	var stream strings.Builder
	for i := range 1000 {
		lock := devices["honest errors"].draw(rng, 100, i, 0).Lock
		for k := range 100 {
			digest := strings.Repeat(fmt.Sprintf("%016x", rng.Uint64()), 4)
			lock.Stages[fmt.Sprintf("execute.e[k=%d]", k)] = &lockfile.Entry{Digest: digest, Rounded: digest[:30], Inputs: map[string]string{"input": "generate.g"},
				Settings: map[string]string{"device": digest, "seed": fmt.Sprint(i), "shots": "200", "stage": "execute simulator", "stage version": "1"}}
		}
		text, _ := lock.Marshal()
		fmt.Fprintf(&stream, "commit refs/heads/main\ncommitter t <t@example.org> %d +0000\ndata 0\nM 644 inline watch.lock\ndata %d\n%s\n", 1_700_000_000+86400*i, len(text), text)
	}
	c.git(stream.String(), "fast-import", "--quiet")
	for b.Loop() {
		var tracker Tracker
		points := 0
		err := Read(b.Context(), filepath.Join(c.dir, "watch.lock"), func(text string) { b.Error(text) }, func(r Revision) { points += len(tracker.Add(r)) })
		if err != nil || points != 100_000 {
			b.Fatal(points, err)
		}
	}
}
