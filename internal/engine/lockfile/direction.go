package lockfile

import (
	"math"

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

// Judge says whether a change is Better or Worse, or "" if neither. The noise is the least change that means anything.
func (d Direction) Judge(from, to, noise float64) string {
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
		// What was zero within its noise has no side to keep to.
		if math.Abs(from) > noise/2 {
			gain = math.Copysign(1, from) * (to - from)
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
