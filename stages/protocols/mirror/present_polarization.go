package mirror

import (
	"context"
	"math"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

func presentPolarization(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	var section pipeline.Section
	views, err := viewsOf(ctx, results, metricInfidelity, &section)
	if err != nil || len(views) == 0 {
		return section, err
	}
	for _, v := range views {
		section.Verdicts = append(section.Verdicts, judgeInfidelity(v))
	}
	panel := figure.Panel{X: lengthAxis, Y: figure.Axis{Label: "Effective polarization"}}
	shown, note := across.Evenly(views, maxCurves)
	for i, v := range shown {
		points, err := v.side(ctx, tablePoints)
		if err != nil {
			return section, err
		}
		curve, err := v.side(ctx, tableCurves)
		if err != nil {
			return section, err
		}
		legend, color := style(shown, i, "mean over circuits")
		if m := v.one(metricInfidelity); m.Status == schemas.StatusOK {
			legend += ": r = " + withError(m)
		}
		panel.Marks = append(panel.Marks,
			figure.Line{Label: legend, Color: color, X: column(curve, label.Length), Y: column(curve, metricPolarization)},
			figure.Points{Label: legend, Color: color, X: column(points, label.Length), Y: column(points, metricPolarization), Err: column(points, "sigma")})
	}
	section.Figures = []figure.Figure{{Name: "polarization", Title: "Polarization decay", Panels: []figure.Panel{panel},
		Caption: "Means over circuits, with error bars of one standard error. Lines are the fits of A·αᴸ + B to the length L, " +
			"and r is the entanglement infidelity of a layer. Points without a line have no fit." + note}}
	compare(&section, views, metricInfidelity, "Entanglement infidelity", "Entanglement infidelity per layer")
	return section, nil
}

// remedy names the fixed asymptote first, since it takes no new data.
func (v *view) remedy(m *schemas.Metric) string {
	if stage, ok := v.result.Stage.(*polarization); ok && !stage.FixedAsymptote && m.Status == statusUncertain {
		return "Set fixed_asymptote = true, or take more samples or longer circuits."
	}
	return "Take more samples or longer circuits."
}

func judgeInfidelity(v *view) pipeline.Verdict {
	switch m := v.one(metricInfidelity); {
	case m.Status == schemas.StatusOK:
		return v.verdict(pipeline.Neutral, "The entanglement infidelity of a layer is %s.", withError(m))
	case !math.IsNaN(m.Value):
		return v.verdict(pipeline.Doubtful, "The entanglement infidelity of a layer is about %s, but the fit is marked %q. %s", withError(m), m.Status, v.remedy(m))
	case m.Status == stats.TooFewPoints:
		return v.verdict(pipeline.Doubtful, "No fit: it needs three lengths, or two with fixed_asymptote.")
	case m.Status == stats.NoDecay:
		return v.verdict(pipeline.Doubtful, "No fit: the polarization does not fall over these lengths. Take longer circuits.")
	}
	first := v.one(metricPolarization)
	return v.verdict(pipeline.Doubtful, "No fit: too few lengths show a signal. The polarization at length %d is %.2g. Use fewer qubits, or shorter circuits.",
		whole(first.Labels, label.Length), first.Value)
}
