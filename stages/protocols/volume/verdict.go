package volume

import (
	"math"
	"math/rand/v2"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// The protocol's constants.
const (
	threshold   = 2.0 / 3
	noise       = 0.5 // the heavy-output probability of random bits
	sigmas      = 2
	minCircuits = 100
)

// Reasons not to trust a test. All but the last rule out a pass; scaling.ModelDependent does not either.
const (
	tooFewCircuits = "too few circuits"
	notRandom      = "not random circuits of this width"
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
	// cause is why the first of the missing circuits has no value.
	cause string
	// ideal is the mean without noise, and excessError the standard error of the mean's distance from it.
	ideal, excessError float64
	calibrationError   float64
	plot               *scalePlot
	// misfit is the worst mean residual from the circuits' curves in standard errors, and residual its size.
	misfit, residual float64
	// raw is the unmitigated twin of a mitigated series, if there is one.
	raw *series

	mean, stderr float64
	ruling
	// resampled is the ruling of the bootstrap, by which raw and mitigated tests are compared.
	resampled ruling
	// claim describes the labels that the series shares with its rivals.
	claim string
	// correctedSigmas allows for the other tests that competed for the same volume.
	correctedSigmas float64
}

// ruling is what one pass rule makes of a series.
type ruling struct {
	rule, status string
	sigma        float64
	silent       bool
}

func (s *series) isMitigated() bool { return s.mitigated }

// underBootstrap returns the series as rule = "bootstrap" would have judged it.
func (s *series) underBootstrap() *series {
	other := *s
	if other.ruling = s.resampled; s.raw != nil {
		other.raw = s.raw.underBootstrap()
	}
	return &other
}

// judge applies the pass rule. A mitigated series must be judged after its raw twin.
func (m *model) judge(s *series, rng *rand.Rand) {
	s.mean, s.stderr = stats.Mean(s.values)
	resampled := math.NaN()
	if len(s.values) > 1 {
		resampled, _ = stats.Bootstrap(m.Resamples, func() float64 { return stats.ResampledMean(rng, s.values) })
	}
	if s.mitigated {
		s.stderr = math.Hypot(s.stderr, s.calibrationError)
	}
	s.resampled.silent = s.silent
	s.resampled = s.underBootstrap().ruled(bootstrap, resampled)
	if m.Rule == bootstrap || m.Rule == "" && s.mitigated {
		s.ruling = s.ruled(bootstrap, resampled)
	} else {
		s.ruling = s.ruled(standard, stats.BinomialStderr(s.mean, len(s.values)))
	}
}

func (s *series) ruled(rule string, sigma float64) ruling {
	r := ruling{rule, schemas.StatusOK, sigma, s.silent}
	if s.mitigated {
		r.sigma = math.Hypot(sigma, s.calibrationError)
	}
	if s.raw != nil {
		r.silent = s.raw.silent
	} else if !s.mitigated {
		r.silent = s.mean-sigmas*r.sigma <= noise
	}
	switch lowest := s.plot.exponential() - sigmas*r.sigma; {
	case len(s.values) == 0 && s.cause != "":
		r.status = s.cause
	case len(s.values)+s.failedFits < minCircuits:
		r.status = tooFewCircuits
	case s.ideal > 0.99: // half the outcomes are impossible, as when a spare qubit is measured
		r.status = notRandom
	case r.silent:
		r.status = noSignal
	case s.failedFits > 0:
		r.status = failedFits
	case math.IsNaN(r.sigma):
		r.status = noSigma
	case s.mitigated && s.exceedsIdeal(r.sigma):
		r.status = aboveIdeal
	case s.mean-sigmas*r.sigma > threshold && lowest <= threshold && s.spread() > outsideBar*s.stderr:
		r.status = scaling.ModelDependent
	}
	return r
}

// outsideBar is the number of standard errors beyond which another model's value matters.
const outsideBar = 3

// spread is how far from the mean an exponential lands; NaN if there is none.
func (s *series) spread() float64 { return math.Abs(s.plot.exponential() - s.mean) }

// meanStatus adds to the test's status that the curves miss the mean over circuits, by enough to move the value.
// That leaves a pass alone: a line through a decay falls short of the truth, and ruled has seen to the other case.
func (s *series) meanStatus() string {
	const beyondChance = 5
	if s.status == schemas.StatusOK && s.misfit > beyondChance && (s.residual > s.stderr || s.spread() > outsideBar*s.stderr) {
		return scaling.PoorFit
	}
	return s.status
}

// exceedsIdeal says that mitigation claims more than a perfect device would give, by more than chance.
func (s *series) exceedsIdeal(sigma float64) bool {
	// No width has a higher mean without noise.
	const highestIdeal = 0.86
	if math.IsNaN(s.ideal) {
		return s.mean > 1 || s.mean-sigmas*sigma > highestIdeal
	}
	return s.mean > 1 || s.mean-sigmas*math.Hypot(s.excessError, s.calibrationError) > s.ideal
}

// passes applies the rule with the given number of sigmas.
func (s *series) passes(sigmas float64) bool {
	return (s.status == schemas.StatusOK || s.status == aboveIdeal || s.status == scaling.ModelDependent) && s.mean-sigmas*s.sigma > threshold
}

func (s *series) allLabels() schemas.Fields {
	return s.axes.Merge(s.labels).Merge(schemas.Fields{{Name: label.Mitigated, Value: s.mitigated}, {Name: labelRule, Value: s.rule}})
}

func (s *series) metrics() []schemas.Row {
	labels, scoring := s.allLabels(), schemas.Fields{{Name: circuitsField, Value: len(s.values)}, {Name: ruleSigmaField, Value: s.sigma}}
	if s.plot != nil {
		scoring = scoring.With(misfitField, s.misfit).With(scaling.SpreadField, s.spread())
	}
	rated := func(metric pipeline.Metric, value float64) schemas.Row {
		row := metric.Rated(labels, value, math.NaN(), s.status)
		row.Scoring = scoring
		return row
	}
	verdict := func(metric pipeline.Metric, sigmas float64) schemas.Row {
		if s.passes(sigmas) {
			return rated(metric, 1)
		}
		return rated(metric, 0)
	}
	heavy := metricHeavy.Rated(labels, s.mean, s.stderr, s.meanStatus())
	heavy.Scoring = scoring
	return []schemas.Row{
		heavy,
		rated(metricConfidence, stats.NormalCDF((s.mean-threshold)/s.sigma)),
		verdict(metricPassed, sigmas),
		verdict(metricPassedCorrected, s.correctedSigmas),
	}
}
