package language

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"golang.org/x/text/unicode/norm"

	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/pipeline"
)

// from gives a name that is relative to a folder as one relative to the experiment.
func from(folder, name string) string {
	if folder == "." || filepath.IsAbs(name) {
		return name
	}
	return path.Join(folder, name)
}

func (l *loader) exists(name string) bool {
	_, err := os.Stat(textfile.Locate(l.env.Dir, filepath.FromSlash(name)))
	return err == nil
}

// folderFor finds the folder that a name is relative to: that of the file in which it was written.
// What path.module and glob give is relative to the experiment already.
func (m *module) folderFor(name string) string {
	if m.call == nil {
		return "."
	}
	m.paths.Lock()
	defer m.paths.Unlock()
	writer := m
	for writer.call != nil && writer.wasGiven(name) {
		writer = writer.caller()
	}
	if m.globbed[name] || strings.HasPrefix(name+"/", writer.folder+"/") {
		return "."
	}
	// A name that was put together from pieces may have come from either side.
	for _, folder := range []string{writer.folder, m.folder, "."} {
		if m.exists(from(folder, name)) {
			return folder
		}
	}
	return writer.folder
}

// wasGiven says whether the caller passed the name, or a folder that it starts with.
func (m *module) wasGiven(name string) bool {
	for i, c := range name {
		if c == '/' && (m.given[name[:i]] || m.given[name[:i+1]]) {
			return true
		}
	}
	return m.given[name]
}

// noteGiven remembers the texts in an argument, any of which may be a path.
func (m *module) noteGiven(argument cty.Value) {
	m.paths.Lock()
	defer m.paths.Unlock()
	_ = cty.Walk(argument, func(_ cty.Path, value cty.Value) (bool, error) {
		if value.Type() == cty.String && value.IsKnown() && !value.IsNull() {
			m.given[value.AsString()] = true
		}
		return true, nil
	})
}

// Locate implements settings.Scope.
func (m *module) Locate(name string) (string, error) {
	if m.call == nil {
		return name, nil
	}
	name = path.Clean(from(m.folderFor(name), name))
	return name, m.admit(textfile.Locate(m.env.Dir, filepath.FromSlash(name)))
}

// File implements settings.Scope.
func (s *scope) File(name string) (pipeline.File, string, error) {
	relative, err := s.Locate(name)
	file := pipeline.File{Path: textfile.Locate(s.env.Dir, filepath.FromSlash(relative)), Name: name}
	if err != nil {
		return file, "", err
	}
	info, err := os.Stat(file.Path)
	s.noteInput(file.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return file, "", s.missingFile(file.Path, name)
	case err != nil:
		return file, "", err
	case s.node.class == resourceNode:
		return file, filepath.Base(file.Path), nil // the resource's own digest covers the content
	case !info.Mode().IsRegular():
		return file, "", fmt.Errorf(`%s is not a file. For the files in a folder, write glob("%s/*")`, file.Path, name)
	}
	if s.digests[file.Path] == "" {
		if s.digests[file.Path], err = textfile.DigestFile(file.Path); err != nil {
			return file, "", err
		}
	}
	file.Digest, _, _ = strings.Cut(s.digests[file.Path], "+") // readers check the text alone
	return file, norm.NFC.String(filepath.Base(file.Path)) + "@" + s.digests[file.Path], nil
}

func (l *loader) noteInput(path string) {
	l.paths.Lock()
	defer l.paths.Unlock()
	l.Inputs[path] = true
}

func (m *module) missingFile(location, name string) error {
	hint := "Paths are relative to the experiment file."
	if m.call != nil {
		hint = "A path is relative to the file that it is written in."
	}
	entries, _ := os.ReadDir(filepath.Dir(location))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if strings.ContainsAny(name, "*?") {
		hint = fmt.Sprintf("For all the files that match a pattern, write glob(%q).", name)
	} else if nearest := spelling.Nearest(filepath.Base(location), names); nearest != "" {
		hint = fmt.Sprintf("Did you mean %q?", strings.TrimSuffix(name, filepath.Base(location))+nearest)
	}
	return fmt.Errorf("%s does not exist. %s", location, hint)
}

