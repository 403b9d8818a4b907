// Package twirl is the stage that surrounds two-qubit gates with random Paulis. It may import the layers below
// stages, and neither another stage nor the engine.
package twirl

import (
	"context"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/trex"
)

func init() {
	const help = "Makes copies of each circuit with random Paulis around its two-qubit gates, " +
		"so that on average their coherent errors act as stochastic ones."
	pipeline.RegisterKind(pipeline.Kind{Name: "twirl", Help: help})
	pipeline.Register(pipeline.Variant{Kind: "twirl", Help: help, Version: 1, Writes: schemas.CircuitsTable,
		New: func() pipeline.Stage { return new(stage) }})
}

type stage struct {
	Input     pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"The circuits to twirl: best after transpile and fold, and before dynamical_decoupling."`
	Instances int              `attr:"instances" default:"16" min:"1" max:"10000" help:"How many random copies to make of each circuit. The label twirl numbers them from 0."`
	Readout   bool             `attr:"readout" help:"Also flips random bits just before they are measured, and adds as many calibration circuits. The input must come through observe; extrapolate and the expectation model then correct the readout."`
	Device    *backends.Device `attr:"device,inherit" help:"In a circuit that fits this device, the Paulis merge with the one-qubit gates beside them into native gates."`
}

// Prepare refuses orders of stages that make no sense.
func (s *stage) Prepare(p *pipeline.Preparation) {
	if p.Traits[traits.Decoupled] == true {
		p.Errorf("input", "Twirling after decoupling",
			"The Paulis would change the waits that the pulses were timed for. Put dynamical_decoupling after the twirl.")
	}
	if protocol := p.Traits[traits.Protocol]; p.Traits[traits.Unplaced] == true && (protocol == "quantum_volume" || protocol == "peaked") {
		p.Errorf("input", "Twirling before transpiling",
			"No Pauli passes through the random gates of %s circuits. Put the twirl after a transpile for a device with a basis.", protocol)
	}
	if p.Traits[traits.Twirled] == true {
		p.Errorf("input", "Twirled twice", "These circuits are twirled already. For more copies, raise `instances`.")
	}
	if p.Traits[traits.Twirled] = true; s.Readout {
		trex.Prepare(p, s.Instances)
	}
	if s.Device != nil {
		if target, err := native.Target(s.Device); err == nil && target.Basis.PaysForZ() {
			p.Traits[traits.DropsPhases] = "twirl"
		}
	}
}

// Shards twirls each part of the input.
func (s *stage) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	var merger *compiler.Compiler
	if s.Device != nil {
		var err error
		if merger, err = compiler.New(s.Device, nil, compiler.MergeOneQubit); err != nil {
			return nil, err
		}
	}
	shards := pipeline.MapCircuits(s.Input, "twirled", func(ctx context.Context, row *schemas.Circuit, out pipeline.Output) error {
		return s.twirlRow(ctx, env, merger, row, out)
	})
	if s.Readout {
		shards = append(shards, trex.Calibration(env, s.Input, s.Input[0].Table.Parts, s.Instances, "twirl",
			func(like *schemas.Circuit) func([]int, trex.Mask) (*circuit.Circuit, error) {
				return s.probe(merger, like)
			}))
	}
	return shards, nil
}

func (s *stage) twirlRow(ctx context.Context, env *pipeline.Env, merger *compiler.Compiler, row *schemas.Circuit, out pipeline.Output) error {
	source, fits := row.Circuit, merger != nil && schedule.Fit(row.Circuit, s.Device) == nil
	if fits {
		source = guarded(source, merger.Basis())
	}
	t, err := newTwirler(source)
	if err != nil {
		return err
	}
	var measured []int
	if s.Readout {
		if measured, err = trex.Measured(row); err != nil {
			return err
		}
	}
	if t.partial != "" {
		out.Warnf("%s is not a Clifford gate, so only some Paulis pass through it, and an error in its own angle stays coherent", t.partial)
	}
	for instance := range s.Instances {
		if err := ctx.Err(); err != nil {
			return err
		}
		id := schemas.NewID(row.ID, "twirl", env.Seed, instance)
		twirled, scoring := t.draw(env.Stream("twirl", id)), row.Scoring
		if s.Readout {
			mask := trex.NewMask(env, row.ID, instance, len(measured))
			id, twirled, scoring = schemas.NewID(id, "readout"), masked(twirled, mask), scoring.Merge(mask.Scoring(measured))
		}
		if fits {
			if twirled, err = merger.Merge(twirled); err != nil {
				return err
			}
			twirled = unguarded(twirled)
		}
		head := schemas.Head{ID: id, Labels: row.Labels.With(label.Twirl, instance), Scoring: scoring}
		if err := out.Write(&schemas.Circuit{Head: head, Circuit: twirled}); err != nil {
			return err
		}
	}
	return nil
}
