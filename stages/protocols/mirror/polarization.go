package mirror

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

const (
	// fieldRandom is the polarization of random bits, and fieldBits their number.
	fieldRandom, fieldBits = "random_polarization", "bits"
)

// designFields go from a run's scoring into its record, for the fit alone.
var designFields = []string{fieldTarget, fieldPairs, fieldRotation, fieldGrid, fieldSideA, fieldDensity, fieldPaulis, fieldCaps}

type polarization struct {
	counted
	Scoring        string `attr:"scoring" default:"auto" oneof:"auto,parity,raw" help:"With parity, each pair of the first layer counts as one bit, the XOR of its two; raw compares all bits with the target. Auto is parity for MQA and raw for mirror RB."`
	FixedAsymptote bool   `attr:"fixed_asymptote" help:"Holds the asymptote at the polarization of random bits, in entanglement_infidelity_paper too. The other metrics do so anyway, unless up to four bits always have the same target."`
}

func (m *polarization) Prepare(p *pipeline.Preparation) {
	analysis.Expect(p, m.Input, protocolRB, protocolMQA, protocolTopological)
}

func (m *polarization) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return m.shards(m.score, designFields...), nil
}

func (m *polarization) byParity(a answers) bool {
	return m.Scoring == "parity" || m.Scoring != "raw" && a.rotated
}

func (m *polarization) score(h *schemas.Histogram, a answers) (schemas.Fields, error) {
	if a.target == nil {
		return nil, errors.New("it has no target; this model needs the counts of mirror circuits")
	}
	if !m.byParity(a) {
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

func (m *polarization) Finish(ctx context.Context, env *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	designs := map[*analysis.Point]design{}
	all, err := collect(ctx, scored, out, func(record *schemas.Record, point *analysis.Point) error {
		designs[point] = designs[point].and(m.designOf(record))
		return writeCircuit(out, record, designFields...)
	}, without(metricPolarization, metricSuccess), metricInfidelity, metricLayerError, metricDecay, metricPaperInfidelity)
	for _, s := range all {
		var whole design
		for _, point := range s.Points {
			whole = whole.and(designs[point])
		}
		err = errors.Join(err, m.finishSeries(env.Stream("unseen errors"), s, whole, out))
	}
	return err
}

func (m *polarization) finishSeries(rng *rand.Rand, s *analysis.Series, d design, out pipeline.Output) error {
	var metrics, points, curve []schemas.Row
	data := s.Data(metricPolarization.Name)
	for i, point := range s.Points {
		metrics = append(metrics, point.Mean(metricPolarization), point.Mean(metricSuccess))
		points = append(points, schemas.NewRecord(point.Labels().Merge(columns(metricPolarization.Name, data.Y[i], fieldSigma, data.Sigma[i], fieldCircuits, point.Circuits()))))
	}
	fit, bits := fitDecay(rng, s, data, d, m.FixedAsymptote), bitsOf(s)
	scale := func(metric pipeline.Metric, of decay, offset, factor float64) schemas.Row {
		return under(d.conditions, metric, metric.Rated(s.Labels, offset+factor*(1-of.alpha), math.Abs(factor)*of.stderr, of.status))
	}
	entanglement := 1 - math.Ldexp(1, -2*bits)
	metrics = append(metrics, scale(metricInfidelity, fit, 0, entanglement), scale(metricLayerError, fit, 0, 1-math.Ldexp(1, -bits)),
		scale(metricDecay, fit, 1, -1), scale(metricPaperInfidelity, fitAsPaper(s, data, m.FixedAsymptote), 0, entanglement))
	const steps = 100
	for i := 0; i <= steps && !math.IsNaN(fit.alpha); i++ {
		x := data.X[len(data.X)-1] * float64(i) / steps
		curve = append(curve, schemas.NewRecord(s.Labels.Merge(columns(label.Length, x, metricPolarization.Name, fit.at(x)))))
	}
	return errors.Join(out.Write(metrics...), out.WriteSide(tablePoints, points...), out.WriteSide(tableCurves, curve...))
}
