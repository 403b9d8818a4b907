package ordering_test

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/internal/loopback"
)

func TestReadsAreRepeated(t *testing.T) {
	eachProvider(t, perJob(2), func(b *bench) {
		for _, step := range []loopback.Step{loopback.SignIn, loopback.Describe, loopback.Poll, loopback.Fetch} {
			b.server.Inject(step, loopback.Throttled, loopback.Unavailable, loopback.Truncated, loopback.None, loopback.Dropped, loopback.Severed)
		}
		b.server.Inject(loopback.Submit, loopback.Throttled, loopback.Throttled, loopback.None, loopback.Throttled)
		b.succeed(marked(0, 4, 5))
		b.bought(20)
	})
}

func TestKnownFault23SubmissionWithoutAReply(t *testing.T) {
	for _, fault := range []loopback.Fault{loopback.Erred, loopback.Dropped, loopback.Severed, loopback.Truncated, loopback.Unavailable, loopback.Unlisted, loopback.Hung} {
		t.Run(string(fault), func(t *testing.T) {
			eachProvider(t, perJob(2), func(b *bench) {
				switch fault {
				case loopback.Hung:
					if testing.Short() {
						b.Skip("waits for a time-out")
					}
					b.Env["QPLUMB_PACE"] += ",submit=2s"
				case loopback.Unlisted:
					b.Env["QPLUMB_PACE"] += ",settle=1m"
				}
				b.server.Inject(loopback.Submit, loopback.None, fault)
				if !b.finds() {
					b.fail(marked(0, 4, 5), "qplumb jobs adopt")
					b.fail(marked(0, 4, 5), "qplumb jobs abandon")
					b.answer()
				} else if fault == loopback.Unavailable && b.Provider != "braket" { // which repeats its token
					b.fail(marked(0, 4, 5), "no proof")
					b.anHourOn()
				}
				b.succeed(marked(0, 4, 5))
				b.bought(20)
			})
		})
	}
}

func TestASearchThatFailsIsNoProofOfAbsence(t *testing.T) {
	b := newBench(t, "ibm", loopback.Options{})
	b.server.Inject(loopback.Submit, loopback.Erred)
	b.server.Inject(loopback.Find, slices.Repeat([]loopback.Fault{loopback.Unavailable}, 9)...)
	b.fail(marked(0, 2, 5), "not known whether")
	instance := b.Env["QISKIT_IBM_INSTANCE"]
	b.Env["QISKIT_IBM_INSTANCE"] = strings.Replace(instance, "loopback", "other", 1)
	b.fail(marked(0, 2, 5), "another endpoint or instance")
	b.Env["QISKIT_IBM_INSTANCE"] = instance
	b.succeed(marked(0, 2, 5))
	b.bought(10)
}

func TestExpiredTokens(t *testing.T) {
	eachProvider(t, perJob(1), func(b *bench) {
		b.server.Inject(loopback.Submit, loopback.None, loopback.Expired)
		b.server.Inject(loopback.Poll, loopback.Expired)
		// Only IBM's can be renewed without the user.
		if b.Provider != "ibm" {
			b.fail(marked(0, 2, 5), b.expired())
			b.fail(marked(0, 2, 5), b.expired())
		}
		b.succeed(marked(0, 2, 5))
		b.bought(10)
		for path, content := range b.files() {
			if reader, err := gzip.NewReader(strings.NewReader(content)); err == nil {
				text, _ := io.ReadAll(reader)
				content = string(text)
			}
			if strings.Contains(strings.ToLower(content), loopback.Token) {
				b.Errorf("%s holds a token", path)
			}
		}
	})
}

func TestFailedJobsAreSentAgainAFewTimes(t *testing.T) {
	eachProvider(t, perJob(2), func(b *bench) {
		b.server.Inject(loopback.Submit, loopback.Failing, loopback.None, loopback.Failing, loopback.Failing, loopback.Failing)
		b.fail(marked(0, 4, 5), "failed 3 times")
		if b.bought(10); len(b.jobs(journal.Failed)) != 3 {
			b.Fatalf("%d failed jobs", len(b.jobs(journal.Failed)))
		}
		b.succeed(marked(0, 4, 5))
		b.bought(20)
	})
}

func TestWrongRepliesAreKeptAndReported(t *testing.T) {
	for fault, word := range map[loopback.Fault]string{loopback.MissingCircuit: "1 circuits, and 2", loopback.MissingShot: "4 shots, and 5", loopback.ExtraBit: "9 bits, and 8"} {
		t.Run(string(fault), func(t *testing.T) {
			eachProvider(t, perJob(2), func(b *bench) {
				b.server.Inject(loopback.Submit, fault)
				b.fail(marked(0, 4, 5), word)
				b.fail(marked(0, 4, 5), word)
				rejected := b.jobs(journal.Rejected)
				if b.bought(20); len(rejected) != 1 || len(rejected[0].Replies()) != 1 || len(b.jobs(journal.Done)) != 1 {
					b.Fatal("the wrong reply was not kept, or the good job was not stored")
				}
				if err := b.open().Abandon(b.Context(), rejected[0]); err != nil {
					b.Fatal(err)
				}
				b.succeed(marked(0, 4, 5))
				b.bought(30)
			})
		})
	}
}

