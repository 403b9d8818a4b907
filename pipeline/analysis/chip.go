package analysis

import (
	"cmp"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/chipmap"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// ChipMap colors a device's qubits or couplers by a metric whose label `qubits` names one qubit or a pair.
type ChipMap struct {
	Metric pipeline.Metric
	// Name, Title and Caption are the figure's. Each has a default.
	Name, Title, Caption string
	Percent, Log         bool
	// Chips, if set, takes the place of the metric: it returns what to draw.
	Chips func(r *Report) []Chip
}

// Chip is one device with values on it.
type Chip struct {
	Title  string
	Device *backends.Device
	Scale  figure.Scale
	// Qubits and Couplers have a value each, and the others are grey. If neither is set, the calibration's errors are shown.
	Qubits   map[int]float64
	Couplers map[[2]int]float64
	// Marked qubits are ringed, and MarkedLabel says what they are. Induced marks the couplers among them too.
	Marked      []int
	MarkedLabel string
	Induced     bool
}

// Show adds the figure. Results without a device are left out.
func (c ChipMap) Show(r *Report) {
	if c.Chips == nil {
		c.Chips = c.ofMetric
	}
	chips, note := Evenly(slices.DeleteFunc(c.Chips(r), func(chip Chip) bool { return chip.Device == nil }), mostPanels/2)
	f := figure.Figure{Name: cmp.Or(c.Name, fileName(c.Metric)+"-map"), Title: cmp.Or(c.Title, c.Metric.Title+" across the chip"),
		Caption: cmp.Or(c.Caption, "Grey parts were not measured, or have no value that can be trusted.") + note, Columns: min(len(chips), 2)}
	for _, chip := range chips {
		f.Panels = append(f.Panels, chipmap.Panel(chip.Title, chip.graph()))
	}
	r.Add(f)
}

func (c ChipMap) ofMetric(r *Report) (chips []Chip) {
	rows := r.Rows(c.Metric)
	title, factor := axisOf(c.Metric, rows, c.Percent)
	groups := GroupBy(rows, func(row Row) string { return row.Labels.Without(label.Qubits).Key() })
	var heads []Row
	for _, group := range groups {
		heads = append(heads, Row{c.Metric.Missing(group[0].Labels.Without(label.Qubits), ""), group[0].Result})
	}
	name := Namer(heads)
	for i, group := range groups {
		chip := Chip{Title: name(heads[i]), Device: group[0].Device(), Scale: figure.Scale{Label: title, Log: c.Log},
			Qubits: map[int]float64{}, Couplers: map[[2]int]float64{}}
		for _, row := range group {
			switch qubits := row.Labels.Qubits(label.Qubits); {
			case row.Status != schemas.StatusOK:
			case len(qubits) == 1:
				chip.Qubits[qubits[0]] = factor * row.Value
			case len(qubits) == 2:
				chip.Couplers[[2]int(qubits)] = factor * row.Value
			}
		}
		if len(chip.Qubits)+len(chip.Couplers) > 0 {
			chips = append(chips, chip)
		}
	}
	return chips
}

func (c Chip) graph() figure.Graph {
	g := chipmap.Plain(c.Device)
	if c.Qubits == nil && c.Couplers == nil {
		g = chipmap.Errors(c.Device)
	} else if len(c.Couplers) > 0 {
		g = chipmap.EdgeValues(c.Device, c.Scale, c.Couplers)
	}
	for q, value := range c.Qubits {
		if q >= 0 && q < len(g.Nodes) {
			g.Nodes[q].Value, g.NodeScale = value, c.Scale
		}
	}
	for i, edge := range g.Edges {
		g.Edges[i].Marked = c.Induced && slices.Contains(c.Marked, edge.A) && slices.Contains(c.Marked, edge.B)
	}
	return chipmap.Mark(g, c.MarkedLabel, c.Marked)
}
