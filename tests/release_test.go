package tests

import (
	"archive/tar"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/loopback"
)

// released holds what the first release wrote. Its make.sh says what and how.
const released = "testdata/v1-release"

func unpackReleased(t *testing.T, name string) string {
	dir := t.TempDir()
	file, err := os.Open(filepath.Join(released, name+".tar.gz"))
	must(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	for archive := tar.NewReader(unzipped); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return dir
		}
		must(t, err)
		if path := filepath.Join(dir, header.Name); header.Typeflag == tar.TypeDir {
			must(t, os.MkdirAll(path, 0o777))
		} else {
			content, err := io.ReadAll(archive)
			must(t, errors.Join(err, os.WriteFile(path, content, 0o666)))
		}
	}
}

// buyingNothing is a folder whose providers are loopback servers, and whose test fails if one is sent a job.
func buyingNothing(t *testing.T, dir string) *folder {
	f := &folder{t: t, dir: dir}
	for _, provider := range []string{"ibm", "iqm", "aqt", "mqss"} {
		server := loopback.Start(provider, loopback.Options{Watch: func(step loopback.Step, after bool) {
			if step == loopback.Submit && !after {
				t.Errorf("a job was sent to %s", provider)
			}
		}})
		t.Cleanup(server.Close)
		for name, value := range server.Env() {
			f.env = append(f.env, name+"="+value)
		}
	}
	return f
}

type lockedStage struct {
	Settings, Inputs map[string]string
	Digest           string
}

func (f *folder) lockedStages(experiment string) map[string]lockedStage {
	var lock struct{ Stages map[string]lockedStage }
	must(f.t, json.Unmarshal([]byte(read(f.t, f.dir, experiment+".lock")), &lock))
	return lock.Stages
}

// rerunStored runs an experiment that a release ran. Every stage must come from the cache with
// the digest in the lock file, unless its version has risen or it is downstream of such a stage.
func (f *folder) rerunStored(experiment string) outcome {
	f.t.Helper()
	lock, before := read(f.t, f.dir, experiment+".lock"), f.lockedStages(experiment)
	f.write("released.lock", lock)
	result := f.run(experiment+".hcl", "--yes", "--no-report")
	after := f.lockedStages(experiment)

	var outdated func(address string) bool
	outdated = func(address string) bool {
		inputs := strings.Join(slices.Collect(maps.Values(before[address].Inputs)), ", ") + ", "
		for input := range before {
			if strings.Contains(inputs, input+", ") && outdated(input) {
				return true
			}
		}
		return before[address].Settings["stage version"] != after[address].Settings["stage version"]
	}
	if len(result.Stages) != len(before) || len(after) != len(before) {
		f.t.Errorf("%d stages were stored, %d ran and %d are locked now", len(before), len(result.Stages), len(after))
	}
	for _, stage := range result.Stages {
		stored, now := before[stage.Address], after[stage.Address]
		switch {
		case now.Settings["stage version"] == "":
			f.t.Errorf("the lock file has no version for %s", stage.Address)
		case outdated(stage.Address):
		case stage.Status != "cached" || stage.Digest != stored.Digest:
			f.t.Errorf("%+v, want it cached as %s", stage, stored.Digest)
		case !reflect.DeepEqual(now, stored):
			f.t.Errorf("%s is locked as\n%v\nin place of\n%v", stage.Address, now, stored)
		}
	}
	f.run(experiment+".hcl", "--locked", "--lock", "released.lock", "--yes", "--no-report")
	f.qplumb("diff", "--exit-code", "released.lock", experiment+".lock")
	return result
}

// checkRecordedCounts compares each hardware stage with what the release showed for it.
func (f *folder) checkRecordedCounts(workspace, experiment string) {
	f.t.Helper()
	type row struct {
		ID     string
		Counts map[string]int
	}
	var recorded map[string][]row
	must(f.t, json.Unmarshal([]byte(read(f.t, workspace, "recorded", experiment+".json")), &recorded))
	if len(recorded) == 0 {
		f.t.Fatal("nothing was recorded")
	}
	for address, want := range recorded {
		var got []row
		must(f.t, json.Unmarshal([]byte(f.qplumb("show", experiment+".hcl", address, "--format", "json")), &got))
		if !reflect.DeepEqual(got, want) {
			f.t.Errorf("%s has\n%v\nin place of\n%v", address, got, want)
		}
	}
}

