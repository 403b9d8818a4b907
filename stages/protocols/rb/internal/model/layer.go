package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Layer is the model "layer_fidelity".
type Layer struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of layer_rb sequences."`
	Fitting
}

// Prepare checks the input's protocol.
func (s *Layer) Prepare(p *pipeline.Preparation) { expect(p, s.Input, column.LayerRB) }

// Shards fits each pair and each resting qubit, and multiplies their fidelities.
func (s *Layer) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return oneShard(s.Input.Parts(), func(ctx context.Context, out pipeline.Output) error {
		c := &collector{}
		if err := s.fitAll(ctx, env, c, s.Input, 1, out); err != nil {
			return err
		}
		for _, curves := range analysis.GroupBy(c.curves.All, func(c *curve) string { return chainLabels(c).Key() }) {
			if curves[0].qubits == nil || curves[0].labels.Get(column.Layer) == nil {
				return errors.New(`the counts are not of the protocol "layer_rb"`)
			}
			if err := out.Write(newChain(curves).metrics()...); err != nil {
				return err
			}
		}
		return nil
	})
}

func chainLabels(c *curve) schemas.Fields { return c.batch.Without(column.Layer) }

// chain is the fitted units of both layers.
type chain struct {
	labels schemas.Fields
	qubits []int
	units  []chainUnit
}

type chainUnit struct {
	*curve
	fidelity decay.Quantity
	// first and last are positions along the chain.
	first, last int
}

func newChain(curves []*curve) chain {
	c := chain{labels: chainLabels(curves[0])}
	c.qubits, _ = schemas.Lookup[[]int](curves[0].scoring, column.UnitQubits)
	for _, next := range curves {
		first := slices.Index(c.qubits, next.qubits[0])
		c.units = append(c.units, chainUnit{next, next.processFidelity(decay.Curve.Decay).Within(0, 1), first, first + next.width - 1})
	}
	return c
}

// share is the power with which a unit counts in the stretch of n qubits from first: half for a gate that sticks out.
func (u chainUnit) share(first, n int) float64 {
	return float64(max(min(u.last+1, first+n)-max(u.first, first), 0)) / float64(u.width)
}

// stretch returns the layer fidelity of n qubits from first.
func (c chain) stretch(first, n int) (fidelity decay.Quantity, status string) {
	fidelity = decay.Exactly(1)
	var curves []*curve
	gates := 0
	for _, u := range c.units {
		switch u.share(first, n) {
		case 0:
			continue
		case 1:
			fidelity, gates = fidelity.Times(u.fidelity), gates+u.width-1
		default:
			fidelity = fidelity.Times(u.fidelity.Map(math.Sqrt))
		}
		curves = append(curves, u.curve)
	}
	if gates != n-1 {
		return decay.Exactly(math.NaN()), "missing_layer"
	}
	return fidelity, productStatus(curves)
}

// bestStretch returns where the best n consecutive qubits start, avoiding units without a fit.
func (c chain) bestStretch(n int) (best int) {
	// Each qubit takes an equal part of its units' logarithms, so a stretch is a plain sum.
	logs := make([]float64, len(c.qubits))
	for _, u := range c.units {
		for i := max(u.first, 0); i <= min(u.last, len(logs)-1); i++ {
			logs[i] += math.Log(u.fidelity.Value) / float64(u.width)
		}
	}
	highest := math.Inf(-1)
	for first := 0; first+n <= len(logs); first++ {
		sum := 0.0
		for _, l := range logs[first : first+n] {
			sum += l
		}
		if sum > highest {
			best, highest = first, sum
		}
	}
	return best
}

func (c chain) metrics() []schemas.Row {
	perGate := func(fidelity decay.Quantity, n int) decay.Quantity {
		return fidelity.Map(func(f float64) float64 { return errorPerLayeredGate(f, n-1) })
	}
	along := func(m *schemas.Metric, first, n int) *schemas.Metric {
		m.Scoring = m.Scoring.With(column.Chain, schemas.QubitsLabel(c.qubits[first:first+n]))
		return m
	}
	width := len(c.qubits)
	fidelity, status := c.stretch(0, width)
	rows := []schemas.Row{
		along(fidelity.Row(column.LayerFidelity, c.labels, status), 0, width),
		perGate(fidelity, width).Row(column.EPLG, c.labels, status),
		perGate(fidelity, width).Map(twoQubitAverageError).Row(column.EPLGAverage, c.labels, status),
	}
	for _, u := range c.units {
		rows = append(rows, u.fidelity.Row(column.UnitFidelity, u.labels, u.Status))
	}
	for n := 2; n <= width; n++ {
		first, labels := c.bestStretch(n), c.labels.With(column.ChainLength, n)
		fidelity, status := c.stretch(first, n)
		rows = append(rows, along(fidelity.Row(column.SubchainFidelity, labels, status), first, n),
			perGate(fidelity, n).Row(column.SubchainEPLG, labels, status))
	}
	return rows
}
