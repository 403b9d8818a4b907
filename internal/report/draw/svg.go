package draw

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"math"
	"strconv"

	"github.com/qplumb/qplumb/figure"
)

// SVG draws a figure, with its Title but not its Caption, which becomes the
// description. The result is a whole file, and may also stand inside HTML any
// number of times: it has no prolog, ids, scripts or style sheet.
func SVG(f figure.Figure) []byte { return svgOf(f, layOut(f)) }

// NarrowSVG is SVG for a phone: the panels stand in one narrow column.
func NarrowSVG(f figure.Figure) []byte { return svgOf(f, layOutGrid(f, 1, narrowWidth)) }

func svgOf(f figure.Figure, s *scene) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g" role="img" `+
		`font-family="Helvetica,Arial,'Liberation Sans',sans-serif" font-size="%g" fill="%s" text-anchor="middle">`,
		s.width, s.height, tickSize, hex(ink))
	if f.Title != "" {
		fmt.Fprintf(&out, "<title>%s</title>", escape(f.Title))
	}
	if f.Caption != "" {
		fmt.Fprintf(&out, "<desc>%s</desc>", escape(f.Caption))
	}
	// Paths are in tenths of a pixel, which makes every number a short integer.
	fmt.Fprintf(&out, "\n"+`<path fill="#fff" d="M0 0h%gv%gH0z"/><g transform="scale(.1)" fill="none" stroke-linejoin="round">`+"\n", s.width, s.height)
	for _, sh := range s.shapes {
		writeShape(&out, sh)
	}
	out.WriteString("</g>\n")
	for _, l := range s.labels {
		writeLabel(&out, l)
	}
	out.WriteString("</svg>\n")
	return out.Bytes()
}

func writeShape(out *bytes.Buffer, sh shape) {
	if sh.kind == polygons {
		fmt.Fprintf(out, `<path fill="%s"`, hex(sh.pen.color))
	} else {
		fmt.Fprintf(out, `<path stroke="%s" stroke-width="%d"`, hex(sh.pen.color), tenths(sh.pen.width))
	}
	if sh.kind == discs {
		out.WriteString(` stroke-linecap="round"`)
	}
	if sh.pen.dashed {
		fmt.Fprintf(out, ` stroke-dasharray="%d %d"`, tenths(dashLength), tenths(dashGap))
	}
	if sh.pen.color.A < 255 {
		fmt.Fprintf(out, ` opacity="%.2f"`, float64(sh.pen.color.A)/255)
	}
	data := append(out.AvailableBuffer(), ` d="`...)
	for _, path := range sh.paths {
		data = appendPath(data, path)
		switch sh.kind {
		case discs:
			data = append(data, "h1"...) // some editors drop a stroke of no length
		case polygons:
			data = append(data, 'z')
		}
	}
	out.Write(append(data, "\"/>\n"...))
}

func appendPath(data []byte, path []point) []byte {
	pair := func(command byte, x, y int64) {
		data = append(strconv.AppendInt(append(data, command), x, 10), ' ')
		data = strconv.AppendInt(data, y, 10)
	}
	x, y := tenths(path[0].x), tenths(path[0].y)
	pair('M', x, y)
	for _, p := range path[1:] {
		dx, dy := tenths(p.x)-x, tenths(p.y)-y
		switch {
		case dx == 0 && dy == 0:
		case dy == 0:
			data = strconv.AppendInt(append(data, 'h'), dx, 10)
		case dx == 0:
			data = strconv.AppendInt(append(data, 'v'), dy, 10)
		default:
			pair('l', dx, dy)
		}
		x, y = x+dx, y+dy
	}
	return data
}

func writeLabel(out *bytes.Buffer, l label) {
	x, y := float64(tenths(l.at.x))/10, float64(tenths(l.at.y))/10
	if l.turn == 0 {
		fmt.Fprintf(out, `<text x="%g" y="%g"`, x, y)
	} else {
		fmt.Fprintf(out, `<text transform="translate(%g %g) rotate(%g)"`, x, y, -l.turn)
	}
	switch l.anchor {
	case start:
		out.WriteString(` text-anchor="start"`)
	case end:
		out.WriteString(` text-anchor="end"`)
	}
	if l.size != tickSize {
		fmt.Fprintf(out, ` font-size="%g"`, l.size)
	}
	if l.color != ink {
		fmt.Fprintf(out, ` fill="%s"`, hex(l.color))
	}
	fmt.Fprintf(out, ">%s</text>\n", escape(l.text))
}

func tenths(pixels float64) int64 { return int64(math.Round(10 * pixels)) }
func hex(c color.NRGBA) string    { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
func escape(text string) string   { return html.EscapeString(printable(text)) }
