package decay

import (
	"math"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
)

// The two series of a fit.
const (
	Reference = iota
	Interleaved
)

// Survival is the result of one random sequence.
type Survival struct {
	Value float64
	// Shots is 0, and Stderr NaN or 0, where it is not known.
	Shots  int
	Stderr float64
	// Shared is a further error that moves all sequences together, as a readout calibration's does.
	Shared float64
}

// Point is the sequences of one series at one length.
type Point struct {
	Series, Length int
	Sequences      []Survival
}

// Mean is the average survival, and its standard error from the scatter between
// sequences. Where they show none, the error is that of their shots; NaN if that is unknown too.
func (p Point) Mean() (mean, stderr float64) {
	mean, variance := p.scatter()
	if variance == 0 {
		variance = p.ownVariance(mean)
	}
	if variance == 0 {
		return mean, math.NaN()
	}
	return mean, math.Sqrt(variance)
}

// scatter returns the mean and its variance, which is 0 unless the sequences differ.
func (p Point) scatter() (mean, variance float64) {
	var running stats.Running
	differ := false
	for _, s := range p.Sequences {
		running.Add(s.Value)
		differ = differ || s.Value != p.Sequences[0].Value
	}
	if !differ {
		return p.Sequences[0].Value, 0
	}
	return running.Mean(), running.Stderr() * running.Stderr()
}

// ownVariance is the variance of the mean if every sequence had the same true
// survival. It never claims certainty from shots that all came out alike.
func (p Point) ownVariance(survival float64) (variance float64) {
	shots := 0
	for _, s := range p.Sequences {
		shots += s.Shots
	}
	floor := 0.5 / float64(shots+1)
	survival = min(max(survival, floor), 1-floor)
	for _, s := range p.Sequences {
		binomial := s.Value * (1 - s.Value) / float64(s.Shots)
		switch {
		// An extrapolated value has shots too, but a far larger error.
		case s.Stderr > 0 && (s.Shots == 0 || s.Stderr*s.Stderr > 1.5*binomial):
			variance += s.Stderr * s.Stderr
		case s.Shots > 0:
			variance += survival * (1 - survival) / float64(s.Shots)
		}
	}
	return variance / float64(len(p.Sequences)*len(p.Sequences))
}

// smoothVariances estimates the variance of each point's mean. Weighing by the
// raw scatter of a few sequences would favour the lengths that agreed by luck,
// so each takes the shot noise at the curve's survival, scaled by how far it
// and its neighbours scatter beyond that. It returns nil if a point has no known error.
func smoothVariances(points []Point, c Curve) []float64 {
	own, excess, freedom := make([]float64, len(points)), make([]float64, len(points)), make([]float64, len(points))
	exact := true
	for i, p := range points {
		_, variance := p.scatter()
		if own[i] = p.ownVariance(c.At(p.Series, float64(p.Length))); own[i] == 0 {
			own[i], exact = 1/float64(len(p.Sequences)), false
		}
		freedom[i] = float64(len(p.Sequences) - 1)
		excess[i] = variance / own[i]
	}
	variances := make([]float64, len(points))
	for i, p := range points {
		var sum, total float64
		for j, other := range points {
			if other.Series == p.Series {
				closeness := freedom[j] * math.Exp(-math.Abs(float64(i-j))*(1+freedom[i]/10)/2)
				sum, total = sum+closeness*excess[j], total+closeness
			}
		}
		switch {
		case exact && sum <= total:
			variances[i] = own[i]
		case sum > 0:
			variances[i] = own[i] * sum / total
		default:
			return nil
		}
	}
	return variances
}
