// Package timeline shows when each qubit of a circuit does what, with folds and decoupling pulses picked out. It
// may import pipeline, backends and the layers below them, and not the engine.
package timeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Beyond these a timeline is a smear.
const (
	maxPanels = 4
	maxQubits = 24
	maxBoxes  = 2500
)

// Present draws the first circuit of a stage: unfolded, and at its largest scale by each folding method in the sweep.
func Present(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	f := figure.Figure{Name: "timeline", Title: "One circuit, qubit by qubit", Columns: 1,
		Caption: "The first circuit, with every operation as late as possible. A virtual rz takes no time and is not drawn."}
	var drawn []string
	// A sweep's other instances matter only if they fold in another way, so a sample of them is enough.
	for i := 0; i < len(results) && len(f.Panels) < maxPanels; i += 1 + len(results)/32 {
		result := results[i]
		rows, err := examples(ctx, result.Table)
		if err != nil {
			return pipeline.Section{}, err
		}
		device, _ := result.Resources["device"].(*backends.Device)
		for _, row := range rows {
			variant := describe(row)
			if slices.Contains(drawn, variant) || len(row.Circuit.UsedQubits()) > maxQubits {
				continue
			}
			panel := draw(row.Circuit, device)
			panel.Title = strings.Trim(result.Sweep.String()+"; "+variant, "; ")
			drawn, f.Panels = append(drawn, variant), append(f.Panels, panel)
		}
	}
	if len(f.Panels) == 0 {
		return pipeline.Section{}, nil
	}
	shareTimeAxis(f.Panels)
	return pipeline.Section{Figures: []figure.Figure{f}}, nil
}

var errEnough = errors.New("enough rows")

// examples returns the table's first row that was not left out and, if that circuit was folded, its most folded variant.
func examples(ctx context.Context, table pipeline.Table) ([]*schemas.Circuit, error) {
	var rows []*schemas.Circuit
	source := func(row *schemas.Circuit) string {
		return row.Labels.Without(label.ScaleFactor, label.AchievedScale, label.Instance, label.Twirl).Key()
	}
	err := pipeline.Each(ctx, table.Parts, func(row *schemas.Circuit) error {
		switch {
		case schemas.StatusOf(row) != schemas.StatusOK:
		case len(rows) == 0:
			rows = append(rows, row)
		case source(row) != source(rows[0]):
			return errEnough
		case scale(row) > scale(rows[len(rows)-1]):
			rows = append(rows[:1], row)
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return rows, err
}

func scale(row *schemas.Circuit) float64 {
	value, _ := row.Labels.Number(label.ScaleFactor)
	return value
}

func describe(row *schemas.Circuit) string {
	method, folded := schemas.Lookup[string](row.Scoring, "folding")
	if !folded {
		return ""
	} else if scale(row) == 1 {
		return "unfolded"
	}
	return fmt.Sprintf("%s folding to scale %v", method, scale(row))
}

var styles = []figure.Boxes{
	{Label: "two-qubit gate", Color: 0}, {Label: "one-qubit gate", Color: figure.Ink}, {Label: "measurement", Color: figure.Grey},
	{Label: "fold", Color: 1}, {Label: "decoupling pulse", Color: 2},
}

func style(op circuit.Op) int {
	switch {
	case op.Role == circuit.Pulse:
		return 4
	case op.Role == circuit.Fold:
		return 3
	case !op.Gate.IsUnitary():
		return 2
	case op.Gate.Qubits() == 1:
		return 1
	}
	return 0
}

func draw(c *circuit.Circuit, device *backends.Device) figure.Panel {
	times, axis, unit := layers(c), "Layer", 1.0
	if device != nil && schedule.Fit(c, device) == nil {
		if timed := schedule.Late(c, device); timed.Duration > 0 {
			times, axis, unit = timed, "Time (µs)", 1000
		}
	}
	panel := figure.Panel{X: figure.Axis{Label: axis, Max: times.Duration / unit}, Y: figure.Axis{Label: "Qubit"}}
	line := make([]float64, c.Qubits)
	for i, q := range c.UsedQubits() {
		line[q], panel.Y.Categories = float64(i), append(panel.Y.Categories, strconv.Itoa(q))
	}
	marks, boxes := slices.Clone(styles), 0
	for i, op := range c.Ops {
		if op.Gate == circuit.Barrier || op.Gate == circuit.Delay || times.Length[i] == 0 {
			continue
		}
		if boxes++; boxes > maxBoxes {
			panel.X.Label = fmt.Sprintf("%s; the first %d operations", axis, maxBoxes)
			break
		}
		height, mark := 0.2, &marks[style(op)]
		if op.Gate.Qubits() == 2 {
			height = 0.36
		}
		for q := range op.Qubits() {
			mark.Boxes = append(mark.Boxes, figure.Box{X0: times.Start[i] / unit, X1: (times.Start[i] + times.Length[i]) / unit,
				Y0: line[q] - height, Y1: line[q] + height})
		}
	}
	for _, mark := range marks {
		if len(mark.Boxes) > 0 {
			panel.Marks = append(panel.Marks, mark)
		}
	}
	return panel
}

// layers is the late schedule in which every gate takes one step, for a circuit without times.
func layers(c *circuit.Circuit) *schedule.Schedule {
	s := &schedule.Schedule{Start: make([]float64, len(c.Ops)), Length: make([]float64, len(c.Ops))}
	toEnd := make([]float64, c.Qubits)
	for i, op := range slices.Backward(c.Ops) {
		for q := range op.Qubits() {
			s.Start[i] = max(s.Start[i], toEnd[q])
		}
		if op.Gate != circuit.Barrier && op.Gate != circuit.Delay {
			s.Start[i], s.Length[i] = s.Start[i]+1, 0.8
		}
		for q := range op.Qubits() {
			toEnd[q] = s.Start[i]
		}
		s.Duration = max(s.Duration, s.Start[i])
	}
	for i := range s.Start {
		s.Start[i] = s.Duration - s.Start[i]
	}
	return s
}

// shareTimeAxis lets folded circuits look as much longer as they are.
func shareTimeAxis(panels []figure.Panel) {
	longest := map[string]float64{}
	for _, panel := range panels {
		longest[panel.X.Label] = max(longest[panel.X.Label], panel.X.Max)
	}
	for i := range panels {
		panels[i].X.Max = longest[panels[i].X.Label]
	}
}
