// Package observe is the stage that turns a circuit into those that measure sums of Paulis on it. It may import the
// layers below stages, and neither another stage nor the engine.
package observe

import (
	"context"
	"maps"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/synthesis"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

func init() {
	const help = "Replaces each circuit's final measurements by those of some sums of Paulis, with one circuit for each group of terms that can share shots."
	pipeline.RegisterKind(pipeline.Kind{Name: "observe", Help: help})
	pipeline.Register(pipeline.Variant{Kind: "observe", Help: help, Version: 1, Writes: schemas.CircuitsTable,
		Labels: []string{observed.SettingLabel, observed.ShareLabel}, New: func() pipeline.Stage { return new(stage) }})
}

type stage struct {
	Input       pipeline.Inputs          `attr:"input,required" reads:"circuits" help:"The circuits, before or after transpile and fold."`
	Observables map[string]any           `attr:"observables" type:"map of { Pauli = coefficient }" help:"The observables by name. A Pauli is dense, as XZI with qubit 0 rightmost, or sparse, as X13 Z8, on the source circuit's qubits. In place of a map, an observable may be text as Qiskit or OpenFermion prints it."`
	Files       map[string]pipeline.File `attr:"files" help:"More observables by name, each from a file as Qiskit or OpenFermion prints it."`
	Device      *backends.Device         `attr:"device,inherit" help:"The rotations before the measurements are written in this device's gates."`

	plan *plan
	// lossy says that a stage upstream may have dropped phases without recording them on the row.
	lossy string
}

// Prepare reads the observables, and compares them with the circuits if those are known.
func (s *stage) Prepare(p *pipeline.Preparation) {
	switch {
	case p.Traits[traits.Observed] != nil:
		p.Errorf("input", "Observed twice", "These circuits measure observables already. Name them all in one observe block.")
	case p.Traits[traits.ReadoutCalibrated] != nil:
		p.Errorf("input", "Observing after readout calibration", "The calibration is for the measurements that observe replaces. Move it to just before execute.")
	case p.Traits[traits.Decoupled] == true:
		p.Errorf("input", "Observing after decoupling", "The rotations would change the waits that the pulses were timed for. Put dynamical_decoupling after observe.")
	}
	sums := s.read(p)
	if p.Failed() {
		return
	}
	attribute := "observables"
	if len(s.Observables) == 0 {
		attribute = "files"
	}
	if s.plan = newPlan(sums); len(s.plan.settings) == 0 {
		p.Errorf(attribute, "Nothing to measure", `Give an observable with a Pauli other than the identity, as in observables = { energy = { ZZ = 1, "X0" = 0.5 } }.`)
		return
	}
	traits.CheckLoaded(p, s.Input, attribute, "Pauli outside the circuit", func(c *circuit.Circuit) error { return s.plan.fits(c.Qubits) })
	if width, known := p.Traits[traits.Declared].(int); known && !p.Failed() {
		if err := s.plan.fits(width); err != nil {
			p.Errorf(attribute, "Pauli outside the circuit", "Even in the widest circuit, %v.", err)
		}
	}
	if s.lossy, _ = p.Traits[traits.DropsPhases].(string); s.lossy != "" {
		p.Keys[traits.DropsPhases] = s.lossy
	}
	names := make([]string, len(sums))
	for i, sum := range sums {
		names[i] = sum.name
	}
	p.Traits[traits.Observed] = names
}

func (s *stage) read(p *pipeline.Preparation) (sums []*sum) {
	for _, name := range slices.Sorted(maps.Keys(s.Observables)) {
		read, err := sumOfValue(name, s.Observables[name])
		if sums = append(sums, read); err != nil {
			p.Errorf("observables", "Invalid observable", "In %q, %v.", name, err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Files)) {
		if _, taken := s.Observables[name]; taken {
			p.Errorf("files", "Repeated observable", "%q is in `observables` too. Rename one.", name)
		}
		var read *sum
		text, err := s.Files[name].Text()
		if err == nil {
			read, err = sumOfText(name, string(text))
		}
		if sums = append(sums, read); err != nil {
			p.Errorf("files", "Unreadable observable", "In %s, %v.", s.Files[name].Name, err)
		}
	}
	if _, unnamed := s.Observables[""]; unnamed || s.Files[""].Path != "" {
		p.Errorf("observables", "Invalid observable", "An observable needs a name.")
	}
	return sums
}

// Shards observes each part of the input.
func (s *stage) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	var basis synthesis.Basis
	if s.Device != nil {
		target, err := native.Target(s.Device)
		if err != nil {
			return nil, err
		}
		basis = target.Basis
	}
	return pipeline.MapCircuits(s.Input, "observed", func(_ context.Context, row *schemas.Circuit, out pipeline.Output) error {
		e, err := s.endingOf(row)
		if err != nil {
			return err
		}
		if short := s.plan.shortest; short.length > 0 && short.length < len(e.place) {
			out.Warnf("%s has fewer letters than the circuit has qubits, and acts on the lowest ones, with qubit 0 rightmost", short)
		}
		// What the source's own outcomes would have been scored by does not hold for these.
		scoring := row.Scoring.Without(observable.HeavySetField, observable.HeavyBitsField, observable.IdealField, schemas.TargetField,
			observed.LayoutField, observed.PhasesField, observed.LostField)
		for i, setting := range s.plan.settings {
			head := schemas.Head{ID: schemas.NewID(row.ID, "observe", setting.basis.String()),
				Labels:  row.Labels.Merge(schemas.Fields{{Name: observed.SettingLabel, Value: i}, {Name: observed.ShareLabel, Value: setting.share}}),
				Scoring: scoring.With(observed.SettingField, setting.text(e.firstBit))}
			if err := out.Write(&schemas.Circuit{Head: head, Circuit: e.measure(setting.basis, basis)}); err != nil {
				return err
			}
		}
		return nil
	}), nil
}
