package runtest

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// RegisterToys adds three stage kinds without any physics, for tests of the runner itself:
// `draw` makes random estimates, `scale` multiplies them, and `total` sums them.
var RegisterToys = sync.OnceFunc(func() {
	for name, toy := range map[string]pipeline.Variant{
		"draw":  {Writes: schemas.EstimatesTable, New: func() pipeline.Stage { return &draw{} }},
		"scale": {Writes: schemas.EstimatesTable, New: func() pipeline.Stage { return &scale{} }},
		"total": {Writes: schemas.MetricsTable, New: func() pipeline.Stage { return &total{} }},
	} {
		toy.Kind, toy.Version = name, 1
		pipeline.RegisterKind(pipeline.Kind{Name: name, Gathers: name == "total"})
		pipeline.Register(toy)
	}
})

// OnDraw is called, if set, by each shard of `draw`, which fails with its error.
var OnDraw func(ctx context.Context, index int, out pipeline.Output) error

type draw struct {
	Count int      `attr:"count,extent" default:"4" min:"1"`
	Fixed *float64 `attr:"fixed"`
	Mode  string   `attr:"mode" default:"plain" oneof:"plain,failing,panicking"`
}

func (d *draw) Shards(_ context.Context, env *pipeline.Env) (shards []pipeline.Shard, _ error) {
	for i := range d.Count {
		shards = append(shards, pipeline.Shard{Name: fmt.Sprint(i), Run: func(ctx context.Context, out pipeline.Output) error {
			switch {
			case d.Mode == "failing":
				return errors.New("the toy broke")
			case d.Mode == "panicking":
				panic("the toy panicked")
			case OnDraw != nil:
				if err := OnDraw(ctx, i, out); err != nil {
					return err
				}
			}
			row := &schemas.Estimate{Head: schemas.Head{ID: schemas.NewID(i), Labels: schemas.Fields{{Name: "index", Value: i}}}, Value: env.Stream(i).Float64()}
			if d.Fixed != nil {
				row.Value = *d.Fixed
			}
			return out.Write(row)
		}})
	}
	return shards, nil
}

type scale struct {
	Input pipeline.Inputs `attr:"input,required" reads:"estimates"`
	By    pipeline.PerRow `attr:"by,required" min:"0"`
}

func (s *scale) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return pipeline.MapRows(s.Input, func(_ context.Context, row *schemas.Estimate, out pipeline.Output) error {
		factor, err := s.By(row.Labels)
		if err != nil {
			return err
		}
		row.Value *= float64(factor)
		return out.Write(row)
	}), nil
}

type total struct {
	Input pipeline.Inputs `attr:"input,required" reads:"estimates"`
}

func (t *total) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Reads: t.Input.Parts(), Run: func(ctx context.Context, out pipeline.Output) error {
		for _, input := range t.Input {
			rows, err := pipeline.Collect[*schemas.Estimate](ctx, input.Table)
			sum := 0.0
			for _, row := range rows {
				sum += row.Value
			}
			if err := errors.Join(err, out.Write(schemas.NewMetric("sum", input.Gathered, sum, 0.1))); err != nil {
				return err
			}
		}
		return nil
	}}}, nil
}
