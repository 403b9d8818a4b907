package language_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/hashicorp/hcl/v2"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/runtest"
)

func init() { runtest.RegisterToys() }

const swept = `
total "all" {
  input  = local.chosen
  gather = [sweep.factor]
}
locals { chosen = scale.s }
scale "s" {
  input = draw.d
  by    = sweep.factor * (circuit.index + 1)
}
draw "d" { fixed = sweep.level }
draw "alone" {}
sweep "factor" { values = [10, 2] }
sweep "level" { values = { low = 1, high = 3 } }
`

func TestSweepsBroadcastAndGather(t *testing.T) {
	result := runtest.Run(t, swept)
	want := []string{"draw.alone", "draw.d[level=high]", "draw.d[level=low]",
		"scale.s[factor=10,level=high]", "scale.s[factor=10,level=low]", "scale.s[factor=2,level=high]", "scale.s[factor=2,level=low]",
		"total.all[level=high]", "total.all[level=low]"}
	if got := slices.Sorted(slices.Values(result.Ran())); !slices.Equal(got, want) {
		t.Errorf("instances %v", got)
	}
	// 3 × 10 × (1 + 2 + 3 + 4)
	if got := result.Metric("total.all[level=high]", "sum", "sweep_factor", 10).Value; got != 300 {
		t.Errorf("sum %v, want 300", got)
	}
}

func TestStepsAreInNaturalOrder(t *testing.T) {
	ran := runtest.Run(t, `sweep "t" { values = { "100us" = 3, "5us" = 1, "25us" = 2 } }`+"\n"+`draw "d" { fixed = sweep.t }`).Ran()
	if want := []string{"draw.d[t=5us]", "draw.d[t=25us]", "draw.d[t=100us]"}; !slices.Equal(ran, want) {
		t.Error(ran)
	}
}

func TestAnInputMayBeChosenByAGatheredAxis(t *testing.T) {
	result := runtest.Run(t, `
sweep "which" { values = { a = draw.a, b = draw.b } }
draw "a" { fixed = 1 }
draw "b" { fixed = 2 }
total "t" {
  input  = sweep.which
  gather = [sweep.which]
}`)
	if a, b := result.Metric("total.t", "sum", "sweep_which", "a"), result.Metric("total.t", "sum", "sweep_which", "b"); a.Value != 4 || b.Value != 8 {
		t.Errorf("sums %v and %v, want 4 and 8", a.Value, b.Value)
	}
}

func TestVariablesTakeTheirDefaultsKind(t *testing.T) {
	w := runtest.New(t)
	path := w.Write("e.hcl", `
variable "text" { default = "a" }
variable "list" { default = [1] }
variable "typed" { type = number }
variable "filed" { default = 0 }
variable "json" { default = 0 }
draw "d" {}`)
	experiment, diagnostics := language.Load(t.Context(), path, language.Options{
		Variables:     []string{"text=[1,2]", "list=[1,2.5]", "typed=7"},
		VariableFiles: []string{w.Write("a.vars", "filed = 3\ntyped = 1"), w.Write("b.json", `{"json": [4, "${x}"]}`)}})
	if diagnostics.HasErrors() {
		t.Fatal(diagnostics)
	}
	for name, want := range map[string]string{"text": `"[1,2]"`, "list": "[1, 2.5]", "typed": "7", "filed": "3", "json": `[4, "${x}"]`} {
		if got := experiment.Variables[name]; got != want {
			t.Errorf("%s = %s, want %s", name, got, want)
		}
	}
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	source := "# Mesuré\n" + swept
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(source)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	w := runtest.New(t)
	w.Run(source)
	for _, variant := range []string{"\uFEFF" + source, strings.ReplaceAll(source, "\n", "\r\n"), string(wide), strings.Replace(source, "é", "\xE9", 1)} {
		if ran := w.RunFile(w.Write("dossier é/my file.hcl", variant)).Ran(); ran != nil {
			t.Errorf("%q ran %v", variant[:12], ran)
		}
	}
}

