package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/isa"
)

// release is set by the release script.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}

func fullVersion() string {
	return fmt.Sprintf("qplumb %s (%s, %s/%s, %v kernels)", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, isa.Active())
}

func init() {
	commands = append(commands, func() *cobra.Command {
		return &cobra.Command{Use: "version", Short: "Print the version, and the kernels that this CPU uses", Example: "  qplumb version", Args: cobra.NoArgs,
			Run: func(command *cobra.Command, _ []string) { fmt.Fprintln(command.OutOrStdout(), fullVersion()) }}
	})
}
