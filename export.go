package qplumb

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/internal/export"
	"github.com/qplumb/qplumb/internal/tabular"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

// ExportOptions say where and how to write a stage for other tools.
type ExportOptions struct {
	// Format is "arrow" (the default) or "parquet" for a file of each table,
	// or "qasm2", "qasm3" or "stim" for a file of each circuit, or "calibration" for a file of each instance of a device,
	// or "metriq" for a file of each Metriq record.
	Format string
	// Dir is by default results/NAME/KIND.name in the working directory. One calibration may go to a path that ends in .json.
	Dir string
}

// Exported says what Export wrote.
type Exported struct {
	Dir string
	// Tables holds the paths of the tables' files, or of the records'.
	Tables []string
	// Circuits counts the circuits' files, which index.csv in Dir lists.
	Circuits int
}

// Export writes the cached tables or circuits at an address. It computes nothing.
func (e *Experiment) Export(ctx context.Context, address string, options ExportOptions) (written Exported, err error) {
	format := cmp.Or(options.Format, "arrow")
	if err := checkFormat(format, "arrow", "parquet", "qasm2", "qasm3", "stim", "calibration", "metriq"); err != nil {
		return written, err
	}
	if format == "calibration" {
		return e.exportDevice(ctx, address, options.Dir)
	}
	if _, err := e.graph.SelectResources(address); err == nil {
		return written, errorf(ErrInvalid, "%s is a device, whose format is calibration", address)
	}
	instances, results, err := e.cached(ctx, address)
	if err != nil {
		return written, err
	}
	block := instances[0].Block.String()
	written.Dir = cmp.Or(options.Dir, filepath.Join(e.resultsDir(), block))
	if format == "metriq" {
		written.Tables, err = e.exportMetriq(ctx, written.Dir, instances)
		return written, err
	}
	if format == "arrow" || format == "parquet" {
		written.Tables, err = export.Tables(ctx, written.Dir, block, format, results)
		return written, adviseOnDamage(err)
	}
	sets := make([]export.Circuits, len(results))
	for i, result := range results {
		if sets[i], err = circuitsOf(instances[i], result, format); err != nil {
			return written, adviseOnDamage(err)
		}
	}
	extension := map[string]string{"qasm2": ".qasm", "qasm3": ".qasm", "stim": ".stim"}[format]
	written.Circuits, err = export.Files(ctx, written.Dir, extension, sets)
	return written, adviseOnDamage(err)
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
		return set, errorf(ErrInvalid, "%s writes %s, and %s is a format for circuits: use arrow or parquet", instance.Block, set.Table.Kind, format)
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
