package language

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/bmatcuk/doublestar/v4"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"golang.org/x/text/unicode/norm"

	"github.com/qplumb/qplumb/internal/textfile"
)

// glob matches as a shell does: a leading dot only by a pattern that has one.
func glob(dir string) function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "pattern", Type: cty.String}},
		Type:   function.StaticReturnType(cty.List(cty.String)),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			base, pattern := doublestar.SplitPattern(filepath.ToSlash(args[0].AsString()))
			folder := textfile.Locate(dir, filepath.FromSlash(base))
			names, err := doublestar.Glob(composed(folder), pattern,
				doublestar.WithFilesOnly(), doublestar.WithNoFollow(), doublestar.WithNoHidden(), doublestar.WithFailOnIOErrors())
			if err != nil {
				return cty.NilVal, err
			}
			if len(names) == 0 {
				return cty.NilVal, fmt.Errorf("no file in %s matches %s; paths are relative to the experiment file", folder, pattern)
			}
			slices.Sort(names)
			var paths []cty.Value
			for _, name := range slices.Compact(names) {
				paths = append(paths, cty.StringVal(path.Join(base, name)))
			}
			return cty.ListVal(paths), nil
		},
	})
}

// composed is a folder whose names have their accents composed, as all text in HCL has.
type composed string

func (c composed) Open(name string) (fs.File, error) {
	return os.Open(textfile.Locate(string(c), name))
}

func (c composed) Stat(name string) (fs.FileInfo, error) {
	return os.Stat(textfile.Locate(string(c), name))
}

func (c composed) ReadDir(name string) ([]fs.DirEntry, error) {
	folder := textfile.Locate(string(c), name)
	entries, err := os.ReadDir(folder)
	seen := map[string]bool{}
	for i, entry := range entries {
		entries[i] = composedEntry{entry}
		if seen[entries[i].Name()] {
			return nil, fmt.Errorf("%s holds %s twice, with its accents written in two ways: rename or remove one", folder, entries[i].Name())
		}
		seen[entries[i].Name()] = true
	}
	return entries, err
}

type composedEntry struct{ fs.DirEntry }

func (e composedEntry) Name() string { return norm.NFC.String(e.DirEntry.Name()) }
