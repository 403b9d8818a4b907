package language

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/textfile"
)

// Dir is the folder of an experiment, which is a file or a folder itself.
func Dir(path string) string {
	if isFolder(path) {
		return filepath.Clean(path)
	}
	return filepath.Dir(path)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// source is a file of blocks, parsed once however many modules it makes. Its body is nil if the syntax is wrong.
type source struct {
	name        string
	bytes       int
	body        *hclsyntax.Body
	diagnostics hcl.Diagnostics
}

// filesOf lists the files of an experiment or a module: the path itself, or a folder's *.hcl but for hidden ones and variable files.
func (l *loader) filesOf(path string) (files []string, err error) {
	if !isFolder(path) {
		return []string{path}, nil
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		file := filepath.Join(path, entry.Name())
		isVariables := func(other string) bool { return realPath(other) == realPath(file) }
		if !strings.EqualFold(filepath.Ext(file), ".hcl") || entry.Name()[0] == '.' || isFolder(file) || slices.ContainsFunc(l.options.VariableFiles, isVariables) {
			continue
		}
		if len(files) == maxFolderFiles {
			return nil, fmt.Errorf("%s has more than %d .hcl files, which is the limit", path, maxFolderFiles)
		}
		if err := l.admit(file); err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	if err == nil && files == nil {
		err = fmt.Errorf("the folder %s has no .hcl file", path)
	}
	return files, err
}

// text returns a file's text, or what an editor holds in its place.
func (l *loader) text(path string) ([]byte, error) {
	absolute, _ := filepath.Abs(path)
	text, unsaved := l.options.Unsaved[absolute]
	switch {
	case !unsaved:
		return textfile.ReadAtMost(path, maxFileBytes)
	case len(text) > maxFileBytes:
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", path, maxFileBytes>>20)
	}
	return text, nil
}

// parse reads the file of a name with read, unless it has done so before.
func (l *loader) parse(name string, read func(string) ([]byte, error)) (*source, error) {
	if i := slices.IndexFunc(l.sources, func(s *source) bool { return s.name == name }); i >= 0 {
		return l.sources[i], nil
	}
	text, err := read(name)
	if err != nil {
		return nil, err
	}
	if l.readBytes += len(text); l.readBytes > maxSourceBytes {
		return nil, fmt.Errorf("an experiment's files and modules may have %d MiB together", maxSourceBytes>>20)
	}
	file, diagnostics := ParseText(name, text)
	s := &source{name: name, bytes: len(text), diagnostics: diagnostics}
	if file != nil {
		if l.Files[name] = file; !diagnostics.HasErrors() {
			s.body = file.Body.(*hclsyntax.Body)
		}
	}
	l.sources = append(l.sources, s)
	return s, nil
}

// parseAll parses a file, or the files of a folder.
func (l *loader) parseAll(path string) ([]*source, error) {
	if sources, parsed := l.parsed[path]; parsed {
		return sources, nil
	}
	files, err := l.filesOf(path)
	if err != nil {
		return nil, err
	}
	sources := make([]*source, len(files))
	for i, file := range files {
		if sources[i], err = l.parse(file, l.text); err != nil {
			return nil, err
		}
		l.Inputs[file] = true
	}
	l.parsed[path] = sources
	return sources, nil
}

// declareExperiment notes the names in the experiment's own files and in its modules. It returns false if its own cannot be read.
func (l *loader) declareExperiment() bool {
	sources, err := l.parseAll(l.Path)
	if err != nil {
		l.report(&hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Cannot read the file", Detail: settings.Sentence(err.Error())})
		return false
	}
	if isFolder(l.Path) && !l.isOneExperiment(sources) || !l.top.declare(sources) {
		return false
	}
	if l.MainFile = l.Path; l.header != nil {
		l.MainFile = l.header.TypeRange.Filename
	}
	l.top.callModules()
	for _, s := range l.sources {
		if s.body == nil {
			continue
		}
		if len(l.sources) > 1 {
			name, err := filepath.Rel(l.env.Dir, s.name)
			if err != nil || strings.HasPrefix(s.name, builtinPrefix) {
				name = s.name
			}
			l.Source = fmt.Appendf(l.Source, "\n# ── %q ──\n\n", filepath.ToSlash(name))
		}
		l.Source = append(l.Source, l.Files[s.name].Bytes...)
	}
	return true
}

// isOneExperiment refuses a folder of unrelated files, whose names would clash in many confusing ways.
func (l *loader) isOneExperiment(sources []*source) bool {
	var headers []*hclsyntax.Block
	for _, s := range sources {
		if s.body == nil {
			return true // its mistake comes first
		}
		for _, block := range s.body.Blocks {
			if block.Type == "experiment" {
				headers = append(headers, block)
			}
		}
	}
	const rule = "A folder is one experiment if just one of its files has an experiment block"
	if headers == nil {
		l.report(&hcl.Diagnostic{Severity: hcl.DiagError, Summary: "No experiment block",
			Detail: fmt.Sprintf(`%s, and %s has none. Add experiment "NAME" {}, or name one file, such as %s.`, rule, l.Path, sources[0].name)})
	} else if len(headers) > 1 {
		l.errorf(headers[1].DefRange(), "Several experiments", "%s, and %s has %d. Name one file, such as %s", rule, l.Path, len(headers), headers[0].TypeRange.Filename)
	}
	return len(headers) == 1
}
