package main

import (
	"context"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func init() {
	pipeline.RegisterKind(pipeline.Kind{Name: "wait", Help: "Lets the qubits wait before they are measured."})
	pipeline.Register(pipeline.Variant{Kind: "wait", Version: 1, Writes: schemas.CircuitsTable, New: func() pipeline.Stage { return &wait{} }})
}

// wait is a new kind of stage. Its tags give it decoding, cache keys, diagnostics and `explain wait`.
type wait struct {
	Input pipeline.Inputs `attr:"input,required" reads:"circuits" help:"The circuits."`
	Times []float64       `attr:"microseconds,required" min:"0" unit:"µs" help:"One copy of each circuit waits for each time."`
}

func (w *wait) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return pipeline.MapRows(w.Input, func(_ context.Context, row *schemas.Circuit, out pipeline.Output) error {
		for _, time := range w.Times {
			delayed := row.Circuit.WithOps(nil)
			for _, op := range row.Circuit.Ops {
				if op.Gate == circuit.Measure {
					delayed.Add(circuit.One(circuit.Delay, int(op.A), 1000*time))
				}
				delayed.Add(op)
			}
			head := schemas.Head{ID: schemas.NewID(row.ID, "wait", time), Labels: row.Labels.With("wait_us", time), Scoring: row.Scoring}
			if err := out.Write(&schemas.Circuit{Head: head, Circuit: delayed}); err != nil {
				return err
			}
		}
		return nil
	}), nil
}
