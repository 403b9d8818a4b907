package zz

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

func init() {
	fitting.Register(chipmetric.ZZModel, "Fits each probe's oscillation, at half the ZZ rate, allowing for the decay of its partner.",
		func() pipeline.Stage { return new(model) }, []pipeline.Metric{chipmetric.ZZRate},
		fitting.Overview(analysis.ChipMap{Metric: chipmetric.ZZRate}), fitting.OverWaits(chipmetric.ZZRate, "Echo on both qubits of a pair", fitting.Mirrored))
}

type model struct {
	Input     pipeline.Inputs    `attr:"input,required" reads:"counts,estimates" help:"The protocol's counts, or loaded data with the label delay_ns, the whole wait: estimates of the probe, or counts of the probe and its partner. Without the label phase, the rate has no sign."`
	PartnerT1 *quantity.Duration `attr:"partner_t1" help:"The partner's T1. Unset, it comes from the partner's own readings; estimates have none, and are fitted without its decay."`
}

func (s *model) Prepare(p *pipeline.Preparation) {
	fitting.ExpectFree(p, s.Input, chipmetric.ZZModel)
	if s.PartnerT1 != nil && *s.PartnerT1 <= 0 {
		p.Errorf("partner_t1", "Value out of range", "partner_t1 must be above zero.")
	}
}

func (s *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return fitting.Reading{Along: label.DelayNS, Design: []string{partner, chip.Phase}, LoadedBits: 2}.Shards(s.Input, nil, fitting.OneByOne(s.fit))
}

// The parameters, in units of the longest wait: πζ, the probe's rate of decay, a stray phase, and the partner's 1/T1.
const frequency, damping, stray, partnerRate = 0, 1, 2, 3

// coherence is the probe's after a wait t, averaged over the times at which the partner may decay.
func coherence(t, omega, gamma float64, state int) complex128 {
	u, kappa, rate := complex(t/2, 0), complex(0, omega), complex(gamma, 0)
	stayed, fell := cmplx.Exp(-(rate+kappa)*u), rate*cmplx.Exp(kappa*u)*u
	if x := (rate + 2*kappa) * u; cmplx.Abs(x) > 1e-6 {
		fell *= (1 - cmplx.Exp(-x)) / x
	}
	if state == 0 {
		return cmplx.Exp(-kappa*u) * (stayed + fell)
	}
	return cmplx.Conj(stayed)*cmplx.Exp(kappa*u) + cmplx.Conj(fell)*(stayed+fell)
}

func points(series *fitting.Series, bit int) []fitting.Point {
	return series.Points(label.DelayNS, bit, func(run *fitting.Run, p *fitting.Place) {
		if run.Labels.Float(partner) == 1 {
			p.State = 1
		}
		if bit == 1 {
			p.Phase = 0
		}
	})
}

// partnerDecay is the partner's 1/T1 in units of the longest wait. It ends in 1 if it was flipped there, and stayed.
func (s *model) partnerDecay(series *fitting.Series, longest float64) fitting.Value {
	switch {
	case s.PartnerT1 != nil:
		return fitting.Value{Number: longest / float64(*s.PartnerT1)}
	case len(series.Runs) == 0 || series.Runs[0].Cells == nil:
		return fitting.Value{}
	}
	return fitting.Model{Starts: [][]float64{{0.01}, {0.3}, {1}, {3}, {10}, {30}}, Shape: func(p fitting.Place, q []float64) float64 {
		stayed := math.Exp(-q[0] * p.X / longest / 2)
		return (1 - float64(p.State)*stayed) * stayed
	}}.Fit(points(series, 1)).Of(func(q []float64) float64 { return q[0] })
}

func (s *model) fit(series *fitting.Series, results *fitting.Results) {
	probe := points(series, 0)
	longest, _ := fitting.Span(probe)
	lost := s.partnerDecay(series, longest)
	if math.IsNaN(lost.Number) {
		results.Add(series, chipmetric.ZZRate, series.Coherent(lost))
		return
	}
	m := fitting.Model{Held: map[int]float64{partnerRate: lost.Stderr}, Shape: func(p fitting.Place, q []float64) float64 {
		t := p.X / longest
		return -real(cmplx.Rect(math.Exp(-q[damping]*t), p.Phase+q[stray]) * coherence(t, q[frequency], q[partnerRate], p.State))
	}}
	signed, phases := series.Has(chip.Phase), []float64{0}
	sign := func(x float64) float64 { return x }
	if !signed { // the curve is then a cosine or a sine
		sign, phases, m.Held[stray] = math.Abs, []float64{0, math.Pi / 2}, 0
		results.Warnf("Without the label phase, rate is the size of the coupling, whose sign is unknown.")
	}
	m.Frequencies = func(q []float64) []float64 { return []float64{sign(q[frequency])} }
	curve := m.FitWave(probe, func(limit float64) (starts [][]float64) {
		for _, phase := range phases {
			for _, envelope := range []float64{0.5, 5} {
				scan := fitting.Scan{Limit: limit, Unsigned: !signed, Wave: func(p fitting.Place) (complex128, float64) {
					// The conjugate of a wave has the same real part, and turns the other way.
					t, way := p.X/longest, float64(2*p.State-1)
					return -cmplx.Rect(math.Exp(-envelope*t), way*(p.Phase+phase)), t
				}}
				for _, peak := range scan.Peaks(probe) {
					starts = append(starts, []float64{peak, envelope, phase, lost.Number})
				}
			}
		}
		return starts
	})
	row := results.Add(series, chipmetric.ZZRate, series.Coherent(curve.Of(func(q []float64) float64 { return sign(q[frequency]) / (math.Pi * 1e-9 * longest) })))
	if !signed {
		row.Scoring = row.Scoring.With(chipmetric.Unsigned, true)
	}
	results.Draw(series, chipmetric.ZZRate, curve.Traces(true, func(p fitting.Place) string {
		return fmt.Sprintf("partner in %d, %s", p.State, fitting.Quadrature(p))
	})...)
}
