package volume

import (
	"cmp"
	"context"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// group gathers one input's circuits of one width on one subset. Any label that is no draw makes a test of its own.
type group struct {
	labels                 schemas.Fields
	width                  int
	folding, extrapolation string
	circuits               []*scores
	byName                 map[string]*scores
	scales                 []*scale
	curves                 []scaling.Curve
	// failedFits counts circuits that lack a value because of their data, so that leaving them out biases the mean.
	failedFits int
}

// scores are one circuit's heavy-output probabilities.
type scores struct {
	raw, corrected, extrapolated score
	ideal                        float64
	// points wait for the circuit's curve.
	points []point
}

// score pools the rows of one circuit, by their shots where those are known.
type score struct {
	seen                          bool
	sum, calibrationError, weight float64
	// cause is the status of a row without a value.
	cause string
}

func (s *score) add(value float64, row *schemas.Estimate) {
	if s.seen = true; math.IsNaN(value) {
		if row.Status != schemas.StatusOK {
			s.cause = row.Status
		}
		return
	}
	weight := float64(max(row.Shots, 1))
	calibrationError, _ := row.Scoring.Number(observable.CalibrationErrorField)
	s.sum += weight * value
	s.calibrationError += weight * calibrationError
	s.weight += weight
}

func collect(ctx context.Context, input pipeline.Input, correct bool, rejected *rejections, out pipeline.Output) ([]*group, error) {
	var groups analysis.Groups[group]
	err := observable.HeavyOutput.Each(ctx, input.Table.Parts, correct, out, func(row *schemas.Estimate) error {
		if isOtherObservable(row.Observable) || rejected.reject(row, input.Gathered) {
			return nil
		}
		labels := observable.CircuitLabels(row.Labels).Without(label.Draws()...)
		if row.Observable != "" && row.Observable != string(observable.HeavyOutput) {
			labels = labels.With(label.Observable, row.Observable)
		}
		if bits, some := schemas.Lookup[[]int](row.Scoring, observable.HeavyBitsField); some {
			labels = labels.With(label.Width, len(bits)) // spare and borrowed qubits are no part of the test
		}
		g, isNew := groups.At(labels)
		if isNew {
			*g = group{labels: labels, width: int(labels.Float(label.Width)), byName: map[string]*scores{}}
		}
		g.add(row)
		return nil
	})
	return groups.All, err
}

func (g *group) add(row *schemas.Estimate) {
	requested, folded := row.Labels.Number(label.ScaleFactor)
	if !folded {
		requested = 1
	}
	c := g.circuit(row)
	if ideal, ok := row.Scoring.Number(observable.IdealField); ok {
		c.ideal = ideal
	}
	uncorrected, corrected := row.Scoring.Number(observable.UncorrectedField)
	switch {
	case requested == 0:
		g.addExtrapolated(c, row)
		return
	case requested == 1 && corrected:
		c.raw.add(uncorrected, row)
		c.corrected.add(row.Value, row)
	case requested == 1:
		c.raw.add(row.Value, row)
	}
	if !math.IsNaN(row.Value) {
		achieved, ok := row.Labels.Number(label.AchievedScale)
		if !ok {
			achieved = requested
		}
		s := g.scale(requested)
		s.achieved.Add(achieved)
		s.values.Add(row.Value)
		c.points = append(c.points, point{s, achieved, row.Value})
	}
}

func (g *group) addExtrapolated(c *scores, row *schemas.Estimate) {
	c.extrapolated.add(row.Value, row)
	g.folding, _ = schemas.Lookup[string](row.Scoring, scaling.FoldingField)
	// A circuit that lost a scale lists fewer than the group has.
	if description := row.Scoring.Text(scaling.ExtrapolationField); len(description) >= len(g.extrapolation) {
		g.extrapolation = description
	}
	if curve := scaling.CurveOf(row); len(curve.Parameters) > 0 {
		g.curves = append(g.curves, curve)
		for _, p := range c.points {
			p.scale.residuals.Add(p.value - curve.At(g.fittedAt(p.scale.requested, p.achieved)))
		}
	}
	c.points = nil
	if row.Status == stats.FullyDecayed || row.Status == stats.Undetermined {
		g.failedFits++
	}
}

// circuit finds the row's circuit. A row that names none is a circuit of its own.
func (g *group) circuit(row *schemas.Estimate) *scores {
	key := row.Labels.Only(label.Draws()...).Key()
	c := g.byName[key]
	if c == nil || key == "" {
		c = &scores{ideal: math.NaN()}
		g.byName[key], g.circuits = c, append(g.circuits, c)
	}
	return c
}

// series returns the raw test and the mitigated one, as far as the group has data for them.
func (g *group) series() []*series {
	var all []*series
	raw := g.take(func(c *scores) score { return c.raw })
	if raw != nil {
		all = append(all, raw)
	}
	mitigated := g.take(func(c *scores) score { return c.extrapolated })
	if mitigated != nil {
		mitigated.folding, mitigated.extrapolation, mitigated.failedFits = g.folding, g.extrapolation, g.failedFits
		mitigated.plot = g.plot()
		mitigated.misfit, mitigated.residual = g.misfit()
	} else if mitigated = g.take(func(c *scores) score { return c.corrected }); mitigated != nil {
		mitigated.extrapolation = "readout correction alone"
	} else {
		return all
	}
	mitigated.mitigated, mitigated.raw = true, raw
	if raw == nil && len(g.scales) > 0 {
		least := &g.scales[0].values
		mitigated.silent = least.Mean()-sigmas*stats.BinomialStderr(least.Mean(), least.N) <= noise
	}
	return append(all, mitigated)
}

func (g *group) take(pick func(*scores) score) *series {
	s := &series{labels: g.labels, width: g.width}
	var ideal, excess, calibrationError stats.Running
	for _, c := range g.circuits {
		if picked := pick(c); picked.weight > 0 {
			value := picked.sum / picked.weight
			s.values = append(s.values, value)
			ideal.Add(c.ideal)
			excess.Add(value - c.ideal)
			calibrationError.Add(picked.calibrationError / picked.weight)
		} else if picked.seen {
			s.missing, s.cause = s.missing+1, cmp.Or(s.cause, picked.cause)
		}
	}
	if len(s.values)+s.missing == 0 {
		return nil
	}
	s.ideal, s.excessError, s.calibrationError = ideal.Mean(), excess.Stderr(), calibrationError.Mean()
	return s
}
