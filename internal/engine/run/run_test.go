package run_test

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/pipeline"
)

func init() { runtest.RegisterToys() }

const chain = `
variable "count" { default = 6 }
variable "factors" { default = [1, 2] }
sweep "factor" { values = var.factors }
draw "d" { count = var.count }
scale "s" {
  input = draw.d
  by    = circuit.index < 2 ? sweep.factor : 1
}
total "t" {
  input  = scale.s
  gather = [sweep.factor]
}
`

func onDraw(t *testing.T, hook func(context.Context, int, pipeline.Output) error) {
	runtest.OnDraw = hook
	t.Cleanup(func() { runtest.OnDraw = nil })
}

func countDraws(t *testing.T) *atomic.Int64 {
	var draws atomic.Int64
	onDraw(t, func(context.Context, int, pipeline.Output) error {
		draws.Add(1)
		return nil
	})
	return &draws
}

func TestWhatAChangeReruns(t *testing.T) {
	all := []string{"draw.d", "scale.s[factor=1]", "scale.s[factor=2]", "total.t"}
	for name, test := range map[string]struct {
		edits []string
		want  []string
	}{
		"a block's name":       {[]string{`draw "d"`, `draw "e"`, "draw.d", "draw.e"}, nil},
		"comments and spaces":  {[]string{"< 2 ?", "<2 /* few */ ?", `total "t"`, "# sum\ntotal \"t\""}, nil},
		"a value's spelling":   {[]string{"< 2 ?", "< 1 + 1 ?", "var.count", "2 * 3"}, nil},
		"a default made plain": {[]string{"{ count = var.count }", "{\ncount = var.count\nmode = \"plain\"\n}"}, nil},
		"the order of a sweep": {[]string{"[1, 2]", "[2, 1]"}, nil},
		"one more step":        {[]string{"[1, 2]", "[1, 2, 3]"}, []string{"scale.s[factor=3]", "total.t"}},
		"a rule, to no effect": {[]string{"< 2", "<= 1"}, all[2:3]},
		"the seed":             {[]string{`variable "count"`, "experiment \"e\" { seed = 1 }\nvariable \"count\""}, all},
	} {
		w := runtest.New(t)
		w.Run(chain)
		if ran := w.Run(strings.NewReplacer(test.edits...).Replace(chain)).Ran(); !slices.Equal(ran, test.want) {
			t.Errorf("changing %s ran %v, want %v", name, ran, test.want)
		}
	}
}

func TestARelabelledStepIsNotServedStaleRows(t *testing.T) {
	w := runtest.New(t)
	w.Run(chain, "factors={a=1}")
	w.Run(chain, "factors={b=1}").Metric("total.t", "sum", "sweep_factor", "b")
}

func TestAnAxisThatChangesTypeIsNotServedStaleRows(t *testing.T) {
	const source = `
variable "steps" { default = [1, 2] }
sweep "step" { values = var.steps }
draw "d" { fixed = sweep.step }
total "t" {
  input  = draw.d
  gather = [sweep.step]
}`
	w := runtest.New(t)
	w.Run(source, `steps=["1", "2"]`)
	if w.Run(source).Digest("total.t") != runtest.Run(t, source).Digest("total.t") {
		t.Error("a warm cache gave another table than a cold one")
	}
}

func TestALargerExperimentKeepsItsShards(t *testing.T) {
	w, draws := runtest.New(t), countDraws(t)
	w.Run(chain)
	if larger := w.Run(chain, "count=9"); draws.Load() != 9 || larger.Digest("total.t") != runtest.Run(t, chain, "count=9").Digest("total.t") {
		t.Errorf("%d shards were drawn in all, or the result differs from a fresh run's", draws.Load())
	}
}

func TestTwoRunsAtOnceComputeEachShardOnce(t *testing.T) {
	w := runtest.New(t)
	var draws atomic.Int64
	onDraw(t, func(context.Context, int, pipeline.Output) error {
		draws.Add(1)
		time.Sleep(5 * time.Millisecond)
		return nil
	})
	path := w.Write("e.hcl", chain)
	var group sync.WaitGroup
	for range 2 {
		group.Go(func() {
			if _, err := w.TryFile(path, "count=20"); err != nil {
				t.Error(err)
			}
		})
	}
	if group.Wait(); draws.Load() != 20 {
		t.Errorf("20 shards were drawn %d times", draws.Load())
	}
}

func TestAnInterruptedRunGoesOnFromItsShards(t *testing.T) {
	w := runtest.New(t)
	w.Options.Jobs = 1
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	onDraw(t, func(_ context.Context, index int, _ pipeline.Output) error {
		if index == 4 {
			interrupt()
		}
		return nil
	})
	experiment, _ := language.Load(ctx, w.Write("e.hcl", chain), language.Options{})
	result, err := run.Run(ctx, experiment, experiment.Instances(), w.Options)
	if err != nil || result.Outcomes[0].Status != run.Skipped {
		t.Fatal(result.Outcomes[0], err)
	}
	draws := countDraws(t)
	if w.Run(chain); draws.Load() != 2 {
		t.Errorf("%d shards were drawn again, want the last 2", draws.Load())
	}
}

