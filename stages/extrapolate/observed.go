package extrapolate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
	"github.com/qplumb/qplumb/stages/internal/scaling"
	"github.com/qplumb/qplumb/stages/internal/termwise"
)

// summedCurveField holds the sum of the terms' curves at even steps, from scale 0 to the largest.
const (
	summedCurveField = "summed_curve"
	summedCurveSteps = 12
)

// isObserved says whether the input is counts that came through `observe`. It reads as far as the first row that ran.
func (s *settings) isObserved(ctx context.Context) (is bool, err error) {
	if s.Input[0].Table.Kind != schemas.CountsTable {
		return false, nil
	}
	seen := errors.New("seen")
	err = pipeline.Each(ctx, s.Input[0].Table.Parts, func(row *schemas.Counts) error {
		if is = observed.Is(&row.Head); is || row.Status == schemas.StatusOK && !observable.IsCalibration(row) {
			return seen
		}
		return nil
	})
	if errors.Is(err, seen) {
		return is, nil
	}
	return is, err
}

// summed is an observable whose terms are extrapolated one by one, since a sum of exponentials is not an exponential.
type summed struct {
	*termwise.Observable
	scales []*termwise.Scale
	// terms are their rows at zero, and parts say how the sum of those changes with each measured value.
	terms   []*schemas.Estimate
	parts   []termwise.Part
	changes *termwise.Combination
	// status says why there is no value.
	status string
}

// extrapolateTerms writes each observable and then each of its terms, at every scale and at zero.
func (s *settings) extrapolateTerms(ctx context.Context, m method, out pipeline.Output) error {
	data, err := termwise.Read(ctx, s.Input[0].Table.Parts, s.ReadoutCorrection, out)
	if err != nil {
		return err
	}
	w := writer{settings: s, method: m, out: out, statuses: map[string]int{}}
	var sums []*summed
	for _, o := range data.Observables {
		if s.Observable == "" || s.Observable == o.Name {
			sums = append(sums, w.sum(o))
		}
	}
	if !slices.ContainsFunc(sums, func(sum *summed) bool { return len(sum.Scales) > 1 }) {
		return errors.New("no observable was measured at two of the wanted scales; add a fold block before observe, or a rescale block after it")
	}
	if err := data.Settle(ctx); err != nil {
		return err
	}
	for _, sum := range sums {
		var rows []schemas.Row
		for _, scale := range sum.scales {
			rows = append(rows, sum.Estimate(scale))
		}
		whole := w.whole(sum)
		w.statuses[whole.Status]++
		rows = append(rows, whole)
		for i, zero := range sum.terms {
			for _, scale := range sum.scales {
				rows = append(rows, sum.TermEstimate(scale, scale.Terms[i]))
			}
			rows = append(rows, zero)
		}
		if err := out.Write(rows...); err != nil {
			return err
		}
	}
	w.warn(len(sums))
	return nil
}

func (w *writer) sum(o *termwise.Observable) *summed {
	sum := &summed{Observable: o}
	absent := ""
	for _, scale := range o.Scales {
		if scale.Status != schemas.StatusOK {
			absent = cmp.Or(absent, scale.Status)
		} else if w.wants(scale.Requested) {
			sum.scales = append(sum.scales, scale)
		}
	}
	if len(sum.scales) < w.method.needs() {
		sum.status = cmp.Or(absent, tooFewScales)
		return sum
	}
	for i := range sum.scales[0].Terms {
		zero := w.term(sum, i)
		if sum.terms = append(sum.terms, zero); math.IsNaN(zero.Value) {
			sum.status = cmp.Or(sum.status, zero.Status)
		}
	}
	if sum.status == "" {
		sum.changes = termwise.Combine(sum.parts)
	}
	return sum
}

func (sum *summed) labels() schemas.Fields {
	return sum.Labels.Merge(schemas.Fields{{Name: label.ScaleFactor, Value: 0.0}, {Name: label.AchievedScale, Value: 0.0}})
}

func (w *writer) describeSum(sum *summed, m method) string {
	requested, correction := make([]float64, len(sum.scales)), ""
	for i, scale := range sum.scales {
		requested[i], correction = scale.Requested, scale.Correction()
	}
	plain := settings{Scale: w.Scale}
	return analysis.Join(" with ", plain.describe(m, requested), correction)
}

