package language_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// gauge is a resource whose level is the sum of some metrics, and meter a stage that writes that level times a factor.
type gauge struct {
	Offset   float64         `attr:"offset"`
	Measured pipeline.Inputs `attr:"measured" reads:"metrics"`
}

func (g *gauge) Digest() string { return fmt.Sprint(g.Offset) }

func (g *gauge) Resolve(ctx context.Context, p *pipeline.Preparation) pipeline.Resource {
	for _, input := range g.Measured {
		rows, _ := pipeline.Collect[*schemas.Metric](ctx, input.Table)
		g.Offset += rows[0].Value
	}
	if g.Offset < 0 {
		p.Errorf("measured", "Negative", "The level is below zero")
	}
	return g
}

type meter struct {
	Input  pipeline.Inputs `attr:"input"`
	Gauge  *gauge          `attr:"gauge,required,inherit"`
	Status string          `attr:"status" default:"ok"`
	factor float64
}

func (m *meter) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Run: func(_ context.Context, out pipeline.Output) error {
		return out.Write(pipeline.Metric{Name: "level"}.Rated(nil, m.factor*m.Gauge.Offset, 0, m.Status))
	}}}, nil
}

func init() {
	pipeline.RegisterResource(pipeline.ResourceKind{Name: "gauge", New: func() pipeline.ResourceSpec { return new(gauge) }})
	pipeline.RegisterKind(pipeline.Kind{Name: "meter", Selector: "range", Default: "plain"})
	for name, factor := range map[string]float64{"plain": 1, "tenfold": 10} {
		pipeline.Register(pipeline.Variant{Kind: "meter", Name: name, Version: 1, Writes: schemas.MetricsTable,
			Metrics: []pipeline.Metric{{Name: "level"}}, New: func() pipeline.Stage { return &meter{factor: factor} }})
	}
}

// first sums to 4 times var.level.
const first = `variable "level" { default = 2 };draw "first" { fixed = var.level };total "first" { input = draw.first }
locals { sum = metric(total.first, "sum").value };`

func lines(text string) string { return strings.ReplaceAll(text, ";", "\n") }

func TestResultsSteerAnyAttribute(t *testing.T) {
	const total = `;total "t" { input = draw.d }`
	w := workspace(t, "-- m.hcl --\n"+`variable "x" {;type = number;validation {;condition = var.x > 0;error_message = "No.";};};draw "d" { fixed = var.x }`)
	for source, want := range map[string]float64{
		`draw "d" { fixed = metric(total.first, "sum").value }` + total:                                                         32,
		`draw "d" {;count = local.sum;fixed = 1;}` + total:                                                                      8,
		`draw "d" { fixed = try(metric(total.first, "none").value, 5) }` + total:                                                20,
		`draw "d" { fixed = sum([for row in metrics(total.first, "sum") : row.upper]) - 0.2 }` + total:                          32,
		`draw "a" { fixed = 1 };draw "b" { fixed = 3 };total "t" { input = local.sum > 5 ? draw.b : draw.a }`:                   12,
		`scale "s" {;input = draw.first;by = local.sum * circuit.index;};total "t" { input = scale.s }`:                         96,
		`scale "s" {;input = draw.first;by = metric(total.first, "sum").value + circuit.index;};total "t" { input = scale.s }`:  76,
		`module "m" {;source = "m.hcl";x = local.sum;};total "t" { input = module.m.draw.d }`:                                   32,
		`sweep "s" { values = { only = local.sum } };draw "d" { fixed = sweep.s }` + total:                                      32,
		`draw "x" { fixed = local.sum };total "x" { input = draw.x };draw "d" { fixed = metric(total.x, "sum").value }` + total: 128,
	} {
		result := w.Run(lines(first + source))
		if got := result.Metric("total.t", "sum").Value; got != want {
			t.Errorf("%s: %v, want %v", source, got, want)
		}
		if ran := w.Run(lines(first + source)).Ran(); ran != nil {
			t.Errorf("%s: ran %v again", source, ran)
		}
		if other := w.Run(lines(first+source), "level=1"); other.Digest("total.t") == result.Digest("total.t") && !strings.Contains(source, "try") {
			t.Errorf("%s ignores another result", source)
		}
	}
}

