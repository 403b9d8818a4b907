package volume

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// curveSamples is the number of points on a stored mean curve.
const curveSamples = 21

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
}

// score pools the rows of one circuit, by their shots where those are known.
type score struct {
	seen                          bool
	sum, calibrationError, weight float64
}

func (s *score) add(value float64, row *schemas.Estimate) {
	if s.seen = true; math.IsNaN(value) {
		return
	}
	weight := float64(max(row.Shots, 1))
	calibrationError, _ := row.Scoring.Number(observable.CalibrationErrorField)
	s.sum += weight * value
	s.calibrationError += weight * calibrationError
	s.weight += weight
}

// scale summarises all circuits at one requested scale.
type scale struct {
	requested        float64
	achieved, values stats.Running
}

func collect(ctx context.Context, input pipeline.Input, correct bool) ([]*group, error) {
	var groups analysis.Groups[group]
	err := observable.HeavyOutput.Each(ctx, input.Table.Parts, correct, func(row *schemas.Estimate) error {
		if isOtherObservable(row.Observable) {
			return nil
		}
		labels := observable.CircuitLabels(row.Labels).Without(label.Draws()...)
		if row.Observable != "" && row.Observable != string(observable.HeavyOutput) {
			labels = labels.With(label.Observable, row.Observable)
		}
		g, isNew := groups.At(labels)
		if isNew {
			width, ok := labels.Number(label.Width)
			if !ok || width < 1 || width > 1000 || width != math.Trunc(width) {
				return fmt.Errorf("circuit %s has no `width` that is a number of qubits; give loaded data a width column", row.Labels)
			}
			*g = group{labels: labels, width: int(width), byName: map[string]*scores{}}
		}
		return g.add(row)
	})
	return groups.All, err
}

func (g *group) add(row *schemas.Estimate) error {
	requested, folded := row.Labels.Number(label.ScaleFactor)
	if !folded {
		requested = 1
	}
	c := g.circuit(row)
	if ideal, ok := row.Scoring.Number(observable.IdealField); ok {
		c.ideal = ideal
	}
	uncorrected, corrected := row.Scoring.Number(observable.UncorrectedField)
	if requested != 0 && !corrected && (row.Value < -1e-9 || row.Value > 1+1e-9) {
		return fmt.Errorf("circuit %s has the value %v, which is no probability", row.Labels, row.Value)
	}
	switch {
	case requested == 0:
		g.addExtrapolated(c, row)
		return nil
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
	}
	return nil
}

func (g *group) addExtrapolated(c *scores, row *schemas.Estimate) {
	c.extrapolated.add(row.Value, row)
	g.folding, _ = schemas.Lookup[string](row.Scoring, scaling.FoldingField)
	g.extrapolation, _ = schemas.Lookup[string](row.Scoring, scaling.ExtrapolationField)
	if curve := scaling.CurveOf(row); len(curve.Parameters) > 0 {
		g.curves = append(g.curves, curve)
	}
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

// scale finds a requested scale, keeping them in rising order.
func (g *group) scale(requested float64) *scale {
	i, found := slices.BinarySearchFunc(g.scales, requested, func(s *scale, x float64) int { return cmp.Compare(s.requested, x) })
	if !found {
		g.scales = slices.Insert(g.scales, i, &scale{requested: requested})
	}
	return g.scales[i]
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
			s.missing++
		}
	}
	if len(s.values)+s.missing == 0 {
		return nil
	}
	s.ideal, s.excessError, s.calibrationError = ideal.Mean(), excess.Stderr(), calibrationError.Mean()
	return s
}

// plot returns the mean at each scale and the mean of the circuits' curves, which at zero is the mitigated value.
func (g *group) plot() *scalePlot {
	if len(g.scales) == 0 {
		return nil
	}
	p := new(scalePlot)
	for _, s := range g.scales {
		p.scales = append(p.scales, s.achieved.Mean())
		p.means, p.errors = append(p.means, s.values.Mean()), append(p.errors, s.values.Stderr())
	}
	if strings.Contains(g.extrapolation, scaling.AsRequested) {
		for i, s := range g.scales {
			p.scales[i] = s.requested
		}
	}
	for i := 0; i < curveSamples && len(g.curves) > 0; i++ {
		x := slices.Max(p.scales) * float64(i) / (curveSamples - 1)
		var y stats.Running
		for _, curve := range g.curves {
			y.Add(curve.At(x))
		}
		p.curveX, p.curveY = append(p.curveX, x), append(p.curveY, y.Mean())
	}
	return p
}
