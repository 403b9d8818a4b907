// Package fold scales a circuit's noise by adding gates that undo each other. It may import the layers below
// stages, and neither another stage nor the engine.
package fold

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/report/timeline"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

var corrections = []pipeline.Correction{{Version: 2, Summary: "Without two-qubit gates, achieved_scale no longer counts virtual rz, " +
	"and a delay that follows a measurement stays after it."}}

func init() {
	pipeline.RegisterKind(pipeline.Kind{Name: "fold", Selector: "method",
		Help: "Makes copies of each circuit that compute the same with more gates, and so more noise."})
	pipeline.Register(pipeline.Variant{Kind: "fold", Name: "global", Version: 2, Corrections: corrections, Writes: schemas.CircuitsTable,
		Help: "Runs the circuit, then its last layers backwards and forwards again.",
		New:  func() pipeline.Stage { return new(global) }, Present: timeline.Present})
	pipeline.Register(pipeline.Variant{Kind: "fold", Name: "local", Version: 2, Corrections: corrections, Writes: schemas.CircuitsTable,
		Help: "Replaces gates G, drawn at random, by G, its inverse, and G.",
		New:  func() pipeline.Stage { return new(local) }, Present: timeline.Present})
}

// settings are the attributes of both methods.
type settings struct {
	Input        pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"The circuits to fold, before or after transpiling."`
	ScaleFactors []float64        `attr:"scale_factors,required" min:"1" max:"1000" help:"The noise scales to ask for; 1 is the circuit as it is. Each row records the scale that it achieved."`
	Instances    int              `attr:"instances" default:"1" min:"1" max:"10000" help:"How many circuits to make at each scale above 1. Local folding draws each one afresh."`
	Rounding     string           `attr:"rounding" default:"floor" oneof:"floor,nearest" help:"How a scale becomes a whole number of folds. With nearest, ties go down."`
	Device       *backends.Device `attr:"device,inherit" help:"Inverses of this device's native gates are written in native gates."`
}

// Prepare refuses scales that would give no extrapolation.
func (s *settings) Prepare(p *pipeline.Preparation) {
	if p.Traits[traits.Scales] != nil {
		p.Errorf("input", "Folded twice", "These circuits are folded already. List every scale in one fold block.")
	}
	if p.Traits[traits.ReadoutCalibrated] != nil {
		p.Errorf("input", "Folding after readout calibration",
			"Calibration circuits have nothing to fold. Move the block that adds them (readout_calibration, or one with readout = true) to just before execute.")
	}
	for i, scale := range s.ScaleFactors {
		if slices.Contains(s.ScaleFactors[:i], scale) {
			p.Errorf("scale_factors", "Repeated scale factor",
				"The scale %v is listed twice. For more circuits at a scale, raise `instances`.", scale)
		}
	}
	if decoupled, _ := p.Traits[traits.Decoupled].(bool); decoupled {
		p.Warnf("input", "Folding after decoupling",
			"Folds change the waits that the pulses were timed for. Put dynamical_decoupling after the fold.")
	}
	p.Traits[traits.Scales] = s.ScaleFactors
	if kept := traits.CheckLoaded(p, s.Input, "input", "Dynamic circuit", requireStatic); kept != nil {
		p.Traits[traits.Loaded] = traits.Source{Circuits: kept, Folded: true}
	}
}

// folds is the number of folds that take a circuit of the given units (layers or gates) to a scale.
func (s *settings) folds(units int, scale float64) int {
	// 10·(1.2−1)/2 falls just short of 1 in floating point.
	const slack = 1e-9
	exact := float64(units) * (scale - 1) / 2
	if s.Rounding == "nearest" {
		return int(exact + 0.5 - slack)
	}
	return int(exact + slack)
}

// folder folds one circuit.
type folder interface {
	// units is the number of layers or gates that can be folded.
	units() int
	// fold makes that many folds. The identity is the new row's.
	fold(folds int, id string) *circuit.Circuit
}

// method is what tells global from local folding.
type method struct {
	name string
	// identity holds the method's own settings that shape a row.
	identity []any
	// nothing says what a circuit without units has, and what to do.
	nothing string
	folder  func(*source) folder
	// whole says that the circuit is undone as a whole, so that no qubit can be measured before the end.
	whole bool
}

// maxOperations keeps a mistyped scale from exhausting memory.
const maxOperations = 20_000_000

func (s *settings) shards(ctx context.Context, m method) ([]pipeline.Shard, error) {
	if err := s.requireUnits(ctx, m); err != nil {
		return nil, err
	}
	return pipeline.MapCircuits(s.Input, "folded", func(_ context.Context, row *schemas.Circuit, out pipeline.Output) error {
		return s.foldRow(m, row, out)
	}), nil
}

// requireUnits fails if the stage would change no circuit at all. It reads only as far as the first one that it can fold.
func (s *settings) requireUnits(ctx context.Context, m method) error {
	if slices.Max(s.ScaleFactors) == 1 {
		return nil
	}
	var verdict error
	found := errors.New("found")
	err := pipeline.Each(ctx, s.Input[0].Table.Parts, func(row *schemas.Circuit) error {
		src, _ := newSource(row, s.Device)
		if src == nil || schemas.StatusOf(row) != schemas.StatusOK {
			return nil // its shard leaves it out
		}
		if m.folder(src).units() > 0 {
			return found
		}
		verdict = fmt.Errorf("every scale would give the same circuit: the input has %s", m.nothing)
		return nil
	})
	if errors.Is(err, found) {
		return nil
	}
	return cmp.Or(err, verdict)
}

func (s *settings) foldRow(m method, row *schemas.Circuit, out pipeline.Output) error {
	src, err := newSource(row, s.Device)
	if err != nil {
		return err
	}
	f, largest := m.folder(src), slices.Max(s.ScaleFactors)
	if m.whole && largest > 1 && src.timedReadout >= 0 {
		return fmt.Errorf(`gates wait for %s, among delays, and a global fold would move it to the end; use method = "local"`,
			schedule.Locate(row.Circuit, src.timedReadout))
	}
	if largest*float64(len(row.Circuit.Ops)) > maxOperations {
		return fmt.Errorf("at scale %v it would have more than %d operations", largest, maxOperations)
	}
	scoring := row.Scoring.With(scaling.FoldingField, m.name)
	parentInstance, _ := schemas.Lookup[int](row.Labels, label.Instance)
	labels := func(scale, achieved float64, instance int) schemas.Fields {
		return row.Labels.Merge(schemas.Fields{{Name: label.ScaleFactor, Value: scale},
			{Name: label.AchievedScale, Value: achieved}, {Name: label.Instance, Value: instance}})
	}
	scaled := largest == 1
	for _, scale := range s.ScaleFactors {
		if scale == 1 {
			// No setting shapes this row, so it keeps its identity, and with it any shots already paid for.
			unfolded := *row
			unfolded.Labels, unfolded.Scoring = labels(1, 1, parentInstance), scoring
			if err := out.Write(&unfolded); err != nil {
				return err
			}
			continue
		}
		for instance := range s.Instances {
			id := schemas.NewID(append([]any{row.ID, "fold", m.name, scale, s.Rounding, instance}, m.identity...)...)
			folded, achieved := row.Circuit, 1.0
			if f.units() > 0 {
				folded = f.fold(s.folds(f.units(), scale), id)
				achieved = src.achieved(folded)
			}
			scaled = scaled || achieved > 1
			head := schemas.Head{ID: id, Labels: labels(scale, achieved, parentInstance*s.Instances+instance), Scoring: scoring}
			if err := out.Write(&schemas.Circuit{Head: head, Circuit: folded}); err != nil {
				return err
			}
		}
	}
	if !scaled && f.units() == 0 {
		out.Warnf("some circuits are the same at every scale, so they cannot be extrapolated: they have %s", m.nothing)
	} else if !scaled && src.counted == 0 {
		out.Warnf("some circuits have only virtual gates, which carry no noise, so they cannot be extrapolated")
	} else if !scaled {
		out.Warnf("some circuits are so short that every scale factor achieves scale 1, so they cannot be extrapolated; ask for a larger one")
	}
	return nil
}