func TestASteeredStageHasTheKeyOfItsValue(t *testing.T) {
	w := runtest.New(t)
	w.Run(lines(first + `draw "d" { seed = 8 };total "t" { input = draw.d }`))
	if ran := w.Run(lines(first + `draw "d" { seed = local.sum };total "t" { input = draw.d }`)).Ran(); ran != nil {
		t.Errorf("ran %v", ran)
	}
}

func TestEachPointOfASweepReadsItsOwnFit(t *testing.T) {
	result := runtest.Run(t, lines(`sweep "n" { values = [1, 2, 3] };draw "a" { fixed = sweep.n };total "a" { input = draw.a }
locals { sum = metric(total.a, "sum").value };sweep "s" { values = { best = local.sum, usual = 1 } }
draw "b" { fixed = sweep.s };total "b" {;input = draw.b;gather = [sweep.n, sweep.s];};check "c" { condition = local.sum == 4 * sweep.n }`))
	for n := 1; n <= 3; n++ {
		if best, usual := result.Metric("total.b", "sum", "sweep_n", n, "sweep_s", "best"), result.Metric("total.b", "sum", "sweep_n", n, "sweep_s", "usual"); best.Value != float64(16*n) || usual.Value != 4 {
			t.Errorf("n = %d: %v and %v", n, best.Value, usual.Value)
		}
	}
	if checks, _ := result.Checks(t.Context(), result.Experiment); len(checks) != 3 || slices.ContainsFunc(checks, func(c run.Check) bool { return !c.Passed }) {
		t.Error(checks)
	}
}

func TestAResourceIsMadeFromResults(t *testing.T) {
	w := workspace(t, "-- m.hcl --\n"+`draw "d" { fixed = 5 };total "t" { input = draw.d };output "fits" { value = [total.t] }`)
	source := lines(first + `module "m" { source = "m.hcl" }
gauge "plain" { offset = 1 };gauge "measured" { measured = [module.m.fits, total.first] };gauge "unused" { offset = local.sum }
sweep "g" { values = { plain = gauge.plain, measured = gauge.measured } }
meter "a" { gauge = sweep.g };meter "b" {;input = meter.a;range = local.sum > 5 ? "tenfold" : "plain";};meter "c" { input = meter.b }`)
	result := w.Run(source)
	for address, want := range map[string]float64{"meter.a[g=plain]": 1, "meter.a[g=measured]": 28, "meter.b[g=measured]": 280, "meter.c[g=measured]": 28} {
		if got := result.Metric(address, "level").Value; got != want {
			t.Errorf("%s: %v, want %v", address, got, want)
		}
	}
	if plain, _ := result.Experiment.Select("meter.a[g=plain]"); plain[0].Late || len(result.Resources) != 2 || result.Resources[1].Instance.ResourceDigest() != "8" {
		t.Errorf("the plain instance waits, or a resource was not made: %v", result.Resources)
	}
	if _, err := w.Try(source, "level=-9"); err == nil || !strings.Contains(err.Error(), "meter.a[g=measured]: gauge.measured: ") || !strings.Contains(err.Error(), "below zero") {
		t.Error(err)
	}
}

func TestAResultThatCannotSteerStopsOnlyItsDependants(t *testing.T) {
	for expression, want := range map[string]string{
		`metric(meter.m, "level").value`:                  "in meter.m, level cannot be trusted: poor_fit",
		`metric(total.first, "sum", { a = 1 }).value`:     "no sum has the labels",
		`metric(total.first, "sun").value`:                `no metric "sun"`,
		`local.sum - 8`:                                   "0 is below the minimum of 1",
		`metric(total.first, "sum").chain`:                `"chain"`,
		`[for m in metrics(meter.m, "level") : m.status]`: "whole number",
	} {
		result, err := runtest.New(t).Try(lines(first + `gauge "g" { offset = 1 };meter "m" {;gauge = gauge.g;status = "poor_fit";}
draw "d" { count = ` + expression + ` };total "t" { input = draw.d };draw "other" { fixed = local.sum };total "other" { input = draw.other }`))
		if result == nil || err == nil || !strings.Contains(err.Error(), "draw.d: ") || !strings.Contains(err.Error(), want) {
			t.Fatalf("%s gave %v, want %s", expression, err, want)
		}
		if ran := result.Ran(); !slices.Contains(ran, "total.other") || slices.Contains(ran, "total.t") {
			t.Errorf("%s: ran %v", expression, ran)
		}
	}
}

