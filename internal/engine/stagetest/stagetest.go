// Package stagetest runs a single stage on rows held in memory, for tests that need exact inputs. It may import
// the rest of the engine, pipeline and schemas, and nothing that knows of qubits.
package stagetest

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/leftout"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// Input returns the rows as one input, in parts so small that related rows are split.
func Input[R schemas.Row](rows ...R) pipeline.Inputs {
	all := make([]schemas.Row, len(rows))
	for i, row := range rows {
		all[i] = row
	}
	return pipeline.Inputs{{Table: table(all)}}
}

func table(rows []schemas.Row) pipeline.Table {
	var t pipeline.Table
	for part := range slices.Chunk(rows, 3) {
		t.Kind = part[0].Kind()
		t.Parts = append(t.Parts, pipeline.Part{Rows: len(part), Load: func() ([]schemas.Row, error) { return part, nil }})
	}
	return t
}

// Labels makes fields from alternating names and values.
func Labels(pairs ...any) schemas.Fields {
	var fields schemas.Fields
	for pair := range slices.Chunk(pairs, 2) {
		fields = append(fields, schemas.Field{Name: pair[0].(string), Value: pair[1]})
	}
	return fields
}

// Output is what a stage wrote.
type Output struct {
	Rows     []schemas.Row
	Side     map[string][]schemas.Row
	Warnings []string
}

// Run runs a stage whose attributes, defaults included, are all set.
func Run(ctx context.Context, stage pipeline.Stage, seed int64) (*Output, error) {
	env, out := &pipeline.Env{Seed: seed}, &Output{Side: map[string][]schemas.Row{}}
	shards, err := stage.Shards(ctx, env)
	if err != nil {
		return nil, err
	}
	for _, shard := range shards {
		if err := shard.Run(ctx, sink{out}); err != nil {
			return nil, err
		}
	}
	if warning, err := leftout.Warning(ctx, table(out.Side[pipeline.LeftOutTable]), table(out.Rows)); err != nil {
		return out, err
	} else if warning != "" {
		out.Warnings = append(out.Warnings, warning)
	}
	if finisher, ok := stage.(pipeline.Finisher); ok {
		intermediate := table(out.Rows)
		out.Rows = nil
		return out, finisher.Finish(ctx, env, intermediate, sink{out})
	}
	return out, nil
}

// Rows runs a stage that must succeed, and returns its main table.
func Rows[R schemas.Row](t testing.TB, stage pipeline.Stage, seed int64) []R {
	t.Helper()
	out, err := Run(t.Context(), stage, seed)
	if err != nil {
		t.Fatal(err)
	}
	rows := make([]R, len(out.Rows))
	for i, row := range out.Rows {
		rows[i] = row.(R)
	}
	return rows
}

// Problems returns the summaries of what a stage reports before running, given the traits of its input.
func Problems(stage pipeline.Preparer, traits pipeline.Traits) []string {
	p := &pipeline.Preparation{Traits: traits}
	stage.Prepare(p)
	var summaries []string
	for _, problem := range p.Problems {
		summaries = append(summaries, problem.Summary)
	}
	return summaries
}

type sink struct{ *Output }

func (s sink) Write(rows ...schemas.Row) error {
	s.Rows = append(s.Rows, rows...)
	return nil
}

func (s sink) WriteSide(table string, rows ...schemas.Row) error {
	s.Side[table] = append(s.Side[table], rows...)
	return nil
}

func (s sink) Warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

func (sink) Progress(float64, string)             {}
func (sink) Reserve(context.Context, int64) error { return nil }
func (sink) Threads() int                         { return 1 }
func (sink) Observe(pipeline.Observation)         {}
