package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// The fields of a score that the kit knows.
const (
	// Value is the one that a CurveModel fits.
	Value = "score"
	// ShotVariance is the variance of the main value from its shots alone.
	ShotVariance = "shot_variance"

	totalShots = "total_shots"
	// sharedError is the column of an estimate with the error of its readout calibration.
	sharedError = "calibration_stderr"
)

// Score is what one run of a circuit says, about the whole of it or about one part.
type Score struct {
	// Labels are added to the run's, and name the part: its qubits, say.
	Labels schemas.Fields
	// Values are averaged over circuits where they are numbers.
	Values schemas.Fields
}

// Share is the score of an event that was seen in some of the shots.
func Share(labels schemas.Fields, seen, shots int) Score {
	p := float64(seen) / float64(shots)
	return Score{labels, schemas.Fields{{Name: Value, Value: p}, {Name: ShotVariance, Value: p * (1 - p) / float64(shots)}}}
}

// Scorer scores a run that has shots.
type Scorer func(run *schemas.Counts) ([]Score, error)

// Scores returns shards that write a record for each score, for the stage's Finish to Collect.
// A run without counts, or for which score returns an error, leaves its status instead. An estimate is its own score.
func Scores(inputs pipeline.Inputs, score Scorer) []pipeline.Shard {
	return scoresAlong(inputs, "", score)
}

// scoresAlong also leaves out a score that lacks a number in the label along, unless that is empty.
func scoresAlong(inputs pipeline.Inputs, along string, score Scorer) []pipeline.Shard {
	return pipeline.MapRows(Numbered(inputs), func(_ context.Context, row schemas.Row, out pipeline.Output) error {
		head := schemas.HeadOf(row)
		if head.Labels.Get(label.Prepared) != nil { // a readout calibration
			return nil
		}
		write := func(s Score) error {
			record := &schemas.Record{Head: schemas.Head{Labels: head.Labels.Merge(s.Labels), Scoring: s.Values}}
			if _, placed := record.Labels.Number(along); placed || along == "" || schemas.StatusOf(record) != schemas.StatusOK {
				return out.Write(record)
			}
			_, err := pipeline.LeaveOut(out, record.Head, "scored", fmt.Errorf("it needs a label %s that is a number", along))
			return err
		}
		writeStatus := func(status string) error {
			return write(Score{Values: schemas.Fields{{Name: schemas.LeftOutField, Value: status}}})
		}
		if status := whyUnscored(row); status != "" {
			// The stage that gave any other status has said so.
			if status == schemas.StatusSkipped || status == schemas.StatusRefused {
				out.Warnf("circuits that were skipped or refused, or have no shots, are left out")
			}
			return writeStatus(status)
		}
		run, isRun := row.(*schemas.Counts)
		if !isRun {
			return write(scoreOf(row.(*schemas.Estimate)))
		}
		scores, err := score(run)
		if err != nil {
			status, err := pipeline.LeaveOut(out, run.Head, "scored", err)
			return cmp.Or(err, writeStatus(status))
		}
		for _, s := range scores {
			if err := write(Score{s.Labels, s.Values.With(totalShots, run.Histogram.Total())}); err != nil {
				return err
			}
		}
		return nil
	})
}

func scoreOf(e *schemas.Estimate) Score {
	s := Score{Values: schemas.Fields{{Name: Value, Value: e.Value}, {Name: ShotVariance, Value: e.Stderr * e.Stderr}}}
	s.Values = s.Values.Merge(e.Scoring.Only(sharedError))
	if e.Shots > 0 {
		s.Values = s.Values.With(totalShots, e.Shots)
	}
	return s
}

// whyUnscored is empty for a row that has a result.
func whyUnscored(row schemas.Row) string {
	status, empty := schemas.StatusOf(row), true
	switch row := row.(type) {
	case *schemas.Counts:
		empty = len(row.Histogram.Counts) == 0
	case *schemas.Estimate:
		empty = math.IsNaN(row.Value)
	}
	switch {
	case status != schemas.StatusOK:
		return cmp.Or(status, schemas.StatusSkipped)
	case empty:
		return schemas.StatusSkipped
	}
	return ""
}
