package language_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
)

// workspace holds files that are given as "-- name --" lines, each followed by its text. A semicolon starts a new line.
func workspace(t *testing.T, archive string) *runtest.Workspace {
	w := runtest.New(t)
	for _, file := range strings.Split("\n"+archive, "\n-- ")[1:] {
		name, text, _ := strings.Cut(file, " --\n")
		w.Write(name, strings.ReplaceAll(text, ";", "\n")+"\n")
	}
	return w
}

func try(w *runtest.Workspace, name string) (*runtest.Result, error) {
	return w.TryFile(filepath.Join(w.Dir, name))
}

const modular = `
-- main.hcl --
sweep "factor" { values = [10, 2] }
sweep "level" { values = { low = 1, high = 3 } }
draw "d" { fixed = sweep.level }
draw "alone" {}
module "outer" {; source = "lib"; rows = draw.d; factor = sweep.factor; gather = [sweep.factor]; }
check "c" { condition = metric(module.outer.total.all, "sum", { sweep_factor = 2 }).value == metric(module.outer.fit, "sum", { sweep_factor = 2 }).value }
-- lib/variables.hcl --
variable "rows" {}
variable "factor" { type = number }
variable "gather" { default = [] }
-- lib/stages.hcl --
module "inner" {; source = "../scale.hcl"; rows = var.rows; by = var.factor; offset = null; }
total "all" {; input = module.inner.scaled; gather = var.gather; }
output "fit" { value = total.all }
-- scale.hcl --
variable "rows" {}
variable "by" {}
variable "offset" { default = 1 }
scale "s" {; input = var.rows; by = var.by * (circuit.index + var.offset); }
output "scaled" { value = scale.s }`

func TestMovingStagesIntoModulesRunsNothingAgain(t *testing.T) {
	w := workspace(t, modular)
	flat := w.Run(swept)
	moved := w.RunFile(filepath.Join(w.Dir, "main.hcl"))
	if moved.Ran() != nil || moved.Digest("module.outer.total.all") != flat.Digest("total.all") {
		t.Errorf("ran %v", moved.Ran())
	}
	if got := moved.Instances("module.outer.module.inner.scale.s[factor=2]"); len(got) != 2 || got[0].Address != "module.outer.module.inner.scale.s[factor=2,level=high]" {
		t.Errorf("instances %v", got)
	}
	if checks, err := moved.Checks(t.Context(), moved.Experiment); err != nil || len(checks) != 2 || !checks[0].Passed {
		t.Error(checks, err)
	}
	for address, want := range map[string]int{"module.outer": 6, "module.outer.module.inner": 4, "module.outer[level=low]": 3, "module.out": 0, "module": 0} {
		if targets, _ := moved.Experiment.Targets(address); len(targets) != want {
			t.Errorf("%s has %d targets, want %d", address, len(targets), want)
		}
	}
}

func TestAModuleHasSweepsOfItsOwnAndSeesItsCallers(t *testing.T) {
	w := workspace(t, `
-- main.hcl --
sweep "level" { values = [1, 2] }
module "a" { source = "m.hcl" }
module "b" { source = "m.hcl" }
total "both" { input = [module.a.all, module.b.all] }
-- m.hcl --
sweep "n" { values = [1, 3] }
draw "d" {; fixed = sweep.level; count = sweep.n; }
total "t" {; input = draw.d; gather = [sweep.n, sweep.level]; }
draw "x" {}
output "all" { value = [draw.x] }`)
	if got := w.RunFile(filepath.Join(w.Dir, "main.hcl")).Metric("module.b.total.t", "sum", "sweep_n", 3, "sweep_level", 2).Value; got != 6 {
		t.Errorf("sum %v, want 6", got)
	}
}

func TestAFolderIsOneExperiment(t *testing.T) {
	w := workspace(t, `
-- study/a.hcl --
total "t" { input = draw.d }
-- study/b.hcl --
experiment "named" {}
draw "d" { fixed = tonumber(file("level.txt") == "5\n" ? 5 : 0) }
-- study/level.txt --
5
-- study/.#a.hcl --
an editor's lock`)
	result := w.RunFile(filepath.Join(w.Dir, "study"))
	if got := result.Metric("total.t", "sum").Value; got != 20 || result.Experiment.Name != "named" {
		t.Errorf("%s gives %v", result.Experiment.Name, got)
	}
	w.Write("study/c.hcl", `draw "d" {}`)
	if _, err := try(w, "study"); err == nil || !strings.Contains(err.Error(), "already declared on line 2 of "+filepath.Join(w.Dir, "study", "b.hcl")) {
		t.Error(err)
	}
	w.Write("study/c.hcl", `experiment "other" {}`)
	if _, err := try(w, "study"); err == nil || !strings.Contains(err.Error(), "Several experiments") {
		t.Error(err)
	}
}

