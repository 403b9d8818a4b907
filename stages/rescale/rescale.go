// Package rescale is the stage that cancels or amplifies learnt noise, by inserting random Paulis. It may import the
// layers below stages, and neither another stage nor the engine.
package rescale

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/layers"
	"github.com/qplumb/qplumb/stages/internal/observed"
	"github.com/qplumb/qplumb/stages/internal/trex"
)

func init() {
	const help = "Makes twirled copies of each observed circuit whose learnt noise is, on average, cancelled or amplified."
	pipeline.RegisterKind(pipeline.Kind{Name: "rescale", Help: help})
	pipeline.Register(pipeline.Variant{Kind: "rescale", Help: help, Version: 1, Writes: schemas.CircuitsTable, New: func() pipeline.Stage { return new(stage) }})
}

type stage struct {
	Input       pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"Transpiled and observed circuits."`
	Noise       pipeline.Inputs  `attr:"noise,required" reads:"metrics" help:"A fit of the model noise_learning, for these circuits' layers."`
	Gains       []float64        `attr:"gains" default:"[1, 1.2, 1.6]" min:"0" max:"100" help:"The factors on the noise: 0 cancels it, 1 leaves it, and above 1 amplifies it for extrapolate. The label scale_factor holds it."`
	Instances   int              `attr:"instances" default:"256" min:"4" max:"1000000" help:"Random copies of each circuit at each gain. They matter more than shots. The label twirl numbers them from 0."`
	Readout     bool             `attr:"readout" help:"Also twirls the readout, and adds as many calibration circuits. No gain acts on readout errors."`
	MaxOverhead float64          `attr:"max_overhead" default:"100" min:"1" help:"Refuses a circuit for which cancellation multiplies the shots that a value needs by more than this."`
	Device      *backends.Device `attr:"device,inherit" help:"The device whose gates the circuits are written in."`
}

// Prepare refuses orders of stages that make no sense.
func (s *stage) Prepare(p *pipeline.Preparation) {
	switch {
	case s.Device == nil || p.Traits[traits.Unplaced] == true:
		p.Errorf("input", "Circuits not transpiled", "Layers are known only on a device. Add a transpile block before this one.")
	case p.Traits[traits.Observed] == nil:
		p.Errorf("input", "No observables", "Rescaled circuits give only expectation values. Add an observe block before this one.")
	case p.Traits[traits.Scales] != nil || p.Traits[traits.Twirled] == true || p.Traits[traits.Decoupled] == true || p.Traits[traits.ReadoutCalibrated] != nil:
		p.Errorf("input", "Circuits mitigated already", "rescale scales and twirls by itself. Give it circuits that are not folded, twirled, decoupled or calibrated.")
	case s.Readout:
		trex.Prepare(p, s.Instances)
	}
	if protocol, known := s.Noise[0].Traits[traits.Protocol]; known && protocol != layers.Protocol {
		p.Errorf("noise", "Not learnt noise", "%s comes from the protocol %q. Name a fit with model = %q.", s.Noise[0].Address, protocol, layers.Protocol)
	}
	if len(s.Gains) == 0 {
		p.Errorf("gains", "No gains", "List at least one: [0] cancels the noise.")
	}
	for i, gain := range s.Gains {
		if slices.Contains(s.Gains[:i], gain) {
			p.Errorf("gains", "Repeated gain", "The gain %v is listed twice. For more circuits, raise `instances`.", gain)
		}
	}
	p.Traits[traits.Twirled], p.Traits[traits.Scales] = true, slices.DeleteFunc(slices.Clone(s.Gains), func(gain float64) bool { return gain < 1 })
}

// errOverhead is wrapped by the fault of a circuit that is refused for its cost.
var errOverhead = errors.New("max_overhead")

// examine returns a circuit's layers and their noise, also with an error that wraps errOverhead.
func (s *stage) examine(row *schemas.Circuit, all []*learnt) (*noisy, error) {
	split, err := layers.Split(row.Circuit, s.Device)
	if err != nil {
		return nil, err
	}
	c, err := withNoise(split, all)
	if err != nil {
		return nil, err
	}
	if overhead := s.overhead(c.rate); overhead > s.MaxOverhead {
		least := math.Ceil(100*(1-math.Log(s.MaxOverhead)/(4*c.rate))) / 100
		return c, fmt.Errorf("its sampling overhead is %.4g, above %w = %v; raise that, cancel partly with a gain of %v, or amplify and extrapolate",
			overhead, errOverhead, s.MaxOverhead, least)
	}
	return c, nil
}

func (s *stage) overhead(rate float64) float64 { return math.Pow(gamma(rate, slices.Min(s.Gains)), 2) }

// Shards rescales each part of the input.
func (s *stage) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	target, err := native.Target(s.Device)
	if err != nil {
		return nil, err
	}
	all, err := readNoise(ctx, s.Noise[0].Table)
	if err != nil {
		return nil, err
	}
	writer := func(qubits []int) *layers.Writer { return layers.NewWriter(target.Basis, qubits, len(s.Device.Qubits)) }
	shards := pipeline.MapCircuits(s.Input, "rescaled", func(ctx context.Context, row *schemas.Circuit, out pipeline.Output) error {
		c, err := s.examine(row, all)
		if err != nil {
			return err
		}
		return s.write(ctx, env, row, c, writer(c.Qubits), out)
	})
	for i := range shards {
		shards[i].Reads = slices.Concat(shards[i].Reads, s.Noise[0].Table.Parts)
	}
	if !s.Readout {
		return shards, nil
	}
	reads := slices.Concat(s.Input[0].Table.Parts, s.Noise[0].Table.Parts)
	return append(shards, trex.Calibration(env, s.Input, reads, s.Instances, "rescale", func(like *schemas.Circuit) func([]int, trex.Mask) (*circuit.Circuit, error) {
		c, err := s.examine(like, all)
		if err != nil {
			return nil
		}
		w := writer(c.Qubits)
		return func(qubits []int, mask trex.Mask) (*circuit.Circuit, error) { return w.Measure(qubits, mask), nil }
	})), nil
}

func (s *stage) write(ctx context.Context, env *pipeline.Env, row *schemas.Circuit, c *noisy, w *layers.Writer, out pipeline.Output) error {
	measured, err := trex.Measured(row)
	if err != nil {
		return err
	}
	for _, gain := range s.Gains {
		family, chances := schemas.NewID(row.ID, "rescale", env.Seed, gain, s.Readout), c.chances(gain)
		labels := row.Labels.Merge(schemas.Fields{{Name: label.ScaleFactor, Value: gain}, {Name: label.AchievedScale, Value: gain}})
		for instance := range s.Instances {
			inserted := c.draw(w, chances, env.Stream("rescale", family, instance))
			weight, scoring := gamma(c.rate, gain), row.Scoring.With(observed.ModelErrorField, 2*c.stderr)
			if gain < 1 && len(inserted)%2 == 1 {
				weight = -weight
			}
			var mask trex.Mask
			if s.Readout {
				mask = trex.NewMask(env, family, instance, len(measured))
				scoring = scoring.Merge(mask.Scoring(measured))
			}
			// With the Paulis in the ID, shots that were paid for serve other rates only where those draw the very same circuit.
			head := schemas.Head{ID: schemas.NewID(family, instance, inserted), Labels: labels.With(label.Twirl, instance), Scoring: scoring.With(observed.WeightField, weight)}
			if err := cmp.Or(ctx.Err(), out.Write(&schemas.Circuit{Head: head, Circuit: w.Measure(measured, mask)})); err != nil {
				return err
			}
		}
	}
	return nil
}
