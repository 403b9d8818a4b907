package extrapolate

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// writer turns each circuit's rows into its estimates.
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
	absent, malformed := "", ""
	for _, row := range rows {
		switch {
		case !math.IsNaN(row.Value):
			measured = append(measured, pointOf(row))
		case row.Status == noScale || row.Status == lowScale || row.Status == badNumber:
			malformed = cmp.Or(malformed, row.Status)
		case row.Status != schemas.StatusOK:
			absent = cmp.Or(absent, row.Status)
		}
	}
	for _, run := range runs(measured, byBothScales) {
		w.repeated = w.repeated || len(run) > 1 && len(rows[0].Labels.Only(label.Instance, label.Repeat, label.Twirl)) == 0
		points = append(points, poolInstances(run))
		if err := w.out.Write(estimateAt(rows[0], points[len(points)-1])); err != nil {
			return err
		}
	}
	o := observable.Observable(rows[0].Observable)
	zero, fit, data := w.extrapolate(o, points)
	if malformed != "" {
		zero.value, zero.stderr, fit = math.NaN(), math.NaN(), fitted{status: malformed}
	}
	row := estimateAt(rows[0], zero)
	row.ID = schemas.NewID(row.ID, w.description)
	row.Scoring = row.Scoring.With(scaling.ExtrapolationField, w.describePoints(points))
	if len(fit.curve.Parameters) > 0 {
		row.Scoring = row.Scoring.With(scaling.CurveField, fit.curve.Parameters)
	}
	doubt := ""
	if !math.IsNaN(row.Value) {
		var columns schemas.Fields
		columns, doubt = sample{data, asymptoteOf(o, row.Labels)}.judge(w.method, fit)
		row.Scoring = row.Scoring.Merge(columns)
	}
	low, high := bounds(o, points)
	gain := stats.Propagate(fit.weights, slices.Repeat([]float64{1}, len(fit.weights)))
	w.largestGain = max(w.largestGain, gain)
	switch row.Status = fit.status; {
	case fit.status == tooFewScales && absent != "":
		row.Status = absent
	case row.Value < low-1e-9 || row.Value > high+1e-9:
		row.Status = fmt.Sprintf("outside [%v,%v]", low, high)
	case gain > illConditionedGain:
		row.Status = "ill-conditioned"
	case fit.status == stats.OK && doubt != "":
		row.Status = doubt
	}
	w.statuses[row.Status]++
	return w.out.Write(row)
}

// describePoints lists only the scales that a circuit has values at, if it has any.
func (w *writer) describePoints(points []point) string {
	if len(points) == 0 {
		return w.description
	}
	scales := make([]float64, len(points))
	for i, p := range points {
		scales[i] = p.requested
	}
	slices.Sort(scales)
	return w.describe(w.method, slices.Compact(scales))
}

// scaleOf is a point's place on the curve.
func (s *settings) scaleOf(p point) float64 {
	if s.Scale == "requested" {
		return p.requested
	}
	return p.achieved
}

// extrapolate also returns the points that it fitted, with the errors by which to test the curve.
func (w *writer) extrapolate(o observable.Observable, points []point) (point, fitted, stats.Data) {
	scale := w.scaleOf
	nan := math.NaN()
	zero := point{value: nan, stderr: nan, uncorrected: nan, calibrationError: nan}
	var x, y, sigmas, tested, calibration []float64
	for _, run := range runs(points, func(a, b point) int { return cmp.Compare(scale(a), scale(b)) }) {
		p := pool(run)
		x, y, tested = append(x, scale(p)), append(y, p.value), append(tested, testedSigma(o, p))
		sigmas, calibration = append(sigmas, p.stderr), append(calibration, p.calibrationError)
		zero.shots += p.shots
	}
	// Whatever was requested, equal circuits say nothing about the slope.
	same := !slices.ContainsFunc(points, func(p point) bool { return p.achieved != points[0].achieved })
	if len(x) < w.method.needs() || same {
		return zero, fitted{status: tooFewScales}, stats.Data{}
	}
	fit := w.method.fit(x, y)
	if value := fit.curve.At(0); math.IsInf(value, 0) || math.IsNaN(value) && fit.status == stats.OK {
		return zero, fitted{status: stats.Undetermined}, stats.Data{}
	} else if !math.IsNaN(value) {
		zero.value, zero.stderr, zero.calibrationError = value, stats.Propagate(fit.weights, sigmas), 0
		// All scales share one calibration, so its errors add up linearly.
		for i, weight := range fit.weights {
			zero.calibrationError += weight * calibration[i]
		}
		zero.calibrationError = math.Abs(zero.calibrationError)
	}
	return zero, fit, stats.Data{X: x, Y: y, Sigma: tested}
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

var advice = map[string]string{
	scaling.PoorFit:        "; their values are kept, but the curve misses the points, so stderr is not the whole error: see the column " + scaling.SpreadField,
	scaling.ModelDependent: "; their values are kept, but an exponential fits as well and lands elsewhere: see the column " + scaling.SpreadField,
}

func (w *writer) warn(circuits int) {
	for _, status := range slices.Sorted(maps.Keys(w.statuses)) {
		// A few single circuits are expected to scatter beyond the range; their rows say so.
		expected := strings.HasPrefix(status, "outside") && w.statuses[status]*4 < circuits
		if status != schemas.StatusOK && !expected {
			w.out.Warnf("%d of %d extrapolations have the status %q%s", w.statuses[status], circuits, status, advice[status])
		}
	}
	if w.largestGain > warnedGain {
		w.out.Warnf("extrapolating by %s amplifies shot noise up to %.0f times; use a lower order or scales further apart", w.description, w.largestGain)
	}
	if w.repeated {
		w.out.Warnf("rows with the same labels and scale were pooled as repeats; if they are different circuits, add a `circuit` column")
	}
}