func TestMistakesAreNamedWithTheirPlace(t *testing.T) {
	const draw = "draw \"d\" {}\n"
	for source, want := range map[string]string{
		`draw "d" { cuont = 2 }`:                              `:1,12-17: Unsupported argument; This draw block has no attribute "cuont". Did you mean "count"?`,
		`draw "d" { count = 0 }`:                              "0 is below the minimum of 1",
		`draw "d" { count = 1.5 }`:                            "whole number, not 1.5",
		`draw "d" { count = 1e30 }`:                           "too large",
		`draw "d" { count = [1] }`:                            "whole number, not [1]",
		`draw "d" { fixed = 1 / 0 }`:                          "finite",
		`draw "d" { mode = "plian" }`:                         `Did you mean "plain"?`,
		`draw "d" { mode = plain }`:                           `Text goes in quotes: "plain"`,
		`draw "d" { count = circuit.index }`:                  "set for each circuit",
		`draw "d" { count = var.n }`:                          "There is no var.n",
		`drwa "d" {}`:                                         `Did you mean "draw"?`,
		`draw "a b" {}`:                                       "Invalid name",
		`draw {}`:                                             "takes one name",
		`draw "d" {`:                                          "Unclosed configuration block",
		``:                                                    "has no stages",
		draw + draw:                                           "already declared on line 1",
		draw + `total "t" {}`:                                 "Set input",
		draw + `total "t" { input = draw.e }`:                 `Did you mean "draw.d"?`,
		draw + `total "t" { input = scale.d }`:                "Did you mean draw.d?",
		draw + `total "t" { input = "draw.d" }`:               "without quotes",
		draw + `total "t" { input = [draw.d, draw.d] }`:       "listed twice",
		draw + `sweep "s" { values = [1, 1.0] }`:              "1 appears twice",
		draw + `sweep "s" { values = [] }`:                    "no values",
		draw + `sweep "s" { values = 3 }`:                     "a list or a map",
		draw + `variable "v" {}`:                              "pass --var v=VALUE",
		draw + `locals { a = glob("none/*") }`:                "no file in",
		draw + `locals { a = range(1e9) }`:                    "at most 200000 steps",
		draw + `check "c" { condition = "maybe" }`:            "must be a bool",
		draw + `check "c" { condition = metric(draw.d, "") }`: "writes no metrics",

		"total \"a\" { input = total.b }\ntotal \"b\" { input = total.a }":                                              "total.a → total.b → total.a",
		draw + "locals {\na = local.b\nb = local.a\n}":                                                                  "cycle",
		draw + "total \"a\" { input = draw.d }\ntotal \"b\" { input = total.a }":                                        "reads estimates, but total.a writes metrics",
		draw + "sweep \"a\" { values = [1] }\nsweep \"b\" { values = [sweep.a] }":                                       "depend on another sweep",
		"sweep \"a\" { values = [1] }\ndraw \"d\" { gather = [sweep.a] }":                                               "Put gather on the fit",
		draw + "sweep \"a\" { values = [1] }\ntotal \"t\" {\ninput = draw.d\ngather = [sweep.a]\nseed = sweep.a\n}":     "no single value",
		draw + "variable \"v\" {\ndefault = 1\nvalidation {\ncondition = var.v > 1\nerror_message = \"Too few.\"\n}\n}": "v is 1. Too few.",

		draw + "locals { a = " + strings.Repeat("(", 5000) + "1 }":                                                           "may nest 200",
		draw + "locals { a = " + strings.Repeat("-", 50000) + "1 }":                                                          "may nest 200",
		"sweep \"a\" { values = range(500) }\nsweep \"b\" { values = range(500) }\ndraw \"d\" { fixed = sweep.a + sweep.b }": "more than 200000 instances",
	} {
		_, err := runtest.New(t).Try(source)
		if diagnostics := (hcl.Diagnostics{}); !errors.As(err, &diagnostics) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s\ngave %v\nwant %s", source, err, want)
		}
	}
}

