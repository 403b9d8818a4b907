package fitting

import (
	"cmp"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// Place is the settings of a circuit that its curve depends on.
type Place struct {
	// X is the wait in nanoseconds, or the number of steps.
	X, Phase float64
	State    int
	// Aside marks a circuit that only helps to fix a parameter, and does not show what is being measured.
	Aside bool
}

// Point is the chance of reading 1 at a place.
type Point struct {
	Place
	Y float64
	// Shots is set if Y is a plain share of them. Otherwise Sigma is its standard error, or 0 if that is unknown.
	Shots, Sigma float64
}

// Points returns one of the unit's bits along a label, with the shots at each place pooled.
// If describe is not nil, it completes each place, which has its X and Phase.
func (s *Series) Points(along string, bit int, describe func(run *Run, place *Place)) (points []Point) {
	pooled := map[Place]int{}
	for i := range s.Runs {
		run := &s.Runs[i]
		p := Point{Place: Place{X: run.Labels.Float(along)}, Y: run.Share(bit), Shots: float64(run.Shots)}
		if p.Phase, _ = run.Labels.Number(chip.Phase); describe != nil {
			describe(run, &p.Place)
		}
		// An estimate that was corrected or averaged has shots too, but not their error.
		if binomial := math.Sqrt(p.Y * (1 - p.Y) / p.Shots); p.Shots == 0 || math.IsNaN(binomial) || run.Stderr > 1.2*binomial {
			if p.Shots = 0; run.Stderr > 0 {
				p.Sigma = run.Stderr
			}
		} else if at, seen := pooled[p.Place]; seen {
			points[at].Shots += p.Shots
			points[at].Y += (p.Y - points[at].Y) * p.Shots / points[at].Shots
			continue
		} else {
			pooled[p.Place] = len(points)
		}
		points = append(points, p)
	}
	slices.SortStableFunc(points, func(a, b Point) int {
		return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Phase, b.Phase), cmp.Compare(a.State, b.State))
	})
	return points
}

// Has says whether every run has a label that is a number.
func (s *Series) Has(name string) bool {
	return !slices.ContainsFunc(s.Runs, func(run Run) bool { return math.IsNaN(run.Labels.Float(name)) })
}

// Span returns the largest X of the points that are not aside, and the least step between them. Both are 1 if there is none.
func Span(points []Point) (longest, step float64) {
	step, last := math.Inf(1), math.NaN()
	for _, p := range points {
		if p.Aside {
			continue
		}
		if p.X > last {
			step = min(step, p.X-last)
		}
		longest, last = p.X, p.X
	}
	return cmp.Or(longest, 1), min(step, cmp.Or(longest, 1))
}

// Binomial is the standard error of a share of shots, which does not vanish when all of them agree.
func Binomial(share, shots float64) float64 {
	p := (min(max(share, 0), 1)*shots + 0.5) / (shots + 1)
	return math.Sqrt(p * (1 - p) / shots)
}

// Traces returns the points and the curve for a figure, one trace for each legend.
// A smooth curve is drawn between the points too, and has the points of every other half turn mirrored onto it.
func (c *Curve) Traces(smooth bool, legend func(Place) string) (traces []analysis.Trace) {
	points := slices.Clone(c.points)
	for i := range points {
		if p := &points[i]; smooth && c.Parameters != nil && p.Phase >= math.Pi-1e-6 {
			p.Phase, p.Y = p.Phase-math.Pi, 2*c.Level()-p.Y
		}
	}
	for _, group := range analysis.GroupBy(points, func(p Point) string { return legend(p.Place) }) {
		t, along := analysis.Trace{Legend: legend(group[0].Place)}, []Place(nil)
		for _, p := range group {
			t.X, t.Y, along = append(t.X, p.X), append(t.Y, p.Y), append(along, p.Place)
			if c.weighted {
				t.Err = append(t.Err, p.Sigma)
			}
		}
		if smooth {
			const steps = 240
			along = slices.Repeat(along[:1], steps+1)
			for i := range along {
				along[i].X += (t.X[len(t.X)-1] - t.X[0]) * float64(i) / steps
			}
		}
		for i := 0; c.Parameters != nil && i < len(along); i++ {
			t.CurveX, t.CurveY = append(t.CurveX, along[i].X), append(t.CurveY, c.model.at(along[i], c.Parameters))
		}
		traces = append(traces, t)
	}
	slices.SortFunc(traces, func(a, b analysis.Trace) int { return cmp.Compare(a.Legend, b.Legend) })
	return traces
}

// Quadrature names the trace of a place that Traces has mirrored.
func Quadrature(place Place) string {
	if math.Abs(math.Sin(place.Phase)) > 0.5 {
		return "90°"
	}
	return "0°"
}
