package cli

import (
	"cmp"

	"github.com/spf13/cobra"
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
			e, err := flags.open(command, args[0])
			if err != nil {
				return err
			}
			table, incomplete := e.Table(command.Context(), args[1])
			if table == nil {
				return incomplete
			}
			if side != "" {
				if table, err = table.Side(side); err != nil {
					return err
				}
			}
			return cmp.Or(table.Write(command.Context(), command.OutOrStdout(), format), incomplete)
		},
	}
	flags.register(command)
	flags.registerLocked(command)
	formatFlag(command, &format, "table", "csv", "json")
	command.Flags().StringVar(&side, "table", "", "print the side table of this `NAME`, such as the points behind a fit")
	return command
}
