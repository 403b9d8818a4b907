package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/graph"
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
			p, err := flags.open(command, args[0])
			if err != nil {
				return err
			}
			write := graph.Graph.DOT
			if format == "mermaid" {
				write = graph.Graph.Mermaid
			}
			_, err = fmt.Fprint(command.OutOrStdout(), write(graph.Of(p.Experiment)))
			return err
		},
	}
	flags.register(command)
	formatFlag(command, &format, "dot", "mermaid")
	return command
}
