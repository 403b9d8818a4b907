package cli

import (
	"fmt"
	"net/http"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/qplumb/qplumb/internal/loopback"
)

func ibmLab(t testing.TB) *lab { return newLab(t, vendors[0], loopback.Options{}) }

// volume is an experiment of quantum-volume circuits of 100 shots.
func (l *lab) volume(file string, circuits int, replacements ...string) {
	l.write(file, strings.NewReplacer(replacements...).Replace(fmt.Sprintf(`experiment %q { seed = 1 }
%sgenerate "model" {
 protocol = "quantum_volume"
 width = 2
 circuits = %d
}
transpile "native" {
 input = generate.model
 device = device.chip
 optimization_level = 2
}
execute "counts" {
 input = transpile.native
 backend = "hardware"
 shots = 100
}
`, strings.TrimSuffix(filepath.Base(file), ".hcl"), l.deviceBlock(), circuits)))
}

func (l *lab) same(file string, want []shownRow) {
	l.Helper()
	if got := l.rows(file); !reflect.DeepEqual(got, want) {
		l.fail("%s has %v in place of %v", file, got, want)
	}
}

func TestARefusalCountsUntilItsJobIsKnownNotToExist(t *testing.T) {
	l := ibmLab(t)
	var lying atomic.Bool
	l.server.Gateway(func(pass func() string) int {
		if id := pass(); id != "" && lying.Load() {
			l.server.Unlist(id)
			return http.StatusTooManyRequests
		}
		return 0
	})
	lying.Store(true)
	l.volume("a.hcl", 3, "shots = 100", "shots = 100\nmax_shots = 300")
	l.expect(runQuietly+"a.hcl", exitFailed, "the job is in doubt", "300 shots, of which 300 are in doubt")
	l.expect(runQuietly+"a.hcl", exitFailed, "in doubt", "sent nothing")
	l.server.CatchUp()
	l.expect(runQuietly+"a.hcl", 0)
	l.bill(300)

	// An honest rate limit is outlasted where the budget has room.
	lying.Store(false)
	l.server.Inject(loopback.Submit, loopback.Throttled, loopback.Throttled)
	l.volume("a.hcl", 4, "shots = 100", "shots = 100\nmax_shots = 600")
	l.expect(runQuietly+"a.hcl", 0)
	l.bill(400)
}

func TestObservationsAreFoundWhereverTheWorkspaceGoes(t *testing.T) {
	l := ibmLab(t)
	l.volume("top/lab/a.hcl", 3)
	l.expect(runQuietly+"top/lab/a.hcl", 0, "This run sent 1 job to ibm_fez (ibm): 300 shots.")
	first := l.rows("top/lab/a.hcl")
	l.move("top/lab/a.hcl", "top/beside/a.hcl")
	l.move("top/lab/a.lock", "top/beside/a.lock")
	l.expect(runQuietly+"top/beside/a.hcl", exitUsage, l.path("top/lab/observations"))
	l.git("top", "init -q")
	l.volume("top/lab/b.hcl", 4)
	l.expect(runQuietly+"top/lab/b.hcl", 0, l.path("top/lab/observations"))
	l.expect(runQuietly+"top/beside/a.hcl --locked", 0)
	l.same("top/beside/a.hcl", first)
	l.bill(400)
}

func TestCollectingWithoutACacheLeavesOtherBranchesWhole(t *testing.T) {
	l := ibmLab(t)
	l.volume("r/a.hcl", 3)
	l.git("r", "init -q")
	l.commit("r")
	l.git("r", "switch -q -c side")
	l.server.Hold(true)
	l.expect(runQuietly+"r/a.hcl --detach", 0)
	l.server.Hold(false)
	l.commit("r")
	l.remove("r/.qplumb")
	l.expect("jobs collect --workspace @r", 0, "is done")
	l.commit("r")
	l.git("r", "switch -q main")
	l.expect(runQuietly+"r/a.hcl", 0, "sent nothing")
	l.bill(300)
}

