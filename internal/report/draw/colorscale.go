package draw

import (
	"image/color"
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
)

// colorScale maps values to colors.
type colorScale struct {
	*axis
	ramp []uint32
}

func newColorScale(spec figure.Scale, values []float64) colorScale {
	scale := colorScale{newAxis(figure.Axis{Label: spec.Label, Log: spec.Log, Min: spec.Min, Max: spec.Max}), viridis}
	scale.fractional = len(values) == 0 || slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) })
	scale.reach(values...)
	if spec.Diverging {
		scale.ramp = blueToRed
		if scale.low <= scale.high { // white is zero, or one on a log scale
			scale.high = max(scale.high, -scale.low)
			scale.low = -scale.high
		}
	}
	scale.settle()
	scale.from, scale.to = 0, 1
	return scale
}

func (c colorScale) color(value float64) color.NRGBA {
	share := c.clamped(value)
	if math.IsNaN(share) {
		return noValue
	}
	return blend(c.ramp, share)
}

// colorScales lists the color bars that a panel needs.
func colorScales(panel figure.Panel) (scales []colorScale) {
	add := func(spec figure.Scale, values []float64) {
		scales = append(scales, newColorScale(spec, values))
	}
	for _, mark := range panel.Marks {
		switch m := mark.(type) {
		case figure.Heat:
			if n := len(scales); n == 0 || m.Scale.Min == m.Scale.Max || scales[n-1].Label != m.Scale.Label {
				add(m.Scale, m.Values)
			}
		case figure.Graph:
			if m.NodeScale.Label != "" {
				add(m.NodeScale, nodeValues(m))
			}
			// One bar serves nodes and edges if they state the same quantity and range.
			if m.EdgeScale.Label != "" && (m.EdgeScale != m.NodeScale || m.EdgeScale.Min == m.EdgeScale.Max) {
				add(m.EdgeScale, edgeValues(m))
			}
		}
	}
	return scales
}

const colorBarHeight = 52.0

// colorBars draws the scales side by side in a strip.
func (s *scene) colorBars(scales []colorScale, strip rect) {
	const gap, steps = 36.0, 40
	count := float64(len(scales))
	width := min(260, (strip.width()-gap*(count-1))/count)
	left := strip.centre().x - (count*width+(count-1)*gap)/2
	for _, scale := range scales {
		bar := rect{left, strip.top + 8, left + width, strip.top + 17}
		for i := range steps {
			from := left + width*float64(i)/steps
			// Each step overlaps the next, or a seam shows between them.
			step := rect{from, bar.top, min(from+width/steps+1, bar.right), bar.bottom}
			s.fill(blend(scale.ramp, (float64(i)+0.5)/steps), step.corners())
		}
		for _, t := range scale.horizontalTicks(width + 40) {
			if x := left + scale.share(t.value)*width; t.text != "" && finite(x) {
				s.line(axisPen, point{x, bar.bottom}, point{x, bar.bottom + 3})
				s.writeTick(t, point{x, bar.bottom + 15}, middle)
			}
		}
		s.write(label{text: shorten(scale.Label, tickSize, width+gap-6), at: point{bar.centre().x, bar.bottom + 30}, size: tickSize, anchor: middle})
		left += width + gap
	}
}
