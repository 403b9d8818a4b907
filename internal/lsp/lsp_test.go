package lsp

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "github.com/qplumb/qplumb" // registers the stages
	"github.com/qplumb/qplumb/internal/heap"
)

const chain = `variable "model" { default = "quantum_volume" }
sweep "width" { values = [3, 4] }
device "chip" { preset = "falcon-27" }
generate "model" {
  protocol = "quantum_volume"
  width    = sweep.width
}
execute "counts" { input = generate.model }
fit "volume" {
  input = execute.counts
  model = var.model
}
module "zne" {
  source   = "builtin:zne"
  circuits = generate.model
}
locals { row = metric(fit.volume, "volume") }
`

// at opens a text with the cursor at its bar.
func at(dir, text string) *query {
	before, after, _ := strings.Cut(text, "|")
	path := filepath.Join(dir, "a.hcl")
	d := newDocument(uriOf(path), path, before+after, 1)
	return desk{path: d}.query(d, len(before))
}

func TestCompletionInHalfTypedText(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct{ typed, offered, withheld string }{
		{"gen|", "generate device module", "builtin:zne shots"},
		{"fold \"f\" {\n  |", "input method scale_factors seed", "generate"},
		{"generate \"g\" {\n  protocol = \"quantum_volume\"\n  wi|\n}", "width", "protocol lengths"},
		{"generate \"g\" {\n  protocol = \"qu|\n}", "quantum_volume mqa", "var.model"},
		{"fold \"f\" {\n  scale_factors = [1,\n  method = |", "local global", "device.chip"},
		{"fold \"f\" { input = |", "generate.model module.zne.counts", "fit.volume device.chip fold.f"},
		{"fit \"f\" {\n  gather = [sweep.|\n", "sweep.width", "var.model"},
		{"transpile \"t\" {\n  device = |\n}", "device.chip", "generate.model"},
		{"device \"d\" {\n  noise \"|", "relaxation readout", "falcon-27"},
		{"device \"d\" {\nnoise \"relaxation\" {\n|", "t1 qubits", "preset zero_to_one during_gates"},
		{"device \"d\" {\nnoise \"reset\" {\n|", "probability", "t1"},
		{"device \"d\" {\nnoise \"zz\" {\n|", "rate during_gates", "sigma"},
		{"device \"d\" { provider = \"|", "ibm braket", "falcon-27"},
		{"device \"d\" { preset = \"|\" }", "falcon-27", "relaxation"},
		{"module \"m\" {\n  source = \"builtin:zne\"\n  |", "scale_factors", "source"},
		{"module \"m\" { source = \"|", "builtin:zne", "var.model"},
		{"locals { a = module.zne.|", "module.zne.estimates module.zne.fold.scaled", "module.zne.var.shots"},
		{"locals { a = \"n ${var.|", "var.model", "sweep.width"},
		{"check \"c\" {\n  condition = metric(|", "fit.volume", "execute.counts"},
		{"check \"c\" {\n  condition = metric(fit.volume, \"|", "volume", "t1"},
		{"check \"c\" {\n  condition = metric(fit.volume, \"heavy_output_probability\", { |", "width", "quantum_volume"},
		{"check \"c\" {\n  condition = metric(fit.volume, \"volume\").|", ".value .status", "var.model"},
		{"check \"c\" {\n  condition = [for r in metrics(fit.volume, \"volume\") : r.|", "r.lower", "var.model"},
		{"check \"c\" { condition = local.row.|", "local.row.stderr", "local.row"},
		{"variable \"v\" {\n  validation {\n |", "condition error_message", "default"},
		{"# gen|", "", "generate"},
	} {
		for _, text := range []string{chain + c.typed, c.typed + "\n" + chain} {
			var labels []string
			for _, item := range at(dir, text).complete() {
				labels = append(labels, item.Label)
			}
			for _, word := range strings.Fields(c.offered + " " + c.withheld) {
				if slices.Contains(labels, word) != slices.Contains(strings.Fields(c.offered), word) {
					t.Errorf("%q: wrong about %s in %.200s", c.typed, word, strings.Join(labels, " "))
				}
			}
		}
	}
}

func TestEveryKeystrokeIsAnswered(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("XDG_CACHE_HOME", dir)
	const odd = "locals {\n a = local.a\n b = \"é😀\\\"${[{}]}$${\" /* c */\n c = <<-E\n x\n E\n d = metrics(local.a, 1e-3, {a = 1})[0].b }}) x = . \\\n"
	text := []rune(odd + chain)
	for i := range text {
		q := at(dir, string(text[:i])+"|")
		q.hover()
		q.definition()
		for _, item := range q.complete() {
			if r := item.TextEdit.Range; r.Start.Line != r.End.Line || q.document.offset(r.Start) > q.offset || q.document.offset(r.End) < q.offset {
				t.Fatalf("after %q, %s replaces %v, away from the cursor", string(text[:i]), item.Label, r)
			}
		}
	}
}

func TestShippedFilesShowNoErrors(t *testing.T) {
	examples, _ := filepath.Glob("../../examples/*/*.hcl")
	modules, _ := filepath.Glob("../builtin/*.hcl")
	if len(examples) == 0 || len(modules) == 0 {
		t.Fatal("no files")
	}
	for _, path := range append(examples, modules...) {
		if strings.Contains(path, "extension") {
			continue // its stages are in another program
		}
		if lines, failed := Check(t.Context(), path); failed {
			t.Error(strings.Join(lines, "\n"))
		}
	}
}

// BenchmarkEdit starts each answer from new text, as a keystroke does.
func BenchmarkEdit(b *testing.B) {
	heap.Prepare()
	path, _ := filepath.Abs("../../examples/device-report/device-report.hcl")
	saved := desk{}.read(path)
	offset := strings.LastIndex(saved.text, "device.chip") + 1
	run := func(name string, answer func(desk, *document)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				d := newDocument(saved.uri, path, saved.text, 1)
				answer(desk{path: d}, d)
			}
		})
	}
	desk{path: saved}.check(b.Context(), saved) // opening the file builds its devices
	run("diagnostics", func(open desk, d *document) { open.check(b.Context(), d) })
	for method, answer := range requests {
		run(filepath.Base(method), func(open desk, d *document) { answer(open.query(d, offset)) })
	}
}