func TestBranchesKeepTheirOwnCounts(t *testing.T) {
	l := ibmLab(t)
	l.volume("r/base.hcl", 3)
	l.git("r", "init -q")
	l.expect(runQuietly+"r/base.hcl", 0)
	l.commit("r")
	sets := map[string][]shownRow{}
	for _, name := range []string{"a", "b"} {
		says := map[string]string{"b": "are committed on a"}[name]
		l.remove("r/.qplumb")
		l.git("r", "switch -q -c "+name+" main")
		l.volume("r/"+name+".hcl", 5)
		l.expect(runQuietly+"r/"+name+".hcl", 0, says)
		sets[name] = l.rows("r/" + name + ".hcl")
		l.commit("r")
	}
	// What the cache answers on main must arrive there with its observations.
	l.git("r", "switch -q main")
	l.volume("r/c.hcl", 5)
	l.expect(runQuietly+"r/c.hcl", 0, "restoring")
	l.commit("r")
	l.git("r", "merge -q --no-edit a", "merge -q --no-edit b")
	l.git(".", "clone -q r clone")
	for _, dir := range []string{"r/", "clone/"} {
		for _, name := range []string{"a", "b", "c"} {
			l.expect(runQuietly+dir+name+".hcl", 0)
			l.expect("verify @"+dir+name+".hcl", 0)
		}
		for name, rows := range sets {
			l.same(dir+name+".hcl", rows)
		}
	}
	if l.bill(700); reflect.DeepEqual(sets["a"], sets["b"]) {
		t.Error("the branches have one set")
	}
}

func TestAFileKeepsItsCountsWhenItsTwinComesAndGoes(t *testing.T) {
	l := ibmLab(t)
	monday, friday := markedFile{"monday", 1}, markedFile{"friday", 1}
	seen := map[string]shownRow{}
	for i, files := range [][]markedFile{{monday}, {friday, monday}, {friday}, {monday, friday}} {
		// The last has no lock file to go by.
		name := map[bool]string{true: "other", false: "days"}[i == 3]
		l.save(".", study{Name: name, Files: files, Shots: 50})
		l.expect(runQuietly+name+".hcl", 0)
		l.keeps(name+".hcl", seen)
	}
	l.bill(100)
}

// keeps checks that each row is what it was when its name was last seen.
func (l *lab) keeps(file string, seen map[string]shownRow) {
	l.Helper()
	for _, row := range l.rows(file) {
		if before, known := seen[row.Name]; known && !reflect.DeepEqual(row, before) {
			l.fail("%v became %v", before, row)
		}
		seen[row.Name] = row
	}
}

func TestARefreshMovesOneExperiment(t *testing.T) {
	l := ibmLab(t)
	for _, file := range []string{"a.hcl", "b.hcl"} {
		l.volume(file, 3)
		l.expect(runQuietly+file, 0)
	}
	a, b := l.read("a.lock"), l.read("b.lock")
	old, _ := filepath.Glob(l.path("observations/*/*/pins/*"))
	l.server.Recalibrate(l.device(1))
	l.expect(runQuietly+"a.hcl --refresh", 0)
	l.expect("verify @b.hcl", 0)
	if l.expect(runQuietly+"b.hcl", 0); l.read("b.lock") != b || l.read("a.lock") == a {
		l.fail("the wrong lock file changed")
	}
	// The first release's lock files name no calibration.
	l.write("b.lock", regexp.MustCompile(`(?s)"calibrations": \{.*?\},`).ReplaceAllString(b, ""))
	l.expect("verify @b.hcl", 0)
	calibration := strings.Split(filepath.Base(old[0]), "-")[1]
	l.expect("device pin ibm ibm_fez "+calibration+" --workspace @", 0, "a.lock")
	if l.expect(runQuietly+"a.hcl", 0); !strings.Contains(l.read("a.lock"), `"ibm/ibm_fez": "`+calibration) {
		l.fail("the refresh was not undone")
	}
	l.bill(300)
}

