// Package decoupling is the stage that fills the waits of a circuit with pulses which undo one another, and slow
// phase errors with them. It may import the layers below stages, and neither another stage nor the engine.
package decoupling

import (
	"context"
	"fmt"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/internal/report/timeline"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

const kind = "dynamical_decoupling"

func init() {
	const help = "Schedules circuits as late as possible, and puts a sequence of pulses into every wait that has room for it."
	pipeline.RegisterKind(pipeline.Kind{Name: kind, Aliases: []string{"dynamical-decoupling"}, Help: help})
	pipeline.Register(pipeline.Variant{Kind: kind, Help: help, Version: 1, Writes: schemas.CircuitsTable,
		New: func() pipeline.Stage { return &stage{} }, Present: timeline.Present})
}

type stage struct {
	Input    pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"Circuits that fit the device."`
	Device   *backends.Device `attr:"device,inherit" help:"The device whose durations, timing grid and native gates apply."`
	Sequence any              `attr:"sequence" default:"XX" type:"string or list of string" help:"XX, XY4, XY8, or a list of pulses that multiply to the identity, such as [\"x\", \"-x\"]. A pulse is x, y, -x, -y or another one-qubit gate without angles."`
}

// Prepare checks the sequence, and that there is a device with durations.
func (s *stage) Prepare(p *pipeline.Preparation) {
	if _, err := parseSequence(s.Sequence); err != nil {
		p.Errorf("sequence", "Invalid sequence", "%v.", err)
	}
	if decoupled, _ := p.Traits[traits.Decoupled].(bool); decoupled {
		p.Errorf("input", "Already decoupled", "The input's waits already hold pulses. Use one stage, with a longer sequence if needed.")
	}
	p.Traits[traits.Decoupled] = true
	if s.Device == nil {
		p.Errorf("device", "No device", "Decoupling needs a device's durations, and the input has no device to inherit. Add a transpile stage before this one, or set device.")
		return
	}
	execution.CheckFit(p, s.Input, s.Device)
	if schedule.Timeless(s.Device) {
		p.Warnf("device", "No durations", "Operations on %s take no time, so only explicit delays get pulses. Give the device a durations block.", s.Device.Name)
	}
}

// Shards returns one shard for each input part.
func (s *stage) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	names, err := parseSequence(s.Sequence)
	if err != nil {
		return nil, err
	}
	pulses, err := nativePulses(names, s.Device)
	if err != nil {
		return nil, err
	}
	identity := fmt.Sprint(names)
	return pipeline.MapCircuits(s.Input, "decoupled", func(_ context.Context, row *schemas.Circuit, out pipeline.Output) error {
		padded, duration, err := pad(row.Circuit, s.Device, pulses)
		if err != nil {
			return err
		}
		head := row.Head
		head.ID = schemas.NewID(row.ID, kind, identity)
		return out.Write(&schemas.Circuit{Head: head, Circuit: padded, DurationNS: duration})
	}), nil
}
