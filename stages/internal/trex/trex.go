// Package trex twirls readout: it draws the masks of bits to flip, and writes the circuits that calibrate them.
// It may import pipeline, schemas, circuit and the other packages of stages/internal.
package trex

import (
	"context"
	"errors"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// Prepare reports what keeps a stage with so many instances from twirling readout.
func Prepare(p *pipeline.Preparation, instances int) {
	switch {
	case p.Traits[traits.Observed] == nil:
		p.Errorf("readout", "Twirled readout without observables", "Twirled readout corrects Paulis, and no other score undoes its flips. "+
			`Add an observe block before this one, or use a generate block with protocol = "readout_calibration".`)
	case p.Traits[traits.ReadoutCalibrated] != nil:
		p.Errorf("readout", "Readout calibrated twice", "Twirled readout brings its own calibration. Remove the readout_calibration block.")
	case instances%2 == 1:
		p.Errorf("instances", "Odd number of instances", "Readout masks come in opposite pairs. Use %d or %d instances.", instances+1, max(instances-1, 4))
	}
	p.Traits[traits.ReadoutCalibrated] = true
}

// Measured gives the qubit behind each bit of an observed circuit, which measures every bit once and at the end.
func Measured(row *schemas.Circuit) ([]int, error) {
	if !observed.Is(&row.Head) {
		return nil, observed.ErrUnobserved
	}
	qubits := slices.Repeat([]int{-1}, row.Circuit.Bits)
	for _, op := range row.Circuit.Ops {
		if op.Gate == circuit.Measure {
			qubits[op.B] = int(op.A)
		}
	}
	if row.Circuit.FirstDynamic() >= 0 || slices.Contains(qubits, -1) {
		return nil, errors.New("it is dynamic, and a misreading that a circuit acts on cannot be corrected afterwards")
	}
	return qubits, nil
}

// Mask is the bits to flip, packed as an outcome.
type Mask []byte

// NewMask draws the mask of one instance of a row. Each odd instance has the opposite of the one before.
func NewMask(env *pipeline.Env, row string, instance, bits int) Mask {
	rng, mask := env.Stream("readout mask", row, instance/2), make(Mask, (bits+7)/8)
	for bit := range bits {
		mask[bit/8] |= byte((rng.IntN(2)+instance)%2) << (bit % 8)
	}
	return mask
}

// Has says whether a bit is flipped.
func (m Mask) Has(bit int) bool { return bit/8 < len(m) && m[bit/8]>>(bit%8)&1 == 1 }

// Scoring is what a fit needs to undo the flips and find their calibration.
func (m Mask) Scoring(measured []int) schemas.Fields {
	return schemas.Fields{{Name: observed.MaskField, Value: []byte(m)}, {Name: observable.MeasuredField, Value: measured}}
}

// Calibration returns the shard that writes, for each set of measured qubits, an empty circuit under so many masks.
// Of a row that the stage does not leave out, probe returns a function that ends an empty circuit like it: qubit i flipped by the mask, into bit i.
func Calibration(env *pipeline.Env, input pipeline.Inputs, reads []pipeline.Part, instances int, stage string,
	probe func(like *schemas.Circuit) func(qubits []int, mask Mask) (*circuit.Circuit, error)) pipeline.Shard {
	return pipeline.Shard{Name: "readout calibration", Reads: reads, Run: func(ctx context.Context, out pipeline.Output) error {
		done := map[string]bool{}
		return pipeline.Each(ctx, input[0].Table.Parts, func(row *schemas.Circuit) error {
			qubits, cause := Measured(row)
			slices.Sort(qubits)
			if cause != nil || schemas.StatusOf(row) != schemas.StatusOK || done[schemas.QubitsLabel(qubits)] {
				return nil //nolint:nilerr // the row's own shard leaves it out
			}
			build := probe(row)
			done[schemas.QubitsLabel(qubits)] = build != nil
			// The qubits stay out of the ID, since a calibration chose them. The first circuit's labels keep every `shots` expression valid.
			family := schemas.NewID(row.ID, stage, "calibration", env.Seed)
			for instance := 0; instance < instances && build != nil; instance++ {
				mask := NewMask(env, family, instance, len(qubits))
				c, err := build(qubits, mask)
				if err == nil {
					err = out.Write(&schemas.Circuit{Circuit: c, Head: schemas.Head{ID: schemas.NewID(family, instance), Scoring: mask.Scoring(qubits),
						Labels: row.Labels.Merge(schemas.Fields{{Name: label.Twirl, Value: instance}, {Name: label.Prepared, Value: 0}})}})
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	}}
}
