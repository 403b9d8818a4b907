// Package tabular presents tables as plain cells: JSON, CSV or aligned text. It may import pipeline and schemas.
package tabular

import (
	"context"
	"encoding/hex"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Source is a table over several instances of a block.
type Source []Piece

// Piece is one instance's table.
type Piece struct {
	Sweep schemas.Fields
	Table pipeline.Table
}

// Of joins the results' main tables, or their side tables of one name.
func Of(results []pipeline.Result, side string) Source {
	var source Source
	for _, result := range results {
		if side == "" {
			source = append(source, Piece{result.Sweep, result.Table})
		} else if table, has := result.Side[side]; has {
			source = append(source, Piece{result.Sweep, table})
		}
	}
	return source
}

// SideNames lists the results' side tables.
func SideNames(results []pipeline.Result) []string {
	var names []string
	for _, result := range results {
		for name := range result.Side {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Rows counts the rows.
func (s Source) Rows() (rows int) {
	for _, piece := range s {
		for _, part := range piece.Table.Parts {
			rows += part.Rows
		}
	}
	return rows
}

// Batches visits the rows a part at a time. Their first labels are sweep_AXIS, one for each axis.
func (s Source) Batches(ctx context.Context, visit func([]schemas.Row) error) error {
	for _, piece := range s {
		var axes schemas.Fields
		for _, axis := range piece.Sweep {
			axes = append(axes, schemas.Field{Name: label.OfAxis(axis.Name), Value: axis.Value})
		}
		for _, part := range piece.Table.Parts {
			if err := ctx.Err(); err != nil {
				return err
			}
			rows, err := part.Load()
			if err != nil {
				return err
			}
			for _, row := range rows {
				schemas.HeadOf(row).Labels = axes.Merge(schemas.HeadOf(row).Labels)
			}
			if err := visit(rows); err != nil {
				return err
			}
		}
	}
	return nil
}

// Each visits the rows as Batches gives them.
func (s Source) Each(ctx context.Context, visit func(schemas.Row) error) error {
	return s.Batches(ctx, func(rows []schemas.Row) error {
		for _, row := range rows {
			if err := visit(row); err != nil {
				return err
			}
		}
		return nil
	})
}

// Walk calls header once with the columns, and then visit with each row's cells.
// A cell is nil, a Field's value other than bytes, or a *schemas.Histogram.
func (s Source) Walk(ctx context.Context, header func([]string) error, visit func([]any) error) error {
	// Rows differ in their labels, so finding the columns takes a pass of its own.
	var groups [3][]string
	if err := s.Each(ctx, func(row schemas.Row) error {
		for g, fields := range cellsOf(row) {
			for _, field := range fields {
				if !slices.Contains(groups[g], field.Name) {
					groups[g] = append(groups[g], field.Name)
				}
			}
		}
		return nil
	}); err != nil {
		return err
	}
	var columns []string
	for g, names := range groups {
		for _, name := range names {
			for g != fixedGroup && slices.Contains(groups[fixedGroup], name) || slices.Contains(columns, name) {
				name += "_"
			}
			columns = append(columns, name)
		}
	}
	if err := header(columns); err != nil {
		return err
	}
	return s.Each(ctx, func(row schemas.Row) error {
		cells := make([]any, 0, len(columns))
		for g, fields := range cellsOf(row) {
			for _, name := range groups[g] {
				value := fields.Get(name)
				if value == nil && g == fixedGroup && name == "status" { // a circuit beside one that was left out
					value = schemas.StatusOf(row)
				}
				cells = append(cells, cell(row, name, value))
			}
		}
		return visit(cells)
	})
}

const fixedGroup = 1

// cellsOf returns a row's labels, its fixed columns and its scoring fields. A circuit's operations are left to `export`.
func cellsOf(row schemas.Row) [3]schemas.Fields {
	var fixed schemas.Fields
	add := func(pairs ...any) {
		for i := 0; i < len(pairs); i += 2 {
			if pairs[i+1] == "" {
				pairs[i+1] = nil
			}
			fixed = append(fixed, schemas.Field{Name: pairs[i].(string), Value: pairs[i+1]})
		}
	}
	switch r := row.(type) {
	case *schemas.Circuit:
		size, duration := r.Circuit.Size(), any(r.DurationNS)
		if r.DurationNS == 0 {
			duration = nil
		}
		add("id", r.ID, "gates", size.Gates, "two_qubit_gates", size.TwoQubitGates, "depth", size.Depth, "duration_ns", duration)
	case *schemas.Counts:
		add("id", r.ID, "status", r.Status, "shots", r.Shots, "counts", &r.Histogram,
			"simulator", r.Simulator, "approximation", r.Approximation, "job", r.Job, "time", r.Time)
	case *schemas.Estimate:
		add("id", r.ID, "observable", r.Observable, "value", r.Value, "stderr", r.Stderr, "shots", r.Shots, "status", r.Status)
	case *schemas.Metric:
		add("metric", r.Metric, "value", r.Value, "stderr", r.Stderr, "lower", r.Lower, "upper", r.Upper, "status", r.Status)
	}
	head := schemas.HeadOf(row)
	if head.Scoring.Get(schemas.LeftOutField) != nil {
		return [3]schemas.Fields{head.Labels, fixed.With("status", schemas.StatusOf(row)), head.Scoring.Without(schemas.LeftOutField)}
	}
	return [3]schemas.Fields{head.Labels, fixed, head.Scoring}
}

func cell(row schemas.Row, name string, value any) any {
	switch v := value.(type) {
	case float64:
		if math.IsNaN(v) {
			return nil
		}
	case []byte:
		bits := 0
		if counts, ok := row.(*schemas.Counts); ok {
			bits = counts.Histogram.Bits
		} else if c, ok := row.(*schemas.Circuit); ok {
			bits = c.Circuit.Bits
		}
		if name == "target" && (bits+7)/8 == len(v) {
			return schemas.FormatBits(v, bits)
		}
		return hex.EncodeToString(v)
	}
	return value
}
