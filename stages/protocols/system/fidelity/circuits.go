// Package fidelity estimates the process fidelity of the user's own circuits, at any width, from mirror circuits.
// It may import the kit, the compiler and the packages under system/internal.
package fidelity

import (
	"cmp"
	"context"
	"fmt"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/mirroring"
)

const name = "mirror_fidelity"

var labels = []string{mirroring.FamilyLabel, mirroring.SampleLabel}

func init() {
	analysis.RegisterProtocol(pipeline.Variant{Name: name, Version: 1, New: func() pipeline.Stage { return new(protocol) }, Labels: labels,
		Help: "Three families of mirror circuits for each circuit of the input, which runs in them exactly as it is, without its measurements."})
}

type protocol struct {
	Input   pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"The circuits as they will run: transpiled, or written for the device."`
	Device  *backends.Device `attr:"device,inherit" help:"The mirrors are written in this device's gates."`
	Samples int              `attr:"samples" default:"30" min:"2" max:"100000" help:"The circuits of each family."`
	States  string           `attr:"states" default:"auto" oneof:"auto,haar,clifford" help:"The random gates that begin and end each mirror; both kinds estimate the same. Auto is clifford for a Clifford circuit, which a twin then simulates at any width, and otherwise haar."`
}

func (s *protocol) Prepare(p *pipeline.Preparation) {
	analysis.Announce(p, name, name)
	delete(p.Traits, traits.Observed)
	delete(p.Traits, traits.Unplaced)
	if p.Traits[traits.ReadoutCalibrated] != nil {
		p.Errorf("input", "Readout calibration in the input", "Mirror circuits divide the readout errors out by themselves. Take the input from before the readout_calibration block.")
	}
	if s.Device == nil {
		p.Errorf("device", "Missing device", "A circuit has a fidelity only as it will run. Take the input from a transpile block, or add `device = device.NAME` if it fits as it is.")
	} else if target, err := native.Target(s.Device); err != nil {
		p.Errorf("device", "Unsupported basis", "Circuits cannot be written for %v.", err)
	} else {
		traits.CheckLoaded(p, s.Input, "input", "Circuits cannot be mirrored", func(c *circuit.Circuit) error {
			_, err := mirroring.NewSubject(c, target)
			return cmp.Or(schedule.Fit(c, s.Device), err)
		})
	}
}

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	target, err := native.Target(s.Device)
	return pipeline.MapCircuits(s.Input, "mirrored", func(ctx context.Context, row *schemas.Circuit, out pipeline.Output) error {
		if taken := row.Labels.Only(labels...); len(taken) > 0 {
			return fmt.Errorf("it has a label %s already", taken[0].Name)
		}
		subject, err := mirroring.NewSubject(row.Circuit, target)
		if err = cmp.Or(schedule.Fit(row.Circuit, s.Device), err); err != nil {
			return err
		}
		state := mirroring.Haar
		if s.States == "clifford" || s.States == "auto" && subject.IsClifford() {
			state = mirroring.Clifford
		}
		head := schemas.Head{ID: schemas.NewID(row.ID, name, s.States, env.Seed), Labels: row.Labels}
		for sample := 0; sample < s.Samples && err == nil; sample++ {
			err = cmp.Or(ctx.Err(), out.Write(subject.Mirrors(head, sample, state, env.Stream(head.ID, sample))...))
		}
		return err
	}), err
}
