package mirror

import (
	"context"
	"errors"
	"math"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

const (
	metricPolarization = "polarization"
	metricSuccess      = "success_probability"
	metricInfidelity   = "entanglement_infidelity"

	// faintest is the polarization that some length must reach. Below it the
	// mean rests on a few lucky circuits, whose scatter says little.
	faintest = 0.01

	statusOneCircuit = "too few circuits"
	statusUncertain  = "uncertain"
)

type polarization struct {
	Counted
	Scoring        string `attr:"scoring" default:"auto" oneof:"auto,parity,raw" help:"With parity, each pair of the first layer counts as one bit, the XOR of its two; raw compares all bits with the target. Auto is parity for MQA and raw for mirror RB."`
	FixedAsymptote bool   `attr:"fixed_asymptote" help:"Holds B in A·αᴸ + B at the polarization of random bits. That narrows the uncertainty when the lengths end before the decay does."`
}

func (m *polarization) Prepare(p *pipeline.Preparation) {
	m.expect(p, "polarization", protocolRB, protocolMQA, protocolTopological)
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
	return columns(metricPolarization, (adjusted-chance)/(1-chance), metricSuccess, float64(shots[0])/total,
		"shot_variance", max(0, squares-adjusted*adjusted)/total/((1-chance)*(1-chance)),
		"random_polarization", (math.Ldexp(1, -2*(h.Bits-len(a.pairs)))-chance)/(1-chance), "bits", h.Bits), nil
}

func (m *polarization) Finish(ctx context.Context, _ *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	all, err := collect(ctx, scored, func(record *schemas.Record, _ *rung) error { return writeCircuit(out, record) })
	if err != nil {
		return err
	}
	all, err = writeUnrun(all, out, noMetrics(metricPolarization, metricSuccess), metricInfidelity, "error_per_layer", "decay")
	for _, s := range all {
		err = errors.Join(err, m.finishSeries(s, out))
	}
	return err
}

func (m *polarization) finishSeries(s *series, out pipeline.Output) error {
	var metrics, points, curve []schemas.Row
	var data stats.Data
	for _, r := range s.rungs {
		mean, sigma := r.over(metricPolarization).Mean(), fitSigma(r)
		data.X, data.Y, data.Sigma = append(data.X, float64(r.length)), append(data.Y, mean), append(data.Sigma, sigma)
		metrics = append(metrics, r.metric(metricPolarization), r.metric(metricSuccess))
		points = append(points, schemas.NewRecord(r.labels.Merge(columns(metricPolarization, mean, "sigma", sigma, "circuits", len(r.circuits)))))
	}
	fit, status := m.fit(s, data)
	bits := int(s.rungs[0].over("bits").Mean())
	scale := func(name string, offset, factor float64) schemas.Row {
		metric := schemas.NewMetric(name, s.labels, offset+factor*(1-fit.Alpha), math.Abs(factor)*decayStderr(fit))
		metric.Status = status
		return metric
	}
	metrics = append(metrics, scale(metricInfidelity, 0, 1-math.Ldexp(1, -2*bits)),
		scale("error_per_layer", 0, 1-math.Ldexp(1, -bits)), scale("decay", 1, -1))
	const steps = 100
	for i := 0; i <= steps && !math.IsNaN(fit.Alpha); i++ {
		x := data.X[len(data.X)-1] * float64(i) / steps
		curve = append(curve, schemas.NewRecord(s.labels.Merge(columns(label.Length, x, metricPolarization, fit.At(x)))))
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

// fitSigma is the standard error from the scatter between circuits, but no less
// than the shots alone would cause, nor than one more lucky shot would change.
func fitSigma(r *rung) float64 {
	circuits := float64(len(r.circuits))
	sigma := max(math.Sqrt(r.over("shot_variance").Mean()/circuits), 1/(circuits*r.over("total_shots").Mean()))
	if scatter := r.over(metricPolarization).Stderr(); scatter > sigma {
		return scatter
	}
	return sigma
}

// fit returns a decay whose parameters are NaN if the data holds none, and its status.
func (m *polarization) fit(s *series, data stats.Data) (stats.Decay, string) {
	none := stats.Decay{A: math.NaN(), Alpha: math.NaN(), B: math.NaN()}
	visible, strong, perfect, scattered := 0, false, true, true
	for i, r := range s.rungs {
		signal := data.Y[i] - r.over("random_polarization").Mean()
		if signal > 3*data.Sigma[i] {
			visible++
			strong = strong || signal >= faintest
		}
		perfect, scattered = perfect && data.Y[i] > 1-1e-12, scattered && len(r.circuits) > 1
	}
	switch {
	case len(s.rungs) < 2:
		return none, stats.TooFewPoints
	case perfect:
		return stats.Decay{A: 1, Alpha: 1}, schemas.StatusOK
	case visible < 2 || !strong:
		return none, stats.Undetermined
	}
	options := stats.DecayOptions{Bounded: true}
	if m.FixedAsymptote {
		options.Asymptote = new(s.rungs[len(s.rungs)-1].over("random_polarization").Mean())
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
