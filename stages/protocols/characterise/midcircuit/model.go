package midcircuit

import (
	"context"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

func init() {
	overview := func(metric pipeline.Metric) analysis.View {
		return fitting.Overview(analysis.ChipMap{Metric: metric, Percent: true})
	}
	fitting.Register(chipmetric.MidCircuitModel, "The chances that a measurement flips its qubit, what a reset leaves in 1, and the error that measuring others adds.",
		func() pipeline.Stage { return new(model) }, []pipeline.Metric{chipmetric.FlipUp, chipmetric.FlipDown, chipmetric.ResetError, chipmetric.SpectatorError},
		overview(chipmetric.FlipUp), overview(chipmetric.FlipDown), overview(chipmetric.ResetError), overview(chipmetric.SpectatorError),
		fitting.Curves(analysis.Decays{Metric: chipmetric.FlipDown, Name: "records", Title: "Measurements in a row", X: "Earlier measurements", Y: "Chance of reading 1"}, 0),
		fitting.Curves(analysis.Decays{Metric: chipmetric.SpectatorError, Name: "spectators", Title: "Random sequences beside measurements", X: "Cliffords", Y: "Survival"}, 0))
}

type model struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The protocol's counts."`
}

func (s *model) Prepare(p *pipeline.Preparation) {
	fitting.ExpectFree(p, s.Input, chipmetric.MidCircuitModel)
}

func (s *model) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	reading := fitting.Reading{Design: []string{chip.Part, chipmetric.State, label.Length, measuring}}
	return reading.Shards(s.Input, nil, fitting.OneByOne(func(series *fitting.Series, results *fitting.Results) {
		fitOwn(series, results)
		if sequences := series.Where(chip.Part, spectators); len(sequences.Runs) > 0 {
			fitSpectator(env.Seed, sequences, results)
		}
	}))
}

// The parameters are the chances of a flip from 0 and from 1.
const up, down = 0, 1

func fitOwn(series *fitting.Series, results *fitting.Results) {
	runs := series.Where(chip.Part, repeated)
	curve := fitRecords(runs)
	results.Add(series, chipmetric.FlipUp, runs.Coherent(curve.Of(func(q []float64) float64 { return q[up] })))
	results.Add(series, chipmetric.FlipDown, runs.Coherent(curve.Of(func(q []float64) float64 { return q[down] })))
	results.Draw(series, chipmetric.FlipDown, curve.Traces(false, func(p fitting.Place) string { return fmt.Sprint("prepared in ", p.State) })...)
	for state := range 2 {
		resets, v := series.Where(chip.Part, reset).Where(chipmetric.State, state), fitting.None(fitting.TooFewPoints)
		for _, after := range resets.Points(chipmetric.State, 0, nil) {
			v = resets.Coherent(curve.Of(func(q []float64) float64 { return (after.Y - fitting.Level(q)) / fitting.Contrast(q) }))
			v.Stderr = math.Hypot(v.Stderr, fitting.Binomial(after.Y, after.Shots)/curve.Of(fitting.Contrast).Number)
		}
		results.Add(series, chipmetric.ResetError, v, schemas.Field{Name: chipmetric.State, Value: state})
	}
}

// fitRecords fits the chance of reading 1 after so many earlier measurements, each of which may have flipped the qubit.
func fitRecords(series *fitting.Series) *fitting.Curve {
	var points []fitting.Point
	var pooled [2]fitting.Run
	for _, run := range series.Runs {
		if len(run.Cells) != 1<<records {
			continue
		}
		all := &pooled[run.Labels.Int(chipmetric.State)&1]
		if all.Shots += run.Shots; all.Cells == nil {
			all.Cells = make([]int, len(run.Cells))
		}
		for cell, count := range run.Cells {
			all.Cells[cell] += count
		}
	}
	for state, run := range pooled {
		for record := 0; run.Shots > 0 && record < records; record++ {
			points = append(points, fitting.Point{Place: fitting.Place{X: float64(record), State: state}, Y: run.Share(record), Shots: float64(run.Shots)})
		}
	}
	return fitting.Model{
		Starts: [][]float64{{0, 0}, {0, 0.02}, {0.01, 0.1}, {0.05, 0.4}},
		Shape: func(p fitting.Place, q []float64) float64 {
			excited := float64(p.State)
			for range int(p.X) {
				excited += q[up]*(1-excited) - q[down]*excited
			}
			return excited
		},
		// The records of one shot are correlated.
		Covariance: func(i, j int) float64 {
			a, b := points[i], points[j]
			if a.State != b.State {
				return 0
			}
			both := 0
			for cell, count := range pooled[a.State].Cells {
				both += count * (cell >> int(a.X) & (cell >> int(b.X)) & 1)
			}
			return (float64(both)/a.Shots - a.Y*b.Y) / a.Shots
		},
	}.Fit(points)
}

func fitSpectator(seed int64, series *fitting.Series, results *fitting.Results) {
	var sequences decay.Sequences
	series.Where(measuring, false).Survivals(&sequences, decay.Reference)
	series.Where(measuring, true).Survivals(&sequences, decay.Interleaved)
	fit := series.FitDecay(seed, &sequences, decay.Options{Asymptote: decay.Auto, Interleaved: true})
	added := fit.Value(fit.Derive(func(c decay.Curve) float64 { return decay.AverageError(c.TargetDecay(), 1) }))
	if added.Status == schemas.StatusOK && added.Number < -3*added.Stderr {
		added.Status = fitting.WorseWaiting
	}
	results.Add(series, chipmetric.SpectatorError, added)
	results.Draw(series, chipmetric.SpectatorError, fit.Trace(decay.Reference, "waiting"), fit.Trace(decay.Interleaved, "others measured"))
}
