package extrapolate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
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

// wants says whether a row takes part. An earlier extrapolation's result does not.
func (s *settings) wants(row *schemas.Estimate) (bool, error) {
	scale, ok := row.Labels.Number(label.ScaleFactor)
	switch {
	case !ok:
		return false, fmt.Errorf("circuit %s has no scale_factor; add a fold block before execute, "+
			"or give loaded data a scale_factor column", row.Labels)
	case scale != 0 && scale < 1:
		return false, fmt.Errorf("circuit %s has a scale_factor below 1", row.Labels)
	case s.Observable != "" && row.Observable != "" && row.Observable != s.Observable:
		return false, nil
	}
	return scale != 0 && (len(s.ScaleFactors) == 0 || slices.Contains(s.ScaleFactors, scale)), nil
}

// finish counts each circuit's rows and then writes each circuit as soon as it
// has them all, so that rows may come in any order but are not all held.
func (s *settings) finish(ctx context.Context, m method, table pipeline.Table, out pipeline.Output) error {
	var keys observable.Keys
	waiting := map[string]int{}
	var scales []float64
	err := pipeline.Each(ctx, table.Parts, func(row *schemas.Estimate) error {
		waiting[keys.Of(row.Labels)+row.Observable]++
		if scale := number(row.Labels, label.ScaleFactor); !slices.Contains(scales, scale) {
			scales = append(scales, scale)
		}
		return nil
	})
	if err != nil {
		return err
	}
	slices.Sort(scales)
	if len(scales) == 0 {
		return errors.New("no row of the input has the wanted scale factors and observable")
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

type writer struct {
	*settings
	method      method
	out         pipeline.Output
	description string
	statuses    map[string]int
	largestGain float64
	repeated    bool
}

// write writes one circuit's estimate at each scale, and then the one at zero.
func (w *writer) write(rows []*schemas.Estimate) error {
	var measured, points []point
	absent := ""
	for _, row := range rows {
		if math.IsNaN(row.Value) {
			absent = cmp.Or(absent, row.Status)
		} else {
			measured = append(measured, pointOf(row))
		}
	}
	for _, run := range runs(measured, byBothScales) {
		w.repeated = w.repeated || len(run) > 1 && len(rows[0].Labels.Only(label.Instance, label.Repeat, label.Twirl)) == 0
		points = append(points, poolInstances(run))
		if err := w.out.Write(estimateAt(rows[0], points[len(points)-1])); err != nil {
			return err
		}
	}
	zero, fit := w.extrapolate(points)
	row := estimateAt(rows[0], zero)
	row.ID = schemas.NewID(row.ID, w.description)
	row.Scoring = row.Scoring.With(scaling.ExtrapolationField, w.description)
	if len(fit.curve.Parameters) > 0 {
		row.Scoring = row.Scoring.With(scaling.CurveField, fit.curve.Parameters)
	}
	low, high := bounds(observable.Observable(row.Observable), points)
	gain := stats.Propagate(fit.weights, slices.Repeat([]float64{1}, len(fit.weights)))
	w.largestGain = max(w.largestGain, gain)
	switch row.Status = fit.status; {
	case fit.status == tooFewScales && absent != "" && absent != schemas.StatusOK:
		row.Status = absent
	case row.Value < low-1e-9 || row.Value > high+1e-9:
		row.Status = fmt.Sprintf("outside [%v,%v]", low, high)
	case gain > illConditionedGain:
		row.Status = "ill-conditioned"
	}
	w.statuses[row.Status]++
	return w.out.Write(row)
}

func (w *writer) extrapolate(points []point) (point, fitted) {
	scale := func(p point) float64 {
		if w.Scale == "requested" {
			return p.requested
		}
		return p.achieved
	}
	nan := math.NaN()
	zero := point{value: nan, stderr: nan, uncorrected: nan, calibrationError: nan}
	var x, y, sigmas, calibration []float64
	for _, run := range runs(points, func(a, b point) int { return cmp.Compare(scale(a), scale(b)) }) {
		p := pool(run)
		x, y = append(x, scale(p)), append(y, p.value)
		sigmas, calibration = append(sigmas, p.stderr), append(calibration, p.calibrationError)
		zero.shots += p.shots
	}
	// Whatever was requested, equal circuits say nothing about the slope.
	same := !slices.ContainsFunc(points, func(p point) bool { return p.achieved != points[0].achieved })
	if len(x) < w.method.needs() || same {
		return zero, fitted{status: tooFewScales}
	}
	fit := w.method.fit(x, y)
	if value := fit.curve.At(0); math.IsInf(value, 0) {
		return zero, fitted{status: stats.Undetermined}
	} else if !math.IsNaN(value) {
		zero.value, zero.stderr, zero.calibrationError = value, stats.Propagate(fit.weights, sigmas), 0
		// All scales share one calibration, so its errors add up linearly.
		for i, weight := range fit.weights {
			zero.calibrationError += weight * calibration[i]
		}
		zero.calibrationError = math.Abs(zero.calibrationError)
	}
	return zero, fit
}

func estimateAt(first *schemas.Estimate, p point) *schemas.Estimate {
	labels := append(observable.CircuitLabels(first.Labels),
		schemas.Field{Name: label.ScaleFactor, Value: p.requested}, schemas.Field{Name: label.AchievedScale, Value: p.achieved})
	scoring := first.Scoring.Without(observable.UncorrectedField, observable.CalibrationErrorField)
	if !math.IsNaN(p.uncorrected) {
		scoring = scoring.With(observable.UncorrectedField, p.uncorrected)
	}
	if !math.IsNaN(p.calibrationError) {
		scoring = scoring.With(observable.CalibrationErrorField, p.calibrationError)
	}
	id := schemas.NewID(first.ID, "estimate", first.Observable, p.requested, p.achieved)
	return &schemas.Estimate{Head: schemas.Head{ID: id, Labels: labels, Scoring: scoring},
		Observable: first.Observable, Value: p.value, Stderr: p.stderr, Shots: p.shots, Status: schemas.StatusOK}
}

// bounds returns the range of an observable. That of an unknown one is taken to be the narrowest that holds its data.
func bounds(o observable.Observable, points []point) (low, high float64) {
	outside := func(low float64) bool {
		return !o.Valid() && slices.ContainsFunc(points, func(p point) bool { return p.value < low || p.value > 1 })
	}
	switch {
	case outside(-1):
		return math.Inf(-1), math.Inf(1)
	case o.IsParity() || outside(0):
		return -1, 1
	}
	return 0, 1
}

func (w *writer) warn(circuits int) {
	for _, status := range slices.Sorted(maps.Keys(w.statuses)) {
		// A few single circuits are expected to scatter beyond the range; their rows say so.
		expected := strings.HasPrefix(status, "outside") && w.statuses[status]*4 < circuits
		if status != schemas.StatusOK && !expected {
			w.out.Warnf("%d of %d extrapolations have the status %q", w.statuses[status], circuits, status)
		}
	}
	if w.largestGain > warnedGain {
		w.out.Warnf("extrapolating by %s amplifies shot noise up to %.0f times; use a lower order or scales further apart", w.description, w.largestGain)
	}
	if w.repeated {
		w.out.Warnf("rows with the same labels and scale were pooled as repeats; if they are different circuits, add a `circuit` column")
	}
}
