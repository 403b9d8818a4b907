package tests

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/loopback"
)

// stored is a workspace in format version 1, with its cache under another name so that git keeps it.
// It must never be written again: a later format gets a folder of its own.
const stored = "testdata/v1"

// withProvider points every endpoint and credential at a new loopback server.
func (f *folder) withProvider() *loopback.Server {
	server := loopback.Start("ibm", loopback.Options{})
	f.t.Cleanup(server.Close)
	for name, value := range server.Env() {
		f.env = append(f.env, name+"="+value)
	}
	return server
}

func openStored(t *testing.T) (*folder, *loopback.Server) {
	f := &folder{t: t, dir: t.TempDir()}
	must(t, os.CopyFS(f.dir, os.DirFS(stored)))
	must(t, os.Rename(filepath.Join(f.dir, "cache"), filepath.Join(f.dir, ".qplumb")))
	return f, f.withProvider()
}

func TestAStoredWorkspaceOpensAndRerunsNothing(t *testing.T) {
	t.Parallel()
	f, server := openStored(t)
	outcome := f.rerunStored("stored")
	f.qplumb("cache", "verify")
	for _, stage := range outcome.Stages {
		if rows := f.qplumb("show", "stored.hcl", stage.Address, "--format", "csv"); strings.Count(rows, "\n") < 2 {
			t.Errorf("%s has no rows", stage.Address)
		}
	}
	paid := f.qplumb("show", "stored.hcl", "execute.paid", "--format", "json")

	// The journal alone is enough.
	must(t, os.RemoveAll(filepath.Join(f.dir, ".qplumb")))
	f.run("stored.hcl", "--yes")
	counts := regexp.MustCompile(`"counts":\{[^}]+\}`)
	if again := f.qplumb("show", "stored.hcl", "execute.paid", "--format", "json"); !slices.Equal(counts.FindAllString(again, -1), counts.FindAllString(paid, -1)) || server.Shots() != 0 {
		t.Errorf("%d shots were bought, and the counts are\n%s\nin place of\n%s", server.Shots(), again, paid)
	}
}

func TestACloneWithoutItsObservationsBuysNothing(t *testing.T) {
	t.Parallel()
	f, server := openStored(t)
	f.run("stored.hcl", "--yes", "--no-report") // Only a run that is up to date can be bundled.
	bundle := filepath.Join(t.TempDir(), "stored.zip")
	f.qplumb("export", "stored.hcl", "--bundle", "--out", bundle)
	for _, name := range []string{"observations", ".qplumb"} {
		must(t, os.RemoveAll(filepath.Join(f.dir, name)))
	}
	if _, stderr, code := f.try("qplumb", "run", "stored.hcl", "--yes"); code != 2 || !strings.Contains(stderr, "qplumb cache pull") {
		t.Errorf("exit code %d:\n%s", code, stderr)
	}
	f.qplumb("cache", "pull", bundle)
	if ran := f.run("stored.hcl", "--locked", "--yes").ran(); ran != nil || server.Shots() != 0 {
		t.Errorf("%v ran, and %d shots were bought", ran, server.Shots())
	}
}

func TestADamagedObservationIsNotPushed(t *testing.T) {
	t.Parallel()
	f, _ := openStored(t)
	for _, pattern := range []string{"jobs/*/intent.json", "jobs/*/circuits.json.gz", "jobs/*/reply-*", "jobs/*/result.json.gz", "calibrations/*"} {
		paths, _ := filepath.Glob(filepath.Join(f.dir, "observations/*/*", pattern))
		whole, err := os.ReadFile(paths[0])
		must(t, err)
		flipped := slices.Clone(whole)
		flipped[len(whole)-20] ^= 1
		must(t, os.WriteFile(paths[0], flipped, 0o666))
		if _, stderr, code := f.try("qplumb", "cache", "push", "remote"); code != 1 || !strings.Contains(stderr, "damaged") {
			t.Errorf("%s: exit code %d:\n%s", pattern, code, stderr)
		}
		must(t, os.WriteFile(paths[0], whole, 0o666))
	}
	if sent, _ := filepath.Glob(filepath.Join(f.dir, "remote/*")); sent != nil {
		t.Errorf("the remote got %v", sent)
	}
	f.qplumb("cache", "push", "remote")
}

func TestACheckoutWithOtherLineEndingsMatchesItsLock(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("own.hcl", "load \"c\" {\n table = \"circuits\"\n files = [\"c.qasm\"]\n}\n")
	f.write("c.qasm", "OPENQASM 2.0;\nqreg q[2];\nCX q[0], q[1];\n")
	f.run("own.hcl")
	for _, name := range []string{"own.hcl", "own.lock", "c.qasm"} {
		f.write(name, strings.ReplaceAll(read(t, f.dir, name), "\n", "\r\n"))
	}
	if ran := f.run("own.hcl", "--locked").ran(); ran != nil {
		t.Errorf("%v ran again", ran)
	}
}

func TestARehearsalLeavesTheHardwareEntries(t *testing.T) {
	t.Parallel()
	f, _ := openStored(t)
	f.run("stored.hcl", "--var", "backend=simulator")
	_, before, _ := strings.Cut(read(t, stored, "stored.lock"), `"hardware": {`)
	if _, after, _ := strings.Cut(read(t, f.dir, "stored.lock"), `"hardware": {`); after != before || !strings.Contains(after, `"jobs"`) {
		t.Errorf("the hardware entries are\n%s\nin place of\n%s", after, before)
	}
}

// The stored extrapolation is of version 1, whose correction adds columns and changes no value.
func TestVerifyNamesACorrectionAndExcusesNothingElse(t *testing.T) {
	t.Parallel()
	f, _ := openStored(t)
	expect := func(code int, pattern string) {
		t.Helper()
		if stdout, stderr, got := f.try("qplumb", "verify", "stored.hcl"); got != code || !regexp.MustCompile(pattern).MatchString(stdout+stderr) {
			t.Errorf("exit code %d, want %d and %s:\n%s%s", got, code, pattern, stdout, stderr)
		}
	}
	expect(0, `extrapolate.zero +(extended|corrected)`)
	lock := read(t, f.dir, "stored.lock")
	f.write("stored.lock", strings.Replace(lock, `"value": 0.725`, `"value": 0.825`, 1))
	expect(3, `fit.volume +different: heavy_output_probability`)

	f.write("stored.lock", lock)
	must(t, os.RemoveAll(filepath.Join(f.dir, ".qplumb")))
	expect(0, `extrapolate.zero +corrected: .*extrapolate linear, version 2: A curve`)
	f.write("stored.lock", strings.Replace(lock, `"digest": "639fbdba`, `"counts": "0000000000000000", "digest": "00000000`, 1))
	expect(3, `execute.paid +different`)
	f.write("stored.lock", strings.ReplaceAll(lock, `"stage version": "1"`, `"stage version": "99"`))
	expect(3, `stage version: 99 → `)
}
