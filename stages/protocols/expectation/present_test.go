package expectation

import (
	"slices"
	"testing"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// Every measured value is 0.25 under its own prediction. One circuit has no angle, and the ideal prediction has no noise label.
func TestEachValueMeetsItsOwnPrediction(t *testing.T) {
	var rows []analysis.Row
	add := func(address, method string, labels schemas.Fields, value float64) {
		metric := expectation.Rated(labels.With(label.Observable, "z"), value, 0, schemas.StatusOK)
		metric.Scoring = schemas.Fields{{Name: observed.MethodField, Value: method}}
		rows = append(rows, analysis.Row{Metric: metric, Result: &pipeline.Result{Address: address}})
	}
	swept := schemas.Fields{{Name: label.Name, Value: "swept"}}
	for _, angle := range []float64{0, 1, 2} {
		for _, noise := range []float64{0, 0.5} {
			labels := swept.With("angle", angle).With("noise", noise)
			add("fit.twin", observed.Predicted, labels, angle-noise)
			add("fit.measured", observed.Raw, labels, angle-noise-0.25)
		}
		add("fit.ideal", observed.Predicted, swept.With("angle", angle), angle)
	}
	add("fit.ideal", observed.Predicted, schemas.Fields{{Name: label.Name, Value: "fixed"}}, 1)
	panel, measured := figures("all", rows)[1].Panels[0], 0
	for _, mark := range panel.Marks {
		if points, is := mark.(figure.Points); is && slices.Equal(points.Y, []float64{-0.25, -0.25, -0.25}) {
			measured++
		}
	}
	if measured != 2 || panel.X.Label != "Angle" || panel.Y.Label != "Value less fit.twin" {
		t.Errorf("%+v", panel)
	}
}
