package draw

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
)

func nodeValues(g figure.Graph) []float64 {
	values := make([]float64, len(g.Nodes))
	for i, n := range g.Nodes {
		values[i] = n.Value
	}
	return values
}

func edgeValues(g figure.Graph) []float64 {
	values := make([]float64, len(g.Edges))
	for i, e := range g.Edges {
		values[i] = e.Value
	}
	return values
}

// graphFrame is the space that a graph takes, in its own units.
type graphFrame struct {
	bounds rect
	// spacing is the least distance between two nodes.
	spacing float64
}

const widestSpacing = 52.0 // pixels; a small chip is not blown up to fill its panel

func frameOf(g figure.Graph) graphFrame {
	inf := math.Inf(1)
	f := graphFrame{rect{inf, inf, -inf, -inf}, inf}
	for i, n := range g.Nodes {
		if !(math.Hypot(n.X, n.Y) < 1e100) {
			continue
		}
		f.bounds = rect{min(f.bounds.left, n.X), min(f.bounds.top, n.Y), max(f.bounds.right, n.X), max(f.bounds.bottom, n.Y)}
		for _, other := range g.Nodes[:i] {
			if dx, dy := n.X-other.X, n.Y-other.Y; dx*dx+dy*dy > 1e-100 && dx*dx+dy*dy < f.spacing*f.spacing {
				f.spacing = math.Hypot(dx, dy)
			}
		}
	}
	if f.bounds.left == inf {
		f.bounds = rect{}
	}
	if f.spacing == inf {
		f.spacing = 1
	}
	return f
}

// zoom is the pixels per unit at which the graph fits a space.
func (f graphFrame) zoom(width, height float64) float64 {
	return min(width/(f.bounds.width()+f.spacing), height/(f.bounds.height()+f.spacing), widestSpacing/f.spacing)
}

// height is the pixels that the graph needs at a width.
func (f graphFrame) height(width float64) float64 {
	return max(30, f.zoom(width, 1.1*width)*(f.bounds.height()+f.spacing))
}

// outline marks an edge. The white gap lets the mark show by its shape, whatever the edge's color.
func (s *scene) outline(thickness float64, from, to point) {
	s.line(pen{color: alert, width: thickness + 6}, from, to)
	s.line(pen{color: white, width: thickness + 2}, from, to)
}

// marksEdges says whether the marks are about edges, rather than about a set of nodes and the edges among them.
func marksEdges(g figure.Graph) bool {
	isMarked := func(i int) bool { return i >= 0 && i < len(g.Nodes) && g.Nodes[i].Marked }
	return slices.ContainsFunc(g.Edges, func(e figure.Edge) bool { return e.Marked && (!isMarked(e.A) || !isMarked(e.B)) })
}

func (s *scene) graph(g figure.Graph, area rect) {
	frame := frameOf(g)
	zoom := frame.zoom(area.width(), area.height())
	radius := max(1.5, 0.29*zoom*frame.spacing)
	thickness := min(max(0.55*radius, 1), 6)
	if g.NodeScale.Label == "" && g.EdgeScale.Label != "" { // the edges carry the data, and get the room
		radius, thickness = 0.85*radius, 1.3*thickness
	}
	centres := make([]point, len(g.Nodes))
	for i, n := range g.Nodes {
		centres[i] = point{area.centre().x + zoom*(n.X-frame.bounds.centre().x), area.centre().y - zoom*(n.Y-frame.bounds.centre().y)}
	}
	shown := func(i int) bool { return i >= 0 && i < len(centres) && area.contains(centres[i]) }

	if len(g.Edges) > 3*len(g.Nodes) {
		thickness = 1
	}
	for _, e := range g.Edges {
		if e.Marked && shown(e.A) && shown(e.B) {
			s.outline(thickness, centres[e.A], centres[e.B])
		}
	}
	edgeScale := newColorScale(g.EdgeScale, edgeValues(g))
	for _, e := range g.Edges {
		style := pen{grey, thickness, e.Dashed}
		if g.EdgeScale.Label != "" {
			style.color = edgeScale.color(e.Value)
		} else if e.Marked {
			style.color = alert
		}
		if e.Dashed && g.EdgeScale.Label != "" && math.IsNaN(e.Value) {
			style.color, style.width = grey, min(thickness, 1.6)
		}
		if shown(e.A) && shown(e.B) {
			s.line(style, centres[e.A], centres[e.B])
		}
	}

	longest := 0.0
	for i, n := range g.Nodes {
		longest = max(longest, textWidth(n.Name, 1))
		if shown(i) && n.Marked {
			s.disc(alert, centres[i], radius+max(2, 0.3*radius))
			s.disc(white, centres[i], radius+max(0.6, 0.1*radius))
		} else if shown(i) {
			s.disc(grey, centres[i], radius+0.7)
		}
	}
	size := math.Floor(2*min(tickSize, 1.2*radius, 1.85*radius/longest)) / 2
	nodeScale := newColorScale(g.NodeScale, nodeValues(g))
	for i, n := range g.Nodes {
		if !shown(i) {
			continue
		}
		tint := white
		if g.NodeScale.Label != "" {
			tint = nodeScale.color(n.Value)
		}
		s.disc(tint, centres[i], radius)
		if size >= 5.5 {
			s.write(label{text: n.Name, at: point{centres[i].x, centredOn(centres[i].y, size)}, size: size, anchor: middle, color: readableOn(tint)})
		}
	}
}
