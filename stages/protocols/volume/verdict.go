package volume

import (
	"math"
	"math/rand/v2"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// The protocol's constants.
const (
	threshold   = 2.0 / 3
	noise       = 0.5 // the heavy-output probability of random bits
	sigmas      = 2
	minCircuits = 100
)

// Reasons not to trust a test. All but the last rule out a pass.
const (
	tooFewCircuits = "too few circuits"
	noSignal       = "no signal"
	failedFits     = "biased by failed fits"
	noSigma        = "the standard rule needs a mean in [0,1]"
	aboveIdeal     = "above the ideal value"
)

// series is one test: the circuits of one width on one subset, raw or mitigated in one way.
type series struct {
	// labels are the rows' own; axes are those of the input, whose position is input.
	labels, axes           schemas.Fields
	input, width           int
	mitigated              bool
	folding, extrapolation string

	values              []float64
	missing, failedFits int
	// ideal is the mean without noise, and excessError the standard error of the mean's distance from it.
	ideal, excessError float64
	calibrationError   float64
	plot               *scalePlot
	// raw is the unmitigated twin of a mitigated series, if there is one.
	raw *series

	rule, status string
	mean, sigma  float64
	silent       bool
	// claim describes the labels that the series shares with its rivals.
	claim string
	// correctedSigmas allows for the other tests that competed for the same volume.
	correctedSigmas float64
}

// judge applies the pass rule. A mitigated series must be judged after its raw twin.
func (m *model) judge(s *series, rng *rand.Rand) {
	if s.rule = m.Rule; s.rule == "" && s.mitigated {
		s.rule = "bootstrap"
	} else if s.rule == "" {
		s.rule = "standard"
	}
	s.mean, _ = stats.Mean(s.values)
	switch {
	case s.rule == "standard":
		s.sigma = stats.BinomialStderr(s.mean, len(s.values))
	case len(s.values) < 2:
		s.sigma = math.NaN()
	default:
		s.sigma, _ = stats.Bootstrap(m.Resamples, func() float64 { return stats.ResampledMean(rng, s.values) })
	}
	if s.mitigated {
		s.sigma = math.Hypot(s.sigma, s.calibrationError)
	}
	if s.raw != nil {
		s.silent = s.raw.silent
	} else if !s.mitigated {
		s.silent = s.mean-sigmas*s.sigma <= noise
	}
	switch {
	case len(s.values)+s.failedFits < minCircuits:
		s.status = tooFewCircuits
	case s.silent:
		s.status = noSignal
	case s.failedFits > 0:
		s.status = failedFits
	case math.IsNaN(s.sigma):
		s.status = noSigma
	case s.mitigated && s.exceedsIdeal():
		s.status = aboveIdeal
	default:
		s.status = schemas.StatusOK
	}
}

// exceedsIdeal says that mitigation claims more than a perfect device would give, by more than chance.
func (s *series) exceedsIdeal() bool {
	// No width has a higher mean without noise.
	const highestIdeal = 0.86
	if math.IsNaN(s.ideal) {
		return s.mean > 1 || s.mean-sigmas*s.sigma > highestIdeal
	}
	return s.mean > 1 || s.mean-sigmas*math.Hypot(s.excessError, s.calibrationError) > s.ideal
}

// passes applies the rule with the given number of sigmas.
func (s *series) passes(sigmas float64) bool {
	return (s.status == schemas.StatusOK || s.status == aboveIdeal) && s.mean-sigmas*s.sigma > threshold
}

func (s *series) allLabels() schemas.Fields {
	return s.axes.Merge(s.labels).Merge(schemas.Fields{{Name: label.Mitigated, Value: s.mitigated}, {Name: labelRule, Value: s.rule}})
}

func (s *series) metrics() []schemas.Row {
	labels, scoring := s.allLabels(), schemas.Fields{{Name: "circuits", Value: len(s.values)}}
	rated := func(metric pipeline.Metric, value, stderr float64) schemas.Row {
		row := metric.Rated(labels, value, stderr, s.status)
		row.Scoring = scoring
		return row
	}
	verdict := func(metric pipeline.Metric, sigmas float64) schemas.Row {
		if s.passes(sigmas) {
			return rated(metric, 1, math.NaN())
		}
		return rated(metric, 0, math.NaN())
	}
	return []schemas.Row{
		rated(metricHeavy, s.mean, s.sigma),
		rated(metricConfidence, stats.NormalCDF((s.mean-threshold)/s.sigma), math.NaN()),
		verdict(metricPassed, sigmas),
		verdict(metricPassedCorrected, s.correctedSigmas),
	}
}
