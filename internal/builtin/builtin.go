// Package builtin holds the modules that ship with qplumb. Each is a file NAME.hcl in this folder, which opens with
// a comment that says what it does. It may import only other helpers.
package builtin

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/qplumb/qplumb/internal/spelling"
)

// Prefix starts the source of a built-in module.
const Prefix = "builtin:"

//go:embed *.hcl
var files embed.FS

// Names lists the modules in order, without the Prefix.
func Names() []string {
	names, _ := fs.Glob(files, "*.hcl")
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".hcl")
	}
	return names
}

// Source returns the text of a module, named with or without the Prefix.
func Source(name string) ([]byte, error) {
	name = strings.TrimPrefix(name, Prefix)
	text, err := files.ReadFile(name + ".hcl")
	if err != nil {
		return nil, fmt.Errorf("there is no built-in module %q. %s", name, spelling.Advice(name, Names()))
	}
	return text, nil
}
