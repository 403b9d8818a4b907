package extrapolate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// tooFewScales is the status of a circuit whose distinct scales cannot fix the curve.
const tooFewScales = "too few distinct scales"

// The gain is the factor by which the extrapolation amplifies equal, independent errors.
const (
	warnedGain         = 25
	illConditionedGain = 100
)

// The statuses of a row that cannot be a point of a curve.
const (
	noScale   = "no scale_factor"
	lowScale  = "scale_factor below 1"
	badNumber = "not a finite number"
)

// admit says whether a row concerns this stage; an earlier extrapolation's result does not. A row that
// cannot be a point loses its value but goes on, so that a circuit with no other rows is still reported.
func (s *settings) admit(row *schemas.Estimate) bool {
	p := pointOf(row)
	if p.requested == 0 || s.Observable != "" && row.Observable != "" && row.Observable != s.Observable {
		return false
	}
	switch {
	case math.IsNaN(row.Value):
	case math.IsNaN(p.requested):
		row.Value, row.Status = math.NaN(), noScale
	case p.requested < 1:
		row.Value, row.Status = math.NaN(), lowScale
	case math.IsInf(p.value, 0) || math.IsInf(p.requested, 0) || math.IsInf(p.achieved, 0):
		row.Value, row.Status = math.NaN(), badNumber
	case !s.wants(p.requested):
		row.Value, row.Status, row.Scoring = math.NaN(), schemas.StatusOK, row.Scoring.Without(observable.UncorrectedField)
		return row.Labels.Int(label.Instance) == 0
	}
	return true
}

func (s *settings) wants(scale float64) bool {
	return scale >= 1 && !math.IsInf(scale, 0) && (len(s.ScaleFactors) == 0 || slices.Contains(s.ScaleFactors, scale))
}

// finish counts each circuit's rows and then writes each circuit as soon as it
// has them all, so that rows may come in any order but are not all held.
func (s *settings) finish(ctx context.Context, m method, table pipeline.Table, out pipeline.Output) error {
	if is, err := s.isObserved(ctx); is || err != nil {
		return cmp.Or(err, pipeline.Each(ctx, table.Parts, func(row schemas.Row) error { return out.Write(row) }))
	}
	var keys observable.Keys
	waiting := map[string]int{}
	var scales []float64
	var unscaled error
	err := pipeline.Each(ctx, table.Parts, func(row *schemas.Estimate) error {
		waiting[keys.Of(row.Labels)+row.Observable]++
		if scale := number(row.Labels, label.ScaleFactor); s.wants(scale) && !slices.Contains(scales, scale) {
			scales = append(scales, scale)
		} else if unscaled == nil && math.IsNaN(scale) {
			unscaled = fmt.Errorf("circuit %s has no scale_factor; add a fold block before execute, or give loaded data a scale_factor column", row.Labels)
		} else if unscaled == nil && scale < 1 {
			unscaled = fmt.Errorf("circuit %s has a scale_factor below 1", row.Labels)
		}
		return nil
	})
	if err != nil {
		return err
	}
	slices.Sort(scales)
	if len(scales) == 0 {
		return cmp.Or(unscaled, errors.New("no row of the input has the wanted scale factors and observable"))
	}
	for _, scale := range s.ScaleFactors {
		if !slices.Contains(scales, scale) {
			return fmt.Errorf("scale_factors lists %v, but no row of the input has that scale_factor", scale)
		}
	}
	w := writer{settings: s, method: m, out: out, description: s.describe(m, scales), statuses: map[string]int{}}
	circuits, open := len(waiting), map[string][]*schemas.Estimate{}
	err = pipeline.Each(ctx, table.Parts, func(row *schemas.Estimate) error {
		key := keys.Of(row.Labels) + row.Observable
		rows := append(open[key], row)
		if open[key] = rows; len(rows) < waiting[key] {
			return nil
		}
		delete(open, key)
		return w.write(rows)
	})
	w.warn(circuits)
	return err
}

func (s *settings) describe(m method, scales []float64) string {
	texts := make([]string, len(scales))
	for i, scale := range scales {
		texts[i] = strconv.FormatFloat(scale, 'g', -1, 64)
	}
	description := m.String() + " on " + strings.Join(texts, ", ")
	if s.Scale == "requested" {
		description += scaling.AsRequested
	}
	if s.ReadoutCorrection {
		description += " with readout correction"
	}
	return description
}
