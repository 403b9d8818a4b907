package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/lsp"
	"github.com/qplumb/qplumb/internal/terminal"
)

func init() { commands = append(commands, lspCommand) }

func lspCommand() *cobra.Command {
	var check bool
	command := &cobra.Command{
		Use:   "lsp [--check FILE...]",
		Short: "Serve an editor: diagnostics, completion, hover, definitions and formatting",
		Long: "Speaks the Language Server Protocol on standard input and output. " +
			"It runs no stage, starts no program and reaches no provider.",
		Example: "  qplumb lsp\n  qplumb lsp --check main.hcl modules/chain.hcl",
		RunE: func(command *cobra.Command, args []string) (failure error) {
			if check != (len(args) > 0) {
				return usageErrorf("--check takes files, and the server takes none")
			} else if !check {
				return lsp.Serve(command.Context(), command.InOrStdin(), command.OutOrStdout())
			}
			for _, path := range experimentFiles(args) {
				lines, failed := lsp.Check(command.Context(), path)
				for _, line := range lines {
					fmt.Fprintln(command.OutOrStdout(), terminal.Printable(line))
				}
				if failed {
					failure = exitError{code: exitUsage}
				}
			}
			return failure
		},
	}
	command.Flags().BoolVar(&check, "check", false, "print what an editor would show in the files, which may be modules, and exit with 2 on an error")
	command.Flags().Bool("stdio", true, "use standard input and output, as always; some editors pass this")
	return command
}
