// Package readout adds the calibration circuits that readout correction needs,
// so that they run in the same jobs as the experiment. It may import backends and circuit.
package readout

import (
	"context"
	"errors"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

func init() {
	pipeline.Register(pipeline.Variant{Kind: "generate", Name: "readout_calibration", Version: 1, Writes: schemas.CircuitsTable,
		Help: "Passes circuits on, and adds two for each set of measured qubits: all in 0, and all in 1. " +
			"Put it just before execute, and set readout_correction on extrapolate or on a quantum_volume fit.",
		New: func() pipeline.Stage { return new(calibration) }})
}

type calibration struct {
	Input  pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"The circuits as they will run."`
	Device *backends.Device `attr:"device,inherit" help:"The calibration circuits are written in this device's gates."`
}

func (c *calibration) Prepare(p *pipeline.Preparation) {
	if unplaced, _ := p.Traits[traits.Unplaced].(bool); unplaced && c.Device != nil {
		p.Errorf("input", "Circuits not transpiled", "The qubits to calibrate are known only after transpiling. Put this block just before execute.")
	}
	p.Traits[traits.ReadoutCalibrated] = true
}

func (c *calibration) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	shards := pipeline.MapCircuits(c.Input, "calibrated", func(_ context.Context, row *schemas.Circuit, out pipeline.Output) error {
		if row.Circuit.FirstDynamic() >= 0 {
			return errors.New("it is dynamic, and a misreading that a circuit acts on cannot be corrected afterwards")
		}
		row.Scoring = row.Scoring.With(observable.MeasuredField, measuredQubits(row.Circuit))
		return out.Write(row)
	})
	return append(shards, pipeline.Shard{Name: "calibration", Reads: c.Input.Parts(), Run: c.write}), nil
}

func (c *calibration) write(ctx context.Context, out pipeline.Output) error {
	done := map[string]bool{}
	return pipeline.Each(ctx, c.Input[0].Table.Parts, func(row *schemas.Circuit) error {
		qubits := slices.DeleteFunc(measuredQubits(row.Circuit), func(q int) bool { return q < 0 })
		slices.Sort(qubits)
		label := schemas.QubitsLabel(qubits)
		if done[label] || len(qubits) == 0 || schemas.StatusOf(row) != schemas.StatusOK || row.Circuit.FirstDynamic() >= 0 {
			return nil
		}
		done[label] = true
		for prepared := range 2 {
			probe, err := c.probe(row.Circuit, qubits, prepared)
			if err != nil {
				return err
			}
			// The labels of the first circuit that needs it keep every `shots` expression valid.
			// The qubits stay out of the ID: a calibration chose them, and paid results must outlive it.
			head := schemas.Head{ID: schemas.NewID(row.ID, "readout_calibration", prepared),
				Labels:  row.Labels.With(observable.PreparedLabel, prepared),
				Scoring: schemas.Fields{{Name: observable.MeasuredField, Value: qubits}}}
			if err := out.Write(&schemas.Circuit{Head: head, Circuit: probe}); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *calibration) probe(like *circuit.Circuit, qubits []int, prepared int) (*circuit.Circuit, error) {
	probe := &circuit.Circuit{Qubits: like.Qubits, Bits: len(qubits), Placed: like.Placed}
	for _, q := range qubits[:prepared*len(qubits)] {
		probe.Add(circuit.One(circuit.X, q))
	}
	if c.Device != nil {
		target, err := native.Target(c.Device)
		if err != nil {
			return nil, err
		}
		flips := probe.Ops
		probe.Ops = nil
		for _, op := range flips {
			if probe.Ops, err = target.Translate(probe.Ops, op); err != nil {
				return nil, err
			}
		}
	}
	for bit, q := range qubits {
		probe.Add(circuit.Measurement(q, bit))
	}
	return probe, nil
}

// measuredQubits gives the qubit behind each bit, or −1.
func measuredQubits(c *circuit.Circuit) []int {
	qubits := slices.Repeat([]int{-1}, c.Bits)
	for _, op := range c.Ops {
		if op.Gate == circuit.Measure {
			qubits[op.B] = int(op.A)
		}
	}
	return qubits
}
