// Package export writes a stage's rows as files for other tools. It may import the engine, pipeline, simulators,
// schemas and circuit.
package export

import (
	"bufio"
	"context"
	"io"
	"path/filepath"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/internal/tabular"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

type batchWriter interface {
	Write([]schemas.Row) error
	Close() error
}

// Tables writes the main table of all the results as NAME.arrow or NAME.parquet,
// and each side table as NAME.SIDE.arrow or NAME.SIDE.parquet. It returns their paths.
func Tables(ctx context.Context, folder, name, format string, results []pipeline.Result) (paths []string, err error) {
	for _, side := range append([]string{""}, tabular.SideNames(results)...) {
		path := filepath.Join(folder, textfile.SafeName(name+"."+side)+"."+format)
		if err := atomicfile.Stream(path, func(w io.Writer) error { return writeTable(ctx, w, format, tabular.Of(results, side)) }); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

func writeTable(ctx context.Context, w io.Writer, format string, source tabular.Source) (err error) {
	var layout arrowfile.Layout
	if err := source.Each(ctx, layout.Add); err != nil {
		return err
	}
	buffered, kind := bufio.NewWriter(w), source[0].Table.Kind
	var writer batchWriter
	if format == "parquet" {
		writer, err = newParquetWriter(buffered, kind, &layout)
	} else {
		writer, err = arrowfile.NewWriter(buffered, kind, &layout)
	}
	if err != nil {
		return err
	}
	if err := source.Batches(ctx, writer.Write); err != nil {
		return err
	}
	if err := writer.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}
