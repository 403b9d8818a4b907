package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/internal/terminal"
)

func init() { commands = append(commands, validateCommand) }

func validateCommand() *cobra.Command {
	var flags experimentFlags
	command := &cobra.Command{
		Use:     "validate FILE",
		Short:   "Report every mistake that can be seen without running",
		Example: "  qplumb validate quantum-volume-zne.hcl --var circuits=500",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			valid, err := qplumb.Validate(command.Context(), args[0], flags.options(command))
			if err != nil {
				return err
			}
			printDiagnostics(command.ErrOrStderr(), valid.Diagnostics)
			fmt.Fprintf(command.OutOrStdout(), "%s is valid: %s, %s.\n", args[0], terminal.Count(valid.Stages, "stage"), terminal.Count(valid.Instances, "instance"))
			return nil
		},
	}
	flags.register(command)
	return command
}
