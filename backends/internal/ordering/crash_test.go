package ordering_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/internal/loopback"
)

// killer runs four circuits in a process of its own, and kills it at a chosen moment of a request.
type killer struct {
	// when is asked before and after each request takes effect.
	when   func(loopback.Step, bool) bool
	mutex  sync.Mutex
	victim *os.Process
	killed bool
}

func (k *killer) watch(step loopback.Step, after bool) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.victim != nil && !k.killed && k.when(step, after) {
		k.killed = k.victim.Kill() == nil
	}
}

// run says whether the moment came.
func (k *killer) run(b *bench) bool {
	settings, _ := json.Marshal(b.client)
	victim := exec.Command(os.Args[0], "victim", string(settings))
	k.mutex.Lock()
	err := victim.Start()
	k.victim = victim.Process
	k.mutex.Unlock()
	if err == nil {
		err = victim.Wait()
	}
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.victim = nil; err != nil && !k.killed {
		b.Fatal(err)
	}
	return k.killed
}

// recover reruns after a crash, answering the question if one is asked.
func (b *bench) recover() {
	b.Helper()
	if !b.finds() && len(b.jobs(journal.Uncertain)) > 0 {
		b.fail(marked(0, 4, 5), "not known whether")
		b.answer()
	}
	b.anHourOn()
	b.succeed(marked(0, 4, 5))
	b.bought(20)
}

func TestKilledAtEveryRequest(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	for _, provider := range loopback.Providers() {
		t.Run(provider, func(t *testing.T) {
			t.Parallel()
			for moment := 1; ; moment++ {
				left, settled := moment, make(chan struct{})
				k := &killer{when: func(step loopback.Step, after bool) bool {
					// Before and after are one moment for a request that changes nothing.
					if after || step == loopback.Submit {
						left--
					}
					return left == 0
				}}
				options := perJob(2)
				var once sync.Once
				options.Watch = func(step loopback.Step, after bool) {
					k.watch(step, after)
					k.mutex.Lock()
					defer k.mutex.Unlock()
					if after && k.killed {
						once.Do(func() { close(settled) })
					}
				}
				b := newBench(t, provider, options)
				if !k.run(b) {
					if moment < 8 {
						t.Errorf("only %d moments", moment)
					}
					return
				}
				<-settled
				b.recover()
			}
		})
	}
}

// Files are written whole and in order, so a kill between two writes leaves the first few of them.
func TestKilledBetweenAnyTwoWrites(t *testing.T) {
	written := []string{"circuits.json.gz", "intent.json", "submitted-", "reply-", "result-"}
	for kept := range written {
		t.Run(written[kept], func(t *testing.T) {
			eachProvider(t, perJob(2), func(b *bench) {
				if b.Provider == "command" && kept != 2 {
					b.Skip("the journal is the same for all; only the search for a tag is this provider's own")
				}
				// Until the intent is written nothing is sent, so there the server must not have run the job.
				if kept < 2 {
					b.succeed(marked(0, 2, 5))
					b.server.Inject(loopback.Submit, loopback.Expired, loopback.Expired, loopback.Expired)
					for len(b.jobs(journal.Refused)) < 3 && (b.Provider != "ibm" || len(b.jobs(journal.Refused)) < 1) {
						b.fail(marked(0, 4, 5), b.expired())
					}
				} else {
					b.succeed(marked(0, 4, 5))
				}
				jobs := append(b.jobs(journal.Done), b.jobs(journal.Refused)...)
				files, _ := filepath.Glob(filepath.Join(b.Workspace, jobs[len(jobs)-1].Folder(), "*"))
			removal:
				for _, file := range files {
					for _, name := range written[:kept] {
						if strings.HasPrefix(filepath.Base(file), name) {
							continue removal
						}
					}
					if err := os.Rename(file, filepath.Join(filepath.Dir(file), ".tmp-"+filepath.Base(file))); err != nil {
						b.Fatal(err)
					}
				}
				b.recover()
			})
		})
	}
}

func TestKnownFault24KilledAfterTwoOfThreeSubmissions(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a process")
	}
	submissions := 0
	k := &killer{when: func(step loopback.Step, after bool) bool {
		if step == loopback.Submit && after {
			submissions++
		}
		return submissions == 2
	}}
	options := perJob(1)
	options.Watch = k.watch
	b := newBench(t, "ibm", options)
	if !k.run(b) || len(b.server.Jobs()) != 2 {
		t.Fatalf("the process was not killed after two jobs")
	}
	if b.succeed(marked(0, 3, 5)); len(b.server.Jobs()) != 3 {
		t.Errorf("%d jobs, want 3", len(b.server.Jobs()))
	}
}