// providers.hcl has four providers, loaded circuits, topped-up samples and a second take; benchmarks.hcl has every benchmark.
func TestAReleasedWorkspaceOpensWhole(t *testing.T) {
	t.Parallel()
	f := buyingNothing(t, unpackReleased(t, "workspace"))
	f.qplumb("cache", "verify")
	for _, experiment := range []string{"providers", "benchmarks"} {
		f.rerunStored(experiment)
		f.checkRecordedCounts(f.dir, experiment)
	}
}

func TestReleasedObservationsNeedNoCache(t *testing.T) {
	t.Parallel()
	f := buyingNothing(t, unpackReleased(t, "workspace"))
	must(t, os.RemoveAll(filepath.Join(f.dir, ".qplumb")))
	for _, experiment := range []string{"providers", "benchmarks"} {
		lock := read(t, f.dir, experiment+".lock")
		f.qplumb("verify", experiment+".hcl")
		f.run(experiment+".hcl", "--locked", "--yes", "--no-report")
		f.checkRecordedCounts(f.dir, experiment)
		if read(t, f.dir, experiment+".lock") != lock {
			t.Errorf("%s.lock was changed", experiment)
		}
	}
}

func TestAReleasedBundleOpensWhole(t *testing.T) {
	t.Parallel()
	f := buyingNothing(t, t.TempDir())
	bundle, err := filepath.Abs(filepath.Join(released, "bundle.zip"))
	must(t, err)
	f.qplumb("init", bundle)
	f.checkCopyOfProviders(unpackReleased(t, "workspace"))
}

func TestAReleasedRemoteOpensWhole(t *testing.T) {
	t.Parallel()
	f, workspace := buyingNothing(t, t.TempDir()), unpackReleased(t, "workspace")
	for _, name := range []string{"providers.hcl", "providers.lock", "bell.qasm"} {
		f.write(name, read(t, workspace, name))
	}
	f.qplumb("cache", "pull", unpackReleased(t, "remote"))
	f.checkCopyOfProviders(workspace)
}

// checkCopyOfProviders checks that both the cache and the observations have arrived.
func (f *folder) checkCopyOfProviders(workspace string) {
	f.rerunStored("providers")
	f.checkRecordedCounts(workspace, "providers")
	must(f.t, os.RemoveAll(filepath.Join(f.dir, ".qplumb")))
	f.run("providers.hcl", "--yes", "--no-report")
	f.checkRecordedCounts(workspace, "providers")
}

func TestAJobThatTheReleaseDetachedIsCollected(t *testing.T) {
	t.Parallel()
	f := &folder{t: t, dir: unpackReleased(t, "workspace")}
	server := f.withProvider()

	// Another workspace gives the new server the job that the release left at its own.
	other := &folder{t: t, dir: t.TempDir(), env: f.env}
	for _, name := range []string{"detached.hcl", "flip.qasm"} {
		other.write(name, read(t, f.dir, name))
	}
	other.qplumb("run", "detached.hcl", "--yes", "--no-report")

	if jobs := f.qplumb("jobs", "list"); strings.Count(jobs, " submitted ") != 1 {
		t.Errorf("want one submitted job:\n%s", jobs)
	}
	f.run("detached.hcl", "--yes", "--no-report")
	if rows := f.qplumb("show", "detached.hcl", "execute.flip", "--format", "json"); !strings.Contains(rows, `"counts":{"01":25}`) {
		t.Errorf("want 25 shots of 01:\n%s", rows)
	}
	if jobs := f.qplumb("jobs", "list"); strings.Contains(jobs, " submitted ") || len(server.Jobs()) != 1 {
		t.Errorf("the server has %d jobs, and the journal:\n%s", len(server.Jobs()), jobs)
	}
}
