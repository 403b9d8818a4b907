package draw

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/csvtext"
)

// datum is a row of a figure's CSV, after its panel and axes.
type datum struct {
	mark, series, text string
	x, y, err          float64
	// x2 and y2 are the far corner of a box, the upper curve of a band, or the other end of an edge.
	x2, y2, value float64
}

// CSV lists a figure's data in long form: one row for each point, bar, box, node or edge.
// A position on an axis of categories is given by its name.
func CSV(f figure.Figure) []byte {
	var out bytes.Buffer
	w := csvtext.NewWriter(&out)
	// Writing to memory cannot fail.
	_ = w.Write([]string{"panel", "x_axis", "y_axis", "mark", "series", "x", "y", "error", "x2", "y2", "value", "text"})
	for i, panel := range f.Panels {
		name := strings.ReplaceAll(strings.TrimSpace(panel.Title), "\n", "; ")
		if name == "" {
			name = strconv.Itoa(i + 1)
		}
		for _, mark := range panel.Marks {
			eachDatum(mark, func(d datum) {
				d.x, d.x2 = withinCategory(panel.X, d.x, d.x2)
				d.y, d.y2 = withinCategory(panel.Y, d.y, d.y2)
				_ = w.Write([]string{
					name, panel.X.Label, panel.Y.Label, d.mark, d.series, coordinate(panel.X, d.x), coordinate(panel.Y, d.y),
					csvtext.Number(d.err), coordinate(panel.X, d.x2), coordinate(panel.Y, d.y2), csvtext.Number(d.value), d.text,
				})
			})
		}
	}
	_ = w.Flush()
	return out.Bytes()
}

// withinCategory moves what lies within one category to its centre: a cell of a heat map, or a point that was set aside from its neighbours.
func withinCategory(a figure.Axis, from, to float64) (float64, float64) {
	centre := math.Round((from + to) / 2)
	switch {
	case len(a.Categories) == 0:
	case math.IsNaN(to) && math.Abs(from-math.Round(from)) < 0.5:
		return math.Round(from), to
	case math.Abs(from-centre) <= 0.5 && math.Abs(to-centre) <= 0.5:
		return centre, math.NaN()
	}
	return from, to
}

func coordinate(a figure.Axis, value float64) string {
	if value == math.Trunc(value) && value >= 0 && value < float64(len(a.Categories)) {
		return a.Categories[int(value)]
	}
	return csvtext.Number(value)
}

func eachDatum(mark figure.Mark, emit func(datum)) {
	none := math.NaN()
	pairs := func(kind, series string, xs, ys, errs, uppers []float64) {
		for i, x := range xs {
			if !math.IsNaN(x + at(ys, i)) {
				emit(datum{kind, series, "", x, ys[i], at(errs, i), none, at(uppers, i), none})
			}
		}
	}
	boxes := func(series string, boxes []figure.Box, values, errs []float64) {
		for i, b := range boxes {
			emit(datum{"box", series, b.Text, b.X0, b.Y0, at(errs, i), b.X1, b.Y1, at(values, i)})
		}
	}
	switch m := mark.(type) {
	case figure.Points:
		pairs("point", m.Label, m.X, m.Y, m.Err, nil)
	case figure.Line:
		pairs("line", m.Label, m.X, m.Y, nil, nil)
	case figure.Band:
		pairs("band", m.Label, m.X, m.Lower, nil, m.Upper)
	case figure.Bars:
		pairs("bar", m.Label, m.X, m.Y, m.Err, nil)
	case figure.Rule:
		x, y := none, m.At
		if m.Vertical {
			x, y = y, x
		}
		emit(datum{"rule", m.Label, "", x, y, none, none, none, none})
	case figure.Boxes:
		boxes(m.Label, m.Boxes, nil, nil)
	case figure.Heat:
		boxes(m.Scale.Label, m.Boxes, m.Values, m.Err)
	case figure.Text:
		emit(datum{"text", "", m.Text, m.X, m.Y, none, none, none, none})
	case figure.Graph:
		eachGraphDatum(m, emit)
	}
}

func eachGraphDatum(g figure.Graph, emit func(datum)) {
	none := math.NaN()
	valueOn := func(scale figure.Scale, value float64) float64 {
		if scale.Label == "" {
			return none
		}
		return value
	}
	kind := func(name string, marked, dashed bool) string {
		if dashed {
			name = "dashed " + name
		}
		if marked {
			name = "marked " + name
		}
		return name
	}
	for _, n := range g.Nodes {
		emit(datum{kind("node", n.Marked, false), g.NodeScale.Label, n.Name, n.X, n.Y, none, none, none, valueOn(g.NodeScale, n.Value)})
	}
	for _, e := range g.Edges {
		if min(e.A, e.B) >= 0 && max(e.A, e.B) < len(g.Nodes) {
			a, b := g.Nodes[e.A], g.Nodes[e.B]
			emit(datum{kind("edge", e.Marked, e.Dashed), g.EdgeScale.Label, a.Name + " to " + b.Name, a.X, a.Y, none, b.X, b.Y, valueOn(g.EdgeScale, e.Value)})
		}
	}
}
