package quops

import (
	"context"
	"errors"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/mirroring"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/runs"
)

// A shape passes if its polarization is so many sigmas above the threshold: a one-sided test at 95%.
const threshold, sigmas = 1 / math.SqrtE, 1.645

var (
	ofShape      = []string{label.Width, sizeLabel, label.Qubits}
	polarization = pipeline.Metric{Name: "polarization", Title: "Polarization", Labels: ofShape, Headline: true, Better: pipeline.Higher,
		Help: "The mean process polarization of a shape's compiled circuits, without the errors of preparation and readout."}
	passed = pipeline.Metric{Name: "passed", Title: "Passed", Labels: ofShape, Better: pipeline.Higher,
		Help: "1 if the polarization is more than 1.645 sigma above 1/√e."}
	score = pipeline.Metric{Name: name, Title: "QUOPS", Headline: true, Better: pipeline.Higher,
		Help: "The largest size that passed before the first shape that did not; 0 if there is none."}
)

func init() {
	family := mirroring.FamilyPolarization
	family.Labels = append(ofShape[:len(ofShape):len(ofShape)], family.Labels...)
	analysis.RegisterModel(pipeline.Variant{Name: name, Version: 1, New: func() pipeline.Stage { return new(model) },
		Help:    "Estimates each shape's polarization from its mirror circuits, and judges the shapes in their order up to the first failure.",
		Metrics: []pipeline.Metric{score, polarization, passed, family}, Present: analysis.Present(views...)})
}

type model struct{ runs.Counts }

func (m *model) Prepare(p *pipeline.Preparation) { analysis.Expect(p, m.Input, name) }

func (m *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return analysis.Scores(m.Input, mirroring.Score), nil
}

func (m *model) Finish(ctx context.Context, _ *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	all, err := runs.Read(ctx, scored)
	for _, experiment := range all.Across(append(label.Draws(), label.Width, label.Qubits, sizeLabel, orderLabel, mirroring.FamilyLabel, mirroring.SampleLabel)...) {
		err = errors.Join(err, out.Write(results(experiment)...))
	}
	return err
}

// noShapes is the status of a score that no shape could enter.
const noShapes = "no size is between the square and the cube of its width"

func results(experiment runs.Group) (rows []schemas.Row) {
	largest, stopped, status := math.NaN(), false, noShapes
	for _, group := range experiment.By(orderLabel, label.Width, sizeLabel, label.Qubits) {
		group.Labels = experiment.Labels.Merge(group.Labels.Without(orderLabel))
		r := mirroring.Estimate(group)
		verdict := passed.Row(group.Labels, 0, math.NaN())
		if r.Polarization.Value-sigmas*r.Polarization.Stderr() > threshold {
			verdict.Value = 1
		} else if r.Status != schemas.StatusOK && r.Status != mirroring.NoReference {
			verdict = passed.Missing(group.Labels, r.Status)
		}
		rows = append(append(rows, polarization.Rated(group.Labels, r.Polarization.Value, r.Polarization.Stderr(), r.Status), verdict), r.Families...)
		if of := shapeOf(group.Labels); of.counts() && !stopped {
			if stopped, status = verdict.Value != 1, verdict.Status; math.IsNaN(largest) && status == schemas.StatusOK {
				largest = 0
			}
			if !stopped {
				largest = max(largest, float64(of.size))
			}
		}
	}
	return append(rows, score.Rated(experiment.Labels, largest, math.NaN(), status))
}

func shapeOf(labels schemas.Fields) shape {
	return shape{labels.Int(label.Width), labels.Int(sizeLabel)}
}
