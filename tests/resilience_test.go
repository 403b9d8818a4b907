//go:build unix

package tests

import (
	"bufio"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestKilledRunsEndInTheSameDigests(t *testing.T) {
	t.Parallel()
	kills := 10
	if system {
		kills = 100
	}
	args := []string{"small.hcl", "--var", "circuits=100"}
	start := time.Now()
	want := newFolder(t).run(args...).digests()
	length, rng := time.Since(start), rand.New(rand.NewPCG(1, 2))
	for range kills / 2 {
		f := newFolder(t)
		// The second kill falls on a run that is itself recovering.
		for _, latest := range []time.Duration{length, length / 2} {
			victim := f.command("qplumb", append([]string{"run"}, args...)...)
			must(t, victim.Start())
			time.Sleep(time.Duration(rng.Int64N(int64(latest))))
			_ = victim.Process.Kill()
			_ = victim.Wait()
		}
		if got := f.run(args...).digests(); got != want {
			t.Fatalf("got\n%swant\n%s", got, want)
		}
		f.qplumb("cache", "verify")
	}
}

func TestAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	f, args := newFolder(t), []string{"small.hcl", "--var", "circuits=100"}
	// A limit on file size fails a write part of the way through, as a full disk does, and needs no privileges.
	for _, blocks := range []string{"1", "16", "64"} {
		_, stderr, code := f.try("sh", "-c", "ulimit -f "+blocks+"; exec qplumb run "+strings.Join(args, " "))
		if code != 1 || !strings.Contains(stderr, "file too large") {
			t.Fatalf("exit code %d:\n%s", code, stderr)
		}
	}
	if got, want := f.run(args...).digests(), newFolder(t).run(args...).digests(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestCtrlCKeepsFinishedStages(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("small.hcl", strings.Replace(read(t, f.dir, "small.hcl"), "instances     = 2", "instances = 2000", 1))
	command := f.command("qplumb", "run", "small.hcl")
	stderr, err := command.StderrPipe()
	must(t, err)
	must(t, command.Start())
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "transpile.native") && strings.Contains(lines.Text(), "ran") {
			must(t, command.Process.Signal(os.Interrupt))
		}
	}
	if code := exitCode(command.Wait()); code != 130 {
		t.Errorf("exit code %d", code)
	}
	if ran := f.run("small.hcl", "--target", "transpile.native").ran(); ran != nil {
		t.Errorf("%v ran again", ran)
	}
}

func TestAFlippedBitNeverLeavesTheCache(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	want := f.run("small.hcl").digests()
	for _, c := range []struct {
		command, says string
		code          int
		// Rot keeps a file's time, and so shows only when the file is read.
		age time.Duration
	}{
		{"export small.hcl execute.counts --out out", "damaged", 1, 0},
		{"export small.hcl --bundle --out out", "damaged", 1, 0},
		{"cache push out", "damaged", 1, 0},
		{"cache push out", "the remote will lack", 0, time.Second},
	} {
		tables, _ := filepath.Glob(filepath.Join(f.dir, ".qplumb/v1/tables/*/*"))
		for _, path := range tables {
			info, err := os.Stat(path)
			must(t, err)
			content, err := os.ReadFile(path)
			must(t, err)
			content[len(content)/2]++
			must(t, os.WriteFile(path, content, 0o666))
			must(t, os.Chtimes(path, time.Time{}, info.ModTime().Add(c.age)))
		}
		if _, stderr, code := f.try("qplumb", strings.Fields(c.command)...); code != c.code || !strings.Contains(stderr, c.says) {
			t.Errorf("%s: exit code %d:\n%s", c.command, code, stderr)
		}
		must(t, filepath.WalkDir(f.dir, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() && strings.HasPrefix(path, filepath.Join(f.dir, "out")) {
				t.Errorf("%s wrote %s", c.command, path)
			}
			return err
		}))
		if got := f.run("small.hcl").digests(); got != want {
			t.Errorf("after %s: got\n%swant\n%s", c.command, got, want)
		}
	}
}

func TestRotInATableThatOnlyTheReportReadsIsRepaired(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	want := f.run("small.hcl").digests()
	tables, _ := filepath.Glob(filepath.Join(f.dir, ".qplumb/v1/tables/*/*"))
	for _, path := range tables {
		info, err := os.Stat(path)
		must(t, err)
		must(t, os.WriteFile(path, make([]byte, info.Size()), 0o666))
		must(t, os.Chtimes(path, info.ModTime(), info.ModTime()))
	}
	if after := f.run("small.hcl"); after.digests() != want || !slices.Contains(after.ran(), "fit.volume[device=falcon-27]") {
		t.Errorf("ran %v, and got\n%swant\n%s", after.ran(), after.digests(), want)
	}
}
