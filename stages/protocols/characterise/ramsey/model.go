package ramsey

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

func init() {
	fitting.Register(chipmetric.RamseyModel, "Fits each qubit's fringes to B + A·exp(−t/T2 − 2π²σ²t²)·cos(θ + 2πδt + φ).",
		func() pipeline.Stage { return new(model) }, []pipeline.Metric{chipmetric.T2Star, chipmetric.Sigma, chipmetric.Offset},
		fitting.Overview(analysis.ChipMap{Metric: chipmetric.T2Star}), fitting.Overview(analysis.ChipMap{Metric: chipmetric.Offset}),
		analysis.ChipMap{Metric: chipmetric.Sigma}, fitting.OverWaits(chipmetric.T2Star, "Ramsey fringes", fitting.Mirrored))
}

// needsT2 is the status of a sigma that nothing tells from T2.
const needsT2 = "needs_t2"

type model struct {
	Input    pipeline.Inputs    `attr:"input,required" reads:"counts,estimates" help:"The protocol's counts, or loaded counts or estimates with the label delay_ns. Without the label phase, the frequency has no sign."`
	Given    pipeline.Inputs    `attr:"given" reads:"metrics" help:"Fits of the same qubits. One of echo holds T2; one of zz takes the resting neighbours' pull out of offset."`
	T2       *quantity.Duration `attr:"t2" help:"Holds every qubit's T2 at this time."`
	Envelope string             `attr:"envelope" default:"auto" oneof:"auto,exponential" help:"With auto, the decay is part T2 and part Gaussian wherever T2 is known. Otherwise it is exp(−t/T2*), as in other tools, and gives no sigma."`
}

func (s *model) Prepare(p *pipeline.Preparation) {
	fitting.ExpectFree(p, s.Input, chipmetric.RamseyModel)
	if s.T2 != nil && *s.T2 <= 0 {
		p.Errorf("t2", "Value out of range", "t2 must be above zero.")
	}
	for _, fit := range s.Given {
		if from, known := fit.Traits[traits.Protocol].(string); known && from != chipmetric.EchoModel && from != chipmetric.ZZModel {
			p.Errorf("given", "Wrong protocol", "Only fits of echo and zz are of use here, but %s comes from %q.", fit.Address, from)
		}
	}
}

func (s *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	reading := fitting.Reading{Along: label.DelayNS, Design: []string{chip.Part, chip.Phase}}
	return reading.Shards(s.Input, s.Given.Parts(), func(ctx context.Context, all []*fitting.Series, results *fitting.Results) error {
		known, err := readGiven(ctx, s.Given, all)
		if err != nil {
			return err
		}
		return fitting.OneByOne(func(series *fitting.Series, results *fitting.Results) { s.fit(series, known[series], results) })(ctx, all, results)
	})
}

// The parameters, in units of the longest wait: 2πδ, φ, 2π²σ² and 1/T2.
const frequency, phase, spread, rate = 0, 1, 2, 3

func (s *model) fit(series *fitting.Series, known given, results *fitting.Results) {
	points := series.Points(label.DelayNS, 0, func(run *fitting.Run, p *fitting.Place) { p.Aside = run.Labels.Text(chip.Part) == echoes })
	longest, _ := fitting.Span(points)
	if s.T2 != nil {
		known.t2, known.t2Stderr = 1e-9*float64(*s.T2), 0
	}
	isEcho := func(p fitting.Point) bool { return p.Aside }
	exponential := s.Envelope == "exponential" || known.t2 == 0 && !slices.ContainsFunc(points, isEcho)
	m := fitting.Model{Held: map[int]float64{}, Shape: func(p fitting.Place, q []float64) float64 {
		t := p.X / longest
		if p.Aside {
			return -math.Exp(-q[rate] * t)
		}
		return math.Exp(-q[rate]*t-q[spread]*t*t) * math.Cos(p.Phase+q[frequency]*t+q[phase])
	}}
	envelopes := [][2]float64{{0, 1}, {3, 1}, {50, 1}, {2000, 1}, {50, 8}}
	if exponential {
		m.Held[spread], envelopes = 0, [][2]float64{{0, 1}, {0, 4}, {0, 16}, {0, 64}}
	} else if known.t2 > 0 {
		held := 1e-9 * longest / known.t2
		m.Held[rate], envelopes = held*known.t2Stderr/known.t2, [][2]float64{{0, held}, {3, held}, {50, held}, {2000, held}}
	}
	if len(m.Held) > 0 {
		points = slices.DeleteFunc(points, isEcho)
	}
	signed, phases := series.Has(chip.Phase), []float64{0}
	sign := func(x float64) float64 { return x }
	if !signed {
		sign, phases = math.Abs, []float64{0, math.Pi / 2}
		results.Warnf("Without the label phase, offset is the size of the fringes' frequency, and includes any deliberate detuning.")
	}
	m.Frequencies = func(q []float64) []float64 { return []float64{sign(q[frequency])} }
	curve := m.FitWave(points, func(limit float64) (starts [][]float64) {
		for _, envelope := range envelopes {
			for _, start := range phases {
				scan := fitting.Scan{Limit: limit, Unsigned: !signed, Wave: func(p fitting.Place) (complex128, float64) {
					t := p.X / longest
					if p.Aside {
						return complex(-math.Exp(-envelope[1]*t), 0), 0
					}
					return cmplx.Rect(math.Exp(-envelope[1]*t-envelope[0]*t*t), p.Phase+start), t
				}}
				for _, peak := range scan.Peaks(points) {
					starts = append(starts, []float64{peak, start, envelope[0], envelope[1]})
				}
			}
		}
		return starts
	})
	seconds := 1e-9 * longest

	results.Add(series, chipmetric.T2Star, series.Coherent(curve.Time(func(q []float64) float64 {
		return 2 * seconds / (q[rate] + math.Sqrt(q[rate]*q[rate]+4*q[spread]))
	})))
	variance := series.Coherent(curve.Of(func(q []float64) float64 { return q[spread] / (2 * math.Pi * math.Pi * seconds * seconds) }))
	if exponential {
		variance = fitting.None(needsT2)
	}
	addRoot(series, variance, results)
	offset := series.Coherent(curve.Of(func(q []float64) float64 { return sign(q[frequency]) / (2 * math.Pi * seconds) }))
	note := schemas.Field{Name: chipmetric.Unsigned, Value: true}
	if signed {
		offset.Number, offset.Stderr = offset.Number-known.pull, math.Hypot(offset.Stderr, known.pullStderr)
		note = schemas.Field{Name: chipmetric.ZZRemoved, Value: known.pull}
	}
	row := results.Add(series, chipmetric.Offset, offset)
	row.Scoring = append(row.Scoring, note)
	results.Draw(series, chipmetric.T2Star, slices.DeleteFunc(curve.Traces(true, legend), func(t analysis.Trace) bool { return t.Legend == echoes })...)
}

func legend(p fitting.Place) string {
	if p.Aside {
		return echoes
	}
	return fitting.Quadrature(p)
}

// addRoot writes sigma from its square, which may be negative. The interval is the root of the square's, and so reaches 0 if that does.
func addRoot(series *fitting.Series, variance fitting.Value, results *fitting.Results) {
	square := max(variance.Number, 0)
	root, lower, upper := math.Sqrt(square), math.Sqrt(max(square-2*variance.Stderr, 0)), math.Sqrt(square+2*variance.Stderr)
	row := results.Add(series, chipmetric.Sigma, fitting.Value{Number: root, Stderr: max(root-lower, upper-root) / 2, Status: variance.Status})
	row.Lower, row.Upper = lower, upper
}