func TestDetachAndCancel(t *testing.T) {
	eachProvider(t, perJob(2), func(b *bench) {
		b.server.Hold(true)
		b.Terms.Detach = true
		for range 2 {
			if _, _, err := b.run(marked(0, 4, 5)); !errors.Is(err, ordering.ErrDetached) {
				b.Fatal(err)
			}
		}
		b.bought(20)
		job := b.jobs(journal.Submitted)[0]
		if err := b.open().Cancel(b.Context(), job); err != nil || job.State != journal.Cancelled {
			b.Fatalf("cancelling left the job %s: %v", job.State, err)
		}
		b.server.Hold(false)
		b.succeed(marked(0, 4, 5))
		b.bought(20)
	})
}

func TestAnotherJobCannotBeAdopted(t *testing.T) {
	b := newBench(t, "aqt", loopback.Options{})
	b.succeed(marked(0, 1, 5))
	stranger := b.client
	stranger.Workspace = t.TempDir()
	if _, _, err := stranger.run(marked(7, 8, 5)); err != nil {
		t.Fatal(err)
	}
	b.server.Inject(loopback.Submit, loopback.Dropped)
	b.fail(marked(0, 2, 5), "adopt")
	for id, want := range map[string]string{b.server.Jobs()[0].ID: "already known", b.server.Jobs()[1].ID: "ran other circuits", "absent": "404"} {
		if _, err := b.open().Adopt(t.Context(), b.jobs(journal.Uncertain)[0], id); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("adopting %s: %v", id, err)
		}
	}
}

func TestRunsAtOnceBuyOnce(t *testing.T) {
	eachProvider(t, perJob(2), func(b *bench) {
		var group sync.WaitGroup
		for i := range 3 {
			group.Go(func() {
				if _, _, err := b.run(marked(i, 4+i, 5)); err != nil {
					b.Error(err)
				}
			})
		}
		group.Wait()
		b.succeed(marked(0, 6, 5))
		b.bought(30)
	})
}

func TestTheSubmissionRateCountsEarlierRuns(t *testing.T) {
	b := newBench(t, "ibm", loopback.Options{})
	b.Env["QPLUMB_IBM_LIMITS"] = "circuits=1"
	b.succeed(marked(0, 5, 5))
	order, _ := b.order(marked(0, 6, 5))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := order.Acquire(ctx, ordering.Terms{Spend: func(context.Context) ([]*ordering.Budget, error) {
		time.AfterFunc(200*time.Millisecond, cancel)
		return nil, nil
	}})
	if b.bought(25); !errors.Is(err, context.Canceled) {
		t.Errorf("the sixth job in a minute gave %v", err)
	}
}

func TestDamageNeverBuysAgain(t *testing.T) {
	for _, name := range []string{"intent.json", "submitted-*", "circuits.json.gz", "result-*"} {
		b := newBench(t, "mqss", loopback.Options{})
		b.succeed(marked(0, 2, 5))
		files, _ := filepath.Glob(filepath.Join(b.Workspace, b.jobs(journal.Done)[0].Folder(), name))
		if err := os.Truncate(files[0], 40); err != nil {
			t.Fatal(err)
		}
		b.fail(marked(0, 2, 5), filepath.Base(files[0]))
		b.fail(marked(2, 4, 5), "damaged")
		b.bought(10)
	}
}

func TestAnInterruptDuringASubmissionLeavesNoDoubt(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	options := perJob(2)
	options.Watch = func(step loopback.Step, _ bool) {
		if step == loopback.Submit {
			interrupt()
		}
	}
	b := newBench(t, "mqss", options)
	order, _ := b.order(marked(0, 4, 5))
	if err := order.Acquire(ctx, ordering.Terms{Spend: agree}); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	b.bought(10)
	b.succeed(marked(0, 4, 5))
	b.bought(20)
}

func TestAShortSearchIsNoProof(t *testing.T) {
	b := newBench(t, "ibm", loopback.Options{})
	// The two looks of so short a search both miss the job.
	b.Env["QPLUMB_PACE"] += ",settle=1ns"
	b.server.Inject(loopback.Submit, loopback.Unlisted)
	b.fail(marked(0, 2, 5), "in doubt")
	b.succeed(marked(0, 2, 5))
	b.bought(10)
}
