package execution

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Action is what did not happen to a circuit that a backend leaves out.
const Action = "executed"

// Limits says why a backend cannot take a circuit, or returns nil.
type Limits func(*circuit.Circuit) error

// obstacle says what keeps a circuit from running, as far as can be seen without trying.
func (s *Settings) obstacle(row *schemas.Circuit, limits Limits) error {
	if _, err := s.Shots(row.Labels); err != nil {
		return err
	}
	if _, ok := depthOf(row); !ok && s.StopAfterFailures > 0 {
		return errors.New("stop_after_failures needs circuits with a target and a label layers or length, such as peaked circuits")
	}
	return limits(row.Circuit)
}

// Runnable returns the input's parts without the circuits that were left out, or are beyond the limits.
// WriteUnrunnable writes the rows of those.
func (s *Settings) Runnable(limits Limits) []pipeline.Part {
	parts := slices.Clone(s.Input[0].Table.Parts)
	for i, part := range parts {
		parts[i].Load = func() ([]schemas.Row, error) {
			rows, err := part.Load()
			return slices.DeleteFunc(slices.Clone(rows), func(row schemas.Row) bool {
				c, ok := row.(*schemas.Circuit)
				return ok && (schemas.StatusOf(c) != schemas.StatusOK || s.obstacle(c, limits) != nil)
			}), err
		}
	}
	return parts
}

// WriteUnrunnable writes a status for each circuit that Runnable passes over.
func (s *Settings) WriteUnrunnable(ctx context.Context, limits Limits, out pipeline.Output) error {
	return pipeline.Each(ctx, s.Input[0].Table.Parts, func(row *schemas.Circuit) error {
		_, err := s.Screen(row, limits, out)
		return err
	})
}

// Screen says whether a circuit can run. If not, it writes the one row that stands for all its repeats.
func (s *Settings) Screen(row *schemas.Circuit, limits Limits, out pipeline.Output) (runnable bool, err error) {
	status := schemas.StatusOf(row)
	if status == schemas.StatusOK {
		cause := s.obstacle(row, limits)
		if cause == nil {
			return true, nil
		}
		status, err = pipeline.LeaveOut(out, row.Head, Action, cause)
	}
	request := Request{Head: row.Head, Circuit: row.Circuit}
	request.Scoring = row.Scoring.Without(schemas.LeftOutField)
	return false, cmp.Or(err, out.Write(request.Unrun(status)))
}

// depthOf returns a circuit's place in a series of stop_after_failures. A calibration is a first depth, which always runs.
func depthOf(row *schemas.Circuit) (depth float64, ok bool) {
	if row.Labels.Get(label.Prepared) != nil {
		return 0, true
	}
	if depth, ok = row.Labels.Number(label.Layers); !ok {
		depth, ok = row.Labels.Number(label.Length)
	}
	_, hasTarget := schemas.Lookup[[]byte](row.Scoring, schemas.TargetField)
	return depth, ok && hasTarget
}