func TestAForsakenJobIsMentionedAndCollected(t *testing.T) {
	l := ibmLab(t)
	l.volume("a.hcl", 3)
	l.server.Hold(true)
	l.expect(runQuietly+"a.hcl --detach", 0)
	l.expect("jobs collect @a.hcl", 0, "still at the provider")
	l.server.Hold(false)
	l.volume("a.hcl", 3, "seed = 1", "seed = 2")
	l.expect(runQuietly+"a.hcl", 0, "uncollected", l.server.Jobs()[0].ID)
	l.expect("jobs collect @a.hcl", 0, "is done")
	l.volume("a.hcl", 3)
	t.Setenv("QISKIT_IBM_TOKEN", "")
	l.expect(runQuietly+"a.hcl", 0)
	l.bill(600)
}

func TestBuyingTheSameTextAgainIsSaidFirst(t *testing.T) {
	l := ibmLab(t)
	l.save(".", study{Name: "a", Files: []markedFile{{"m", 1}}, Shots: 10})
	l.write("m.qasm", "OPENQASM 2.0; include \"qelib1.inc\"; qreg q[1]; creg c[1]; x q[0]; measure q -> c;")
	l.write("a.hcl", strings.Replace(l.read("a.hcl"), "input = load.all", "input = load.all\noptimization_level = 2", 1))
	l.expect(runQuietly+"a.hcl", 0)
	l.write("a.hcl", strings.Replace(l.read("a.hcl"), "level = 2", "level = 3", 1))
	l.expect("run --no-report @a.hcl", exitUsage, "identical circuits were already bought")
	l.expect("plan @a.hcl", 0, "identical circuits were already bought")
	l.bill(10)
}

func TestAHalfMergedJournalSendsNothing(t *testing.T) {
	l := ibmLab(t)
	l.volume("a.hcl", 2)
	l.expect(runQuietly+"a.hcl", 0)
	l.volume("b.hcl", 2, "seed = 1", "seed = 2")
	for _, pattern := range []string{"jobs/*/intent.json", "jobs/*/submitted-*", "pins/*"} {
		found, _ := filepath.Glob(l.path("observations/*/*/" + pattern))
		file, _ := filepath.Rel(l.dir, found[0])
		whole := l.read(file)
		l.write(file, whole+"<<<<<<< HEAD\n")
		for _, experiment := range []string{"a.hcl", "b.hcl"} {
			if _, said, code := l.try(t.Context(), runQuietly+experiment); code == 0 || !strings.Contains(said, filepath.ToSlash(file)+":2") {
				l.fail("the damage in %s is not located", file)
			}
		}
		l.write(file, whole)
	}
	l.bill(200)
}

func TestThePlanHoldsASweepToItsBudget(t *testing.T) {
	l := ibmLab(t)
	l.volume("a.hcl", 1, "shots = 100\n}", "shots = 100\ntake = sweep.day\nmax_shots = 150\n}\nsweep \"day\" { values = [\"a\", \"b\"] }")
	l.expect(runQuietly+"a.hcl --target transpile.native", 0)
	l.expect("plan @a.hcl", 0, "whole block: run would stop: this block needs 200 shots")
}

func TestWorkingTreesOfOneRepositoryShareTheirResults(t *testing.T) {
	l := ibmLab(t)
	l.volume("r/a.hcl", 2)
	l.git("r", "init -q")
	l.commit("r")
	l.git("r", "worktree add -q ../one", "worktree add -q ../two")
	l.expect(runQuietly+"r/a.hcl", 0)
	l.volume("one/a.hcl", 3)
	l.expect(runQuietly+"one/a.hcl", 0, l.path("r/observations"))
	for _, tree := range []string{"two", "r"} {
		l.volume(tree+"/a.hcl", 3)
		l.expect(runQuietly+tree+"/a.hcl", 0, "sent nothing")
		l.same(tree+"/a.hcl", l.rows("one/a.hcl"))
	}
	l.bill(300)
}

