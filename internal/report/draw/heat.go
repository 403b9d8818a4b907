package draw

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
)

// The least size of a cell that bears its value, and of one that bears its error too.
const (
	leastCellWidth, leastCellHeight = 30.0, 14.0
	twoLineWidth, twoLineHeight     = 36.0, 26.0
)

// heat writes each value in a box that is large enough, so that nobody has to read it from a color.
func (p plot) heat(m figure.Heat) {
	scale := newColorScale(m.Scale, m.Values)
	for i, b := range m.Boxes {
		value, err := at(m.Values, i), at(m.Err, i)
		if math.IsNaN(value) {
			continue
		}
		sign, r, tint := b.Text, p.pixels(b), scale.color(value)
		b.Text = ""
		p.box(tint, b)
		if r.width() < leastCellWidth || r.height() < leastCellHeight {
			p.inscribe(r, tint, sign)
			continue
		}
		lines := cellText(value, err)
		if sign != "" {
			lines[0] += " " + sign
		}
		if r.width() < twoLineWidth || r.height() < twoLineHeight-0.5 {
			lines = lines[:1]
		}
		p.inscribe(r, tint, lines...)
	}
}

// cellText gives the value and, on a second line, any error. They end at the error's first digit, or its second after a 1 or 2.
func cellText(value, err float64) []string {
	switch size := math.Abs(value); {
	case isError(err):
		digits := max(0, -int(math.Floor(math.Log10(err/3))))
		return []string{decimal(value, digits), "±" + decimal(err, digits)}
	case value == math.Trunc(value) || size >= 100:
		return []string{decimal(value, 0)}
	case size >= 10:
		return []string{decimal(value, 1)}
	case size >= 1:
		return []string{decimal(value, 2)}
	default:
		return []string{decimal(value, max(3, 1-int(math.Floor(math.Log10(size)))))}
	}
}

func isError(err float64) bool { return err > 1e-12 && finite(err) }

// rowHeight is the least height of a named row: two lines where cells are wide enough to bear their errors.
func rowHeight(panel figure.Panel, plotWidth float64) float64 {
	for _, mark := range panel.Marks {
		if m, ok := mark.(figure.Heat); ok && slices.ContainsFunc(m.Err, isError) && plotWidth >= twoLineWidth*float64(len(panel.X.Categories)) {
			return twoLineHeight
		}
	}
	return categoryRoom
}
