package volume

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// curveSamples is the number of points on a stored mean curve.
const curveSamples = 21

// scale summarises all circuits at one requested scale.
type scale struct {
	requested float64
	// residuals are the distances from each circuit's own curve, at that circuit's own scale.
	achieved, values, residuals stats.Running
}

// point is one circuit's value at a scale.
type point struct {
	scale           *scale
	achieved, value float64
}

// scale finds a requested scale, keeping them in rising order.
func (g *group) scale(requested float64) *scale {
	i, found := slices.BinarySearchFunc(g.scales, requested, func(s *scale, x float64) int { return cmp.Compare(s.requested, x) })
	if !found {
		g.scales = slices.Insert(g.scales, i, &scale{requested: requested})
	}
	return g.scales[i]
}

// fittedAt is the scale against which a point was fitted.
func (g *group) fittedAt(requested, achieved float64) float64 {
	if strings.Contains(g.extrapolation, scaling.AsRequested) {
		return requested
	}
	return achieved
}

// plot returns the mean at each scale and the mean of the circuits' curves, which at zero is the mitigated value.
func (g *group) plot() *scalePlot {
	if len(g.scales) == 0 {
		return nil
	}
	p := new(scalePlot)
	for _, s := range g.scales {
		p.scales = append(p.scales, g.fittedAt(s.requested, s.achieved.Mean()))
		p.means, p.errors = append(p.means, s.values.Mean()), append(p.errors, s.values.Stderr())
	}
	for i := 0; i < curveSamples && len(g.curves) > 0; i++ {
		x := slices.Max(p.scales) * float64(i) / (curveSamples - 1)
		var y stats.Running
		for _, curve := range g.curves {
			y.Add(curve.At(x))
		}
		p.curveX, p.curveY = append(p.curveX, x), append(p.curveY, y.Mean())
	}
	return p
}

// misfit returns the mean residual that stands out most, in standard errors and in size. The scatter between
// circuits is the yardstick, so folds that differ by circuit raise no alarm; a bend that all circuits share does.
func (g *group) misfit() (stderrs, size float64) {
	const rounding = 1e-9
	for _, s := range g.scales {
		if mean := math.Abs(s.residuals.Mean()); s.residuals.N > 1 && mean > rounding {
			if z := mean / max(s.residuals.Stderr(), rounding); z > stderrs {
				stderrs, size = z, mean
			}
		}
	}
	return stderrs, size
}

// exponential is where a decay to the value of random bits lands, when fitted to the means; NaN if they fix none.
func (p *scalePlot) exponential() float64 {
	if p == nil {
		return math.NaN()
	}
	return stats.FitDecay(stats.Data{X: p.scales, Y: p.means}, stats.DecayOptions{Asymptote: new(float64(noise))}).At(0)
}
