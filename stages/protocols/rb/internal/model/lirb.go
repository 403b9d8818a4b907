package model

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// LIRB is the model "lirb".
type LIRB struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of lirb sequences."`
	Fitting
}

// Prepare checks the input's protocol.
func (s *LIRB) Prepare(p *pipeline.Preparation) {
	expect(p, s.Input, column.LIRB)
	p.Traits[fittedTrait] = column.LIRB
}

// fittedTrait (string) is the model that made a table of metrics.
const fittedTrait = "rb_model"

// Shards fits each distinct sublayer, and multiplies the fidelities of all.
func (s *LIRB) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return oneShard(s.Input.Parts(), func(ctx context.Context, out pipeline.Output) error {
		c := &collector{}
		if err := s.fitAll(ctx, env, c, s.Input, 2, out); err != nil {
			return err
		}
		for _, curves := range analysis.GroupBy(c.curves.All, func(c *curve) string { return circuitLabels(c).Key() }) {
			if err := writeCircuit(curves, out); err != nil {
				return err
			}
		}
		return c.writeLost(column.CircuitFidelity, out)
	})
}

func circuitLabels(c *curve) schemas.Fields {
	return c.batch.Without(label.Qubits, column.Layer, column.Sublayer)
}

func writeCircuit(curves []*curve, out pipeline.Output) error {
	labels := circuitLabels(curves[0])
	sublayers := curves[0].virtualSublayers(labels)
	product, calibrated, standIns := decay.Exactly(1), 1.0, 0
	for _, c := range curves {
		fidelity := c.processFidelity(decay.Curve.TargetDecay)
		for _, m := range c.sublayers(labels, fidelity) {
			sublayers, product = append(sublayers, m), product.Times(fidelity.Within(0, 1))
		}
	}
	for _, m := range sublayers {
		expected, known := m.Scoring.Number(column.Calibrated)
		if calibrated *= expected; !known {
			calibrated = math.NaN()
		}
		if m.Labels.Get(column.StandIn) == true {
			standIns++
		}
	}
	if len(sublayers) == 0 {
		return errors.New(`the counts are not of the protocol "lirb"`)
	}
	status := productStatus(curves)
	if curves[0].scoring.Get(column.SublayerCount) != len(sublayers) {
		product, calibrated, status = decay.Exactly(math.NaN()), math.NaN(), "missing_sublayers"
	}
	if sublayers[0].Labels.Get(column.StandIn) != nil {
		labels = labels.With(column.StandIn, standIns > 0)
	}
	if standIns > 0 {
		out.Warnf("%d of %d sublayers were measured through Clifford stand-ins, which miss errors that depend on a gate's angle.", standIns, len(sublayers))
	}
	rows := []schemas.Row{product.Row(column.CircuitFidelity, labels, status)}
	if !math.IsNaN(calibrated) {
		rows = append(rows, plain(column.CalibratedFidelity, labels, calibrated, schemas.StatusOK))
	}
	slices.SortFunc(sublayers, func(a, b *schemas.Metric) int { return sublayerOf(a) - sublayerOf(b) })
	for _, m := range sublayers {
		rows = append(rows, m)
	}
	return out.Write(rows...)
}

func sublayerOf(m *schemas.Metric) int {
	number, _ := schemas.Lookup[int](m.Labels, column.Sublayer)
	return number
}

// sublayers returns a metric for each occurrence of the curve's target in the circuit.
func (c *curve) sublayers(labels schemas.Fields, fidelity decay.Quantity) (metrics []*schemas.Metric) {
	targets, _ := schemas.Lookup[string](c.scoring, column.UnitTargets)
	gates := strings.Split(targets, ";")
	waits, _ := schemas.Lookup[[]float64](c.scoring, column.UnitWaits)
	numbers, _ := schemas.Lookup[[]int](c.scoring, column.Sublayers)
	units, _ := schemas.Lookup[[]int](c.scoring, column.SublayerUnits)
	layers, _ := schemas.Lookup[[]int](c.scoring, column.SublayerLayers)
	if c.unit >= min(len(gates), len(waits)) || len(units) != len(numbers) || len(layers) != len(numbers) {
		return nil
	}
	own := c.labels.Only(label.Qubits).With(column.Gate, gates[c.unit])
	if standIns, _ := schemas.Lookup[[]int](c.scoring, column.UnitStandIns); c.unit < len(standIns) {
		own = own.With(column.StandIn, standIns[c.unit] == 1)
	}
	scoring := schemas.Fields{}.With(column.Operands, c.qubits).With(column.Wait, waits[c.unit])
	if calibrated, _ := schemas.Lookup[[]float64](c.scoring, column.UnitCalibrated); c.unit < len(calibrated) {
		scoring = scoring.With(column.Calibrated, calibrated[c.unit])
	}
	for i, number := range numbers {
		if units[i] == c.unit {
			m := fidelity.Row(column.SublayerFidelity, labels.With(column.Sublayer, number).With(column.Layer, layers[i]).Merge(own), c.Status)
			m.Scoring = scoring
			metrics = append(metrics, m)
		}
	}
	return metrics
}

// virtualSublayers returns the exact metrics of the sublayers that needed no circuits.
func (c *curve) virtualSublayers(labels schemas.Fields) (metrics []*schemas.Metric) {
	targets, _ := schemas.Lookup[string](c.scoring, column.VirtualTargets)
	gates := strings.Split(targets, ";")
	numbers, _ := schemas.Lookup[[]int](c.scoring, column.VirtualSublayers)
	layers, _ := schemas.Lookup[[]int](c.scoring, column.VirtualLayers)
	qubits, _ := schemas.Lookup[[]int](c.scoring, column.VirtualQubits)
	standIns, _ := schemas.Lookup[[]int](c.scoring, column.VirtualStandIns)
	for i := range min(len(gates), len(numbers), len(layers), len(qubits), len(standIns)) {
		own := labels.With(column.Sublayer, numbers[i]).With(column.Layer, layers[i]).
			With(label.Qubits, schemas.QubitsLabel(qubits[i:i+1])).With(column.Gate, gates[i])
		if c.scoring.Get(column.UnitStandIns) != nil {
			own = own.With(column.StandIn, standIns[i] == 1)
		}
		m := column.SublayerFidelity.Row(own, 1, 0)
		m.Scoring = m.Scoring.With(column.Operands, qubits[i:i+1]).With(column.Wait, 0.0).With(column.Calibrated, 1.0)
		metrics = append(metrics, m)
	}
	return metrics
}
