package main

import (
	"context"
	"math"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// A benchmark is a protocol of `generate` and a model of `fit`.
func init() {
	pipeline.Register(pipeline.Variant{Kind: "generate", Name: "ghz", Version: 1, Writes: schemas.CircuitsTable,
		Help: "One circuit that prepares a GHZ state.", New: func() pipeline.Stage { return &ghz{} }})
	pipeline.Register(pipeline.Variant{Kind: "fit", Name: "ghz", Version: 1, Writes: schemas.MetricsTable,
		Help: "The share of shots in which all bits agree.", New: func() pipeline.Stage { return &population{} }, Present: present})
}

type ghz struct {
	Width int `attr:"width,required" min:"2" max:"1000" help:"The number of qubits."`
}

func (g *ghz) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Run: func(_ context.Context, out pipeline.Output) error {
		c := &circuit.Circuit{Qubits: g.Width, Bits: g.Width}
		c.Add(circuit.One(circuit.H, 0))
		for q := 1; q < g.Width; q++ {
			c.Add(circuit.Two(circuit.CX, q-1, q))
		}
		for q := range g.Width {
			c.Add(circuit.Measurement(q, q))
		}
		head := schemas.Head{ID: schemas.NewID("ghz", g.Width), Labels: schemas.Fields{{Name: label.Width, Value: g.Width}}}
		return out.Write(&schemas.Circuit{Head: head, Circuit: c})
	}}}, nil
}

type population struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of GHZ circuits."`
}

func (p *population) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return pipeline.MapRows(p.Input, func(_ context.Context, row *schemas.Counts, out pipeline.Output) error {
		if row.Status != schemas.StatusOK {
			return out.Write(schemas.NoMetric("population", row.Labels, row.Status))
		}
		agreeing, shots := 0.0, float64(row.Shots)
		for i, count := range row.Histogram.Counts {
			if bits := schemas.FormatBits(row.Histogram.Outcome(i), row.Histogram.Bits); strings.Trim(bits, bits[:1]) == "" {
				agreeing += float64(count)
			}
		}
		share := agreeing / shots
		return out.Write(schemas.NewMetric("population", row.Labels, share, math.Sqrt(share*(1-share)/shots)))
	}), nil
}

// present draws one curve for each instance of the fit.
func present(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	panel := figure.Panel{X: figure.Axis{Label: "Wait (µs)"}, Y: figure.Axis{Label: "GHZ population"}}
	for i, result := range results {
		rows, err := pipeline.Collect[*schemas.Metric](ctx, result.Table)
		if err != nil {
			return pipeline.Section{}, err
		}
		points := figure.Points{Label: result.Sweep.String(), Color: figure.Color(i), Joined: true}
		for _, row := range rows {
			time, _ := row.Labels.Number("wait_us")
			points.X, points.Y, points.Err = append(points.X, time), append(points.Y, row.Value), append(points.Err, row.Stderr)
		}
		panel.Marks = append(panel.Marks, points)
	}
	return pipeline.Section{Figures: []figure.Figure{{Name: "decay", Title: "A GHZ state decays", Panels: []figure.Panel{panel}}}}, nil
}
