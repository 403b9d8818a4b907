package model

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Standard is the model "rb".
type Standard struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts,estimates" help:"One row for each sequence, with a label length. Estimates are survival probabilities."`
	Fitting
	Width            *int      `attr:"width" min:"1" max:"256" help:"The number of qubits of a Clifford, for data that does not say."`
	GroupBy          *[]string `attr:"group_by" help:"The labels that tell curves apart; [] pools everything but gathered axes. Unset, every label does but those of a single sequence."`
	GatesPerClifford *float64  `attr:"gates_per_clifford" min:"0.001" help:"What error_per_gate divides by. Unset, it is counted in the generated sequences: pulses on one qubit, entangling gates on more."`
}

// Prepare checks the input's protocol.
func (s *Standard) Prepare(p *pipeline.Preparation) {
	expect(p, s.Input, column.RB, column.InterleavedRB)
}

// Shards fits the reference sequences.
func (s *Standard) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.shards(env, 1, column.ErrorPerClifford, func(c *curve) ([]schemas.Row, error) { return s.referenceMetrics(c), nil })
}

// shards writes the metrics of each curve, or else the main one with a status.
func (s *Standard) shards(env *pipeline.Env, series int, main pipeline.Metric, metrics func(*curve) ([]schemas.Row, error)) ([]pipeline.Shard, error) {
	return oneShard(s.Input.Parts(), func(ctx context.Context, out pipeline.Output) error {
		c := &collector{groupBy: s.GroupBy}
		if s.Width != nil {
			c.width = *s.Width
		}
		if err := s.fitAll(ctx, env, c, s.Input, series, out); err != nil {
			return err
		}
		for _, next := range c.curves.All {
			rows, err := metrics(next)
			if err != nil {
				var status string
				status, err = pipeline.LeaveOut(out, schemas.Head{Labels: next.labels}, fitted, err)
				rows = []schemas.Row{main.Missing(next.labels, status)}
			}
			if err := cmp.Or(err, out.Write(rows...)); err != nil {
				return err
			}
		}
		return c.writeLost(main, out)
	})
}

func (s *Standard) referenceMetrics(c *curve) []schemas.Row {
	alpha := c.Derive(decay.Curve.Decay).Within(0, 1)
	rows := []schemas.Row{
		alpha.Row(column.Decay, c.labels, c.Status),
		alpha.Map(func(d float64) float64 { return decay.AverageError(d, c.width) }).Row(column.ErrorPerClifford, c.labels, c.Status),
	}
	gates := float64(c.gates) / float64(c.cliffords)
	if s.GatesPerClifford != nil {
		gates = *s.GatesPerClifford
	}
	if !(gates > 0) {
		return append(rows, column.ErrorPerGate.Missing(c.labels, "needs_gates_per_clifford"))
	}
	return append(rows,
		alpha.Map(func(d float64) float64 { return decay.ErrorPerGate(d, gates, c.width) }).Row(column.ErrorPerGate, c.labels, c.Status),
		plain(column.GatesPerClifford, c.labels, gates, schemas.StatusOK))
}

// Interleaved is the model "interleaved_rb".
type Interleaved struct{ Standard }

// Prepare checks the input's protocol.
func (s *Interleaved) Prepare(p *pipeline.Preparation) {
	expect(p, s.Input, column.InterleavedRB)
}

// Shards fits both series together.
func (s *Interleaved) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.shards(env, 2, column.GateError, func(c *curve) ([]schemas.Row, error) {
		if c.qubits == nil && len(c.sequences.Points(2)) == len(c.sequences.Points(1)) {
			return nil, errors.New(`no row has the label "interleaved" set to true, which marks the sequences with the target`)
		}
		target := c.Derive(decay.Curve.TargetDecay)
		gateError := target.Map(func(d float64) float64 { return decay.AverageError(d, c.width) })
		bound := systematicBound(c.Decay(), target.Value, c.width)
		lower := gateError.Value - bound
		if lower < 1e-12 { // the two are equal, but for rounding, whenever the target is worse than a Clifford
			lower = 0
		}
		return append(s.referenceMetrics(c),
			c.Derive(decay.Curve.InterleavedDecay).Within(0, 1).Row(column.InterleavedDecay, c.labels, c.Status),
			gateError.Row(column.GateError, c.labels, c.Status),
			plain(column.SystematicLower, c.labels, lower, c.Status),
			plain(column.SystematicUpper, c.labels, math.Max(gateError.Value+bound, 0), c.Status),
			c.processFidelity(decay.Curve.TargetDecay).Row(column.ProcessFidelity, c.labels, c.Status),
		), nil
	})
}
