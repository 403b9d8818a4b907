package extrapolate

import (
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// The columns that say how far to trust the curve, beside scaling.SpreadField.
const (
	chiSquaredField  = "chi_squared"
	freedomField     = "degrees_of_freedom"
	otherModelsField = "other_models"
	otherValuesField = "other_values"
)

// sample is one circuit's points at distinct scales, in rising order.
type sample struct {
	stats.Data
	// asymptote is the observable's value on random bits.
	asymptote float64
}

// asymptoteOf takes an unknown observable to decay to 0.
func asymptoteOf(o observable.Observable, labels schemas.Fields) float64 {
	switch {
	case o == observable.HeavyOutput:
		return 0.5
	case o == observable.Target && labels.Int(label.Width) > 0:
		return math.Ldexp(1, -labels.Int(label.Width))
	case o != observable.Target && o.Valid() && !o.IsParity():
		return math.Ldexp(1, -len(o))
	}
	return 0
}

// testedSigma widens a point's error by two shots' worth. An error that was estimated from a
// handful of rare outcomes is often too small, and is zero if none was seen.
func testedSigma(o observable.Observable, p point) float64 {
	if p.shots == 0 {
		return p.stderr
	}
	step := 2 / float64(p.shots)
	if o.IsParity() {
		step *= 2
	}
	return math.Hypot(p.stderr, step)
}

// hasErrors is false for loaded values without errors, which no curve can be said to miss.
func (s sample) hasErrors() bool {
	return !slices.ContainsFunc(s.Sigma, func(sigma float64) bool { return !(sigma > 0) || math.IsInf(sigma, 0) })
}

// quality is that of the method's best curve with the points weighted by their errors. The method's
// own curve is unweighted, so its residuals would blame the model for a noisy point.
func (s sample) quality(m method, own fitted) stats.Quality {
	q := stats.Quality{ChiSquared: math.NaN(), Freedom: len(s.X) - m.parameters(len(s.X))}
	if !s.hasErrors() {
		return q
	}
	q.ChiSquared = s.chiSquared(own.curve)
	if q.Freedom == 0 && q.ChiSquared < 1e-9 {
		q.ChiSquared = 0
	} else if e, ok := m.(*exponential); !ok {
		q.ChiSquared = stats.FitPolynomial(s.Data, m.parameters(len(s.X))-1).ChiSquared
	} else if fit := stats.FitDecay(s.Data, stats.DecayOptions{Asymptote: e.Asymptote}); fit.Status == stats.OK {
		q.ChiSquared = min(q.ChiSquared, fit.ChiSquared)
	}
	return q
}

func (s sample) chiSquared(curve scaling.Curve) (sum float64) {
	for i, x := range s.X {
		residual := (s.Y[i] - curve.At(x)) / s.Sigma[i]
		sum += residual * residual
	}
	return sum
}

// others are the usual models that the points can fix, less the chosen one. An
// exponential with a free asymptote is not among them, since noise throws it anywhere.
func (s sample) others(m method) []method {
	all := []method{new(linear), &polynomial{Order: 2}, &exponential{Asymptote: &s.asymptote}}
	_, chosenDecays := m.(*exponential)
	return slices.DeleteFunc(all, func(other method) bool {
		if _, decays := other.(*exponential); decays || chosenDecays {
			return len(s.X) < other.needs() || other.String() == m.String()
		}
		return len(s.X) < other.needs() || other.needs() == m.parameters(len(s.X))
	})
}

// judge returns the columns that describe a fit, and the reason not to trust it or "".
func (s sample) judge(m method, own fitted) (columns schemas.Fields, status string) {
	q, value := s.quality(m, own), own.curve.At(0)
	var names []string
	var values []float64
	spread := 0.0
	for _, other := range s.others(m) {
		fit := other.fit(s.X, s.Y)
		landed := fit.curve.At(0)
		if fit.status != stats.OK || math.IsNaN(landed) || math.IsInf(landed, 0) {
			continue
		}
		names, values, spread = append(names, other.String()), append(values, landed), max(spread, math.Abs(landed-value))
		// Noise multiplies the signal, so only an exponential can speak against a curve that meets its points.
		if fit.curve.Exponential && s.apart(own, fit) && s.quality(other, fit).ChiSquared < q.ChiSquared+equallyGood {
			status = scaling.ModelDependent
		}
	}
	// A curve with no spare point can still miss: an exponential cannot turn round.
	if tested := (stats.Quality{ChiSquared: q.ChiSquared, Freedom: max(q.Freedom, 1)}); tested.Misfits() {
		status = scaling.PoorFit
	}
	columns = columns.With(freedomField, q.Freedom)
	if !math.IsNaN(q.ChiSquared) {
		columns = columns.With(chiSquaredField, q.ChiSquared)
	}
	if len(values) > 0 {
		columns = columns.With(scaling.SpreadField, spread).With(otherModelsField, strings.Join(names, modelSeparator)).With(otherValuesField, values)
	}
	return columns, status
}

const modelSeparator = "; "

// equallyGood is the excess of χ² within which the points do not choose between two curves.
const equallyGood = 6

// apart says that another curve lands outside the value's error bar, and not by the chance of these shots.
func (s sample) apart(own, other fitted) bool {
	const outsideBar, beyondChance = 3, 4.5
	differences := make([]float64, len(s.X))
	for i := range differences {
		differences[i] = own.weights[i] - other.weights[i]
	}
	gap := math.Abs(own.curve.At(0) - other.curve.At(0))
	return gap > outsideBar*stats.Propagate(own.weights, s.Sigma) && gap > beyondChance*stats.Propagate(differences, s.Sigma)
}
