// Package runs gathers the scores of a benchmark whose result takes several kinds of circuit, and gives their errors.
// It may import the kit.
package runs

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// The fields of a score beside analysis.Value.
const meanSquare, shotsField = "mean_square", "scored_shots"

// Counts is the attribute of every model.
type Counts struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of the protocol's circuits."`
}

// Average scores a run by the mean of a function of its shots, which is given the index of an outcome.
func Average(h *schemas.Histogram, of func(outcome int) float64) schemas.Fields {
	var sum, squares float64
	for i, count := range h.Counts {
		value := of(i)
		sum, squares = sum+float64(count)*value, squares+float64(count)*value*value
	}
	shots := float64(h.Total())
	return schemas.Fields{{Name: analysis.Value, Value: sum / shots}, {Name: meanSquare, Value: squares / shots}, {Name: shotsField, Value: shots}}
}

// Set is some of the records that analysis.Scores wrote, those of runs without counts among them.
type Set []*schemas.Record

// Read returns all of them.
func Read(ctx context.Context, scored pipeline.Table) (Set, error) {
	all, err := pipeline.Collect[*schemas.Record](ctx, scored)
	if err == nil && len(all) == 0 {
		err = errors.New("no circuit has any counts")
	}
	return all, err
}

// Group is records that have these labels in common.
type Group struct {
	Labels schemas.Fields
	Set
}

// Across splits the set into groups that differ only in the named labels, and in those that number the runs of a circuit.
func (s Set) Across(names ...string) []Group {
	names = append(label.Runs(), names...)
	return s.split(func(labels schemas.Fields) schemas.Fields { return labels.Without(names...) })
}

// By splits the set by the named labels, in rising order of the first.
func (s Set) By(names ...string) []Group {
	groups := s.split(func(labels schemas.Fields) schemas.Fields { return labels.Only(names...) })
	slices.SortStableFunc(groups, func(a, b Group) int {
		return cmp.Or(cmp.Compare(a.Labels.Float(names[0]), b.Labels.Float(names[0])), slices.Compare(a.Labels.Qubits(names[0]), b.Labels.Qubits(names[0])))
	})
	return groups
}

func (s Set) split(kept func(schemas.Fields) schemas.Fields) (groups []Group) {
	for _, records := range analysis.GroupBy(s, func(r *schemas.Record) string { return kept(r.Labels).Key() }) {
		groups = append(groups, Group{kept(records[0].Labels), records})
	}
	return groups
}

// Scored keeps the records that have a score.
func (s Set) Scored() Set {
	return slices.DeleteFunc(slices.Clone(s), func(r *schemas.Record) bool { return schemas.StatusOf(r) != schemas.StatusOK })
}

// Where keeps the scored records with a label.
func (s Set) Where(name string, value any) Set {
	return slices.DeleteFunc(s.Scored(), func(r *schemas.Record) bool { return r.Labels.Get(name) != value })
}

// Incomplete is the status of a result for which circuits are absent from the input.
const Incomplete = "some circuits have no counts"

// Lack says why scores are missing.
func (s Set) Lack() string {
	for _, r := range s {
		if status := schemas.StatusOf(r); status != schemas.StatusOK {
			return status
		}
	}
	return Incomplete
}

// Estimate is a value with its variance. Both are NaN without data.
type Estimate struct{ Value, Variance float64 }

// Stderr is the standard error.
func (e Estimate) Stderr() float64 { return math.Sqrt(e.Variance) }

// Pool averages the shots of scored runs that measure the same thing. The variance is that of the shots, and no less
// than one more odd shot would cause. Runs that clearly disagree, as under drift or twirling, give their scatter instead.
func (s Set) Pool() Estimate {
	var shots, sum, squares, between float64
	for _, r := range s {
		n := r.Scoring.Float(shotsField)
		shots, sum, squares = shots+n, sum+n*r.Scoring.Float(analysis.Value), squares+n*r.Scoring.Float(meanSquare)
	}
	mean, freedom := sum/shots, float64(len(s)-1)
	for _, r := range s {
		between += r.Scoring.Float(shotsField) * math.Pow(r.Scoring.Float(analysis.Value)-mean, 2)
	}
	ofOneShot := max(squares/shots-mean*mean, 1/shots)
	if freedom > 0 && between > ofOneShot*(freedom+3*math.Sqrt(2*freedom)) { // three sigma of χ²
		ofOneShot = between / freedom
	}
	return Estimate{mean, ofOneShot / shots}
}

// Numbers lists the values of a label, each once and in rising order.
func (s Set) Numbers(name string) (numbers []int) {
	for _, r := range s {
		numbers = append(numbers, r.Labels.Int(name))
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// NoSample leaves none out.
const NoSample = -1

// WithScatter takes a statistic of random circuits, which gives the variance of the shots, and raises that to the
// jackknife's: the scatter of its values with each sample left out in turn.
func WithScatter(samples []int, statistic func(without int) Estimate) Estimate {
	var values stats.Running
	for _, sample := range samples {
		values.Add(statistic(sample).Value)
	}
	e := statistic(NoSample)
	// An excess within the scatter's own uncertainty is passed over: taking every one would overstate pure shot noise.
	freedom := float64(values.N - 1)
	if scatter := math.Pow(values.Stderr()*freedom, 2); scatter > e.Variance*(1+math.Sqrt(2/freedom)) {
		e.Variance = scatter
	}
	return e
}
