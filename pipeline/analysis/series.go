package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Series is the scores that one fit describes: those that differ only along one label, and in their circuit and run.
type Series struct {
	// Labels may be changed; those of the points follow.
	Labels schemas.Fields
	// Points have scores, and Missing have only a Status. Both are in rising order.
	Points, Missing []*Point
	along           string
}

// Point is the circuits at one place of a series.
type Point struct {
	X float64
	// Status says why a missing point has no scores.
	Status string

	series *Series
	place  any
	// circuits holds each one's scores. Runs of one circuit are not independent draws, so they are averaged first.
	circuits Groups[map[string]*stats.Running]
}

// Collect sorts the records that Scores wrote into series along a label, whose values must be numbers.
// If visit is not nil, it sees each scored record with its point.
func Collect(ctx context.Context, scored pipeline.Table, along string, visit func(*schemas.Record, *Point) error) ([]*Series, error) {
	var all Groups[Series]
	varying, seen := slices.Concat(label.Draws(), label.Runs(), []string{along}), map[string]bool{}
	err := pipeline.Each(ctx, scored.Parts, func(record *schemas.Record) error {
		if _, ok := record.Labels.Number(along); !ok && schemas.StatusOf(record) != schemas.StatusOK {
			return nil // it has no place in a series, and the stage that left it out has said so
		} else if !ok {
			return fmt.Errorf("the row (%s) needs a label %s that is a number", record.Labels.Without(label.Qubits), along)
		}
		run := schemas.NewID(record.Labels.Key())
		if seen[run] {
			return fmt.Errorf("two runs have the labels %s, and would be pooled though they may differ: give each its own `%s`",
				record.Labels.Without(label.Qubits), label.Repeat)
		}
		seen[run] = true
		labels := record.Labels.Without(varying...)
		s, isNew := all.At(labels)
		if isNew {
			s.Labels, s.along = labels, along
		}
		if status := schemas.StatusOf(record); status != schemas.StatusOK {
			s.pointOf(&s.Missing, record).Status = status
			return nil
		}
		point := s.pointOf(&s.Points, record)
		if point.add(record); visit == nil {
			return nil
		}
		return visit(record, point)
	})
	if err == nil && len(all.All) == 0 {
		err = errors.New("no circuit has any counts")
	}
	for _, s := range all.All {
		s.Missing = slices.DeleteFunc(s.Missing, func(missing *Point) bool {
			_, found := search(s.Points, missing.X)
			return found
		})
	}
	return all.All, err
}

func search(points []*Point, x float64) (int, bool) {
	return slices.BinarySearchFunc(points, x, func(p *Point, x float64) int { return cmp.Compare(p.X, x) })
}

func (s *Series) pointOf(points *[]*Point, record *schemas.Record) *Point {
	x := record.Labels.Float(s.along)
	i, found := search(*points, x)
	if !found {
		*points = slices.Insert(*points, i, &Point{X: x, series: s, place: record.Labels.Get(s.along)})
	}
	return (*points)[i]
}

func (p *Point) add(record *schemas.Record) {
	scores, isNew := p.circuits.At(record.Labels.Only(label.Draws()...))
	if isNew {
		*scores = map[string]*stats.Running{}
	}
	for _, field := range record.Scoring {
		if value := record.Scoring.Float(field.Name); !math.IsNaN(value) {
			if (*scores)[field.Name] == nil {
				(*scores)[field.Name] = new(stats.Running)
			}
			(*scores)[field.Name].Add(value)
		}
	}
}

// Labels are the series', and the point's place along it.
func (p *Point) Labels() schemas.Fields { return p.series.Labels.With(p.series.along, p.place) }

// Circuits is the number of distinct circuits.
func (p *Point) Circuits() int { return len(p.circuits.All) }

// Shots is the mean number of shots in a run; NaN if it is not known.
func (p *Point) Shots() float64 { return p.Over(totalShots).Mean() }

// Over gathers a score over the circuits that have it.
func (p *Point) Over(score string) *stats.Running {
	var all stats.Running
	for _, scores := range p.circuits.All {
		if runs := (*scores)[score]; runs != nil {
			all.Add(runs.Mean())
		}
	}
	return &all
}

// Mean is the row of the score that has a metric's name, with the standard error from the scatter between circuits.
func (p *Point) Mean(metric pipeline.Metric) *schemas.Metric {
	all := p.Over(metric.Name)
	return metric.Row(p.Labels(), all.Mean(), all.Stderr())
}

// Share is Mean for a score of 0 or 1. Its interval is Wilson's, which does not vanish when all circuits agree.
func (p *Point) Share(metric pipeline.Metric) *schemas.Metric {
	share, n := p.Over(metric.Name).Mean(), float64(p.Circuits())
	row := metric.Row(p.Labels(), share, stats.BinomialStderr(share, p.Circuits()))
	centre, half := (share+2/n)/(1+4/n), 2*math.Sqrt(share*(1-share)/n+1/(n*n))/(1+4/n)
	row.Lower, row.Upper = max(0, min(share, centre-half)), min(1, max(share, centre+half))
	return row
}

// Data gives a fit the mean of the main score at each point. Its sigma is the standard error from the scatter between
// circuits, but no less than the shots alone would cause, nor than one more lucky shot would change.
func (s *Series) Data(score string) (data stats.Data) {
	for _, p := range s.Points {
		circuits, scores := float64(p.Circuits()), p.Over(score)
		sigma := largest(math.Sqrt(p.Over(ShotVariance).Mean()/circuits), 1/(circuits*p.Shots()), scores.Stderr())
		data.X, data.Y, data.Sigma = append(data.X, p.X), append(data.Y, scores.Mean()), append(data.Sigma, sigma)
	}
	return data
}

// largest passes over NaN, and is 0 if nothing else is given.
func largest(values ...float64) (most float64) {
	for _, value := range values {
		if value > most {
			most = value
		}
	}
	return most
}
