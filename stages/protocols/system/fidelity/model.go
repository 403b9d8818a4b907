package fidelity

import (
	"context"
	"errors"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/mirroring"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/runs"
)

var processFidelity = pipeline.Metric{Name: "process_fidelity", Title: "Process fidelity", Labels: []string{label.Name, label.Any}, Headline: true, Better: pipeline.Higher,
	Help: "That of a circuit's gates and waits, over all the qubits that it uses, without the errors of preparation and readout. Noise can take it past 0 or 1."}

func init() {
	analysis.RegisterModel(pipeline.Variant{Name: name, Version: 1, New: func() pipeline.Stage { return new(model) },
		Help: "Divides the polarization of the mirrors that hold a circuit by that of the reference mirrors.", Metrics: []pipeline.Metric{processFidelity, mirroring.FamilyPolarization},
		Present: analysis.Present(
			analysis.Verdicts{Metric: processFidelity, Always: []string{label.Name}, Most: 8, What: func(*analysis.Report, analysis.Row) string { return "the process fidelity" }},
			analysis.Comparison{Metric: processFidelity, Least: 2},
			analysis.Against{Name: "mirrors", Title: "The three families of mirror circuits", Along: mirroring.FamilyLabel, X: "Family",
				Caption: "Family 1 is the circuit, undone by a twirled copy; 2 is that copy and its inverse; 3 has neither. The circuit's polarization is γ₁/√(γ₂γ₃). Error bars are one standard error.",
				Panels:  []analysis.Curves{{Metric: mirroring.FamilyPolarization}}},
		)})
}

type model struct{ runs.Counts }

func (m *model) Prepare(p *pipeline.Preparation) { analysis.Expect(p, m.Input, name) }

func (m *model) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return analysis.Scores(m.Input, mirroring.Score), nil
}

func (m *model) Finish(ctx context.Context, _ *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	all, err := runs.Read(ctx, scored)
	var doubts analysis.Doubts
	for _, subject := range all.Across(labels...) {
		result := mirroring.Estimate(subject)
		f := result.Fidelity()
		doubts.Add(subject.Labels, result.Status)
		err = errors.Join(err, out.Write(processFidelity.Rated(subject.Labels, f.Value, f.Stderr(), result.Status)), out.Write(result.Families...))
	}
	doubts.Warn(out, nil)
	return err
}
