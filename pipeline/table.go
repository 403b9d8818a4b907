package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/qplumb/qplumb/schemas"
)

// Table is a stage's output: a list of parts, each small enough to hold in memory.
type Table struct {
	Kind  schemas.Kind
	Parts []Part
}

// Part is one stored file of rows.
type Part struct {
	Digest string
	Rows   int
	// Load reads the rows afresh on every call.
	Load func() ([]schemas.Row, error)
}

// Input is one instance of an upstream stage.
type Input struct {
	// Address is for messages. It must not enter a table or a cached warning, since renaming a block reruns nothing.
	Address string
	// Gathered has a label sweep_AXIS for each gathered axis.
	Gathered schemas.Fields
	Table    Table
	Side     map[string]Table
	// Traits are what the upstream stages declared in Prepare.
	Traits Traits
	// Resources are what the upstream stage used or inherited, by attribute name,
	// such as "device". They are part of the key only of a stage that gathers.
	Resources map[string]Resource
}

// Inputs is an attribute that refers to other stages. It holds exactly one
// instance, or none if unset; a stage that gathers may get more.
type Inputs []Input

// Parts lists every part of the inputs, side tables last, for a shard that reads them all. It omits LeftOutTable.
func (in Inputs) Parts() []Part {
	var parts []Part
	for _, input := range in {
		parts = append(parts, input.Table.Parts...)
		for _, name := range slices.Sorted(maps.Keys(input.Side)) {
			if name != LeftOutTable {
				parts = append(parts, input.Side[name].Parts...)
			}
		}
	}
	return parts
}

// Each calls visit for every row of the parts in order, holding one part in memory at a time.
func Each[R schemas.Row](ctx context.Context, parts []Part, visit func(R) error) error {
	for _, part := range parts {
		rows, err := part.Load()
		if err != nil {
			return err
		}
		for _, row := range rows {
			typed, ok := row.(R)
			if !ok {
				return fmt.Errorf("a table of %s cannot be read as %T", row.Kind(), typed)
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := visit(typed); err != nil {
				return err
			}
		}
	}
	return nil
}

// Collect reads a whole table into memory. It suits estimates, metrics and records.
func Collect[R schemas.Row](ctx context.Context, table Table) ([]R, error) {
	var rows []R
	err := Each(ctx, table.Parts, func(row R) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

// MapRows returns one shard for each part of the inputs, which calls visit for
// each row. The rows carry their input's Gathered labels.
func MapRows[R schemas.Row](inputs Inputs, visit func(ctx context.Context, row R, out Output) error) []Shard {
	var shards []Shard
	for _, input := range inputs {
		for _, part := range input.Table.Parts {
			reads := []Part{part}
			run := func(ctx context.Context, out Output) error {
				done := 0
				return Each(ctx, reads, func(row R) error {
					if len(input.Gathered) > 0 {
						head := schemas.HeadOf(row)
						head.Labels = head.Labels.Merge(input.Gathered)
					}
					out.Progress(float64(done)/float64(part.Rows), "")
					done++
					return visit(ctx, row, out)
				})
			}
			shards = append(shards, Shard{Name: input.Gathered.Key(), Reads: reads, Work: float64(part.Rows), Run: run})
		}
	}
	return shards
}