func TestAFailureKeepsOtherWork(t *testing.T) {
	for mode, want := range map[string]string{"failing": "draw.bad: the toy broke", "panicking": "the toy panicked"} {
		w := runtest.New(t)
		w.Options.KeepGoing = true
		result, err := w.Try(chain + `draw "bad" { mode = "` + mode + "\" }\ntotal \"after\" { input = draw.bad }")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Fatal(err)
		}
		if last := result.Outcomes[len(result.Outcomes)-1]; last.Status != run.Skipped {
			t.Errorf("%s is %s", last.Instance.Address, last.Status)
		}
		if ran := w.Run(chain).Ran(); ran != nil {
			t.Errorf("%v ran again", ran)
		}
	}
}

func TestEveryDamagedEntryIsComputedAgain(t *testing.T) {
	w := runtest.New(t)
	want := w.Run(chain, "count=2").Digest("total.t")
	inventory, err := w.Options.Store.Inventory(t.Context())
	if err != nil || len(inventory.Files) < 12 {
		t.Fatal(inventory, err)
	}
	for _, file := range inventory.Files {
		for _, truncate := range []bool{true, false} {
			content, err := os.ReadFile(file.Path)
			if content[len(content)/2] ^= 1; truncate {
				content = content[:len(content)/2]
			}
			if err := errors.Join(err, os.WriteFile(file.Path, content, 0o666)); err != nil {
				t.Fatal(err)
			}
			result := w.Run(chain, "count=2")
			if got := result.Digest("total.t"); got != want {
				t.Errorf("after damage to %s the digest is %s", file.Path, got)
			}
			result.Metric("total.t", "sum", "sweep_factor", 2)
		}
	}
}

// Rot leaves a file's size and time alone, so only reading it can tell.
func TestSilentRotIsFoundWhenTheTableIsRead(t *testing.T) {
	w := runtest.New(t)
	for _, part := range w.Run(chain).Outcomes[0].Record.Table.Parts {
		path := w.Options.Store.TablePath(part.Digest)
		info, _ := os.Stat(path)
		if err := errors.Join(os.WriteFile(path, make([]byte, part.Bytes), 0o666), os.Chtimes(path, info.ModTime(), info.ModTime())); err != nil {
			t.Fatal(err)
		}
	}
	if got, want := w.Run(chain, "factors=[5]").Digest("total.t"), runtest.Run(t, chain, "factors=[5]").Digest("total.t"); got != want {
		t.Errorf("digest %s, want %s", got, want)
	}
}

func TestTheMemoryBudgetHoldsShardsBack(t *testing.T) {
	w := runtest.New(t)
	w.Options.Jobs, w.Options.Env.Memory = 8, 1000
	var holding atomic.Int64
	onDraw(t, func(ctx context.Context, _ int, out pipeline.Output) error {
		if err := out.Reserve(ctx, 400); err != nil {
			return err
		}
		defer holding.Add(-1)
		if holding.Add(1) > 2 {
			t.Error("three shards of 400 bytes ran within a budget of 1000")
		}
		time.Sleep(2 * time.Millisecond)
		return nil
	})
	w.Run(chain, "count=16")
	w.Options.Env.Memory = 300
	if _, err := w.Try(chain, "count=17"); err == nil || !strings.Contains(err.Error(), "needs 400 B of memory, and the budget is 300 B") {
		t.Error(err)
	}
}

func TestPlanSaysWhatChanged(t *testing.T) {
	w := runtest.New(t)
	path := w.Run(chain).Experiment.Path
	experiment, _ := language.Load(t.Context(), path, language.Options{Variables: []string{"count=7", "factors=[1,3]"}})
	steps, err := run.Plan(t.Context(), experiment, experiment.Instances(), w.Options)
	var got []string
	for _, step := range steps {
		got = append(got, strings.Join(step.Reasons, "; "))
	}
	if want := []string{"count: 6 → 7", "input draw.d will run", "new", "input scale.s will run"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestCollectingKeepsTheLatestRun(t *testing.T) {
	w := runtest.New(t)
	w.Run(chain, "factors=[7]")
	w.Run(chain)
	inventory, err := w.Options.Store.Inventory(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if freed, err := w.Options.Store.Collect(inventory); freed == 0 || err != nil {
		t.Fatal(freed, err)
	}
	draws := countDraws(t)
	if ran := w.Run(chain).Ran(); ran != nil {
		t.Errorf("%v ran again", ran)
	}
	if ran := w.Run(chain, "factors=[7]", "count=7").Ran(); len(ran) != 3 || draws.Load() != 1 {
		t.Errorf("ran %v, with %d draws", ran, draws.Load())
	}
}

func TestCollectingWaitsForARun(t *testing.T) {
	w := runtest.New(t)
	onDraw(t, func(ctx context.Context, _ int, _ pipeline.Output) error {
		ctx, giveUp := context.WithCancel(ctx)
		defer giveUp()
		if _, err := w.Options.Store.Exclusive(ctx, giveUp); err == nil {
			t.Error("the cache was given to the collector during a run")
		}
		return nil
	})
	w.Run(chain, "count=1")
}
