//go:build unix

package tests

import (
	"bufio"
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
