package mirror

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

const (
	// faintest is the polarization that some length must reach. Below it the
	// mean rests on a few lucky circuits, whose scatter says little.
	faintest = 0.01
	// fewBits is the most on which biased readout can move the asymptote, 4⁻ⁿ, by enough to matter.
	fewBits = 4

	statusOneCircuit = "too few circuits"
	statusUncertain  = "uncertain"
	statusMisfit     = "poor fit"
)

// design is what a fit needs to know of how its circuits were built.
type design struct {
	// target is the first circuit's, and varied says that another's differs.
	target []byte
	varied bool
	// sight has layers only if the score misses some errors.
	sight      sight
	conditions schemas.Fields
}

// mostLayers is a sample large enough to follow errors through.
const mostLayers = 500

func (m *polarization) designOf(record *schemas.Record) design {
	d := design{conditions: record.Scoring.Only(ofLayer...), sight: sight{qubits: record.Scoring.Int(fieldBits)}}
	a, _ := readAnswers(record.Scoring, d.sight.qubits) // it was checked when it was scored
	if d.target, d.sight.worth = a.target, rawWorth(a.angle); m.byParity(a) {
		d.sight.worth = parityWorth
	}
	if m.byParity(a) || a.angle != 0 || record.Scoring.Get(fieldCaps) == false {
		d.sight.layers, d.sight.alternating = [][]couple{a.pairs}, a.board.qubits > 0
	}
	return d
}

// and describes the circuits of both. It keeps the conditions that they share.
func (d design) and(other design) design {
	if d.target == nil {
		return other
	}
	d.varied = d.varied || other.varied || !bytes.Equal(d.target, other.target)
	d.conditions = slices.DeleteFunc(d.conditions, func(f schemas.Field) bool { return !other.conditions.Includes(schemas.Fields{f}) })
	if len(d.sight.layers) < mostLayers && other.sight.qubits == d.sight.qubits {
		d.sight.layers = append(d.sight.layers, other.sight.layers...)
	}
	return d
}

// decay is a fitted curve. Its alpha is NaN if the data holds none.
type decay struct {
	alpha, stderr float64
	at            func(length float64) float64
	status        string
}

func noDecay(status string) decay {
	return decay{alpha: math.NaN(), stderr: math.NaN(), status: status}
}

func bitsOf(s *analysis.Series) int { return int(s.Points[0].Over(fieldBits).Mean()) }

// meanOf is the mean of a score over the circuits of all lengths.
func meanOf(s *analysis.Series, score string) float64 {
	var sum, circuits float64
	for _, point := range s.Points {
		sum, circuits = sum+point.Over(score).Mean()*float64(point.Circuits()), circuits+float64(point.Circuits())
	}
	return sum / circuits
}

// settled returns the result for data that needs no fit or allows none.
func settled(s *analysis.Series, data stats.Data) (decay, bool) {
	visible, strong, perfect := 0, false, true
	for i, point := range s.Points {
		if signal := data.Y[i] - point.Over(fieldRandom).Mean(); signal > 3*data.Sigma[i] {
			visible++
			strong = strong || signal >= faintest
		}
		perfect = perfect && data.Y[i] > 1-1e-12
	}
	switch {
	case len(s.Points) < 2:
		return noDecay(stats.TooFewPoints), true
	case perfect:
		return decay{alpha: 1, at: func(float64) float64 { return 1 }, status: schemas.StatusOK}, true
	}
	return noDecay(stats.Undetermined), visible < 2 || !strong
}

// rated gives a fit, whose second parameter is α, its status. The error is widened by the scatter about the curve
// if the reduced χ² is above the tolerated.
func rated(s *analysis.Series, alpha float64, at func(float64) float64, quality stats.Quality, tolerated float64) decay {
	fit := decay{alpha, quality.Stderr(1), at, schemas.StatusOK}
	if chi := quality.ReducedChiSquared(); chi > tolerated {
		fit.stderr *= math.Sqrt(chi)
	}
	switch {
	case quality.Status == stats.FullyDecayed:
		return noDecay(stats.Undetermined)
	case quality.Status != stats.OK:
		return noDecay(quality.Status)
	case slices.ContainsFunc(s.Points, func(point *analysis.Point) bool { return point.Circuits() < 2 }):
		fit.status = statusOneCircuit
	case !(2*fit.stderr <= 1-alpha):
		fit.status = statusUncertain
	}
	return fit
}

