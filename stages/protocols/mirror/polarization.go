package mirror

import (
	"context"
	"errors"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

const (
	// fieldRandom is the polarization of random bits, and fieldBits their number.
	fieldRandom, fieldBits = "random_polarization", "bits"

	// faintest is the polarization that some length must reach. Below it the
	// mean rests on a few lucky circuits, whose scatter says little.
	faintest = 0.01

	statusOneCircuit = "too few circuits"
	statusUncertain  = "uncertain"
)

type polarization struct {
	counted
	Scoring        string `attr:"scoring" default:"auto" oneof:"auto,parity,raw" help:"With parity, each pair of the first layer counts as one bit, the XOR of its two; raw compares all bits with the target. Auto is parity for MQA and raw for mirror RB."`
	FixedAsymptote bool   `attr:"fixed_asymptote" help:"Holds B in A·αᴸ + B at the polarization of random bits. That narrows the uncertainty when the lengths end before the decay does."`
}

func (m *polarization) Prepare(p *pipeline.Preparation) {
	analysis.Expect(p, m.Input, protocolRB, protocolMQA, protocolTopological)
}

func (m *polarization) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return m.shards(m.score), nil
}

func (m *polarization) score(h *schemas.Histogram, a answers) (schemas.Fields, error) {
	if a.target == nil {
		return nil, errors.New("it has no target; this model needs the counts of mirror circuits")
	}
	if m.Scoring == "raw" || m.Scoring != "parity" && !a.rotated {
		a.pairs = nil
	}
	shots, total := distances(h, a.target, a.pairs), float64(h.Total())
	var adjusted, squares float64
	for distance, count := range shots {
		weight := math.Ldexp(float64(1-distance%2*2), -distance) // (−½)^distance
		adjusted += weight * float64(count) / total
		squares += weight * weight * float64(count) / total
	}
	chance := math.Ldexp(1, -2*h.Bits)
	return columns(metricPolarization.Name, (adjusted-chance)/(1-chance), metricSuccess.Name, float64(shots[0])/total,
		analysis.ShotVariance, max(0, squares-adjusted*adjusted)/total/((1-chance)*(1-chance)),
		fieldRandom, (math.Ldexp(1, -2*(h.Bits-len(a.pairs)))-chance)/(1-chance), fieldBits, h.Bits), nil
}

func (m *polarization) Finish(ctx context.Context, _ *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	all, err := collect(ctx, scored, out, func(record *schemas.Record, _ *analysis.Point) error { return writeCircuit(out, record) },
		without(metricPolarization, metricSuccess), metricInfidelity, metricLayerError, metricDecay)
	for _, s := range all {
		err = errors.Join(err, m.finishSeries(s, out))
	}
	return err
}

func (m *polarization) finishSeries(s *analysis.Series, out pipeline.Output) error {
	var metrics, points, curve []schemas.Row
	data := s.Data(metricPolarization.Name)
	for i, point := range s.Points {
		metrics = append(metrics, point.Mean(metricPolarization), point.Mean(metricSuccess))
		points = append(points, schemas.NewRecord(point.Labels().Merge(columns(metricPolarization.Name, data.Y[i], fieldSigma, data.Sigma[i], fieldCircuits, point.Circuits()))))
	}
	fit, status := m.fit(s, data)
	bits := int(s.Points[0].Over(fieldBits).Mean())
	scale := func(metric pipeline.Metric, offset, factor float64) schemas.Row {
		return metric.Rated(s.Labels, offset+factor*(1-fit.Alpha), math.Abs(factor)*decayStderr(fit), status)
	}
	metrics = append(metrics, scale(metricInfidelity, 0, 1-math.Ldexp(1, -2*bits)),
		scale(metricLayerError, 0, 1-math.Ldexp(1, -bits)), scale(metricDecay, 1, -1))
	const steps = 100
	for i := 0; i <= steps && !math.IsNaN(fit.Alpha); i++ {
		x := data.X[len(data.X)-1] * float64(i) / steps
		curve = append(curve, schemas.NewRecord(s.Labels.Merge(columns(label.Length, x, metricPolarization.Name, fit.At(x)))))
	}
	return errors.Join(out.Write(metrics...), out.WriteSide(tablePoints, points...), out.WriteSide(tableCurves, curve...))
}

// decayStderr is widened by any scatter about the curve that the points' errors do not explain.
func decayStderr(fit stats.Decay) float64 {
	if chi := fit.ReducedChiSquared(); chi > 1 {
		return fit.AlphaStderr() * math.Sqrt(chi)
	}
	return fit.AlphaStderr()
}

// fit returns a decay whose parameters are NaN if the data holds none, and its status.
func (m *polarization) fit(s *analysis.Series, data stats.Data) (stats.Decay, string) {
	none := stats.Decay{A: math.NaN(), Alpha: math.NaN(), B: math.NaN()}
	visible, strong, perfect, scattered := 0, false, true, true
	for i, point := range s.Points {
		signal := data.Y[i] - point.Over(fieldRandom).Mean()
		if signal > 3*data.Sigma[i] {
			visible++
			strong = strong || signal >= faintest
		}
		perfect, scattered = perfect && data.Y[i] > 1-1e-12, scattered && point.Circuits() > 1
	}
	switch {
	case len(s.Points) < 2:
		return none, stats.TooFewPoints
	case perfect:
		return stats.Decay{A: 1, Alpha: 1}, schemas.StatusOK
	case visible < 2 || !strong:
		return none, stats.Undetermined
	}
	options := stats.DecayOptions{Bounded: true}
	if m.FixedAsymptote {
		options.Asymptote = new(s.Points[len(s.Points)-1].Over(fieldRandom).Mean())
	}
	switch fit := stats.FitDecay(data, options); {
	case fit.Status == stats.FullyDecayed:
		return none, stats.Undetermined
	case fit.Status != stats.OK:
		return none, fit.Status
	case !scattered:
		return fit, statusOneCircuit
	case 2*decayStderr(fit) > 1-fit.Alpha:
		return fit, statusUncertain
	default:
		return fit, schemas.StatusOK
	}
}
