package model

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// The rules that flag a sublayer.
const (
	bySignificance = "significance"
	byThresholds   = "paper"
)

// finding is one sublayer beside its baseline.
type finding struct{ drop, flagged *schemas.Metric }

// compare applies the paper's rule.
func (s *Diagnosis) compare(measured, baseline *schemas.Metric) finding {
	threshold := s.OneQubitThreshold
	if len(operands(measured)) == 2 {
		threshold = s.TwoQubitThreshold
	}
	drop := column.FidelityDrop.Row(measured.Labels, baseline.Value-measured.Value, math.Hypot(measured.Stderr, baseline.Stderr))
	if drop.Status = measured.Status; baseline.Status != schemas.StatusOK && !math.IsNaN(measured.Value) || math.IsNaN(baseline.Value) {
		drop.Status = "baseline_" + baseline.Status
	}
	flagged := plain(column.Flagged, measured.Labels, 0, drop.Status)
	switch margin := s.Sigmas * drop.Stderr; {
	case measured.Status == decay.FullyDecayed && baseline.Status == schemas.StatusOK && len(s.Baseline) > 0:
		// The same sequences could be fitted before, and now have no signal left.
		flagged.Value = 1
	case math.IsNaN(drop.Value):
		flagged.Value = math.NaN()
	case drop.Value > threshold && drop.Value > margin:
		flagged.Value = 1
	case drop.Value > threshold || margin > threshold && drop.Value+margin > threshold:
		flagged.Status = column.Inconclusive
	}
	flagged.Scoring = measured.Scoring.Only(column.Operands).With(column.Measured, measured.Value).With(column.MeasuredStderr, measured.Stderr).
		With(column.Baseline, baseline.Value).With(column.Threshold, threshold).With(column.Rule, s.Rule)
	return finding{drop, flagged}
}

// flagSignificant judges a circuit's drops again, by their errors alone. One that the paper's rule could not clear stays in doubt.
func (s *Diagnosis) flagSignificant(findings []finding) {
	// A drop within rounding is none, although exact data gives it no error.
	const rounding = 1e-9
	tested, distinct := []finding{}, map[string]bool{}
	for _, f := range findings {
		if !math.IsNaN(f.drop.Value + f.drop.Stderr) {
			tested = append(tested, f)
			if f.drop.Stderr > 0 {
				distinct[gateOf(f.flagged).Key()] = true
			}
		}
	}
	needed := stats.CorrectedSigmas(s.Significance, len(distinct))
	for _, f := range tested {
		threshold := max(needed*f.drop.Stderr, rounding)
		f.flagged.Scoring = f.flagged.Scoring.With(column.Threshold, threshold)
		if f.drop.Value > threshold {
			f.flagged.Value, f.flagged.Status = 1, f.drop.Status
		} else if f.flagged.Value == 1 || f.drop.Value > max((needed-1)*f.drop.Stderr, rounding) {
			f.flagged.Value, f.flagged.Status = 0, column.Inconclusive
		}
	}
	// A weak fault may be significant in only one of its qubit's sublayers. A neighbour that may have
	// fallen as far must not count as clean, or the blame would go to the other qubit of the pair.
	for _, f := range tested {
		mayShare := func(other finding) bool {
			return other.flagged.Value == 1 && len(operands(other.flagged)) == len(operands(f.flagged)) &&
				other.drop.Value-f.drop.Value < 3*math.Hypot(other.drop.Stderr, f.drop.Stderr) &&
				slices.ContainsFunc(operands(other.flagged), func(q int) bool { return slices.Contains(operands(f.flagged), q) })
		}
		if f.flagged.Value == 0 && slices.ContainsFunc(tested, mayShare) {
			f.flagged.Status = column.Inconclusive
		}
	}
}

// gateOf is the same for the sublayers that share one measurement.
func gateOf(m *schemas.Metric) schemas.Fields {
	return m.Labels.Only(column.Gate).With(column.Operands, operands(m))
}
