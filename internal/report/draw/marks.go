package draw

import (
	"image/color"
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
)

// plot is the area inside a pair of axes.
type plot struct {
	*scene
	area rect
	x, y *axis
}

func (p plot) position(x, y float64) point { return point{p.x.pixel(x), p.y.pixel(y)} }

func (p plot) draw(mark figure.Mark) {
	switch m := mark.(type) {
	case figure.Points:
		p.points(m)
	case figure.Line:
		p.curve(curvePen(m.Color, m.Dashed), m.X, m.Y)
	case figure.Band:
		p.band(m)
	case figure.Bars:
		for i, x := range m.X {
			p.box(paint(m.Color), figure.Box{X0: x - barWidth(m)/2, X1: x + barWidth(m)/2, Y1: at(m.Y, i)})
		}
		p.errorBars(ink, m.X, m.Y, m.Err)
	case figure.Rule:
		ends := []point{{p.area.left, p.y.pixel(m.At)}, {p.area.right, p.y.pixel(m.At)}}
		if m.Vertical {
			ends = []point{{p.x.pixel(m.At), p.area.top}, {p.x.pixel(m.At), p.area.bottom}}
		}
		p.add(polylines, rulePen(m.Color), clipPath(ends, p.area)...)
	case figure.Boxes:
		for _, b := range m.Boxes {
			p.box(paint(m.Color), b)
		}
	case figure.Heat:
		p.heat(m)
	case figure.Graph:
		p.graph(m, p.area)
	case figure.Text:
		if anchor := p.position(m.X, m.Y); p.area.contains(anchor) {
			text := shorten(m.Text, tickSize, p.area.width())
			half := textWidth(text, tickSize) / 2
			x := min(max(anchor.x, p.area.left+half+2), p.area.right-half)
			p.write(label{text: text, at: point{x, anchor.y - 6}, size: tickSize, anchor: middle})
		}
	}
}

func (p plot) curve(style pen, xs, ys []float64) {
	path := make([]point, len(xs))
	for i, x := range xs {
		path[i] = p.position(x, at(ys, i))
	}
	p.add(polylines, style, clipPath(path, p.area)...)
}

func (p plot) points(m figure.Points) {
	tint := paint(m.Color)
	if m.Faint {
		tint = translucent(tint, faintOpacity)
	}
	if m.Joined {
		p.curve(pen{color: tint, width: 1.2}, m.X, m.Y)
	}
	p.errorBars(tint, m.X, m.Y, m.Err)
	radius := markerRadius
	if len(m.X) > 40 {
		radius = 2.2
	}
	// Points within one pixel look like one, so a large cloud costs no more than its area.
	taken := map[point]bool{}
	for i, x := range m.X {
		centre := p.position(x, at(m.Y, i))
		pixel := point{math.Round(centre.x), math.Round(centre.y)}
		if !p.area.contains(centre) || taken[pixel] {
			continue
		}
		taken[pixel] = true
		if m.Faint {
			p.disc(tint, centre, 1.8)
		} else {
			p.marker(m.Color, centre, radius)
		}
	}
}

func (p plot) errorBars(tint color.NRGBA, xs, ys, errs []float64) {
	const halfCap = 2.5
	style := pen{color: tint, width: 1}
	for i, e := range errs {
		centre := p.position(at(xs, i), at(ys, i))
		if !(e > 0) || !finite(e) || !p.area.contains(centre) {
			continue
		}
		low, high := p.y.clamped(ys[i]-e), p.y.clamped(ys[i]+e)
		if !(math.Abs(high-low) >= 1) {
			continue
		}
		p.line(style, point{centre.x, low}, point{centre.x, high})
		for _, y := range [...]float64{low, high} {
			// A bar that runs off the axis gets no cap there.
			if len(xs) <= 40 && y > p.area.top+0.01 && y < p.area.bottom-0.01 {
				p.line(style, point{centre.x - halfCap, y}, point{centre.x + halfCap, y})
			}
		}
	}
}

func (p plot) band(m figure.Band) {
	var lower, upper []point
	for i := 0; i <= len(m.X); i++ {
		a, b := p.position(at(m.X, i), at(m.Lower, i)), p.position(at(m.X, i), at(m.Upper, i))
		if p.y.Log && at(m.Lower, i) <= 0 {
			a.y = p.y.clamped(0)
		}
		if finite(a.x + a.y + b.y) {
			lower, upper = append(lower, a), append(upper, b)
			continue
		}
		slices.Reverse(lower)
		p.fill(translucent(paint(m.Color), bandOpacity), clipPolygon(append(upper, lower...), p.area))
		lower, upper = nil, nil
	}
}

func (p plot) pixels(b figure.Box) rect {
	x0, x1, y0, y1 := p.x.clamped(b.X0), p.x.clamped(b.X1), p.y.clamped(b.Y0), p.y.clamped(b.Y1)
	return rect{min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)}
}

func (p plot) box(tint color.NRGBA, b figure.Box) {
	r := p.pixels(b)
	if !(r.width() > 0 && r.height() > 0) {
		return
	}
	r.right = max(r.right, r.left+0.6) // a short pulse on a long timeline stays visible
	p.fill(tint, r.corners())
	p.inscribe(r, tint, b.Text)
}

// inscribe shrinks lines of text to fit a box, and leaves them out where they would be unreadable.
func (p plot) inscribe(r rect, tint color.NRGBA, lines ...string) {
	count := float64(len(lines))
	size := min(tickSize, r.height()/count-2*count+1)
	for _, line := range lines {
		size = min(size, (r.width()-2)/textWidth(line, 1))
	}
	if !(size >= 6.5) {
		return
	}
	size = math.Floor(2*size) / 2
	for i, line := range lines {
		y := r.centre().y + (float64(i)-(count-1)/2)*(size+1)
		p.write(label{text: line, at: point{r.centre().x, centredOn(y, size)}, size: size, anchor: middle, color: readableOn(tint)})
	}
}
