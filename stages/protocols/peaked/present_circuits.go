package peaked

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
)

// mostPanels bounds the panels of one figure. The tables hold the rest.
const mostPanels = 12

func presentCircuits(ctx context.Context, results []pipeline.Result) (section pipeline.Section, err error) {
	peaks := figure.Figure{Name: "ideal-peak", Title: "Ideal peak probability",
		Caption: "The probability of the target without noise, after optimisation." + leftOut(len(results))}
	var example cell
	for i, result := range results {
		records, err := pipeline.Collect[*schemas.Record](ctx, result.Side[cellsTable])
		if err != nil {
			return section, err
		}
		if len(records) == 0 {
			continue
		}
		verdict := idealVerdict(records)
		verdict.Address = result.Address
		section.Verdicts = append(section.Verdicts, verdict)
		var g analysis.Grid
		for _, record := range records {
			c := cellOf(record.Labels)
			if g.Add(c.width, c.layers); example.width == 0 || c.width <= 8 && c.layers <= 12 {
				example = c
			}
		}
		heat := figure.Heat{Scale: figure.Scale{Label: "Peak probability", Max: 1}}
		for _, record := range records {
			heat.Boxes, heat.Values = append(heat.Boxes, cellOf(record.Labels).box(&g)), append(heat.Values, record.Labels.Float(idealPeakField))
		}
		if i < mostPanels {
			peaks.Panels = append(peaks.Panels, g.Panel(result.Sweep.String(), heat))
		}
	}
	if example.width > 0 {
		section.Figures = []figure.Figure{layoutFigure(example), peaks}
	}
	return section, nil
}

func leftOut(panels int) string {
	if panels <= mostPanels {
		return ""
	}
	return fmt.Sprintf(" The first %d of %d are shown.", mostPanels, panels)
}

func idealVerdict(records []*schemas.Record) pipeline.Verdict {
	var peaks []float64
	logSum, buried := 0.0, 0
	for _, record := range records {
		peak := record.Labels.Float(idealPeakField)
		peaks, logSum = append(peaks, peak), logSum+math.Log(peak)
		if !(peak > record.Labels.Float(idealSecondField)) {
			buried++
		}
	}
	summary := fmt.Sprintf("Ideal peaks run from %.3g to %.3g, with a geometric mean of %.3g.", slices.Min(peaks), slices.Max(peaks), math.Exp(logSum/float64(len(peaks))))
	if buried > 0 {
		return pipeline.Verdict{Tone: pipeline.Bad, Text: fmt.Sprintf("In %d of %d circuits the target is not the likeliest outcome. %s", buried, len(peaks), summary)}
	}
	return pipeline.Verdict{Text: "The target is the likeliest outcome of every circuit. " + summary}
}

func layoutFigure(c cell) figure.Figure {
	halves := [2]figure.Boxes{{Label: "random half", Color: 0}, {Label: "peaking half", Color: 1}}
	wires, qubits := figure.Line{Color: figure.Grey}, make([]string, c.width)
	for q := range qubits {
		qubits[q] = strconv.Itoa(q)
		wires.X, wires.Y = append(wires.X, 0.4, float64(c.layers)+0.6, math.NaN()), append(wires.Y, float64(q), float64(q), math.NaN())
	}
	for layer := range c.layers {
		half, x := &halves[min(layer/c.randomLayers(), 1)], float64(layer+1)
		for _, q := range c.pairs(layer) {
			half.Boxes = append(half.Boxes, figure.Box{X0: x - 0.3, X1: x + 0.3, Y0: float64(q) - 0.25, Y1: float64(q) + 1.25})
		}
	}
	return figure.Figure{Name: "layout", Title: "Layout of a peaked circuit",
		Caption: fmt.Sprintf("The cell of %v. Each box is a two-qubit gate; only the peaking half is optimised.", c),
		Panels:  []figure.Panel{{X: figure.Axis{Label: "Layer", Min: 0.3, Max: float64(c.layers) + 0.7}, Y: figure.Axis{Label: "Qubit", Min: -0.5, Max: float64(c.width) - 0.5, Categories: qubits}, Marks: []figure.Mark{wires, halves[0], halves[1]}}}}
}

func (c cell) box(g *analysis.Grid) figure.Box { return g.Box(c.width, c.layers) }
