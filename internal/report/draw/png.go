package draw

import (
	"bytes"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/qplumb/qplumb/figure"
)

// PNG draws a figure at three times its size on a screen, about 300 dots an inch, or less if it is huge.
func PNG(f figure.Figure) ([]byte, error) {
	const mostPixels = 30e6
	s := layOut(f)
	zoom := min(3, math.Sqrt(mostPixels/(s.width*s.height)))
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(s.width), vg.Length(s.height)),
		vgimg.UseDPI(max(1, int(72*zoom))), vgimg.UseBackgroundColor(color.White))
	flip := func(p point) vg.Point { return vg.Point{X: vg.Length(p.x), Y: vg.Length(s.height - p.y)} }
	for _, sh := range s.shapes {
		paintShape(canvas, sh, flip)
	}
	for _, l := range s.labels {
		canvas.Push()
		canvas.SetColor(l.color)
		canvas.Translate(flip(l.origin()))
		canvas.Rotate(l.turn * math.Pi / 180)
		canvas.FillString(font.Face{Font: font.Font{Size: vg.Length(l.size)}, Face: typeface()}, vg.Point{}, l.text)
		canvas.Pop()
	}
	var out bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: canvas}).WriteTo(&out); err != nil {
		return nil, fmt.Errorf("drawing %s as PNG: %w", f.Name, err)
	}
	return out.Bytes(), nil
}

func paintShape(canvas vg.Canvas, sh shape, flip func(point) vg.Point) {
	var path vg.Path
	for _, points := range sh.paths {
		if sh.kind == discs {
			path.Move(flip(point{points[0].x + sh.pen.width/2, points[0].y}))
			path.Arc(flip(points[0]), vg.Length(sh.pen.width/2), 0, 2*math.Pi)
		} else {
			path.Move(flip(points[0]))
		}
		for _, p := range points[1:] {
			path.Line(flip(p))
		}
		if sh.kind != polylines {
			path.Close()
		}
	}
	canvas.SetColor(sh.pen.color)
	if sh.kind != polylines {
		canvas.Fill(path)
		return
	}
	var dashes []vg.Length
	if sh.pen.dashed {
		dashes = []vg.Length{dashLength, dashGap}
	}
	canvas.SetLineDash(dashes, 0)
	canvas.SetLineWidth(vg.Length(sh.pen.width))
	canvas.Stroke(path)
}
