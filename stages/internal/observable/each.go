package observable

import (
	"cmp"
	"context"
	"errors"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// Each visits the rows of counts or estimates as estimates, leaving out
// calibration circuits. With correct set, the parts must include those.
// A row that cannot be scored is listed as left out, and visited with that status and no value.
func (o Observable) Each(ctx context.Context, parts []pipeline.Part, correct bool, out pipeline.Output, visit func(*schemas.Estimate) error) error {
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
		scored, cause := estimate(counts)
		if cause == nil {
			return visit(scored)
		}
		// The list names the circuit, which the cause's wrapper does too.
		status, err := pipeline.LeaveOut(out, counts.Head, "scored", cmp.Or(errors.Unwrap(cause), cause))
		if err != nil {
			return err
		}
		unscored := *counts
		unscored.Status = status
		if scored, err = estimate(&unscored); err != nil {
			return err
		}
		return visit(scored)
	})
}
