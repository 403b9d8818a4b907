// Package extrapolate estimates each circuit's observable at zero noise from its values at several noise scales.
// It may import the layers below stages, and neither another stage nor the engine.
package extrapolate

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

// settings are the attributes of every method.
type settings struct {
	Input             pipeline.Inputs `attr:"input,required" reads:"counts,estimates" help:"Results of folded circuits."`
	Observable        string          `attr:"observable" help:"What to take from counts: heavy_output (if unset), target, parity, a bit string such as 0110 for its probability, or a Z-parity such as ZIIZ. Bit 0 is rightmost. After observe, every observable is taken term by term, or the one named here."`
	ScaleFactors      []float64       `attr:"scale_factors" min:"1" help:"The requested scales to use; all of them if unset."`
	Scale             string          `attr:"scale" default:"achieved" oneof:"achieved,requested" help:"Which scale of each circuit to fit against."`
	ReadoutCorrection bool            `attr:"readout_correction" help:"Undo readout errors first. The counts must include the circuits of protocol readout_calibration."`

	// byTerm is the method, for the shard that extrapolates observed counts.
	byTerm method
}

// prepare reports what would leave the method without a curve.
func (s *settings) prepare(p *pipeline.Preparation, m method) {
	names, isObserved := p.Traits[traits.Observed].([]string)
	if s.byTerm = m; isObserved && s.Observable != "" && !slices.Contains(names, s.Observable) {
		p.Errorf("observable", "Unknown observable", "The observe block names no %q. %s", s.Observable, spelling.Advice(s.Observable, names))
	} else if !isObserved && s.Observable != "" && !observable.Observable(s.Observable).Valid() {
		p.Errorf("observable", "Unknown observable", "%q is none of heavy_output, target, parity, "+
			"a bit string such as \"0110\" and a Z-parity such as \"ZIIZ\".", s.Observable)
	}
	counts := len(s.Input) > 0 && s.Input[0].Table.Kind == schemas.CountsTable
	protocol, generated := p.Traits[traits.Protocol].(string)
	if counts && generated && !isObserved && protocol != "quantum_volume" && s.observable() == observable.HeavyOutput {
		p.Errorf("observable", "No heavy outputs", "Circuits of protocol %s have no heavy set. "+
			"Set `observable` to \"target\", \"parity\", a bit string or a Z-parity.", protocol)
	}
	if s.ReadoutCorrection && (!counts || p.Traits[traits.ReadoutCalibrated] == nil) {
		p.Errorf("readout_correction", "No readout calibration", "The input must be counts with calibration circuits: %s.", observable.CalibrationAdvice)
	}
	available, folded := p.Traits[traits.Scales].([]float64)
	if generated && !folded {
		p.Errorf("input", "Circuits not folded", "These circuits ran at one noise scale only. Add a fold block before execute.")
	}
	for i, scale := range s.ScaleFactors {
		if slices.Contains(s.ScaleFactors[:i], scale) {
			p.Errorf("scale_factors", "Repeated scale factor", "The scale %v is listed twice.", scale)
		} else if folded && !slices.Contains(available, scale) {
			p.Errorf("scale_factors", "Unknown scale factor", "The circuits were folded to %v, but not to %v.", available, scale)
		}
	}
	attribute := "input"
	if len(s.ScaleFactors) > 0 {
		attribute, available = "scale_factors", s.ScaleFactors
	}
	if len(available) > 0 && len(available) < m.needs() {
		p.Errorf(attribute, "Too few scale factors", "%s extrapolation needs at least %d scale factors, but has only %v.", m, m.needs(), available)
	}
	p.Traits[traits.Observable] = s.Observable
}

func (s *settings) observable() observable.Observable {
	if s.Observable == "" {
		return observable.HeavyOutput
	}
	return observable.Observable(s.Observable)
}

// Shards scores the rows; Finish puts together those of each circuit, wherever they are.
func (s *settings) Shards(ctx context.Context, _ *pipeline.Env) ([]pipeline.Shard, error) {
	// Terms share shots and one calibration, so one shard takes them all.
	if is, err := s.isObserved(ctx); is || err != nil {
		return []pipeline.Shard{{Name: "terms", Reads: s.Input[0].Table.Parts,
			Run: func(ctx context.Context, out pipeline.Output) error { return s.extrapolateTerms(ctx, s.byTerm, out) }}}, err
	}
	// Scoring is so cheap that a shard of one part would mostly be overhead.
	partsPerShard := 8
	parts := s.Input[0].Table.Parts
	if s.ReadoutCorrection {
		partsPerShard = max(len(parts), 1)
	}
	var shards []pipeline.Shard
	for reads := range slices.Chunk(parts, partsPerShard) {
		shards = append(shards, pipeline.Shard{Reads: reads, Work: float64(len(reads)),
			Run: func(ctx context.Context, out pipeline.Output) error {
				return s.observable().Each(ctx, reads, s.ReadoutCorrection, out, func(row *schemas.Estimate) error {
					if own := *row; s.admit(&own) {
						return out.Write(&own)
					}
					return nil
				})
			}})
	}
	return shards, nil
}
