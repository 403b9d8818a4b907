package observable

import (
	"context"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// Each visits the rows of counts or estimates as estimates, leaving out
// calibration circuits. With correct set, the parts must include those.
func (o Observable) Each(ctx context.Context, parts []pipeline.Part, correct bool, visit func(*schemas.Estimate) error) error {
	estimate := o.Estimate
	if correct {
		readout, err := Calibrate(ctx, parts)
		if err != nil {
			return err
		}
		estimate = func(row *schemas.Counts) (*schemas.Estimate, error) { return readout.Estimate(o, row) }
	}
	return pipeline.Each(ctx, parts, func(row schemas.Row) error {
		counts, ok := row.(*schemas.Counts)
		if !ok {
			return visit(row.(*schemas.Estimate))
		}
		if IsCalibration(counts) {
			return nil
		}
		scored, err := estimate(counts)
		if err != nil {
			return err
		}
		return visit(scored)
	})
}
