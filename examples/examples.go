// Package examples holds the experiments that `qplumb init` writes.
package examples

import (
	"embed"
	"io/fs"
	"regexp"
	"strings"
)

// An example is NAME.hcl, with any files NAME.*.EXT that it reads.
//
//go:embed *.hcl *.*.*
var files embed.FS

// Names lists the examples.
func Names() []string {
	paths, _ := fs.Glob(files, "*.hcl")
	var names []string
	for _, path := range paths {
		if name := strings.TrimSuffix(path, ".hcl"); !strings.Contains(name, ".") {
			names = append(names, name)
		}
	}
	return names
}

// Files returns an example's files by name, or nil if there is no such example.
func Files(name string) map[string][]byte {
	if _, err := files.ReadFile(name + ".hcl"); err != nil {
		return nil
	}
	paths, _ := fs.Glob(files, name+".*")
	contents := map[string][]byte{}
	for _, path := range paths {
		contents[path], _ = files.ReadFile(path)
	}
	return contents
}

// Description returns what an example's experiment block says of it.
func Description(name string) string {
	source, _ := files.ReadFile(name + ".hcl")
	if match := regexp.MustCompile(`description\s*=\s*"(.*)"`).FindSubmatch(source); match != nil {
		return string(match[1])
	}
	return ""
}