func TestACloneHasTheResultsAndTheCalibrationOfItsLockFile(t *testing.T) {
	l := ibmLab(t)
	l.write("r/.gitignore", "*.gz\n*.json\njobs/\n")
	l.git("r", "init -q")
	l.volume("r/a.hcl", 2)
	l.expect(runQuietly+"r/a.hcl", 0)
	l.server.Recalibrate(l.device(1))
	l.volume("r/b.hcl", 2)
	l.expect(runQuietly+"r/b.hcl --refresh", 0)
	l.commit("r")
	l.git(".", "clone -q r clone")
	requests := l.server.Requests()
	l.expect(runQuietly+"clone/a.hcl --locked", 0)
	l.expect("verify @clone/a.hcl", 0)
	if l.server.Requests() != requests {
		l.fail("the clone asked the provider")
	}

	lock := l.read("clone/a.lock")
	l.write("clone/a.lock", strings.Replace(lock, "\n", "\n<<<<<<< HEAD\n", 1))
	l.expect(runQuietly+"clone/a.hcl", exitUsage, "a.lock:2:", "either side")
	l.write("clone/a.lock", lock)

	// What git can put back is not to be sought from colleagues, or bought.
	l.remove("clone/.qplumb")
	results, _ := filepath.Glob(l.path("clone/observations/*/*/jobs/*/result-*"))
	result, _ := filepath.Rel(l.dir, results[0])
	l.write(result, "")
	l.expect(runQuietly+"clone/a.hcl", exitUsage, "never edited")
	l.remove(result)
	l.expect(runQuietly+"clone/a.hcl", exitUsage, "git restore --overlay --source=HEAD")
}

// The first release took a short search, or a 429, for proof that no job exists, and sent the circuits again.
func TestTheFirstReleasesLostAndRefusedJobsAreInDoubt(t *testing.T) {
	for _, state := range []string{"lost", "refused"} {
		l := ibmLab(t)
		l.server.Gateway(func(pass func() string) int {
			if id := pass(); id != "" && len(l.server.Jobs()) == 1 {
				l.server.Unlist(id)
				return http.StatusInternalServerError
			}
			return 0
		})
		l.volume("a.hcl", 3, "shots = 100", "shots = 100\nmax_shots = 300")
		l.expect(runQuietly+"a.hcl", exitFailed)
		l.remove(".qplumb")
		intents, _ := filepath.Glob(l.path("observations/*/*/jobs/*/intent.json"))
		intent, _ := filepath.Rel(l.dir, intents[0])
		l.write(intent, strings.Replace(l.read(intent), `"version":2`, `"version":1`, 1))
		l.write(filepath.Join(filepath.Dir(intent), state+".json"), fmt.Sprintf(`{"version":1,"data":{"state":%q,"time":"2026-01-01T00:00:00Z"}}`, state))
		l.expect("jobs collect --workspace @", 0, "still in doubt", "jobs adopt")
		l.expect(runQuietly+"a.hcl", exitFailed, "in doubt", "sent nothing")
		l.server.CatchUp()
		l.expect(runQuietly+"a.hcl", 0, "by its tag")
		l.bill(300)
	}
}

func TestSeveralRefusalsAreRuledOutAtOnce(t *testing.T) {
	l := newLab(t, vendors[1], loopback.Options{})
	l.server.Inject(loopback.Submit, loopback.Throttled, loopback.Throttled)
	l.volume("a.hcl", 1, "shots = 100", "shots = 100\nmax_shots = 200")
	l.expect(runQuietly+"a.hcl", exitFailed, "in doubt")
	tags := regexp.MustCompile(`qplumb-\d+-\w+`).FindAllString(l.expect("jobs collect --workspace @", 0), -1)
	l.expect("jobs abandon --absent --workspace @ "+strings.Join(tags, " "), 0)
	l.expect(runQuietly+"a.hcl", 0)
	l.bill(100)
}
