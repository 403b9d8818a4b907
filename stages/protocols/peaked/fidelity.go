package peaked

import (
	"math"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
)

// barelyIdentified is the status of a fidelity error whose cell is identified only in lucky draws, which flatter it.
const barelyIdentified = "barely identified"

// unoptimised is the share of wrong outcomes at which the optimiser stops by default.
const unoptimised = 1e-3

// steadyError is the fidelity error against a rival that is fixed before the shots, so that no lucky count can play it.
// The rival has the mean share of the outcomes one flip from the target, where local noise puts most. Without noise
// those have none, or a turn of one qubit would raise the peak. On that floor stands the ideal runner-up's share,
// faded as far as the target's lead has.
func (c *scored) steadyError() estimate {
	peak, second, uniform := c.runs[0].idealPeak, c.runs[0].idealSecond, math.Ldexp(1, -c.width)
	lead := second / (peak - uniform)
	each := 1 / float64(c.width)

	// x is the target's share and y the rival's; the variances are those of a run, from its shots.
	var xs, ys []float64
	var xx, xy, yy, floor float64
	for _, r := range c.counted() {
		shots := float64(r.shots)
		hits, near := float64(r.counts[0])/shots, float64(r.neighbours)/shots
		xs, ys = append(xs, hits), append(ys, each*near+lead*(hits-uniform))
		floor += each * near / float64(c.ran)
		// Half a count over all runs keeps the variance above zero when no neighbour was seen.
		near += 0.5 / float64(c.ran) / (shots + 1)
		mean := each*near + lead*hits
		xx += hits * (1 - hits) / shots
		xy += hits * (lead - mean) / shots
		yy += (each*each*near + lead*lead*hits - mean*mean) / shots
	}
	x, _ := stats.Mean(xs)
	y, _ := stats.Mean(ys)
	sum, runs := x+y, float64(c.ran)
	byX, byY := 2*y/(sum*sum), -2*x/(sum*sum)
	for i := range xs {
		xs[i] = byX*xs[i] + byY*ys[i]
	}
	stderr := average(xs, byX*byX*xx+2*byX*byY*xy+byY*byY*yy).stderr
	// An optimiser that stops at its goal leaves the neighbours a little, which the counts do not record.
	stderr = math.Hypot(stderr, byY*min(floor, min(second, each*unoptimised)*x/peak))
	// A ratio of counts is biased by its curvature; this is the leading term.
	bias := 2 * (x*yy - y*xx + (x-y)*xy) / (sum * sum * sum * runs * runs)
	if y <= 0 {
		bias = 0
	}
	best := c.bestContrast()
	return estimate{1 - (contrast(x, y)-bias)/best, stderr / best}
}

// isMarginal says that the target leads an average run by less than the error of that lead.
func (c *scored) isMarginal() bool {
	var lead, both float64
	for _, r := range c.counted() {
		lead, both = lead+float64(r.counts[0]-r.runnerUp()), both+float64(r.counts[0]+r.runnerUp())
	}
	return lead < math.Sqrt(both*float64(c.ran))
}
