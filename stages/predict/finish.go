package predict

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// statusUnconverged begins the status of a value that misses the tolerance.
const statusUnconverged = "not converged"

const memoryLimit = "memory"

// remedies are by what ran out.
var remedies = map[string]string{
	"terms":     "raise max_terms or tolerance",
	memoryLimit: "the memory budget ran out; raise --memory or tolerance",
	"draws":     "the mean over detuning is too slow to settle; raise tolerance",
	"":          "rounding allows no less; raise tolerance",
}

// Finish adds up each observable's settings, after taking the mean of each over its twirled or folded instances.
func (s *stage) Finish(ctx context.Context, _ *pipeline.Env, intermediate pipeline.Table, out pipeline.Output) error {
	parts, err := pipeline.Collect[*schemas.Estimate](ctx, intermediate)
	if err != nil {
		return err
	}
	var doubts analysis.Doubts
	for _, rows := range analysis.GroupBy(parts, func(row *schemas.Estimate) [2]string {
		return [2]string{labelsOf(row).Without(observed.PauliLabel).Key(), row.Observable}
	}) {
		isTerm := func(row *schemas.Estimate) bool { return row.Labels.Get(observed.PauliLabel) != nil }
		whole := s.total(slices.DeleteFunc(slices.Clone(rows), isTerm))
		if err := out.Write(whole); err != nil {
			return err
		}
		if math.IsNaN(whole.Value) {
			continue
		}
		if whole.Status != schemas.StatusOK {
			doubts.Add(whole.Labels.With(label.Observable, whole.Observable), whole.Status)
		}
		rows = slices.DeleteFunc(rows, func(row *schemas.Estimate) bool { return !isTerm(row) })
		for _, instances := range analysis.GroupBy(rows, func(row *schemas.Estimate) any { return row.Labels.Get(observed.PauliLabel) }) {
			term := observed.Estimate(labelsOf(instances[0]), whole.Observable, observed.Predicted, mean(instances, valueOf), mean(instances, stderrOf))
			if term.Scoring = instances[0].Scoring; term.Stderr > 0 {
				term.Status = whole.Status
			}
			if whole.Scoring.Get(scatterField) != nil {
				term.Stderr, term.Status = math.Hypot(term.Stderr, scatter(instances)), whole.Status
			}
			if math.IsNaN(term.Value) {
				continue
			}
			if err := out.Write(term); err != nil {
				return err
			}
		}
	}
	doubts.Warn(out, nil)
	return nil
}

func labelsOf(row *schemas.Estimate) schemas.Fields {
	return observed.CircuitLabels(row.Labels).Merge(row.Labels.Only(label.ScaleFactor))
}

func valueOf(row *schemas.Estimate) float64 { return row.Value }

func stderrOf(row *schemas.Estimate) float64 { return row.Stderr }

func mean(rows []*schemas.Estimate, of func(*schemas.Estimate) float64) (sum float64) {
	for _, row := range rows {
		sum += of(row)
	}
	return sum / float64(len(rows))
}

// scatter is the standard error of the mean over rescale's instances. Where they draw Paulis it is no less than
// one more instance would change, since under weak noise all may have drawn none.
func scatter(instances []*schemas.Estimate) float64 {
	var values stats.Running
	for _, row := range instances {
		values.Add(row.Value)
	}
	switch {
	case values.N < 2:
		return math.NaN()
	case instances[0].Labels.Float(label.ScaleFactor) == 1:
		return values.Stderr()
	}
	return max(values.Stderr(), math.Abs(values.Mean())/float64(values.N))
}

// total adds the truncation errors as they are, not in squares: they need not be independent. The settings' draws are.
func (s *stage) total(parts []*schemas.Estimate) *schemas.Estimate {
	whole := observed.Estimate(labelsOf(parts[0]), parts[0].Observable, observed.Predicted, parts[0].Scoring.Float(constantField), 0)
	missing := func(status string) *schemas.Estimate {
		whole.Value, whole.Stderr, whole.Status = math.NaN(), math.NaN(), status
		return whole
	}
	var bound, threshold, share, drawn float64
	limit, terms, simulators := "", 0, map[string]bool{}
	for _, part := range parts {
		if part.Status != schemas.StatusOK {
			return missing(part.Status)
		}
		limit, terms = cmp.Or(limit, part.Scoring.Text(limitField)), max(terms, part.Scoring.Int(pauliTermsField))
		threshold = max(threshold, part.Scoring.Float(thresholdField))
		for _, name := range strings.FieldsFunc(part.Scoring.Text(simulatorField), func(r rune) bool { return r == '+' }) {
			simulators[name] = true
		}
	}
	for _, instances := range analysis.GroupBy(parts, func(row *schemas.Estimate) any { return row.Labels.Get(observed.SettingLabel) }) {
		whole.Value, whole.Stderr = whole.Value+mean(instances, valueOf), whole.Stderr+mean(instances, stderrOf)
		bound += mean(instances, func(row *schemas.Estimate) float64 { return row.Scoring.Float(boundField) })
		share, drawn = share+instances[0].Scoring.Float(shareField), math.Hypot(drawn, scatter(instances))
	}
	if math.Abs(share-1) > 1e-9 {
		return missing("not predicted: some of its measurement settings are missing")
	}
	if whole.Stderr > s.Tolerance*(1+1e-9) {
		whole.Status = fmt.Sprintf("%s: %s", statusUnconverged, remedies[limit])
	}
	if parts[0].Scoring.Get(observed.WeightField) != nil {
		whole.Stderr, whole.Scoring = math.Hypot(whole.Stderr, drawn), whole.Scoring.With(scatterField, drawn)
		if math.IsNaN(drawn) {
			whole.Status = "one instance shows no scatter: raise instances"
		}
	}
	whole.Scoring = whole.Scoring.Merge(schemas.Fields{{Name: simulatorField, Value: strings.Join(slices.Sorted(maps.Keys(simulators)), "+")},
		{Name: boundField, Value: bound}, {Name: thresholdField, Value: threshold}, {Name: pauliTermsField, Value: terms}})
	return whole
}
