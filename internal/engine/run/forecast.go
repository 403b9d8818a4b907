package run

import (
	"context"
	"fmt"
)

// forecaster is a stage that sets what later ones cost, and so has a note for the plan whether or not it has run.
// The tables of its unfinished inputs are empty.
type forecaster interface {
	Forecast(ctx context.Context) ([]string, error)
}

// addForecasts comes last in a plan, since it connects only some inputs.
func (r *Result) addForecasts(ctx context.Context, steps []Step) error {
	for i, step := range steps {
		stage, forecasts := step.Instance.Stage.(forecaster)
		if !forecasts || step.Err != nil || !step.Instance.Known() {
			continue
		}
		for _, edge := range step.Instance.Edges {
			if record := r.of[edge.From].Record; record != nil {
				edge.Input.Table = r.Store.Load(record.Table)
			} else {
				edge.Input.Table.Parts = nil
			}
		}
		if err := guard(func() error {
			notes, err := stage.Forecast(ctx)
			steps[i].Notes = append(step.Notes, notes...)
			return err
		}); err != nil {
			return fmt.Errorf("%s: %w", step.Instance.Address, err)
		}
	}
	return nil
}
