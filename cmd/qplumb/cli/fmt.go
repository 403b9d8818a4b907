package cli

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/engine/language"
)

func init() { commands = append(commands, fmtCommand) }

func fmtCommand() *cobra.Command {
	var check bool
	command := &cobra.Command{
		Use:     "fmt [FILE|DIR]...",
		Short:   "Rewrite experiment files in the standard layout",
		Long:    "Rewrites the files, or the .hcl files of a folder, in the standard layout and as UTF-8, and names those that changed.",
		Example: "  qplumb fmt\n  qplumb fmt --check experiments/",
		RunE: func(command *cobra.Command, args []string) (failure error) {
			if len(args) == 0 {
				args = []string{"."}
			}
			for _, path := range experimentFiles(args) {
				file, diagnostics := language.Parse(path)
				if diagnostics.HasErrors() {
					printDiagnostics(command.ErrOrStderr(), map[string]*hcl.File{path: file}, diagnostics)
					failure = exitError{code: exitUsage}
					continue
				}
				changed, err := format(path, file.Bytes, check)
				if err != nil {
					return err
				}
				if changed {
					fmt.Fprintln(command.OutOrStdout(), path)
				}
				if changed && check && failure == nil {
					failure = exitError{code: exitCheck}
				}
			}
			return failure
		},
	}
	command.Flags().BoolVar(&check, "check", false, "change nothing, and exit with 3 if a file is not formatted")
	return command
}

func experimentFiles(paths []string) (files []string) {
	for _, path := range paths {
		entries, err := os.ReadDir(path)
		if err != nil {
			files = append(files, path)
		}
		for _, entry := range entries {
			if strings.EqualFold(filepath.Ext(entry.Name()), ".hcl") && !entry.IsDir() {
				files = append(files, filepath.Join(path, entry.Name()))
			}
		}
	}
	return files
}

// format leaves a file alone, in whatever encoding, if its layout is right. It keeps line endings, permissions and links.
func format(path string, source []byte, dryRun bool) (changed bool, err error) {
	formatted := hclwrite.Format(source)
	if changed = !bytes.Equal(formatted, source); !changed || dryRun {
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
