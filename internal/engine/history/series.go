package history

import (
	"math"

	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/internal/engine/lockfile"
)

// series is one metric with one set of labels, over the revisions.
type series struct {
	id   int
	last lockfile.Metric
	*stretch
	// aside keeps the stretches that were taken under other conditions.
	aside map[string]*stretch
}

// stretch holds what is known of comparable values.
type stretch struct {
	baseline
	// fractional is set once a value has an uncertainty or is not whole. Until then low and high bound those of this level.
	fractional bool
	low, high  float64
	// marked is the last value if that was a change. The next one shows whether it began a new level.
	marked *Point
	// lost counts the latest revisions without a value. Alarmed says that one of them was marked, and flickers that values have come back before.
	lost              int
	alarmed, flickers bool
}

// switchTo takes up the stretch of a value's conditions.
func (s *series) switchTo(metric lockfile.Metric) {
	if lockfile.Comparable(s.last, metric) {
		return
	}
	if s.aside == nil {
		s.aside = map[string]*stretch{}
	}
	s.aside[s.last.Conditions] = s.stretch
	if s.stretch = s.aside[metric.Conditions]; s.stretch == nil {
		s.stretch = &stretch{}
	}
}

func variance(p *Point) float64 { return p.Uncertainty() * p.Uncertainty() }

// restart begins a new level. The scatter carries over.
func (s *stretch) restart() { s.count, s.marked = 0, nil }

func (s *stretch) accept(p *Point) {
	if s.count == 0 {
		s.low, s.high = *p.Value, *p.Value
	}
	s.low, s.high = min(s.low, *p.Value), max(s.high, *p.Value)
	s.learn(*p.Value, variance(p))
}

// settle decides, from the value after it, whether a marked value began a new level. It returns the value if it stood alone.
func (s *stretch) settle(value float64) (outlier *Point) {
	marked := s.marked
	if marked == nil {
		return nil
	}
	if s.marked = nil; math.Abs(value-*marked.Value) < math.Abs(value-s.level) {
		s.restart()
		s.accept(marked)
		return nil
	}
	// It widens the scatter, but not so far as to hide the next fault.
	s.scatterBy(min(math.Abs(*marked.Value-s.level), 4*math.Sqrt(s.scatter())))
	s.low, s.high = min(s.low, *marked.Value), max(s.high, *marked.Value)
	return marked
}

// judge says how a measured value differs from the baseline, or returns "".
func (b *baseline) judge(p *Point, c consensus, alarm float64) string {
	if b.count == 0 || arrowfile.Close(b.level, *p.Value) || c.chance(b, *p.Value, variance(p)) >= alarm {
		return ""
	}
	return p.better.Judge(p.Labels, b.level, *p.Value, 4*math.Sqrt(max(b.scatter(), b.stated)))
}

// judgeWhole does so for a whole number without an uncertainty, such as a volume, which flips by chance wherever a
// measurement lies near a threshold. It must lie outside all values of its level. Evidence holds the judgements on the
// measured metrics of its table, one of which must agree; if there are none, the step must be more than a flip.
func (s *stretch) judgeWhole(p *Point, evidence map[string]bool, alarm float64) string {
	value := *p.Value
	if s.count == 0 || s.low <= value && value <= s.high {
		return ""
	}
	change := p.better.Judge(p.Labels, s.level, value, 0)
	if evidence[change] || evidence == nil && s.freedom > 0 && studentTail(math.Abs(value-s.level)/math.Sqrt(max(s.scatter(), 1.0/9)), max(s.freedom, 10)) < alarm {
		return change
	}
	return ""
}
