package qplumb

import (
	"bytes"
	"os"
	"path/filepath"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/engine/language"
)

// Outline holds the names that an experiment declares.
type Outline struct {
	// Stages are addresses such as "fit.volume".
	Stages, Variables []string
}

// ReadOutline gives the names in an experiment, for completion. It evaluates nothing, and passes over mistakes.
func ReadOutline(path string) Outline {
	_, stages, variables := language.Outline(path)
	return Outline{Stages: stages, Variables: variables}
}

// FormatOptions say how to format a file.
type FormatOptions struct {
	// DryRun changes nothing.
	DryRun bool
}

// FormatFile rewrites an experiment file in the standard layout and as UTF-8, keeping its line endings, permissions and
// links. A file whose layout is right is left alone. Mistakes of syntax come back as a *DiagnosticError.
func FormatFile(path string, options FormatOptions) (changed bool, err error) {
	file, diagnostics := language.Parse(path)
	if diagnostics.HasErrors() {
		return false, &DiagnosticError{Diagnostics: diagnosticsOf(map[string]*hcl.File{path: file}, diagnostics)}
	}
	formatted := hclwrite.Format(file.Bytes)
	if changed = !bytes.Equal(formatted, file.Bytes); !changed || options.DryRun {
		return changed, nil
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return false, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return false, err
	}
	if raw, _ := os.ReadFile(path); bytes.Contains(raw, []byte("\r\n")) {
		formatted = bytes.ReplaceAll(formatted, []byte("\n"), []byte("\r\n"))
	}
	if err := atomicfile.Write(path, formatted); err != nil {
		return false, err
	}
	return true, os.Chmod(path, info.Mode().Perm())
}
