package history

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// memory is about how many revisions a level and its scatter rest on.
const memory = 200

// baseline is the level that a metric has kept since its last change, and how it scatters about its levels.
type baseline struct {
	// level is the mean of count values.
	level, count float64
	// squares sums the squared surprises, with so many degrees of freedom.
	squares, freedom float64
	// stated is the mean of as many squared standard errors, and ceiling the largest.
	stated, statements, ceiling float64
}

// learn adds a value with its stated variance.
func (b *baseline) learn(value, variance float64) {
	if b.statements < 5 || !b.coarser(variance) {
		if b.count > 0 {
			b.scatterBy((value - b.level) / math.Sqrt(1+1/b.count))
		}
		b.statements = min(b.statements+1, memory)
		b.stated += (variance - b.stated) / b.statements
		b.ceiling = max(b.ceiling, variance)
	}
	b.count = min(b.count+1, memory)
	b.level += (value - b.level) / b.count
}

func (b *baseline) scatterBy(surprise float64) {
	if b.freedom >= memory {
		b.squares, b.freedom = b.squares*(memory-1)/memory, memory-1
	}
	b.squares, b.freedom = b.squares+surprise*surprise, b.freedom+1
}

// coarser says whether a value was measured less well than the earlier ones, as with fewer shots. Its scatter says nothing of theirs.
func (b *baseline) coarser(variance float64) bool { return b.ceiling > 0 && variance > 1.5*b.ceiling }

// scatter is the variance of the values.
func (b *baseline) scatter() float64 { return b.squares / max(b.freedom, 1) }

// excess is the logarithm of the scatter over the stated variance. Values that barely differ share their random draws, and give none.
func (b *baseline) excess() (logarithm float64, known bool) {
	if b.stated == 0 || b.scatter() < b.stated/900 {
		return 0, false
	}
	return math.Log(b.scatter() / b.stated), true
}

// consensus is what all metrics together say of their standard errors. It sharpens the test just when there are many to allow for.
type consensus struct {
	// ratio is the typical scatter over the stated variance, known to so many degrees of freedom. Share of the metrics keep to it.
	ratio, freedom, share float64
}

func consensusOf(baselines []*baseline) consensus {
	c := consensus{freedom: 10, share: 0.5}
	logarithms := []float64{0} // at first the standard errors are taken at their word
	var known []*baseline
	for _, b := range baselines {
		if excess, is := b.excess(); is {
			// The median of χ² lies below its mean.
			logarithms, known = append(logarithms, excess-3*math.Log(1-2/(9*b.freedom))), append(known, b)
			c.freedom += b.freedom / 2
		}
	}
	slices.Sort(logarithms)
	c.ratio = math.Exp((logarithms[len(logarithms)/2] + logarithms[(len(logarithms)-1)/2]) / 2)
	odds := make([]float64, len(known))
	for i, b := range known {
		odds[i] = c.odds(b)
	}
	for range 5 {
		keeping := 1.0
		for _, o := range odds {
			keeping += c.belief(o)
		}
		c.share = keeping / float64(len(odds)+2)
	}
	return c
}

// odds compares two accounts of a baseline's scatter: the consensus, and any ratio within a span of e⁶.
func (c consensus) odds(b *baseline) float64 {
	excess, _ := b.excess()
	x, k := excess-math.Log(c.ratio), b.freedom/2
	gamma, _ := math.Lgamma(k)
	return 6 * math.Exp(k*(math.Log(k)+x-math.Exp(x))-gamma)
}

func (c consensus) belief(odds float64) float64 { return c.share * odds / (c.share*odds + 1 - c.share) }

// chance is the probability that an unchanged metric lies this far from its level on one side: Student's prediction
// interval from the metric's own scatter, mixed with that from the consensus as far as the scatter bears it out.
func (c consensus) chance(b *baseline, value, variance float64) float64 {
	extra := max(0, variance-b.ceiling)
	if b.coarser(variance) {
		extra = variance - b.stated
	}
	tail := func(scatter, freedom float64) float64 {
		return studentTail(math.Abs(value-b.level)/math.Sqrt(scatter*(1+1/b.count)+extra), freedom)
	}
	_, known := b.excess()
	switch {
	case b.stated == 0 && b.freedom == 0:
		return 1
	case b.stated == 0:
		return tail(b.scatter(), b.freedom)
	case b.freedom < 4:
		return tail(max(b.scatter(), max(c.ratio, 1)*b.stated), 4)
	case !known:
		return tail(b.stated, c.freedom+b.freedom)
	}
	belief := c.belief(c.odds(b))
	return belief*tail(c.ratio*b.stated, c.freedom) + (1-belief)*tail(b.scatter(), b.freedom)
}

func studentTail(t, freedom float64) float64 {
	if !(t > 2) {
		return 0.5 // far from any alarm, and not worth computing
	}
	return mathext.RegIncBeta(freedom/2, 0.5, freedom/(freedom+t*t)) / 2
}

// alarmLevel shares a budget for false alarms among the metrics. It grows from 0.3% to 0.8%, since few metrics need less for the same power.
func alarmLevel(metrics int) float64 {
	return min(0.003+0.0001*float64(metrics), 0.008) / float64(metrics)
}
