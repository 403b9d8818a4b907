package termwise

import (
	"cmp"
	"math"

	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// Estimate is the row of the whole observable at one scale. Call it after Settle.
func (o *Observable) Estimate(s *Scale) *schemas.Estimate {
	row := observed.Estimate(o.labelsAt(s, s.Achieved), o.Name, s.method(), math.NaN(), math.NaN())
	if row.Shots, row.Status = s.Shots, s.Status; s.Status == schemas.StatusOK {
		s.fill(row, o.Constant, s.raw, s.corrected)
	}
	return row
}

// TermEstimate is the row of one term of a scale whose Status is ok.
func (o *Observable) TermEstimate(s *Scale, t Term) *schemas.Estimate {
	row := observed.TermEstimate(o.labelsAt(s, t.Achieved()), o.Name, t.Term, s.method(), math.NaN(), math.NaN())
	var corrected *Combination
	if row.Shots = t.Shots(); s.corrected != nil {
		corrected = Combine([]Part{{t, 1}})
	}
	s.fill(row, 0, combine([]Part{{t, 1}}, false), corrected)
	return row
}

func (o *Observable) labelsAt(s *Scale, achieved float64) schemas.Fields {
	if len(o.Scales) == 1 && s.Requested == 1 {
		return o.Labels
	}
	return o.Labels.Merge(schemas.Fields{{Name: label.ScaleFactor, Value: s.Requested}, {Name: label.AchievedScale, Value: achieved}})
}

func (s *Scale) method() string {
	cancelled := ""
	if s.Requested == 0 {
		cancelled = "cancellation"
	} else if s.Requested < 1 {
		cancelled = "partial cancellation"
	}
	return cmp.Or(analysis.Join(" with ", cancelled, s.Correction()), observed.Raw)
}

func (s *Scale) fill(row *schemas.Estimate, constant float64, raw, corrected *Combination) {
	best := cmp.Or(corrected, raw)
	row.Value, row.Stderr, row.Status = constant+best.Value, best.Stderr(), best.Status
	if corrected != nil && raw.Status == schemas.StatusOK {
		row.Scoring = row.Scoring.Merge(schemas.Fields{{Name: observable.UncorrectedField, Value: constant + raw.Value}, {Name: observed.RawStderrField, Value: raw.Stderr()}})
	}
	if best.Status == schemas.StatusOK {
		row.Scoring = row.Scoring.Merge(s.Shared(best.CalibrationStderr, best.Size*max(1-s.Requested, 0)))
	}
}

// Shared returns the columns for the errors that a value shares with others. The size is how much of it rests on learnt noise.
func (s *Scale) Shared(calibrationStderr, size float64) (columns schemas.Fields) {
	if s.Correction() != "" {
		columns = columns.With(observable.CalibrationErrorField, calibrationStderr)
	}
	if shots := s.CalibrationShots(); shots > 0 {
		columns = columns.With(observed.CalibrationShotsField, shots)
	}
	if stderr := size * s.ModelError(); stderr > 0 {
		columns = columns.With(observed.ModelStderrField, stderr)
	}
	return columns
}
