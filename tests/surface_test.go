package tests

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/reference"
	"github.com/qplumb/qplumb/schemas"
)

const surfaceRecord = "testdata/surface.txt"

// Every line of the record is a promise. -update adds lines, and never removes one.
func TestThePublicSurfaceOnlyGrows(t *testing.T) {
	t.Parallel()
	current := slices.Concat(goSurface(t), languageSurface(), commandSurface(newFolder(t), nil), tableSurface(t))
	recorded := strings.FieldsFunc(read(t, surfaceRecord), func(r rune) bool { return r == '\n' })
	for _, line := range recorded {
		if !slices.Contains(current, line) {
			t.Errorf("removed or changed incompatibly: %s", line)
		}
	}
	added := slices.DeleteFunc(current, func(line string) bool { return slices.Contains(recorded, line) })
	if *update {
		all := slices.Compact(slices.Sorted(slices.Values(append(recorded, added...))))
		must(t, os.WriteFile(surfaceRecord, []byte(strings.Join(all, "\n")+"\n"), 0o666))
	} else if len(added) > 0 {
		t.Errorf("new, and not yet recorded with `go test ./tests -update`:\n%s", strings.Join(added, "\n"))
	}
}

func goSurface(t *testing.T) (lines []string) {
	root := &folder{t: t, dir: ".."}
	public := slices.DeleteFunc(strings.Fields(root.exec("go", "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "./...")),
		func(path string) bool { return strings.Contains(path, "/internal/") })
	for line := range strings.Lines(root.exec("go", append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, public...)...)) {
		path, export, _ := strings.Cut(strings.TrimSpace(line), " ")
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", func(string) (io.ReadCloser, error) { return os.Open(export) }).Import(path)
		must(t, err)
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				for _, text := range describe(object) {
					if strings.Contains(text, "/internal/") || strings.Contains(text, "arrow") {
						t.Errorf("%s exposes a type that users cannot rely on", text)
					}
					lines = append(lines, "go "+strings.ReplaceAll(text, module, ""))
				}
			}
		}
	}
	return lines
}

// parameterName matches the names in a signature, which may change.
var parameterName = regexp.MustCompile(`([(,] ?)\w+ ([^),=])`)

// describe gives a line for each field and method, but one for a whole interface, to which nothing may be added.
func describe(object types.Object) (lines []string) {
	add := func(format string, args ...any) {
		lines = append(lines, parameterName.ReplaceAllString(fmt.Sprintf(format, args...), "$1$2"))
	}
	named, isNamed := object.Type().(*types.Named)
	if _, isType := object.(*types.TypeName); !isType || !isNamed {
		add("%s", object)
		return lines
	}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		add("type %s struct", named)
		for field := range fields.Fields() {
			if field.Exported() {
				add("field %s.%s %s", named, field.Name(), field.Type())
			}
		}
	} else {
		add("%s", object)
	}
	for method := range named.Methods() {
		if method.Exported() {
			add("%s", method)
		}
	}
	return lines
}

func languageSurface() (lines []string) {
	for _, name := range language.FunctionNames() {
		lines = append(lines, "function "+name)
	}
	for _, block := range reference.Blocks() {
		variants := block.Variants
		if variants == nil {
			variants = []reference.Variant{{}}
		}
		for _, variant := range variants {
			for _, attribute := range slices.Concat(block.Attributes, variant.Attributes) {
				line := fmt.Sprintf("block %s %s: %s", block.Name, variant.Name, attribute.Name)
				if attribute.Default != "" && attribute.Default != "required" {
					line += " = " + attribute.Default
				}
				lines = append(lines, strings.Replace(line, " :", ":", 1))
			}
		}
	}
	return lines
}

// commandSurface walks the commands through shell completion, and checks on the way that each one's help has an example.
func commandSurface(f *folder, path []string) (lines []string) {
	complete := func(prefix string) (words []string) {
		for line := range strings.Lines(f.qplumb(slices.Concat([]string{"__complete"}, path, []string{prefix})...)) {
			if word, _, described := strings.Cut(line, "\t"); described {
				words = append(words, word)
			}
		}
		return words
	}
	help := f.qplumb(append(slices.Clone(path), "--help")...)
	if !strings.Contains(help, "Examples:") {
		f.t.Errorf("the help of %v has no example", path)
	}
	for _, flag := range complete("-") {
		lines = append(lines, strings.Join(slices.Concat([]string{"flag qplumb"}, path, []string{flag}), " "))
	}
	if strings.Contains(help, "Available Commands:") && !slices.Contains(path, "completion") {
		for _, name := range slices.DeleteFunc(complete(""), func(name string) bool { return name == "help" }) {
			lines = append(lines, commandSurface(f, append(slices.Clone(path), name))...)
		}
	}
	return lines
}

func tableSurface(t *testing.T) (lines []string) {
	for _, kind := range []schemas.Kind{schemas.CircuitsTable, schemas.CountsTable, schemas.EstimatesTable, schemas.MetricsTable} {
		batch, err := arrowfile.Batch(kind, &arrowfile.Layout{}, nil)
		must(t, err)
		for _, field := range batch.Schema().Fields() {
			lines = append(lines, fmt.Sprintf("column %s.%s %s", kind, field.Name, strings.NewReplacer(", nullable", "", " nullable", "").Replace(fmt.Sprint(field.Type))))
		}
	}
	return lines
}
