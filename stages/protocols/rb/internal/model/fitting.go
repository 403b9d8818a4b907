// Package model holds the variants of `fit` for randomized benchmarking. It may import the kit and its sibling packages.
package model

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Fitting are the attributes that all the decay fits share.
type Fitting struct {
	Asymptote string `attr:"asymptote" default:"auto" oneof:"auto,fixed,free" help:"Whether the level that the survival decays to is fixed at 1/2^n or fitted. auto takes the level that the readout calibration predicts, and fits it if the data levels off or contradicts that."`
	Weights   string `attr:"weights" default:"variance" oneof:"variance,none" help:"Whether each length counts by the inverse of its variance, or all alike."`
}

// expect reports inputs that another protocol generated, or that hold another observable.
func expect(p *pipeline.Preparation, inputs pipeline.Inputs, protocols ...string) {
	for _, input := range inputs {
		if o, _ := input.Traits[traits.Observable].(string); !isSurvival(o) {
			p.Errorf("input", "Wrong observable", "This model fits the survival, but %s holds %q: %s.", input.Address, o, survivalAdvice)
			return
		}
	}
	analysis.Expect(p, inputs, protocols...)
}

// oneShard is a stage that reads all its inputs in one go.
func oneShard(reads []pipeline.Part, run func(context.Context, pipeline.Output) error) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Name: "all", Reads: reads, Run: run}}, nil
}

// fitAll collects and fits the curves, and writes their points and parameters to side tables.
func (f *Fitting) fitAll(ctx context.Context, env *pipeline.Env, c *collector, inputs pipeline.Inputs, series int, out pipeline.Output) error {
	if err := c.read(ctx, inputs, out); err != nil {
		return err
	}
	if c.unrun > 0 {
		out.Warnf("%d sequences have no result and are left out of the fit.", c.unrun)
	}
	var doubts analysis.Doubts
	for i, next := range c.curves.All {
		if err := ctx.Err(); err != nil {
			return err
		}
		out.Progress(float64(i)/float64(len(c.curves.All)), "")
		points, batch := next.sequences.Points(series), next.batch.Key()
		options := decay.Options{Width: next.width, Asymptote: f.Asymptote, Unweighted: f.Weights == "none", Interleaved: series == 2}
		options.Balanced = next.scoring.Get(column.RandomOutcome) == true
		if levels, _ := schemas.Lookup[[]float64](next.scoring, column.UnitAsymptotes); next.unit < len(levels) && c.groupBy == nil {
			options.Expected = levels[next.unit]
		}
		next.Fit = decay.New(points, options, func(length int) *rand.PCG { return random.Source(env.Seed, "rb fit", batch, length) })
		if next.cause != "" && !next.Found() {
			next.Status = next.cause
		}
		doubts.Add(next.labels.Without(column.Simultaneous, column.IdleQubits), next.Status)
		if err := next.writeSides(points, series, out); err != nil {
			return err
		}
	}
	doubts.Warn(out, decay.Explain)
	return nil
}

func (c *curve) writeSides(points []decay.Point, series int, out pipeline.Output) error {
	for _, point := range points {
		mean, stderr := point.Mean()
		row := schemas.NewRecord(c.labels.With(label.Length, point.Length).With(column.Interleaved, point.Series == decay.Interleaved))
		row.Scoring = row.Scoring.With(column.Survival, mean).With(column.SurvivalStderr, stderr).With(column.Sequences, len(point.Sequences))
		if err := out.WriteSide(column.Points, row); err != nil {
			return err
		}
	}
	row := schemas.NewRecord(c.labels)
	row.Scoring = row.Scoring.With(column.FitStatus, c.Status).With(column.Amplitude, c.A).With(column.Decay.Name, c.Decay()).
		With(column.Asymptote, c.B).With(column.FreeAsymptote, c.Free).With(column.ReducedChiSquared, c.ReducedChiSquared)
	if series == 2 {
		row.Scoring = row.Scoring.With(column.InterleavedDecay.Name, c.InterleavedDecay())
	}
	return out.WriteSide(column.Curves, row)
}

// plain is a metric without an uncertainty.
func plain(metric pipeline.Metric, labels schemas.Fields, value float64, status string) *schemas.Metric {
	return metric.Rated(labels, value, math.NaN(), status)
}

// processFidelity converts one of the curve's decays, without clamping it.
func (c *curve) processFidelity(of func(decay.Curve) float64) decay.Quantity {
	return c.Derive(of).Map(func(d float64) float64 { return decay.ProcessFidelity(d, c.width) })
}

// productStatus is the status of a product of curves. It names the first that has no fit, or else the first that is doubted.
func productStatus(curves []*curve) string {
	worst := slices.IndexFunc(curves, func(c *curve) bool { return !c.Found() })
	if worst < 0 {
		worst = slices.IndexFunc(curves, func(c *curve) bool { return c.Status != schemas.StatusOK })
	}
	if worst < 0 {
		return schemas.StatusOK
	}
	qubits, _ := schemas.Lookup[string](curves[worst].labels, label.Qubits)
	return curves[worst].Status + " on qubits " + qubits
}
