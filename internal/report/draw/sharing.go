package draw

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
)

// onCommonScales returns the panels with one range for each quantity, since a reader
// compares heights and colors across panels without reading their scales.
func onCommonScales(panels []figure.Panel) []figure.Panel {
	panels = slices.Clone(panels)
	shareHeights(panels)
	shareColors(panels)
	return panels
}

// shareHeights leaves a quantity alone if one range would flatten the marks of some panel.
func shareHeights(panels []figure.Panel) {
	const mostFlattening = 6
	type extent struct{ low, high, narrowest float64 }
	isFree := func(y figure.Axis) bool { return y.Label != "" && y.Min == y.Max && y.Categories == nil }
	scaleOf := func(y figure.Axis) figure.Scale { return figure.Scale{Label: y.Label, Log: y.Log} }
	extents, uses := map[figure.Scale]extent{}, map[figure.Scale]int{}
	for _, panel := range panels {
		if !isFree(panel.Y) {
			continue
		}
		_, y := measure(panel)
		key, e := scaleOf(panel.Y), extent{y.low, y.high, y.high - y.low}
		if other, seen := extents[key]; seen {
			e = extent{min(e.low, other.low), max(e.high, other.high), min(e.narrowest, other.narrowest)}
		}
		extents[key] = e
		uses[key]++
	}
	for i, panel := range panels {
		e := extents[scaleOf(panel.Y)]
		if !isFree(panel.Y) || uses[scaleOf(panel.Y)] < 2 || e.high-e.low > mostFlattening*e.narrowest {
			continue
		}
		if panel.Y.Log {
			e.low, e.high = math.Pow(10, e.low), math.Pow(10, e.high)
		}
		panels[i].Y.Min, panels[i].Y.Max = e.low, e.high
	}
}

func shareColors(panels []figure.Panel) {
	values := map[figure.Scale][]float64{}
	eachScale(panels, func(scale *figure.Scale, own []float64) { values[*scale] = append(values[*scale], own...) })
	eachScale(panels, func(scale *figure.Scale, _ []float64) {
		shown := slices.DeleteFunc(slices.Clone(values[*scale]), func(x float64) bool { return !finite(x) || scale.Log && x <= 0 })
		if scale.Min == scale.Max && !scale.Diverging && len(shown) > 0 {
			scale.Min, scale.Max = slices.Min(shown), slices.Max(shown)
		}
	})
}

// eachScale lets visit change the color scales, in copies of the marks.
func eachScale(panels []figure.Panel, visit func(scale *figure.Scale, values []float64)) {
	for i := range panels {
		marks := slices.Clone(panels[i].Marks)
		for j, mark := range marks {
			switch m := mark.(type) {
			case figure.Heat:
				visit(&m.Scale, m.Values)
				marks[j] = m
			case figure.Graph:
				visit(&m.NodeScale, nodeValues(m))
				visit(&m.EdgeScale, edgeValues(m))
				marks[j] = m
			}
		}
		panels[i].Marks = marks
	}
}

// takeCommonScales removes the color bars from several cells that have the same ones, and returns them to be drawn once.
func takeCommonScales(cells []*cell) []colorScale {
	same := func(a, b colorScale) bool {
		return a.Label == b.Label && a.Log == b.Log && a.low == b.low && a.high == b.high && slices.Equal(a.ramp, b.ramp)
	}
	if len(cells) < 2 || slices.ContainsFunc(cells, func(c *cell) bool { return !slices.EqualFunc(c.scales, cells[0].scales, same) }) {
		return nil
	}
	scales := cells[0].scales
	for _, c := range cells {
		c.scales = nil
	}
	return scales
}
