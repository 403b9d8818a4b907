package lockfile

import (
	"math"
	"regexp"

	"github.com/qplumb/qplumb/pipeline"
)

// Direction says which way a metric improves. It is empty if neither way does.
type Direction string

// The directions. FartherFromZero is that of an observable, whose size noise takes away.
const (
	Higher          Direction = "higher"
	Lower           Direction = "lower"
	NearerZero      Direction = "nearer zero"
	FartherFromZero Direction = "farther from zero"
)

var directions = map[pipeline.Direction]Direction{pipeline.Higher: Higher, pipeline.Lower: Lower, pipeline.NearerZero: NearerZero}

// The judgements on a change.
const (
	Better = "better"
	Worse  = "worse"
)

// Direction says which way a metric, named without its labels, improves. A lock of the first release does not record it.
func (e *Entry) Direction(metric string) Direction {
	if e.Better != nil {
		return e.Better[metric]
	}
	declared, _ := e.Variant().Metric(metric)
	return directions[declared.Better]
}

var outcomeLabel = regexp.MustCompile(`(?:^|, )observable=([01]+)(?:,|$)`)

// scrambled is the value to which noise takes an estimate with these labels: 2⁻ⁿ for the chance of an outcome, and otherwise 0.
func scrambled(labels string) float64 {
	if found := outcomeLabel.FindStringSubmatch(labels); found != nil {
		return math.Ldexp(1, -len(found[1]))
	}
	return 0
}

// Judge says whether a change in the row with these labels is Better or Worse, or "" if neither.
// The noise is the least change that means anything.
func (d Direction) Judge(labels string, from, to, noise float64) string {
	gain := 0.0
	switch d {
	case Higher:
		gain = to - from
	case Lower:
		gain = from - to
	case NearerZero:
		// A change of sign may leave the size as it was.
		if gain = math.Abs(from) - math.Abs(to); math.Abs(gain) < noise/2 {
			gain = 0
		}
	case FartherFromZero:
		// What was scrambled within its noise has no side to keep to.
		if signal := from - scrambled(labels); math.Abs(signal) > noise/2 {
			gain = math.Copysign(1, signal) * (to - from)
		}
	}
	switch {
	case gain > 0:
		return Better
	case gain < 0:
		return Worse
	}
	return ""
}
