package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/version"
)

func init() {
	commands = append(commands, func() *cobra.Command {
		return &cobra.Command{Use: "version", Short: "Print the version, and the kernels that this CPU uses", Example: "  qplumb version", Args: cobra.NoArgs,
			Run: func(command *cobra.Command, _ []string) { fmt.Fprintln(command.OutOrStdout(), version.Full()) }}
	})
}