func TestAllMistakesAreReportedOnceAndAtOnce(t *testing.T) {
	_, err := runtest.New(t).Try(`
sweep "n" { values = range(50) }
draw "d" {
  fixed = sweep.n
  count = 0
  colour = 1
}
scale "s" {
  input = draw.d
  by    = -1
}
total "t" { input = scale.s }`)
	var diagnostics hcl.Diagnostics
	if !errors.As(err, &diagnostics) || len(diagnostics) != 3 {
		t.Errorf("want three errors, got %v", err)
	}
}

func TestGatheringAnAxisThatNothingUsesIsWarnedOf(t *testing.T) {
	const warning = "No input of total.all depends on sweep.factor"
	if fixed := strings.Replace(swept, "= sweep.factor *", "= 2 *", 1); !strings.Contains(runtest.Run(t, fixed).Warnings, warning) || runtest.Run(t, swept).Warnings != "" {
		t.Error("the warning must come only if the axis is unused")
	}
}

func TestAMissingLabelIsNamed(t *testing.T) {
	_, err := runtest.New(t).Try("draw \"d\" {}\nscale \"s\" {\ninput = draw.d\nby = circuit.indx\n}")
	if err == nil || !strings.Contains(err.Error(), `:4,6-18: by reads circuit.indx, but the circuits have no such label. Did you mean "index"?`) {
		t.Error(err)
	}
}

func TestChecks(t *testing.T) {
	for condition, want := range map[string]string{
		`metric(total.all, "sum", { sweep_factor = 2 }).value >= 20`:                  "",
		`alltrue([for m in metrics(total.all, "sum") : m.lower > 19])`:                "",
		`metric(total.all, "sum", { sweep_factor = 2 }).value > 1000`:                 "too low",
		`metric(total.all, "sum").value > 0`:                                          "2 rows",
		`alltrue([for m in metrics(total.all, "sun") : false])`:                       `no metric "sun". Did you mean "sum"?`,
		`alltrue([for m in metrics(total.all, "sum", { sweep_factor = 3 }) : false])`: "no sum has the labels",
	} {
		result := runtest.Run(t, swept+"check \"c\" {\ncondition = "+condition+"\nmessage = \"too low\"\n}")
		checks, err := result.Checks(t.Context(), result.Experiment)
		if err != nil || len(checks) != 2 {
			t.Fatal(checks, err)
		}
		for _, check := range checks {
			if check.Passed != (want == "") || !strings.Contains(check.Message, want) {
				t.Errorf("%s: %+v, want %q", condition, check, want)
			}
		}
	}
}

func TestSelect(t *testing.T) {
	experiment := runtest.Run(t, swept).Experiment
	for address, want := range map[string]int{"scale.s": 4, "scale.s[factor=2]": 2, `scale.s[level="low", factor=10]`: 1, "scale.s[factor=1]": 0, "scale.t": 0} {
		if instances, err := experiment.Select(address); len(instances) != want || (err != nil) != (want == 0) {
			t.Errorf("%s: %d instances, %v", address, len(instances), err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(swept)
	f.Add("variable \"v\" {\ntype = list(number)\ndefault = null\n}\nsweep \"s\" { values = var.v }\ndraw \"d\" { count = sweep.s }")
	f.Fuzz(func(t *testing.T, source string) {
		if strings.Contains(source, "glob") {
			t.Skip("it would search this machine")
		}
		experiment, diagnostics := language.Load(t.Context(), runtest.New(t).Write("e.hcl", source), language.Options{})
		for _, instance := range experiment.Instances() {
			if instance.Stage == nil && !diagnostics.HasErrors() {
				t.Errorf("%s has no stage, and no error says why", instance.Address)
			}
		}
	})
}