func TestMistakesInSteeringAreFoundBeforeRunning(t *testing.T) {
	const meter = `gauge "g" {};meter "m" { gauge = gauge.g };`
	for source, want := range map[string]string{
		meter + `draw "d" { count = metric(meter.m, "lvel").value }`:                     `Did you mean "level"?`,
		meter + `locals { x = metric(meter.m, "level").vaule }`:                          `Did you mean "value"?`,
		`draw "d" { count = metric(draw.first, "sum").value }`:                           "writes no metrics",
		`draw "d" {;count = local.sum;mode = "plian";}`:                                  `Did you mean "plain"?`,
		`draw "d" { count = metric(total.t, "sum").value };total "t" { input = draw.d }`: "Dependency cycle",
		`sweep "s" { values = [local.sum] }`:                                             "fixed before anything runs",
		`experiment "e" { seed = local.sum }`:                                            "fixed locals",
		`gauge "g" { measured = [draw.first] }`:                                          "reads metrics",
		`sweep "n" { values = [1] };draw "d" { fixed = sweep.n };total "a" { input = draw.d }
total "b" {;input = draw.d;gather = [sweep.n];seed = metric(total.a, "sum").value;}`: "which this block gathers",
	} {
		if result, err := runtest.New(t).Try(lines(first + source)); result != nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngave %v\nwant %s", source, err, want)
		}
	}
}

func TestPlanAndTargetsWaitForResults(t *testing.T) {
	w := runtest.New(t)
	path := w.Write("e.hcl", lines(first+`draw "d" { count = local.sum };total "t" { input = draw.d }
draw "off" { count = var.level > 5 ? local.sum : 1 }`))
	plan := func(variables ...string) (*language.Experiment, map[string]string) {
		experiment, _ := language.Load(t.Context(), path, language.Options{Variables: variables})
		steps, err := run.Plan(t.Context(), experiment, experiment.Instances(), w.Options)
		if err != nil {
			t.Fatal(err)
		}
		reasons := map[string]string{}
		for _, step := range steps {
			reasons[step.Instance.Address] = strings.Join(step.Reasons, "; ")
		}
		return experiment, reasons
	}
	experiment, reasons := plan()
	if reasons["draw.d"] != "count known after total.first" || reasons["draw.off"] != "new" {
		t.Error(reasons)
	}
	for address, want := range map[string]int{"total.t": 4, "draw.off": 1} {
		if targets, _ := experiment.Targets(address); len(experiment.Needed(targets)) != want {
			t.Errorf("%s needs %d instances, want %d", address, len(experiment.Needed(targets)), want)
		}
	}
	w.RunFile(path)
	if _, reasons = plan(); reasons["draw.d"] != "" || reasons["total.t"] != "" {
		t.Error(reasons)
	}
	w.RunFile(w.Write(filepath.Join("other", "e.hcl"), lines(first)), "level=3")
	if _, reasons = plan("level=3"); reasons["draw.d"] != "count: 8 → 12" {
		t.Error(reasons)
	}
}

func TestADamagedFitIsMadeAgainAndNotTakenForAMissingMetric(t *testing.T) {
	w := runtest.New(t)
	source := lines(first + `draw "d" { fixed = try(metric(total.first, "sum").value, 1) };total "t" { input = draw.d }`)
	path := w.Options.Store.TablePath(w.Run(source).Instances("total.first")[0].Table.Parts[0].Digest)
	content, _ := os.ReadFile(path)
	content[len(content)/2] ^= 1
	if err := errors.Join(os.Remove(path), os.WriteFile(path, content, 0o666)); err != nil {
		t.Fatal(err)
	}
	if result := w.Run(source); result.Metric("total.t", "sum").Value != 32 || !slices.Equal(result.Ran(), []string{"total.first"}) {
		t.Errorf("ran %v", result.Ran())
	}
}

func TestSteeringByUntrustedRowsIsWarnedOf(t *testing.T) {
	for filter, want := range map[string]int{``: 1, ` if row.status == "ok"`: 0} {
		result := runtest.Run(t, lines(`gauge "g" { offset = 1 };meter "m" {;gauge = gauge.g;status = "poor_fit";}
draw "d" { fixed = sum([for row in metrics(meter.m, "level") : row.value`+filter+`]) }`))
		if warnings := result.Result.Warnings(); len(warnings) != want || want > 0 && !strings.Contains(warnings[0].Text, "poor_fit") {
			t.Errorf("%q: %v", filter, warnings)
		}
	}
}