func TestAPathIsRelativeToTheFileThatItIsWrittenIn(t *testing.T) {
	w := workspace(t, `
-- main.hcl --
module "m" {; source = "lib/m.hcl"; given = "given.json"; folder = "data"; }
draw "out" { fixed = jsondecode(file(module.m.own)) }
-- lib/m.hcl --
variable "given" {}
variable "folder" {}
variable "unset" { default = "own.json" }
sweep "path" {
  values = { given = var.given, joined = "${var.folder}/x.json", bare = "own.json", default = var.unset, module = "${path.module}/own.json", glob = glob("o*.json")[0] }
}
draw "d" {; count = 1; fixed = jsondecode(file(sweep.path)); }
total "t" {; input = draw.d; gather = [sweep.path]; }
output "own" { value = "${path.module}/own.json" }
-- given.json --
1
-- data/x.json --
2
-- lib/own.json --
3
-- lib/given.json --
-1
-- lib/data/x.json --
-2
-- own.json --
-3
-- lib/lib/own.json --
-4`)
	result := w.RunFile(filepath.Join(w.Dir, "main.hcl"))
	for path, want := range map[string]float64{"given": 1, "joined": 2, "bare": 3, "default": 3, "module": 3, "glob": 3} {
		if got := result.Metric("module.m.total.t", "sum", "sweep_path", path).Value; got != want {
			t.Errorf("%s read %v, want %v", path, got, want)
		}
	}
	if !result.Experiment.Inputs[filepath.Join(w.Dir, "data", "x.json")] || runtest.Rows[*schemas.Estimate](result, "draw.out")[0].Value != 3 {
		t.Errorf("inputs %v", result.Experiment.Inputs)
	}
}

func TestMistakesWithModules(t *testing.T) {
	const call = `module "m" { source = "m.hcl" }`
	for _, c := range []struct{ main, module, want string }{
		{`module "m" {}`, ``, "main.hcl:1,1-11: Missing required argument; Set source"},
		{`module "m" { source = "n.hcl" }`, ``, `main.hcl:1,23-30: Cannot read the module`},
		{`module "m" { source = "builtin:zen" }`, ``, `no built-in module "zen"`},
		{`module "m" { source = "https://example.invalid/m.hcl" }`, ``, "nothing is fetched"},
		{`module "m" { source = var.x }`, ``, "source is plain text"},
		{call, `module "back" { source = "main.hcl" }`, "main.hcl → m.hcl → main.hcl"},
		{call, `module "self" { source = "./m.hcl" }`, "m.hcl → ./m.hcl"},
		{call, `variable "n" { description = "How many." }`, "main.hcl:1,1-11: Variable not set; Set n: it has no default in m.hcl. How many."},
		{call, `draw "d" {`, "Unclosed configuration block"},
		{call, `experiment "e" {}`, "A module has no experiment block"},
		{call, `output "o" {}`, `"value" is required`},
		{call + `;draw "d" {}`, `total "t" { input = draw.d }`, "sees only its own names"},
		{call + `;total "t" { input = module.m.rws }`, `draw "d" {};output "rows" { value = draw.d }`, `no output rws. Did you mean "rows"?`},
		{`module "m" {;source = "m.hcl";cuont = 1;}`, `variable "count" {}`, `Did you mean "count"?`},
		{`module "m" {;source = "m.hcl";n = "x";}`, `variable "n" { type = number }`, `main.hcl:3,5-8: Invalid value for variable; n cannot be "x"`},
		{`module "m" {;source = "m.hcl";n = module.m.n;}`, `variable "n" {};output "n" { value = var.n }`, "Dependency cycle"},
		{`sweep "n" { values = [1, 2] };module "m" {;source = "m.hcl";n = sweep.n;}`,
			`variable "n" {;validation {;condition = var.n < 2;error_message = "Too many.";};};draw "d" { count = var.n }`, "main.hcl:4,5-12: Invalid value for variable; n is 2. Too many."},
		{call + `;module "k" { source = "m.hcl" };total "t" { input = [module.m.draw.d, module.k.draw.d] }`, `sweep "n" { values = [1] };draw "d" { count = sweep.n }`, "could not tell apart"},
		{`draw "d" { mode = file("nowhere") }`, ``, "does not exist"},
		{`draw "d" { mode = file(".") }`, ``, "is not a file"},
		{`draw "d" { mode = path.root }`, ``, "The only path is path.module"},
		{`draw "d" {};scale "s" {;input = draw.d;by = file("${circuit.index}.txt");}`, ``, "cannot be called for each circuit"},
		{call, "#" + strings.Repeat(" ", 4<<20), "limit"},
	} {
		_, err := try(workspace(t, "-- main.hcl --\n"+c.main+"\n-- m.hcl --\n"+c.module), "main.hcl")
		if diagnostics := (hcl.Diagnostics{}); !errors.As(err, &diagnostics) || len(diagnostics) != 1 || diagnostics[0].Subject == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s\n%.80s\ngave %v\nwant only %s", c.main, c.module, err, c.want)
		}
	}
}

