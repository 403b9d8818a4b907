package pipeline

import (
	"cmp"
	"context"
	"fmt"

	"github.com/qplumb/qplumb/schemas"
)

// LeftOutTable is the side table that lists the rows which a stage could not handle, each with its status. The runner
// counts them in one warning, and fails the stage if its shards wrote no usable row.
const LeftOutTable = "left_out"

// LeaveOut lists a row that the stage cannot handle, and returns the status to write in place of its result.
// The action is what did not happen to it: "scored" gives "not scored: " and the cause.
// A row that an earlier stage left out only keeps its status, and is not listed again.
func LeaveOut(out Output, row schemas.Head, action string, cause error) (status string, err error) {
	status = fmt.Sprintf("not %s: %v", action, cause)
	listed := schemas.Head{Labels: row.Labels, Scoring: schemas.Fields{{Name: schemas.LeftOutField, Value: status}}}
	return status, out.WriteSide(LeftOutTable, &schemas.Record{Head: listed})
}

// MapCircuits is MapRows for a stage that turns circuits into circuits. If visit returns an error, that circuit is
// left out: it is written as it came, with a status. Circuits that were left out earlier are passed on unvisited.
func MapCircuits(inputs Inputs, action string, visit func(ctx context.Context, row *schemas.Circuit, out Output) error) []Shard {
	return MapRows(inputs, func(ctx context.Context, row *schemas.Circuit, out Output) error {
		if schemas.StatusOf(row) != schemas.StatusOK {
			return out.Write(row)
		}
		unchanged, watched := *row, &watchedOutput{Output: out}
		cause := visit(ctx, row, watched)
		if err := cmp.Or(watched.failure, ctx.Err()); err != nil || cause == nil {
			return err
		}
		status, err := LeaveOut(out, unchanged.Head, action, cause)
		unchanged.Scoring = unchanged.Scoring.With(schemas.LeftOutField, status)
		return cmp.Or(err, out.Write(&unchanged))
	})
}

// watchedOutput tells a failure of the machine, which must not be cached as a status, from a fault of the row.
type watchedOutput struct {
	Output
	failure error
}

func (w *watchedOutput) note(err error) error {
	w.failure = cmp.Or(w.failure, err)
	return err
}

func (w *watchedOutput) Write(rows ...schemas.Row) error { return w.note(w.Output.Write(rows...)) }

func (w *watchedOutput) WriteSide(table string, rows ...schemas.Row) error {
	return w.note(w.Output.WriteSide(table, rows...))
}

func (w *watchedOutput) Reserve(ctx context.Context, bytes int64) error {
	return w.note(w.Output.Reserve(ctx, bytes))
}
