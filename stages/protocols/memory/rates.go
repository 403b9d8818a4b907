package memory

import (
	"cmp"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// The statuses.
const (
	noFailures     = "no failures"
	unresolved     = "unresolved"
	invertedStatus = "inverted detectors"
)

func explain(status string) string {
	return cmp.Or(map[string]string{
		noFailures:         "no shot failed, so there is only an upper bound; take more shots or rounds",
		unresolved:         "the error per round is within two standard errors of zero; take more shots, or a wider range of rounds",
		invertedStatus:     "some detectors fire in most shots, which points to bits in the wrong order or shots of another circuit",
		stats.FullyDecayed: "about half the shots fail, so nothing of the qubit is left; use fewer rounds",
	}[status], "its circuits gave no result that could be used")
}

// perRound is the chance of a flip in each of some rounds, if an odd number of flips has the given chance.
func perRound(chance, rounds float64) float64 {
	return -math.Expm1(math.Log1p(-2*min(chance, 0.5))/rounds) / 2
}

func (p *point) length() float64 { return p.labels.Float(codes.RoundsLabel) }

// fitRounds gives the error per round of one curve. It passes over points that are as good as random, and over
// a single round, which has no detector between two rounds.
func fitRounds(labels schemas.Fields, curve []*point) *schemas.Metric {
	if i := slices.IndexFunc(curve, func(p *point) bool { return p.status == invertedStatus }); i >= 0 {
		return basisError.Missing(labels, invertedStatus)
	}
	if !slices.ContainsFunc(curve, func(p *point) bool { return p.shots > 0 }) {
		return basisError.Missing(labels, curve[0].status)
	}
	curve = slices.DeleteFunc(slices.Clone(curve), func(p *point) bool { return p.shots == 0 || 0.5-p.share() < 1.5/math.Sqrt(p.worth()) })
	if len(curve) == 0 {
		return basisError.Missing(labels, stats.FullyDecayed)
	}
	slices.SortFunc(curve, func(a, b *point) int { return cmp.Compare(a.length(), b.length()) })
	if len(curve) > 1 && curve[0].length() == 1 {
		curve = curve[1:]
	}
	var row *schemas.Metric
	intercept, last := 0.0, curve[len(curve)-1]
	switch share := last.probability(); {
	case !slices.ContainsFunc(curve, func(p *point) bool { return p.failures > 0 }):
		row, curve = basisError.Rated(labels, 0, math.NaN(), noFailures), curve[len(curve)-1:]
		row.Lower, row.Upper = 0, perRound(share.Upper, last.length())
	case len(curve) == 1:
		value := perRound(share.Value, last.length())
		row = basisError.Row(labels, value, share.Stderr*(1-2*value)/(1-2*share.Value)/last.length())
		row.Lower, row.Upper = perRound(share.Lower, last.length()), perRound(share.Upper, last.length())
	default:
		line := fitLine(curve)
		if line.Coefficients == nil {
			return basisError.Missing(labels, line.Status)
		}
		slope := line.Coefficients[1]
		row, intercept = basisError.Row(labels, -math.Expm1(slope)/2, math.Exp(slope)/2*slopeError(line)), line.Coefficients[0]
	}
	var rounds []int
	for _, p := range curve {
		rounds = append(rounds, int(p.length()))
	}
	row.Scoring = row.Scoring.With(fittedField, schemas.QubitsLabel(rounds)).With(interceptField, intercept)
	return judged(row)
}

// fitLine fits ln(1 − 2P) to the rounds. The weights come from the line, since the points' own would favour those with few failures.
func fitLine(curve []*point) (line stats.Polynomial) {
	data := stats.Data{Sigma: make([]float64, len(curve))}
	for _, p := range curve {
		data.X, data.Y = append(data.X, p.length()), append(data.Y, math.Log1p(-2*p.share()))
	}
	for range 4 {
		for i, p := range curve {
			n, share := p.worth(), p.share()
			if line.Coefficients != nil {
				share = min(-math.Expm1(line.At(p.length()))/2, (0.5+share)/2)
			}
			share = max(share, p.share()/2, 1/n)
			data.Sigma[i] = 2 * math.Sqrt(share*(1-share)/n) / (1 - 2*share)
		}
		line = stats.FitPolynomial(data, 1)
	}
	return line
}

// slopeError grows with the scatter of points that clearly do not lie on the line.
func slopeError(line stats.Polynomial) float64 {
	if line.Misfits() {
		return line.Stderr(1) * math.Sqrt(line.ReducedChiSquared())
	}
	return line.Stderr(1)
}

func judged(row *schemas.Metric) *schemas.Metric {
	if row.Status == schemas.StatusOK && row.Value < 2*row.Stderr {
		row.Status = unresolved
	}
	return row
}

// mean averages the bases and patches. It has no value if one of them lacks it: the others alone would look too good.
func mean(labels schemas.Fields, parts []*schemas.Metric) *schemas.Metric {
	var value, variance, below, above float64
	n, status := float64(len(parts)), noFailures
	for _, part := range parts {
		if math.IsNaN(part.Value) {
			return errorPerRound.Missing(labels, part.Status)
		}
		stderr := part.Upper / 4 // the bound is four failures, and one stands in for none
		if part.Status != noFailures {
			status, stderr = schemas.StatusOK, part.Stderr
		}
		value, variance = value+part.Value/n, variance+stderr*stderr
		below, above = math.Hypot(below, part.Value-part.Lower), math.Hypot(above, part.Upper-part.Value)
	}
	row := errorPerRound.Rated(labels, value, math.Sqrt(variance)/n, status)
	if row.Lower, row.Upper = value-below/n, value+above/n; status == noFailures {
		row.Stderr = math.NaN()
	}
	row.Scoring = row.Scoring.With(fittedField, parts[0].Scoring.Text(fittedField))
	return judged(row)
}

// suppression gives Λ over all the distances whose errors can be trusted, and for each step.
func suppression(labels schemas.Fields, sizes []*schemas.Metric) (rows []*schemas.Metric) {
	slices.SortFunc(sizes, func(a, b *schemas.Metric) int {
		return a.Labels.Int(codes.DistanceLabel) - b.Labels.Int(codes.DistanceLabel)
	})
	if len(sizes) > 1 {
		rows = append(rows, fitDistances(lambda, labels, sizes))
	}
	for i := 1; i < len(sizes); i++ {
		rows = append(rows, fitDistances(stepLambda, sizes[i].Labels, sizes[i-1:i+1]))
	}
	return rows
}

func fitDistances(metric pipeline.Metric, labels schemas.Fields, sizes []*schemas.Metric) *schemas.Metric {
	var data stats.Data
	var distances []int
	lacking := stats.Undetermined
	for _, size := range sizes {
		if size.Status != schemas.StatusOK {
			lacking = size.Status
			continue
		}
		distances = append(distances, size.Labels.Int(codes.DistanceLabel))
		data.X, data.Y = append(data.X, (size.Labels.Float(codes.DistanceLabel)+1)/2), append(data.Y, math.Log(size.Value))
		data.Sigma = append(data.Sigma, size.Stderr/size.Value)
	}
	line := stats.FitPolynomial(data, 1)
	if line.Coefficients == nil {
		return metric.Missing(labels, lacking)
	}
	value, spread := math.Exp(-line.Coefficients[1]), slopeError(line)
	row := metric.Row(labels, value, value*spread)
	row.Lower, row.Upper = value*math.Exp(-2*spread), value*math.Exp(2*spread)
	row.Scoring = row.Scoring.With(fittedField, schemas.QubitsLabel(distances))
	return row
}
