package lsp

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/qplumb/qplumb/internal/engine/bundle"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/internal/lsp/outline"
	"github.com/qplumb/qplumb/pipeline"
)

// Check gives the errors and warnings that an editor would show in a saved file, one a line, and says whether any is an error.
func Check(ctx context.Context, path string) (lines []string, failed bool) {
	absolute, _ := filepath.Abs(path)
	d := desk{}.read(absolute)
	if d == nil {
		return []string{path + ": error: this is not a readable text file of at most 4 MiB"}, true
	}
	for _, found := range (desk{absolute: d}).check(ctx, d) {
		if word := map[int]string{severityError: "error", severityWarning: "warning"}[found.Severity]; word != "" {
			at := found.Range.Start
			lines, failed = append(lines, fmt.Sprintf("%s:%d:%d: %s: %s", path, at.Line+1, at.Character+1, word, found.Message)), failed || found.Severity == severityError
		}
	}
	return lines, failed
}

// standIn is the file that calls a module which is checked by itself. It exists only in memory.
const standIn = ".caller.hcl"

// check returns what `validate` would say of a document, as far as that can be known offline.
func (open desk) check(ctx context.Context, d *document) (found []diagnostic) {
	const most = 200
	defer func() {
		if cause := recover(); cause != nil {
			found = []diagnostic{{Severity: severityError, Source: "qplumb", Message: fmt.Sprint("Checking this file failed, which is a fault in qplumb: ", cause)}}
		}
	}()
	var diagnostics hcl.Diagnostics
	isModule := false
	if d.holdsValues() {
		_, diagnostics = language.ParseText(d.path, []byte(d.text))
	} else {
		s := open.scopeOf(d)
		isModule = s.isModule()
		diagnostics = s.load(ctx, isModule)
	}
	for _, from := range diagnostics {
		ofCaller := from.Subject != nil && filepath.Base(from.Subject.Filename) == standIn || strings.HasPrefix(from.Detail, "There is no sweep.")
		if from.Summary != "Nothing to run" && (!isModule || !ofCaller) && len(found) < most {
			found = append(found, open.place(d, from)...)
		}
	}
	return found
}

// isModule says whether the files are meant to be called: they name no experiment, and have outputs, a caller beside them, or each other.
func (s *scope) isModule() bool {
	first := s.files[0]
	if _, err := os.Stat(first.path); err != nil || len(s.all("experiment")) > 0 {
		return false
	}
	return len(s.files) > 1 || len(s.all("output")) > 0 || s.open.newScope(s.open.folder(filepath.Dir(first.path))...).calls(first) ||
		slices.ContainsFunc(slices.Collect(s.open.scopes), func(other *scope) bool { return other.calls(first) })
}

// scopes yields one for each open document.
func (open desk) scopes(yield func(*scope) bool) {
	for _, d := range open {
		if !yield(open.newScope(d)) {
			return
		}
	}
}

func (s *scope) load(ctx context.Context, asModule bool) hcl.Diagnostics {
	path := s.files[0].path
	dir := filepath.Dir(path)
	options := language.Options{Unsaved: map[string][]byte{}, Carried: bundle.Carried(dir)}
	for _, d := range s.open {
		options.Unsaved[d.path] = []byte(d.text)
	}
	if len(s.files) > 1 {
		path = dir
		for _, d := range s.open.folder(dir) {
			if d.holdsValues() {
				options.VariableFiles = append(options.VariableFiles, d.path)
			}
		}
	}
	workspace, err := store.FindWorkspace(dir)
	if err != nil {
		workspace = dir
	}
	paid := ledger.New(workspace, path)
	// The lock file says which calibration of a real device is meant, and is too long to read for nothing.
	if !asModule && slices.ContainsFunc(s.files, func(d *document) bool { return strings.Contains(d.text, "provider") }) {
		paid.Lock, _ = lockfile.Place(path)
		if lock, err := lockfile.Read(paid.Lock); err == nil {
			paid.Record(lock.Recorded())
		}
	}
	options.Env = pipeline.Env{Workspace: workspace, Memory: run.DefaultMemory(), ReadOnly: true, Offline: true, Ledger: paid,
		Confirm: func(string) error { return os.ErrPermission }, Logf: func(string, ...any) {}}
	if asModule {
		source, _ := filepath.Rel(dir, path)
		path = filepath.Join(dir, standIn)
		options.Unsaved[path] = fmt.Appendf(nil, `module "this" { source = %s }`, language.Literal(strconv.Quote(source)))
	}
	_, diagnostics := language.Load(ctx, path, options)
	return diagnostics
}

var (
	// callSite matches each link of the chain of calls that ends the detail of a diagnostic from within a module.
	callSite    = regexp.MustCompile(`, called at (.+?):(\d+)(?:; in |\.$)`)
	standInCall = regexp.MustCompile(`(?: In|; in) module\.this, called at [^;]*` + regexp.QuoteMeta(standIn) + `:1\.$`)
)

// place puts a diagnostic into a document. One from a module goes to the call, and any other error from elsewhere to the first line.
func (open desk) place(d *document, from *hcl.Diagnostic) []diagnostic {
	title := from.Summary
	if instance, ok := from.Extra.(*language.Instance); ok && len(instance.Sweep) > 0 {
		title += " in " + instance.Address
	}
	message := strings.TrimSuffix(title+": "+strings.TrimSpace(standInCall.ReplaceAllString(from.Detail, "")), ": ")
	placed := diagnostic{Range: d.lineRange(0), Severity: severityError, Source: "qplumb", Message: strings.ReplaceAll(message, "module.this.", "")}
	if from.Severity == hcl.DiagWarning {
		placed.Severity = severityWarning
	} else if from.Summary == "Variable not set" && strings.Contains(from.Detail, "--var") {
		placed.Severity = severityInformation // the command line may set it
	}
	if from.Subject == nil {
		return []diagnostic{placed}
	}
	file, span := from.Subject.Filename, outline.Span{Start: from.Subject.Start.Byte, End: from.Subject.End.Byte}
	if filepath.Clean(file) == d.path {
		placed.Range = d.rangeOf(span)
		return []diagnostic{placed}
	}
	called := false
	for _, site := range callSite.FindAllStringSubmatch(from.Detail, -1) {
		if line, _ := strconv.Atoi(site[2]); filepath.Clean(site[1]) == d.path && line >= 1 && line <= len(d.lines) {
			placed.Range, called = d.lineRange(line-1), true
		}
	}
	if !called && placed.Severity != severityError {
		return nil
	}
	placed.Message = fmt.Sprintf("%s:%d: %s", filepath.Base(file), from.Subject.Start.Line, placed.Message)
	if other := open.read(file); other != nil {
		if at, ok := other.locate(span); ok {
			placed.Related = []related{{at, from.Summary}}
		}
	}
	return []diagnostic{placed}
}