func TestMistakesComeAtOnceWithTheirChainOfCalls(t *testing.T) {
	w := workspace(t, `
-- main.hcl --
module "gone" { source = "gone.hcl" }
module "a" { source = "a.hcl" }
total "t" { input = module.gone.rows }
-- a.hcl --
draw "d" { colour = 1 }
module "b" { source = "b.hcl" }
-- b.hcl --
draw "d" { count = 0 }`)
	_, err := try(w, "main.hcl")
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(err.Error(), w.Dir+string(filepath.Separator), "")), "\n")
	if len(lines) != 3 || !strings.HasSuffix(lines[2], "In module.a.module.b, called at a.hcl:2; in module.a, called at main.hcl:2.") {
		t.Error(lines)
	}
}

func TestModulesCannotMultiplyWithoutEnd(t *testing.T) {
	for calls, want := range map[int]string{1: "may nest 16 deep", 4: "may call modules 1000 times"} {
		w := runtest.New(t)
		depth := map[int]int{1: 17, 4: 15}[calls]
		for level := range depth {
			var text string
			for i := range calls {
				text += fmt.Sprintf("module \"m%d\" { source = \"%d.hcl\" }\n", i, level+1)
			}
			w.Write(fmt.Sprint(level, ".hcl"), text)
		}
		w.Write(fmt.Sprint(depth, ".hcl"), `draw "d" {}`)
		if _, err := try(w, "0.hcl"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
		if _, err := try(w, "1.hcl"); calls == 1 && err != nil {
			t.Error(err)
		}
	}
}

func TestFilesOutsideTheWorkspaceNeedTheFlag(t *testing.T) {
	outside := workspace(t, "-- n.json --\n777\n-- m.hcl --\ndraw \"d\" { fixed = 777 }")
	w := workspace(t, "-- .git/config --\n777\n-- lister.hcl --\nvariable \"in\" {};draw \"d\" { count = length(glob(\"${var.in}/*\")) }")
	if err := errors.Join(os.Symlink(outside.Dir, filepath.Join(w.Dir, "link")), os.Mkdir(filepath.Join(w.Dir, "lib"), 0o777),
		os.Symlink(filepath.Join(outside.Dir, "m.hcl"), filepath.Join(w.Dir, "lib", "m.hcl"))); err != nil {
		t.Fatal(err)
	}
	up := "../" + filepath.Base(outside.Dir)
	read := func(path string) string { return fmt.Sprintf(`draw "d" { fixed = jsondecode(file(%q)) }`, path) }
	for _, source := range []string{read(up + "/n.json"), read(outside.Dir + "/n.json"), read("link/n.json"), read(".git/config"),
		`draw "d" { fixed = try(jsondecode(file("link/n.json")), 0) }`, `module "m" { source = "` + up + `" }`, `module "m" { source = "link/m.hcl" }`,
		`module "m" { source = "lib" }`, "module \"m\" {\nsource = \"lister.hcl\"\nin = \"link\"\n}"} {
		path := w.Write("e.hcl", source)
		_, err := w.TryFile(path)
		if err == nil || !strings.Contains(err.Error(), "--allow-outside-files") {
			t.Errorf("%s gave %v", source, err)
		}
		if _, diagnostics := language.Load(t.Context(), path, language.Options{AllowOutsideFiles: true}); diagnostics != nil {
			t.Errorf("%s with the flag: %v", source, diagnostics)
		}
	}
}

func TestUnsavedTextStandsInForAFile(t *testing.T) {
	w := workspace(t, modular)
	unsaved := map[string][]byte{filepath.Join(w.Dir, "lib", "stages.hcl"): []byte("draw \"new\" {}\n"), filepath.Join(w.Dir, "new.hcl"): []byte(
		"module \"m\" {\nsource = \"lib\"\nrows = 1\nfactor = 2\n}")}
	experiment, diagnostics := language.Load(t.Context(), filepath.Join(w.Dir, "new.hcl"), language.Options{Unsaved: unsaved})
	if diagnostics != nil || !slices.ContainsFunc(experiment.Instances(), func(i *language.Instance) bool { return i.Address == "module.m.draw.new" }) {
		t.Error(diagnostics)
	}
}
