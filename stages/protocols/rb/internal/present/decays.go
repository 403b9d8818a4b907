package present

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// curve is a fit's parameters with the points behind it.
type curve struct {
	labels, fit schemas.Fields
	points      []*schemas.Record
	result      *pipeline.Result
}

func readCurves(ctx context.Context, results []pipeline.Result) (curves []*curve, err error) {
	for i := range results {
		index := map[string]*curve{}
		err := pipeline.Each(ctx, results[i].Side[column.Curves].Parts, func(r *schemas.Record) error {
			c := &curve{result: &results[i], labels: across.Swept(results[i].Sweep).Merge(r.Labels), fit: r.Scoring}
			curves, index[r.Labels.Key()] = append(curves, c), c
			return nil
		})
		if err != nil {
			return nil, err
		}
		err = pipeline.Each(ctx, results[i].Side[column.Points].Parts, func(r *schemas.Record) error {
			if c := index[r.Labels.Without(column.Length, column.Interleaved).Key()]; c != nil {
				c.points = append(c.points, r)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return curves, nil
}

// badness puts fits that are doubted first, then those that decay fastest.
func (c *curve) badness() float64 {
	if c.fit.Get(column.FitStatus) != schemas.StatusOK {
		return 2
	}
	if decay := number(c.fit, column.InterleavedDecay); !math.IsNaN(decay) {
		return 1 - decay
	}
	return 1 - number(c.fit, column.Decay)
}

// decays draws the survival with its fit, one panel a curve. steps names what the length counts.
func decays(ctx context.Context, results []pipeline.Result, steps string, all metrics) (figure.Figure, error) {
	curves, err := readCurves(ctx, results)
	f := figure.Figure{Name: "decays", Title: "Survival against sequence length",
		Caption: "Points are means over the random sequences, with error bars of one standard error. Lines are the fits of A·αᵐ + B to the length m."}
	labels := make([]schemas.Fields, len(curves))
	for i, c := range curves {
		labels[i] = c.labels
	}
	names := append(across.Naming(labels), column.Qubits)
	if len(curves) > mostShown {
		f.Caption += fmt.Sprintf(" The worst %d of %d curves are shown.", mostShown, len(curves))
		slices.SortStableFunc(curves, func(a, b *curve) int { return cmp.Compare(b.badness(), a.badness()) })
		curves = curves[:mostShown]
	}
	for _, c := range curves {
		panel := figure.Panel{Title: across.Describe(c.labels, names...), X: figure.Axis{Label: "Length (" + steps + ")"}, Y: figure.Axis{Label: "Survival probability"}}
		if status := c.fit.Get(column.FitStatus); status != schemas.StatusOK {
			panel.Title += fmt.Sprintf(" (%v)", status)
		}
		if c.fit.Get(column.InterleavedDecay) == nil && !slices.ContainsFunc(c.points, isInterleaved) {
			panel.Marks = c.marks("", false)
		} else {
			panel.Marks = append(c.marks("reference", false), c.marks("interleaved", true)...)
		}
		panel.Title += c.fitted(all)
		f.Panels = append(f.Panels, panel)
	}
	if slices.ContainsFunc(curves, func(c *curve) bool { return slices.ContainsFunc(c.points, isInterleaved) }) {
		f.Caption += " The interleaved sequences decay by α′."
	}
	return f, err
}

// fitted gives the curve's decays and its result on lines of their own, so that the figure can be read without the table.
func (c *curve) fitted(all metrics) string {
	own := func(metric string) (row, bool) {
		rows := all.within(metric, row{&schemas.Metric{Head: schemas.Head{Labels: c.labels}}, c.result})
		if len(rows) != 1 || math.IsNaN(rows[0].Value) {
			return row{}, false
		}
		return rows[0], true
	}
	text := ""
	if r, ok := own(column.Decay); ok {
		text = "\nα = " + across.WithError(r.Value, r.Stderr)
		if r, ok := own(column.InterleavedDecay); ok {
			text += ", α′ = " + across.WithError(r.Value, r.Stderr)
		}
	}
	for _, result := range [][2]string{{column.SublayerFidelity, "process fidelity"}, {column.UnitFidelity, "process fidelity"},
		{column.GateError, "gate error"}, {column.ErrorPerClifford, "error per Clifford"}} {
		if r, ok := own(result[0]); ok {
			return text + "\n" + result[1] + " " + r.percent()
		}
	}
	return text
}

func isInterleaved(point *schemas.Record) bool { return point.Labels.Get(column.Interleaved) == true }

func (c *curve) marks(label string, interleaved bool) []figure.Mark {
	color, decay := figure.Color(0), number(c.fit, column.Decay)
	if interleaved {
		color, decay = 1, number(c.fit, column.InterleavedDecay)
	}
	points, line := figure.Points{Label: label, Color: color}, figure.Line{Label: label, Color: color}
	longest := 0.0
	for _, point := range c.points {
		if isInterleaved(point) == interleaved {
			longest = max(longest, number(point.Labels, column.Length))
			points.X = append(points.X, number(point.Labels, column.Length))
			points.Y = append(points.Y, number(point.Scoring, column.Survival))
			points.Err = append(points.Err, number(point.Scoring, column.SurvivalStderr))
		}
	}
	const steps = 40
	for i := range steps + 1 {
		length := longest * float64(i*i) / (steps * steps) // densest where the curve bends most
		line.X = append(line.X, length)
		line.Y = append(line.Y, number(c.fit, column.Amplitude)*math.Pow(decay, length)+number(c.fit, column.Asymptote))
	}
	return []figure.Mark{line, points}
}