// fileFunction makes file(path). A file is read once, so that all expressions see the same text.
func (m *module) fileFunction() function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "path", Type: cty.String}},
		Type:   function.StaticReturnType(cty.String),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			name := args[0].AsString()
			location := textfile.Locate(m.env.Dir, filepath.FromSlash(from(m.folderFor(name), name)))
			if text, read := m.texts.Load(location); read {
				return text.(cty.Value), nil
			}
			if err := m.admit(location); err != nil {
				return cty.NilVal, err
			}
			switch info, err := os.Stat(location); {
			case errors.Is(err, fs.ErrNotExist):
				return cty.NilVal, errors.New(clause(m.missingFile(location, name).Error()))
			case err == nil && !info.Mode().IsRegular():
				return cty.NilVal, fmt.Errorf("%s is not a file", location)
			}
			text, err := textfile.ReadAtMost(location, maxFileBytes)
			if err != nil {
				return cty.NilVal, err
			}
			m.noteInput(location)
			value, _ := m.texts.LoadOrStore(location, cty.StringVal(string(text)))
			return value.(cty.Value), nil
		},
	})
}

// globFunction makes glob(pattern), whose paths hold in any module that they are passed to.
func (m *module) globFunction() function.Function {
	if m.call == nil {
		return glob(m.env.Dir)
	}
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "pattern", Type: cty.String}},
		Type:   function.StaticReturnType(cty.List(cty.String)),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			folder := m.folderFor(args[0].AsString())
			found, err := glob(textfile.Locate(m.env.Dir, filepath.FromSlash(folder))).Call(args)
			if err != nil {
				return cty.NilVal, err
			}
			paths := found.AsValueSlice()
			for i := range paths {
				name := from(folder, paths[i].AsString())
				if err := m.admit(textfile.Locate(m.env.Dir, filepath.FromSlash(name))); err != nil {
					return cty.NilVal, err
				}
				m.paths.Lock()
				paths[i], m.globbed[name] = cty.StringVal(name), true
				m.paths.Unlock()
			}
			return cty.ListVal(paths), nil
		},
	})
}

// admit guards what file() and modules read: a stranger's experiment must not copy private files into what gets published.
func (l *loader) admit(location string) error {
	l.paths.Lock()
	defer l.paths.Unlock()
	l.Guarded[location] = true
	if l.options.AllowOutsideFiles {
		return nil
	}
	if l.homes == nil {
		// A workspace that was moved to a scratch disk leaves the experiment's own repository readable.
		home, _ := store.FindWorkspace(l.env.Dir)
		for _, folder := range []string{home, l.env.Workspace} {
			if folder != "" {
				l.homes = append(l.homes, realPath(folder))
			}
		}
	}
	target, problem := realPath(location), "is outside the workspace"
	for _, home := range l.homes {
		if inner, err := filepath.Rel(home, target); err == nil && filepath.IsLocal(inner) {
			if !slices.Contains(strings.Split(strings.ToLower(filepath.ToSlash(inner)), "/"), ".git") {
				return nil
			}
			problem = "is one of git's own files, which can hold credentials"
		}
	}
	if l.options.Carried != nil && l.options.Carried(location) {
		return nil
	}
	if info, err := os.Lstat(location); err == nil && info.Mode()&fs.ModeSymlink != 0 {
		problem = "links to a file that " + problem
	}
	l.refusal = fmt.Errorf("%s %s. If you trust this experiment with your files, pass --allow-outside-files", location, problem)
	return l.refusal
}

// realPath is the absolute path with every link followed, as far as the path exists.
func realPath(location string) string {
	resolved, err := filepath.EvalSymlinks(location)
	if parent := filepath.Dir(location); err != nil && parent != location {
		return filepath.Join(realPath(parent), filepath.Base(location))
	}
	if working, err := os.Getwd(); err == nil && !filepath.IsAbs(resolved) {
		return filepath.Join(realPath(working), resolved)
	}
	return resolved
}
