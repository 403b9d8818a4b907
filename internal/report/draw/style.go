package draw

import (
	"image/color"
	"math"

	"github.com/qplumb/qplumb/figure"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

var (
	ink      = rgb(0x222222)
	grey     = rgb(0x999999)
	gridGrey = rgb(0xe8e8e8)
	noValue  = rgb(0xcccccc)
	white    = rgb(0xffffff)
	alert    = rgb(0xd55e00)
)

// series is Okabe and Ito's palette, without the vermilion that is kept for
// alerts and the yellow that is faint on white, and with three of Paul Tol's.
var series = [...]uint32{0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0x332288, 0x999933, 0x882255}

// viridis and blueToRed are sampled at equal steps.
var (
	viridis   = []uint32{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725}
	blueToRed = []uint32{0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b}
)

func paint(c figure.Color) color.NRGBA {
	switch {
	case c >= 0:
		return rgb(series[int(c)%len(series)])
	case c == figure.Grey:
		return grey
	case c == figure.Alert:
		return alert
	case c == figure.Blank:
		return gridGrey
	}
	return ink
}

func translucent(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// readableOn is the color of text on a background.
func readableOn(background color.NRGBA) color.NRGBA {
	if 0.299*float64(background.R)+0.587*float64(background.G)+0.114*float64(background.B) < 135 {
		return white
	}
	return ink
}

// blend returns the color a share of the way along a ramp.
func blend(ramp []uint32, share float64) color.NRGBA {
	position := min(max(share, 0), 1) * float64(len(ramp)-1)
	i := min(int(position), len(ramp)-2)
	a, b, t := rgb(ramp[i]), rgb(ramp[i+1]), position-float64(i)
	mix := func(x, y uint8) uint8 { return uint8(math.Round(float64(x) + t*(float64(y)-float64(x)))) }
	return color.NRGBA{R: mix(a.R, b.R), G: mix(a.G, b.G), B: mix(a.B, b.B), A: 255}
}

// markers are outlines of about unit radius; nil is a disc. Series differ in
// shape as well as color, for print, and the two cycles differ in length.
var markers = [...][]point{
	nil,
	{{-0.9, -0.9}, {0.9, -0.9}, {0.9, 0.9}, {-0.9, 0.9}},
	{{0, -1.35}, {1.2, 0.8}, {-1.2, 0.8}},
	{{0, -1.3}, {1.2, 0}, {0, 1.3}, {-1.2, 0}},
	{{0, 1.35}, {-1.2, -0.8}, {1.2, -0.8}},
}

func (s *scene) marker(c figure.Color, centre point, radius float64) {
	var unit []point
	switch {
	case c >= 0:
		unit = markers[int(c)%len(markers)]
	case c == figure.Alert:
		unit = markers[3]
	}
	if unit == nil {
		s.disc(paint(c), centre, radius)
		return
	}
	outline := make([]point, len(unit))
	for i, p := range unit {
		outline[i] = point{centre.x + radius*p.x, centre.y + radius*p.y}
	}
	s.fill(paint(c), outline)
}

const (
	markerRadius = 3.2
	bandOpacity  = 0.2
	faintOpacity = 0.35
)

func curvePen(c figure.Color, dashed bool) pen { return pen{paint(c), 1.6, dashed} }
func rulePen(c figure.Color) pen               { return pen{paint(c), 1.1, true} }

var axisPen = pen{color: ink, width: 0.8}
