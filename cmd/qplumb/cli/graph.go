package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

func init() { commands = append(commands, graphCommand) }

func graphCommand() *cobra.Command {
	var flags experimentFlags
	var format string
	command := &cobra.Command{
		Use:     "graph FILE",
		Short:   "Print the graph of blocks as DOT or Mermaid",
		Example: "  qplumb graph quantum-volume-zne.hcl | dot -Tsvg > graph.svg\n  qplumb graph quantum-volume-zne.hcl --format mermaid",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			e, err := flags.open(command, args[0])
			if err != nil {
				return err
			}
			text, err := e.Graph(format)
			if err == nil {
				_, err = fmt.Fprint(command.OutOrStdout(), text)
			}
			return err
		},
	}
	flags.register(command)
	formatFlag(command, &format, "dot", "mermaid")
	return command
}
