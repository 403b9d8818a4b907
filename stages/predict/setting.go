package predict

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// The columns that a prediction adds.
const (
	simulatorField = "simulator"
	// boundField is certain where stderr is estimated: the sum of the sizes of all that was dropped.
	boundField      = "error_bound"
	thresholdField  = "threshold"
	pauliTermsField = "pauli_terms"
	// scatterField is the part of stderr that comes from the draw of rescale's instances.
	scatterField = "instances_stderr"
)

// The columns in which a setting's row tells Finish the observable's constant, what part of its terms it has, and what ran out.
const (
	constantField = "constant"
	shareField    = "share"
	limitField    = "limit"
)

// worker predicts the circuits of one shard, and is their simulators' host.
type worker struct {
	*stage
	pipeline.Output
	env       *pipeline.Env
	predictor simulators.Predictor
	fraction  float64
}

func (s *stage) newWorker(env *pipeline.Env, out pipeline.Output) *worker {
	w := &worker{stage: s, Output: out, env: env, predictor: simulators.Predictor{Method: s.Method, MaxTerms: s.MaxTerms, Memory: env.Memory}}
	if s.Device != nil {
		w.predictor.Noise = twin.Noise(s.Device, twin.Options{NoIdleNoise: !s.IdleNoise})
	}
	return w
}

func (w *worker) Note(text string) { w.Progress(w.fraction, text) }

// write gives a row for each observable that has terms in a setting, and for each of those terms.
func (w *worker) write(ctx context.Context, row *schemas.Circuit) error {
	status := schemas.StatusOf(row)
	setting, cause := observed.SettingOf(&row.Head, row.Circuit.Bits)
	if status == schemas.StatusOK {
		var rows []schemas.Row
		if cause == nil {
			rows, cause = w.predict(ctx, row, setting)
		}
		err := ctx.Err()
		if err != nil || cause == nil {
			return cmp.Or(err, w.Write(rows...))
		}
		if status, err = pipeline.LeaveOut(w.Output, row.Head, "predicted", cause); err != nil {
			return err
		}
	}
	names := w.names
	if setting != nil {
		names = nil
		for _, sum := range setting.Sums {
			names = append(names, sum.Name)
		}
	}
	for _, name := range names {
		missing := observed.Estimate(row.Labels, name, observed.Predicted, math.NaN(), math.NaN())
		missing.Status = status
		if err := w.Write(missing); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker) predict(ctx context.Context, row *schemas.Circuit, setting *observed.Setting) (rows []schemas.Row, _ error) {
	if w.Device != nil {
		if err := schedule.Fit(row.Circuit, w.Device); err != nil {
			return nil, err
		}
	}
	observables, terms := make([]simulators.Observable, len(setting.Sums)), make([][]observed.Term, len(setting.Sums))
	for _, term := range setting.Terms {
		o := &observables[term.Sum]
		o.Terms = append(o.Terms, simulators.Parity{Bits: term.Bits, Weight: term.Coefficient * factorOf(row, term)})
		o.Tolerance += w.Tolerance / float64(setting.Sums[term.Sum].Terms)
		terms[term.Sum] = append(terms[term.Sum], term)
	}
	w.predictor.Seed = w.env.Stream("predict", row.ID).Uint64()
	predictions, err := w.predictor.Predict(ctx, w, row.Circuit, observables...)
	if err != nil && w.Method == "exact" || slices.ContainsFunc(predictions, func(p simulators.Prediction) bool { return p.Limit == memoryLimit }) {
		// The simulators keep within the budget unasked. A refusal tells the engine that a larger one may do better.
		_ = w.Reserve(ctx, math.MaxInt64)
	}
	for _, text := range w.predictor.Noise.Warnings() {
		w.Warnf("%s", text)
	}
	for i, p := range predictions {
		sum := setting.Sums[i]
		part := observed.Estimate(row.Labels, sum.Name, observed.Predicted, p.Value, p.Error)
		part.Scoring = schemas.Fields{{Name: simulatorField, Value: p.Simulator}, {Name: boundField, Value: p.Bound},
			{Name: thresholdField, Value: p.Threshold}, {Name: pauliTermsField, Value: p.PauliTerms}, {Name: limitField, Value: p.Limit},
			{Name: constantField, Value: sum.Constant}, {Name: shareField, Value: float64(len(terms[i])) / float64(max(1, sum.Terms))}}
		part.Scoring = part.Scoring.Merge(row.Scoring.Only(observed.WeightField))
		if sum.Terms == 0 {
			part.Scoring = part.Scoring.With(shareField, 1.0)
		}
		rows = append(rows, part)
		for k, term := range terms[i] {
			value, stderr := p.Parities[k]*factorOf(row, term), 0.0
			if math.IsNaN(value) && len(terms[i]) == 1 {
				value, stderr = p.Value/term.Coefficient, p.Error/math.Abs(term.Coefficient)
			}
			rows = append(rows, observed.TermEstimate(row.Labels, sum.Name, term, observed.Predicted, value, stderr))
		}
	}
	return rows, err
}

// factorOf turns the parity of a term's bits into its value: it undoes a readout mask, and applies an instance's weight.
func factorOf(row *schemas.Circuit, term observed.Term) float64 {
	factor, weighted := row.Scoring.Number(observed.WeightField)
	if !weighted {
		factor = 1
	}
	mask, _ := schemas.Lookup[[]byte](row.Scoring, observed.MaskField)
	for _, bit := range term.Bits {
		if bit/8 < len(mask) && mask[bit/8]>>(bit%8)&1 == 1 {
			factor = -factor
		}
	}
	return factor
}