// term returns one term's row at zero, and adds its parts to the sum.
func (w *writer) term(sum *summed, i int) *schemas.Estimate {
	term := sum.scales[0].Terms[i].Term
	row := observed.TermEstimate(sum.labels(), sum.Name, term, w.describeSum(sum, w.method), math.NaN(), math.NaN())
	var points []point
	for _, scale := range sum.scales {
		t := scale.Terms[i]
		measured := termwise.Combine([]termwise.Part{{Term: t, Weight: 1}})
		if row.Status = measured.Status; row.Status != schemas.StatusOK {
			return row
		}
		points = append(points, point{requested: scale.Requested, achieved: t.Achieved(), value: measured.Value, stderr: measured.Stderr(), shots: t.Shots()})
	}
	own := *w
	zero, fit, data := own.extrapolate(observable.Parity, slices.Clone(points))
	faint := tooFaint(w.method, fit, data, points[0])
	if faint {
		own.method = new(linear)
		zero, fit, data = own.extrapolate(observable.Parity, slices.Clone(points))
	}
	description := w.describeSum(sum, own.method)
	row.Scoring = row.Scoring.With(observed.MethodField, description).With(scaling.ExtrapolationField, description)
	if row.Shots, row.Status = zero.shots, fit.status; math.IsNaN(zero.value) {
		return row
	}
	parts := w.partsOf(sum, i, points, data.X, fit.weights)
	changes := termwise.Combine(parts)
	for _, part := range parts {
		sum.parts = append(sum.parts, termwise.Part{Term: part.Term, Weight: part.Weight * term.Coefficient})
	}
	columns, doubt := sample{Data: data}.judge(own.method, fit)
	row.Value, row.Stderr = zero.value, changes.Stderr()
	row.Scoring = row.Scoring.With(scaling.CurveField, fit.curve.Parameters).Merge(columns).Merge(sum.scales[0].Shared(changes.CalibrationStderr, math.Abs(row.Value)))
	gain := stats.Propagate(fit.weights, slices.Repeat([]float64{1}, len(fit.weights)))
	switch w.largestGain = max(w.largestGain, gain); {
	// A term near ±1 scatters beyond it half the time.
	case math.Abs(row.Value) > 1+1e-9+4*totalError(row):
		row.Status = "outside [-1,1]"
	case gain > illConditionedGain:
		row.Status = "ill-conditioned"
	case row.Status == stats.OK && doubt != "":
		row.Status = doubt
	}
	return row
}

// tooFaint says that a term stands too little above its shot noise to have an exponential. Many terms of a Hamiltonian
// are 0, and a line gives them a sound value and error.
func tooFaint(m method, fit fitted, data stats.Data, lowest point) bool {
	const always, ifUnfitted = 5, 15
	e, decays := m.(*exponential)
	if !decays || fit.status == tooFewScales {
		return false
	}
	signal, noise := lowest.value, testedSigma(observable.Parity, lowest)
	if e.Asymptote != nil {
		signal -= *e.Asymptote
	}
	return math.Abs(signal) < always*noise || math.Abs(signal) < ifUnfitted*noise && (fit.status != stats.OK || data.X == nil)
}

// partsOf shares the weight of each fitted point among the scales that were pooled into it.
func (w *writer) partsOf(sum *summed, i int, points []point, x, weights []float64) (parts []termwise.Part) {
	for j, p := range points {
		pooled := 0
		for _, other := range points {
			if w.scaleOf(other) == w.scaleOf(p) {
				pooled += other.shots
			}
		}
		weight := weights[slices.Index(x, w.scaleOf(p))] * float64(p.shots) / float64(pooled)
		parts = append(parts, termwise.Part{Term: sum.scales[j].Terms[i], Weight: weight})
	}
	return parts
}

// whole is the observable's row at zero. It takes on a term's doubt if that term could move it beyond its error.
func (w *writer) whole(sum *summed) *schemas.Estimate {
	description := w.describeSum(sum, w.method)
	row := observed.Estimate(sum.labels(), sum.Name, description, math.NaN(), math.NaN())
	row.Scoring = row.Scoring.With(scaling.ExtrapolationField, description)
	if sum.status != "" {
		row.Status = sum.status
		return row
	}
	row.Value, row.Stderr = sum.Constant, sum.changes.Stderr()
	largest := 1.0
	for _, scale := range sum.scales {
		row.Shots, largest = row.Shots+scale.Shots, max(largest, w.scaleOf(point{requested: scale.Requested, achieved: scale.Achieved}))
	}
	curve := slices.Repeat([]float64{sum.Constant}, summedCurveSteps+1)
	var size, spread, doubted float64
	doubt := ""
	for _, term := range sum.terms {
		h, own := term.Scoring.Float(observed.CoefficientField), scaling.CurveOf(term)
		for step := range curve {
			curve[step] += h * own.At(largest*float64(step)/summedCurveSteps)
		}
		apart, _ := term.Scoring.Number(scaling.SpreadField)
		row.Value, size, spread = row.Value+h*term.Value, size+math.Abs(h*term.Value), spread+math.Abs(h*apart)
		if term.Status != schemas.StatusOK {
			doubt, doubted = cmp.Or(doubt, term.Status), doubted+math.Abs(h)*max(apart, math.Abs(term.Value-own.At(1)))
		}
	}
	row.Scoring = row.Scoring.With(summedCurveField, curve).With(scaling.SpreadField, spread).Merge(sum.scales[0].Shared(sum.changes.CalibrationStderr, size))
	if doubted > row.Stderr && doubt == "outside [-1,1]" {
		row.Status = fmt.Sprint("a term is ", doubt)
	} else if doubted > row.Stderr {
		row.Status = doubt
	}
	return row
}
