package model

import (
	"context"
	"errors"
	"fmt"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Comparison is the model "fidelity_comparison".
type Comparison struct {
	Input pipeline.Inputs `attr:"input,required" reads:"metrics" help:"A list of lirb, interleaved_rb and layer_fidelity fits of the same circuit."`
}

// methods gives the metric in which each method states a process fidelity.
var methods = []struct {
	name   string
	metric pipeline.Metric
}{
	{column.LIRB, column.CircuitFidelity},
	{column.InterleavedRB, column.ProcessFidelity},
	{column.LayerRB, column.LayerFidelity},
	{"calibration", column.CalibratedFidelity},
}

// Shards lists the methods' fidelities under one name.
func (s *Comparison) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return oneShard(s.Input.Parts(), func(ctx context.Context, out pipeline.Output) error {
		written := map[string]float64{}
		for _, method := range methods {
			rows, err := readMetrics(ctx, s.Input, method.metric)
			if err != nil {
				return err
			}
			for _, m := range rows {
				m.Metric, m.Labels, m.Scoring = column.Fidelity.Name, m.Labels.With(column.Method, method.name), nil
				if value, seen := written[m.Labels.Key()]; seen && value == m.Value {
					continue
				} else if seen {
					return fmt.Errorf("two inputs give a fidelity for (%s); compare them over a sweep instead", m.Labels)
				}
				written[m.Labels.Key()] = m.Value
				if err := out.Write(m); err != nil {
					return err
				}
			}
		}
		if len(written) == 0 {
			return errors.New("no input is a lirb, interleaved_rb or layer_fidelity fit")
		}
		return nil
	})
}
