package cli

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/internal/export"
	"github.com/qplumb/qplumb/internal/tabular"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

func init() { commands = append(commands, exportCommand) }

func exportCommand() *cobra.Command {
	var flags experimentFlags
	var format, out string
	var bundle bool
	command := &cobra.Command{
		Use:   "export FILE KIND.name",
		Short: "Write a stage's circuits or tables for other tools",
		Long: `Writes from the cache, and runs nothing. arrow and parquet give one file for each of the stage's tables,
over all instances. qasm2, qasm3 and stim give one file for each circuit; stim on an execute stage includes the noise.

With --bundle it takes no stage, and writes one archive of the experiment, its files, lock, hardware results
and cached tables. After ` + "`qplumb init NAME.zip`" + ` anyone can repeat the run offline.`,
		Example: "  qplumb export quantum-volume-zne.hcl transpile.native --format qasm2 --out circuits/\n" +
			"  qplumb export quantum-volume-zne.hcl fit.volume --format parquet --out tables/\n" +
			"  qplumb export quantum-volume-zne.hcl --bundle",
		Args: func(command *cobra.Command, args []string) error {
			if bundle {
				return cobra.RangeArgs(1, 2)(command, args)
			}
			return cobra.ExactArgs(2)(command, args)
		},
		RunE: func(command *cobra.Command, args []string) error {
			p, err := flags.open(command, args[0])
			if err != nil {
				return err
			}
			if bundle {
				return adviseOnDamage(p.bundle(command, append(args[1:], out)[0], len(flags.variables)+len(flags.variableFiles) > 0))
			}
			return adviseOnDamage(p.export(command, args[1], format, out))
		},
	}
	flags.register(command)
	formatFlag(command, &format, "arrow", "parquet", "qasm2", "qasm3", "stim")
	command.Flags().StringVar(&out, "out", "", "the `DIR` to write to (default: results/NAME/KIND.name)")
	command.Flags().BoolVar(&bundle, "bundle", false, "write the whole experiment as one zip archive, to --out or NAME.zip")
	return command
}

func (p *project) export(command *cobra.Command, address, format, folder string) error {
	results, err := p.cached(address)
	if err != nil {
		return err
	}
	instances, _ := p.Select(address)
	block := instances[0].Block.String()
	if folder == "" {
		folder = filepath.Join("results", p.FileName(), block)
	}
	if format == "arrow" || format == "parquet" {
		paths, err := export.Tables(command.Context(), folder, block, format, results)
		for _, path := range paths {
			fmt.Fprintln(command.OutOrStdout(), path)
		}
		return err
	}
	sets := make([]export.Circuits, len(results))
	for i, result := range results {
		if sets[i], err = circuitsOf(instances[i], result, format); err != nil {
			return err
		}
	}
	extension := map[string]string{"qasm2": ".qasm", "qasm3": ".qasm", "stim": ".stim"}[format]
	count, err := export.Files(command.Context(), folder, extension, sets)
	if err == nil {
		fmt.Fprintf(command.OutOrStdout(), "Wrote %s to %s\n", terminal.Count(count, "circuit"), folder)
	}
	return err
}

// circuitsOf returns a stage's own circuits, or those that an execute stage ran.
func circuitsOf(instance *language.Instance, result pipeline.Result, format string) (set export.Circuits, err error) {
	set.Piece = tabular.Piece{Sweep: result.Sweep, Table: result.Table}
	var noise *simulators.Noise
	if instance.Block.Kind == "execute" {
		set.Table = instance.Edges[0].Input.Table
		if format == "stim" {
			noise, err = execution.NoiseOf(result.Stage)
		}
	}
	if set.Table.Kind != schemas.CircuitsTable {
		return set, usageErrorf("%s writes %s, and %s is a format for circuits: use arrow or parquet", instance.Block, set.Table.Kind, format)
	}
	switch format {
	case "qasm2":
		set.Write = export.QASM(2)
	case "qasm3":
		set.Write = export.QASM(3)
	default:
		set.Write = export.Stim(noise)
	}
	return set, err
}
