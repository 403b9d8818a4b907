package readout

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
)

func init() {
	fitting.Register(chipmetric.ReadoutModel, "Each qubit's share of wrong readings, and the joint flips and crosstalk that are significant among all pairs tested.",
		func() pipeline.Stage { return new(model) }, []pipeline.Metric{chipmetric.ZeroToOne, chipmetric.OneToZero, chipmetric.JointFlip, chipmetric.Crosstalk},
		fitting.Overview(analysis.ChipMap{Metric: chipmetric.ZeroToOne, Percent: true}), fitting.Overview(analysis.ChipMap{Metric: chipmetric.OneToZero, Percent: true}),
		analysis.Against{Name: "wrong-readings", Title: "Wrong readings of each qubit", Along: label.Qubits, X: "Qubit",
			Panels: []analysis.Curves{{Metric: chipmetric.ZeroToOne, Percent: true}, {Metric: chipmetric.OneToZero, Percent: true}}},
		analysis.Custom(sayCorrelations))
}

// leastContrast is that at which a qubit is unusable.
const leastContrast = 0.1

var reading = fitting.Reading{Design: []string{pattern, label.Prepared}}

type model struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The protocol's counts, or loaded counts whose label prepared, 0 or 1, is the state of all their qubits."`
}

func (s *model) Prepare(p *pipeline.Preparation) {
	analysis.Expect(p, s.Input, chipmetric.ReadoutModel)
}

func (s *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return reading.Shards(s.Input, nil, func(ctx context.Context, all []*fitting.Series, results *fitting.Results) error {
		for _, series := range all {
			if err := fitQubit(series, results); err != nil {
				return err
			}
		}
		return testPairs(ctx, s.Input, all, results)
	})
}

func fitQubit(series *fitting.Series, results *fitting.Results) error {
	var wrong, shots [2]float64
	for _, run := range series.Runs {
		if run.Labels.Get(label.Prepared) == nil && series.Scoring.Get(schemas.TargetField) == nil {
			return fmt.Errorf("the counts (%s) do not say what was prepared: give them a label %s, 0 or 1", run.Labels, label.Prepared)
		}
		wrong[run.Target] += float64(run.Cells[1-run.Target])
		shots[run.Target] += float64(run.Shots)
	}
	for state, metric := range []pipeline.Metric{chipmetric.ZeroToOne, chipmetric.OneToZero} {
		share := wrong[state] / shots[state]
		v := fitting.Value{Number: share, Stderr: fitting.Binomial(share, shots[state]), Status: schemas.StatusOK}
		if shots[state] == 0 {
			v.Status = fitting.TooFewPoints
		} else if 1-wrong[0]/shots[0]-wrong[1]/shots[1] <= leastContrast {
			v.Status = fitting.NoContrast
		}
		row := results.Add(series, metric, v)
		row.Lower, row.Upper = max(row.Lower, 0), min(row.Upper, 1)
	}
	return nil
}

func sayCorrelations(r *analysis.Report) {
	const mostWorded = 10
	tested := slices.Concat(r.Rows(chipmetric.JointFlip), r.Rows(chipmetric.Crosstalk))
	found := slices.DeleteFunc(slices.Clone(tested), func(row analysis.Row) bool { return row.Status != schemas.StatusOK || row.Value == 0 })
	if len(tested) > 0 && len(found) == 0 {
		r.Section.Verdicts = append(r.Section.Verdicts, pipeline.Verdict{Text: "No pair of qubits shows significant joint flips or crosstalk."})
	}
	slices.SortStableFunc(found, func(a, b analysis.Row) int { return cmp.Compare(math.Abs(b.Value), math.Abs(a.Value)) })
	for _, row := range found[:min(len(found), mostWorded)] {
		if pair := row.Labels.Text(label.Qubits); row.Metric.Metric == chipmetric.JointFlip.Name {
			r.Say(row, pipeline.Bad, "The readings of qubits %s flip together with a chance of %s.", pair, row.Percent())
		} else {
			r.Say(row, pipeline.Bad, "Of qubits %s, the chance of misreading qubit %d in %d changes by %s when the other is in 1.",
				pair, row.Labels.Int(chipmetric.Probe), row.Labels.Int(chipmetric.State), row.Percent())
		}
	}
	if slices.ContainsFunc(found, func(row analysis.Row) bool { return row.Metric.Metric == chipmetric.JointFlip.Name }) {
		analysis.ChipMap{Metric: chipmetric.JointFlip, Percent: true}.Show(r)
	}
}
