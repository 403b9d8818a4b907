package cli

import (
	"fmt"

	"github.com/spf13/cobra"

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
			p, err := flags.locate(command, args[0])
			if err != nil {
				return err
			}
			if err := flags.evaluate(command, p, args[0]); err != nil {
				return err
			}
			p.printDiagnostics(command.ErrOrStderr())
			fmt.Fprintf(command.OutOrStdout(), "%s is valid: %s, %s.\n", args[0], terminal.Count(len(p.Stages), "stage"), terminal.Count(len(p.Instances()), "instance"))
			return nil
		},
	}
	flags.register(command)
	return command
}
