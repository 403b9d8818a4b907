package draw

import (
	"math"

	"github.com/qplumb/qplumb/figure"
)

// axis maps values to pixels. Its limits are held as logarithms on a log axis.
type axis struct {
	figure.Axis
	low, high float64
	// from and to are the pixels of low and high.
	from, to float64
	// softLow and softHigh bound the marks that need room around them, unlike boxes.
	softLow, softHigh float64
	fractional        bool
	// grounded axes carry bars, which must not float above the end.
	grounded bool
}

func newAxis(spec figure.Axis) *axis {
	spec.Log = spec.Log && len(spec.Categories) == 0
	inf := math.Inf(1)
	return &axis{Axis: spec, low: inf, high: -inf, softLow: inf, softHigh: -inf}
}

// transform is NaN for a value that the axis cannot show.
func (a *axis) transform(value float64) float64 {
	const largest = 1e300 // the difference of any two stays finite
	if a.Log {
		value = math.Log10(value)
	}
	if !(math.Abs(value) <= largest) {
		return math.NaN()
	}
	return value
}

// reach makes the axis reach a value, which may lie on its very end.
func (a *axis) reach(values ...float64) {
	for _, value := range values {
		if t := a.transform(value); finite(t) {
			a.low, a.high = min(a.low, t), max(a.high, t)
		}
	}
}

// include makes the axis show a value with room around it.
func (a *axis) include(values ...float64) {
	a.reach(values...)
	for _, value := range values {
		if t := a.transform(value); finite(t) {
			a.softLow, a.softHigh = min(a.softLow, t), max(a.softHigh, t)
			a.fractional = a.fractional || value != math.Trunc(value)
		}
	}
}

// settle fixes the range once every value has been seen.
func (a *axis) settle() {
	low, high := a.transform(a.Min), a.transform(a.Max)
	if finite(low) && finite(high) && distinct(low, high) {
		a.low, a.high = low, high
		a.fractional = a.fractional || math.Abs(high-low) <= 1
		return
	}
	if len(a.Categories) > 0 {
		a.low, a.high = min(a.low, -0.5), max(a.high, float64(len(a.Categories))-0.5)
		return
	}
	switch {
	case a.low > a.high:
		a.low, a.high, a.fractional = 0, 1, true
	case !distinct(a.low, a.high):
		room := 0.05 * math.Abs(a.low)
		if a.Log || room < 1e-200 || !a.fractional {
			room = max(room, 0.5)
		}
		a.low, a.high = a.low-room, a.high+room
	default:
		room := 0.05 * (a.high - a.low)
		if !a.grounded || a.low != 0 {
			a.low = min(a.low, a.softLow-room)
		}
		a.high = max(a.high, a.softHigh+room)
	}
}

// distinct says whether two values differ by more than rounding.
func distinct(a, b float64) bool {
	return math.Abs(a-b) > max(1e-11*max(math.Abs(a), math.Abs(b)), 1e-200)
}

// share is 0 at the low end and 1 at the high end.
func (a *axis) share(value float64) float64 {
	const far = 1e6 // keeps clipping exact
	return min(max((a.transform(value)-a.low)/(a.high-a.low), -far), far)
}

// pixel is NaN for a value that the axis cannot show.
func (a *axis) pixel(value float64) float64 { return a.from + a.share(value)*(a.to-a.from) }

// clamped is the pixel of a value, or of the end that it lies beyond.
func (a *axis) clamped(value float64) float64 {
	if a.Log && value <= 0 {
		value = math.SmallestNonzeroFloat64
	}
	return a.from + min(max(a.share(value), 0), 1)*(a.to-a.from)
}

// measure returns a panel's axes, with ranges that hold its marks.
func measure(panel figure.Panel) (x, y *axis) {
	x, y = newAxis(panel.X), newAxis(panel.Y)
	pairs := func(xs, ys, errs []float64) {
		for i, value := range xs {
			if height := at(ys, i); finite(x.transform(value)) && finite(y.transform(height)) {
				x.include(value)
				low := height - at(errs, i)
				if y.Log && low < height/10 {
					low = height // a bar that nearly reaches 0 runs off the axis, as one that passes it does
				}
				y.include(height, low, height+at(errs, i))
			}
		}
	}
	boxes := func(boxes []figure.Box) {
		for _, b := range boxes {
			x.reach(b.X0, b.X1)
			y.reach(b.Y0, b.Y1)
		}
	}
	for _, mark := range panel.Marks {
		switch m := mark.(type) {
		case figure.Points:
			pairs(m.X, m.Y, m.Err)
		case figure.Line:
			wasFractional := x.fractional
			pairs(m.X, m.Y, nil)
			x.fractional = wasFractional // a smooth curve through whole numbers needs no ticks between them
		case figure.Band:
			pairs(m.X, m.Lower, nil)
			pairs(m.X, m.Upper, nil)
		case figure.Bars:
			pairs(m.X, m.Y, m.Err)
			y.reach(0)
			y.grounded = !y.Log
			for _, centre := range m.X {
				x.reach(centre-0.625*barWidth(m), centre+0.625*barWidth(m))
			}
		case figure.Rule:
			if m.Vertical {
				x.include(m.At)
			} else {
				y.include(m.At)
			}
		case figure.Boxes:
			boxes(m.Boxes)
		case figure.Heat:
			boxes(m.Boxes)
		case figure.Text:
			x.reach(m.X)
			y.include(m.Y)
		}
	}
	x.settle()
	y.settle()
	return x, y
}

func barWidth(bars figure.Bars) float64 {
	if bars.Width > 0 {
		return bars.Width
	}
	return 0.8
}