// fitAsPaper fits A·αᴸ + B with all three in [0, 1]. The true B lies at its bound, so a fitted one can only be too high, and α too low.
func fitAsPaper(s *analysis.Series, data stats.Data, fixed bool) decay {
	if fit, done := settled(s, data); done {
		return fit
	}
	options := stats.DecayOptions{Bounded: true}
	if fixed {
		options.Asymptote = new(s.Points[len(s.Points)-1].Over(fieldRandom).Mean())
	}
	fit := stats.FitDecay(data, options)
	return rated(s, fit.Alpha, fit.At, fit.Quality, 1)
}

// The share of the errors that are of one qubit is expected near shareCentre. The fit takes that as loosely as
// shareWidth, so that it hardly pulls where the data can tell. But a share lies in [0, 1], and is wrong by only about shareError.
const shareCentre, shareWidth, shareError = 0.3, 2.0, 0.4

// expectation is the place of that in the data.
const expectation = -1

// decayModel is A·α^(L − unseen(L)) + B.
type decayModel struct {
	unseen unseen
	// floor is B, unless that is free.
	floor            float64
	freeFloor, blind bool
}

// at takes A and α, then the share of one-qubit errors if the score is blind to some, then B if it is free.
func (m decayModel) at(length float64, p []float64) float64 {
	if length == expectation {
		return p[2]
	}
	if m.blind {
		length -= m.unseen.at(length, p[2])
	}
	floor := m.floor
	if m.freeFloor {
		floor = p[len(p)-1]
	}
	return p[0]*math.Pow(p[1], length) + floor
}

// fitDecay holds the asymptote at the polarization of random bits: with random targets not even biased readout moves it.
// No parameter has a bound, since a bound near the truth is a bias.
func fitDecay(rng *rand.Rand, s *analysis.Series, data stats.Data, d design, fixed bool) decay {
	if fit, done := settled(s, data); done {
		return fit
	}
	m := decayModel{floor: meanOf(s, fieldRandom), freeFloor: !fixed && !d.varied && bitsOf(s) <= fewBits}
	m.blind = slices.ContainsFunc(d.sight.layers, func(layer []couple) bool { return len(layer) > 0 })
	data = stats.Data{X: slices.Clone(data.X), Y: slices.Clone(data.Y), Sigma: slices.Clone(data.Sigma)}
	start := stats.FitDecay(data, stats.DecayOptions{Asymptote: &m.floor})
	if start.Status != stats.OK {
		return rated(s, start.Alpha, start.At, start.Quality, 1)
	}
	steady(s, data, start)
	guess := []float64{start.A, start.Alpha}
	if m.blind {
		m.unseen, guess = d.sight.unseen(rng, slices.Max(data.X)), append(guess, shareCentre)
		data.X, data.Y, data.Sigma = append(data.X, expectation), append(data.Y, shareCentre), append(data.Sigma, shareWidth)
	}
	if m.freeFloor {
		guess = append(guess, m.floor)
	}
	curve := stats.FitCurve(data, m.at, guess)
	if curve.Status != stats.OK {
		return noDecay(curve.Status)
	}
	if m.blind {
		pull := curve.Covariance[1][2] / (shareWidth * shareWidth) // on α, of a change in what is expected
		curve.Covariance[1][1] -= pull * pull * (shareWidth*shareWidth - shareError*shareError)
	}
	// Widening at every χ² above 1 would make the errors a tenth too large, so it must be two sigma above.
	fit := rated(s, curve.Parameters[1], curve.At, curve.Quality, 1+2*math.Sqrt(2/float64(curve.Freedom)))
	if fit.status == schemas.StatusOK && curve.Misfits() {
		fit.status = statusMisfit
	}
	return fit
}

// steady takes the luck out of the points' errors. Circuits scatter in proportion to their polarization,
// so a mean that is low by chance also looks precise, and would pull the curve down.
func steady(s *analysis.Series, data stats.Data, first stats.Decay) {
	for i, point := range s.Points {
		ofShots := math.Sqrt(point.Over(analysis.ShotVariance).Mean() / float64(point.Circuits()))
		if seen, expected := data.Y[i]-first.B, first.At(data.X[i])-first.B; seen > 0 && data.Sigma[i] > ofShots {
			ratio := min(max(expected/seen, 0.5), 2)
			data.Sigma[i] = math.Hypot(ofShots, ratio*math.Sqrt(data.Sigma[i]*data.Sigma[i]-ofShots*ofShots))
		}
	}
}
