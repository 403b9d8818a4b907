package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/tabular"
)

func init() { commands = append(commands, showCommand) }

func showCommand() *cobra.Command {
	var flags experimentFlags
	var format, side string
	command := &cobra.Command{
		Use:   "show FILE KIND.name",
		Short: "Print a stage's table",
		Long:  "Prints a stage's cached table over all its instances, with a column sweep_AXIS for each axis. It runs nothing.",
		Example: "  qplumb show quantum-volume-zne.hcl fit.volume\n" +
			"  qplumb show quantum-volume-zne.hcl 'execute.counts[width=4]' --format json",
		Args: cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			p, err := flags.open(command, args[0])
			if err != nil {
				return err
			}
			results, incomplete := p.cached(args[1])
			if results == nil {
				return incomplete
			}
			if names := tabular.SideNames(results); side != "" && !slices.Contains(names, side) {
				return usageErrorf("%s has no side table %q. %s", args[1], side, spelling.Advice(side, names))
			}
			source := tabular.Of(results, side)
			write := source.WriteText
			switch format {
			case "csv":
				write = source.WriteCSV
			case "json":
				write = source.WriteJSON
			}
			if err := write(command.Context(), command.OutOrStdout()); err != nil {
				return adviseOnDamage(err)
			}
			return incomplete
		},
	}
	flags.register(command)
	formatFlag(command, &format, "table", "csv", "json")
	command.Flags().StringVar(&side, "table", "", "print the side table of this `NAME`, such as the points behind a fit")
	return command
}
