package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/examples"
	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/terminal"
)

func init() { commands = append(commands, initCommand) }

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "init [EXAMPLE | BUNDLE.zip]",
		Short:     "List the examples, or write one into the current folder",
		Long:      "Writes an example and the files that it reads into the current folder, or unpacks a bundle there. It overwrites nothing.",
		Example:   "  qplumb init\n  qplumb init quantum-volume-zne",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: examples.Names(),
		RunE: func(command *cobra.Command, args []string) error {
			out := command.OutOrStdout()
			if len(args) == 0 {
				rows := [][]string{{"example", "what it asks"}}
				for _, name := range examples.Names() {
					rows = append(rows, []string{name, examples.Description(name)})
				}
				defer fmt.Fprintln(out, "\nTo write one here: qplumb init quantum-volume-zne")
				return terminal.Table(out, "", rows)
			}
			if isBundle(args[0]) {
				return unpack(command, args[0])
			}
			name := strings.TrimSuffix(args[0], ".hcl")
			files := examples.Files(name)
			if files == nil {
				return usageErrorf("there is no example %q. %s", name, spelling.Advice(name, examples.Names()))
			}
			fresh, err := filesToWrite(files)
			if err != nil {
				return err
			}
			for _, path := range fresh {
				if err := atomicfile.Write(path, files[path]); err != nil {
					return err
				}
				fmt.Fprintln(out, "Wrote", path)
			}
			fmt.Fprintf(out, "Next: qplumb run %s.hcl\n", name)
			return nil
		},
	}
}

// filesToWrite leaves out what is there already, and fails if that is something else.
func filesToWrite(files map[string][]byte) (fresh []string, err error) {
	for _, path := range slices.Sorted(maps.Keys(files)) {
		if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
			fresh = append(fresh, path)
		} else if existing, _ := os.ReadFile(path); !bytes.Equal(existing, files[path]) {
			return nil, usageErrorf("%s exists already, and nothing is overwritten: move it, or use another folder", path)
		}
	}
	return fresh, nil
}
