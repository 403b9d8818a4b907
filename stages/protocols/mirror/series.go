package mirror

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// series is the circuits that one fit describes: those that differ only in length and in the draw.
type series struct {
	labels schemas.Fields
	// rungs are sorted by length.
	rungs []*rung
	// unrun gives, for each length without any counts, the status of its runs.
	unrun map[int]string
}

// rung is the circuits of one length.
type rung struct {
	length int
	// labels are the series', and the length.
	labels schemas.Fields
	// circuits holds each one's scores. Runs of one circuit are not independent
	// draws, so they are averaged first.
	circuits []map[string]*stats.Running
	byDraw   map[string]int
	// edges is filled by the models that look at couplers.
	edges map[edgeKey]*stats.Running
}

var (
	// drawLabels tell circuits of one length apart, and runLabels the runs of one circuit.
	drawLabels = []string{label.Sample, label.Circuit, label.Name}
	runLabels  = []string{label.Repeat, label.Twirl, label.Instance, label.AchievedScale}
)

// collect sorts scored records into series, and shows each to visit with its rung.
func collect(ctx context.Context, scored pipeline.Table, visit func(*schemas.Record, *rung) error) ([]*series, error) {
	var all []*series
	byKey, seen := map[string]*series{}, map[string]bool{}
	err := pipeline.Each(ctx, scored.Parts, func(record *schemas.Record) error {
		labels := record.Labels.Without(slices.Concat(drawLabels, runLabels, []string{label.Length})...)
		key := labels.Key()
		if byKey[key] == nil {
			byKey[key] = &series{labels: labels, unrun: map[int]string{}}
			all = append(all, byKey[key])
		}
		run := schemas.NewID(record.Labels.Key())
		if seen[run] {
			return fmt.Errorf("two runs have the labels %s, and would be pooled though they may differ: give each its own `repeat`",
				record.Labels.Without(label.Qubits))
		}
		seen[run] = true
		length := whole(record.Labels, label.Length)
		if status := text(record.Scoring, fieldUnrun); status != "" {
			byKey[key].unrun[length] = status
			return nil
		}
		r := byKey[key].rung(length)
		r.add(record)
		return visit(record, r)
	})
	if err == nil && len(all) == 0 {
		err = errors.New("no circuit has any counts")
	}
	labelRungs(all)
	return all, err
}

// labelRungs first drops the label qubits, which is long, unless it is needed to tell the series apart.
func labelRungs(all []*series) {
	distinct := map[string]bool{}
	for _, s := range all {
		distinct[s.labels.Without(label.Qubits).Key()] = true
	}
	for _, s := range all {
		if len(distinct) == len(all) {
			s.labels = s.labels.Without(label.Qubits)
		}
		for _, r := range s.rungs {
			r.labels = s.labels.With(label.Length, r.length)
			delete(s.unrun, r.length)
		}
	}
}

func (s *series) rung(length int) *rung {
	i, found := slices.BinarySearchFunc(s.rungs, length, func(r *rung, length int) int { return cmp.Compare(r.length, length) })
	if !found {
		s.rungs = slices.Insert(s.rungs, i, &rung{length: length, byDraw: map[string]int{}, edges: map[edgeKey]*stats.Running{}})
	}
	return s.rungs[i]
}

// writeUnrun gives each length without counts its metrics, with a status for a value,
// and likewise the summaries if no length has any. It returns the series that have counts.
func writeUnrun(all []*series, out pipeline.Output, ofLength func(labels schemas.Fields, status string) []schemas.Row, summaries ...string) (ran []*series, err error) {
	for _, s := range all {
		status := ""
		for _, length := range slices.Sorted(maps.Keys(s.unrun)) {
			status = s.unrun[length]
			err = errors.Join(err, out.Write(ofLength(s.labels.With(label.Length, length), status)...))
		}
		if len(s.rungs) > 0 {
			ran = append(ran, s)
		} else {
			err = errors.Join(err, out.Write(noMetrics(summaries...)(s.labels, status)...))
		}
	}
	return ran, err
}

// noMetrics returns a function that makes the named metrics without values.
func noMetrics(names ...string) func(labels schemas.Fields, status string) []schemas.Row {
	return func(labels schemas.Fields, status string) (rows []schemas.Row) {
		for _, name := range names {
			rows = append(rows, schemas.NoMetric(name, labels, status))
		}
		return rows
	}
}

// add takes in a record's plain numbers.
func (r *rung) add(record *schemas.Record) {
	draw := record.Labels.Only(drawLabels...).Key()
	if _, known := r.byDraw[draw]; !known {
		r.byDraw[draw], r.circuits = len(r.circuits), append(r.circuits, map[string]*stats.Running{})
	}
	for _, field := range record.Scoring {
		if value, ok := record.Scoring.Number(field.Name); ok && !math.IsNaN(value) {
			entry(r.circuits[r.byDraw[draw]], field.Name).Add(value)
		}
	}
}

// over gathers a score over the circuits that have it.
func (r *rung) over(score string) *stats.Running {
	var all stats.Running
	for _, scores := range r.circuits {
		if runs := scores[score]; runs != nil {
			all.Add(runs.Mean())
		}
	}
	return &all
}

// metric is the mean of a score, with the standard error from the scatter between circuits.
func (r *rung) metric(score string) *schemas.Metric {
	all := r.over(score)
	return schemas.NewMetric(score, r.labels, all.Mean(), all.Stderr())
}

func entry[K comparable](m map[K]*stats.Running, key K) *stats.Running {
	if m[key] == nil {
		m[key] = new(stats.Running)
	}
	return m[key]
}

// spread is the population standard deviation, which the paper's error bars show.
func spread(r *stats.Running) float64 { return r.Deviation() * math.Sqrt(1-1/float64(r.N)) }

// writeCircuit keeps a record's scores in the side table of circuits.
func writeCircuit(out pipeline.Output, record *schemas.Record, without ...string) error {
	return out.WriteSide(tableCircuits, &schemas.Record{Head: schemas.Head{Labels: record.Labels, Scoring: record.Scoring.Without(without...)}})
}
