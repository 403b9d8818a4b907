package fitting

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qplumb/qplumb/schemas"
)

// line is the weighted straight line through values against a shape, which gives a curve its A and B.
type line struct{ total, shape, squares, y, product, ySquares float64 }

func (l *line) add(shape, y, weight float64) {
	l.total, l.shape, l.squares = l.total+weight, l.shape+weight*shape, l.squares+weight*shape*shape
	l.y, l.product, l.ySquares = l.y+weight*y, l.product+weight*shape*y, l.ySquares+weight*y*y
}

func (l *line) solve() (a, b, cost float64) {
	overlap := l.product - l.shape*l.y/l.total
	if spread := l.squares - l.shape*l.shape/l.total; spread > 1e-12*l.total {
		a = overlap / spread
	}
	return a, (l.y - a*l.shape) / l.total, l.ySquares - l.y*l.y/l.total - a*overlap
}

// weights are those before any curve is known. They are all 1 if some point's error is unknown.
func weights(points []Point) (all []float64, known bool) {
	for _, p := range points {
		if p.Shots > 0 {
			p.Sigma = Binomial(p.Y, p.Shots)
		} else if p.Sigma == 0 {
			return slices.Repeat([]float64{1}, len(points)), false
		}
		all = append(all, 1/(p.Sigma*p.Sigma))
	}
	return all, true
}

// Scan searches for the frequency ω of the shape Re(c·e^(iω·lever)).
type Scan struct {
	Wave func(p Place) (c complex128, lever float64)
	// Limit bounds the size of ω.
	Limit float64
	// Unsigned tries only positive frequencies, and lets the amplitude be negative.
	Unsigned bool
}

// Peaks returns the two frequencies that fit best, each better than those beside it.
func (s Scan) Peaks(points []Point) (peaks []float64) {
	const leastSteps, mostSteps = 50, 5000
	waves, turns, levers := make([]complex128, len(points)), make([]complex128, len(points)), make([]float64, len(points))
	for i, p := range points {
		waves[i], levers[i] = s.Wave(p.Place)
	}
	// From one step to the next, the longest lever turns by a quarter circle at most.
	step := min(s.Limit/leastSteps, math.Pi/2/slices.Max(append(levers, 0)))
	last := min(int(s.Limit/step), mostSteps)
	first := -last
	if s.Unsigned {
		first = 0
	}
	for i, lever := range levers {
		waves[i], turns[i] = waves[i]*cmplx.Rect(1, float64(first)*step*lever), cmplx.Rect(1, step*lever)
	}
	weight, _ := weights(points)
	costs := make([]float64, last-first+1)
	for k := range costs {
		var l line
		for i := range waves {
			l.add(real(waves[i]), points[i].Y, weight[i])
			waves[i] *= turns[i]
		}
		a, _, cost := l.solve()
		if costs[k] = cost; a <= 0 && !s.Unsigned {
			costs[k] = math.MaxFloat64
		}
	}
	var minima []int
	for k, cost := range costs {
		if (k == 0 || cost < costs[k-1]) && (k == len(costs)-1 || cost <= costs[k+1]) {
			minima = append(minima, k)
		}
	}
	slices.SortStableFunc(minima, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })
	for _, k := range minima[:min(len(minima), 2)] {
		peaks = append(peaks, float64(first+k)*step)
	}
	return peaks
}

// FitWave is Fit for an oscillation. starts guesses it among the frequencies up to a limit, in radians over the longest X.
// A first step that is far shorter than the rest makes for a long search, which is needed only if a short one misses its points.
func (m Model) FitWave(points []Point, starts func(limit float64) [][]float64) *Curve {
	longest, step := Span(points)
	_, next := Span(slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.X < step }))
	if next > 3.5*step {
		m.Starts = starts(math.Pi * longest / next)
		if c := m.Fit(points); c.Status == schemas.StatusOK && c.meets(step) {
			return c
		}
	}
	m.Starts = starts(math.Pi * longest / step)
	return m.Fit(points)
}

// meets says whether the curve goes through the points at one X.
func (c *Curve) meets(x float64) bool {
	cost, allowed := 0.0, 6.0
	for _, p := range c.points {
		if p.X == x && !p.Aside {
			miss := (p.Y - c.model.at(p.Place, c.Parameters)) / p.Sigma
			cost, allowed = cost+miss*miss, allowed+2
		}
	}
	return c.weighted && cost < allowed
}
