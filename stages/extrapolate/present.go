package extrapolate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

// maxShown is the most circuits of an instance that the report shows one by one. More are a
// benchmark's sample, which its fit describes as a whole.
const maxShown = 12

// present gives each circuit's value at zero noise, and draws its curve through its points.
func present(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	var section pipeline.Section
	var panels []figure.Panel
	compared := across.Quantity{Name: "zero-noise", Title: "The value at zero noise", Axis: "Extrapolated value", Bars: barsNote}
	for _, result := range results {
		curves, err := curvesOf(ctx, result.Table)
		if errors.Is(err, errTooMany) {
			return pipeline.Section{}, nil
		} else if err != nil {
			return section, err
		}
		for i, labels := range labelsOf(curves) {
			c, name := curves[i], strings.TrimPrefix(labels.String(), "name=")
			panel := curvePanel(c.measured, c.zero)
			panel.Title = strings.Trim(result.Sweep.String()+"; "+name, "; ")
			if c.zero.Status != schemas.StatusOK {
				panel.Title = strings.TrimSpace(panel.Title + " (" + c.zero.Status + ")")
			}
			verdict := verdictOn(c.measured, c.zero, name)
			verdict.Address = result.Address
			panels, section.Verdicts = append(panels, panel), append(section.Verdicts, verdict)
			compared.Points = append(compared.Points, across.Point{Labels: across.Swept(result.Sweep).Merge(labels),
				Value: c.zero.Value, Err: 2 * totalError(c.zero), Doubted: c.zero.Status != schemas.StatusOK})
		}
	}
	if len(panels) > maxShown {
		section.Figures = compared.Figures()
	}
	if shown, note := across.Evenly(panels, maxShown); len(shown) > 0 {
		section.Figures = append(section.Figures, figure.Figure{Name: "extrapolation", Title: "Extrapolation to zero noise", Caption: barsNote + note, Panels: shown})
	}
	return section, nil
}

// shownCurve is one circuit's estimates.
type shownCurve struct {
	measured []*schemas.Estimate
	zero     *schemas.Estimate
}

var errTooMany = errors.New("too many circuits")

func curvesOf(ctx context.Context, table pipeline.Table) (curves []shownCurve, err error) {
	var measured []*schemas.Estimate
	err = pipeline.Each(ctx, table.Parts, func(row *schemas.Estimate) error {
		switch {
		case number(row.Labels, label.ScaleFactor) != 0:
			measured = append(measured, row)
		case len(curves) == maxShown:
			return errTooMany
		default:
			curves, measured = append(curves, shownCurve{measured, row}), nil
		}
		return nil
	})
	return curves, err
}

// labelsOf names the curves, by their width and qubits too where nothing else tells them apart.
func labelsOf(curves []shownCurve) (labels []schemas.Fields) {
	for _, hidden := range [][]string{{label.Width, label.Qubits}, {label.Width}, nil} {
		distinct := map[string]bool{}
		labels = labels[:0]
		for i, c := range curves {
			labels = append(labels, observable.CircuitLabels(c.zero.Labels).Without(hidden...))
			distinct[labels[i].String()] = true
		}
		if len(distinct) == len(curves) {
			break
		}
	}
	return labels
}

const barsNote = "Error bars are two standard errors."

// quantityOf words what an observable measures.
func quantityOf(name string) string {
	switch o := observable.Observable(name); {
	case name == "":
		return "value"
	case o == observable.Parity:
		return "parity"
	case o.IsParity():
		return "expectation of " + name
	case name == "heavy_output":
		return "heavy-output probability"
	case name == "target":
		return "probability of the target"
	case o.Valid():
		return "probability of outcome " + name
	}
	return name
}

// totalError includes that of the readout calibration.
func totalError(row *schemas.Estimate) float64 {
	shared, _ := row.Scoring.Number(observable.CalibrationErrorField)
	return math.Hypot(row.Stderr, shared)
}

func verdictOn(measured []*schemas.Estimate, zero *schemas.Estimate, name string) pipeline.Verdict {
	v := pipeline.Verdict{Text: fmt.Sprintf("%s: the %s at zero noise ", cmp.Or(name, "The circuit"), quantityOf(zero.Observable))}
	if math.IsNaN(zero.Value) {
		v.Text += "has no estimate"
	} else if v.Text += fmt.Sprintf("is %.4f", zero.Value); !math.IsNaN(zero.Stderr) {
		v.Text += fmt.Sprintf(" ± %.4f (two sigma)", 2*totalError(zero))
	}
	v.Text += fmt.Sprintf(", by %v.", zero.Scoring.Get(scaling.ExtrapolationField))
	if i := slices.IndexFunc(measured, func(row *schemas.Estimate) bool { return number(row.Labels, label.ScaleFactor) == 1 }); i >= 0 {
		v.Text += fmt.Sprintf(" At scale 1 it is %.4f.", measured[i].Value)
	}
	v.Text += goodnessOf(zero)
	if zero.Status != schemas.StatusOK {
		v.Tone, v.Text = pipeline.Doubtful, v.Text+" Status: "+zero.Status+"."
	}
	return v
}

// goodnessOf words how well the curve fits, and where other models land.
func goodnessOf(zero *schemas.Estimate) (text string) {
	freedom, fitted := zero.Scoring.Number(freedomField)
	if chiSquared, known := zero.Scoring.Number(chiSquaredField); known && freedom > 0 {
		text = fmt.Sprintf(" χ² is %.1f, where about %.0f is expected.", chiSquared, freedom)
	} else if fitted && freedom == 0 {
		text = " No point is left over to test the curve."
	}
	values, _ := schemas.Lookup[[]float64](zero.Scoring, otherValuesField)
	others := strings.Split(zero.Scoring.Text(otherModelsField), modelSeparator)
	if len(others) != len(values) {
		return text
	}
	for i, value := range values {
		others[i] += fmt.Sprintf(" %.4f", value)
	}
	return text + " Other models give: " + strings.Join(others, ", ") + "."
}

func curvePanel(measured []*schemas.Estimate, zero *schemas.Estimate) figure.Panel {
	const samples = 40
	scale, largest := label.AchievedScale, 1.0
	if method, _ := schemas.Lookup[string](zero.Scoring, scaling.ExtrapolationField); strings.Contains(method, scaling.AsRequested) {
		scale = label.ScaleFactor
	}
	points := figure.Points{Label: "measured"}
	for _, row := range measured {
		largest = max(largest, number(row.Labels, scale))
		points.X, points.Y, points.Err = append(points.X, number(row.Labels, scale)), append(points.Y, row.Value), append(points.Err, 2*totalError(row))
	}
	line, curve := figure.Line{Label: "fit", Color: 1}, scaling.CurveOf(zero)
	for i := range samples + 1 {
		x := largest * float64(i) / samples
		line.X, line.Y = append(line.X, x), append(line.Y, curve.At(x))
	}
	others := figure.Points{Label: "other models", Color: figure.Grey}
	others.Y, _ = schemas.Lookup[[]float64](zero.Scoring, otherValuesField)
	others.X = make([]float64, len(others.Y))
	return figure.Panel{X: figure.Axis{Label: "Noise scale factor"}, Y: figure.Axis{Label: across.Capitalized(quantityOf(zero.Observable))}, Marks: []figure.Mark{line, points, others,
		figure.Points{Label: "extrapolated", Color: 1, X: []float64{0}, Y: []float64{zero.Value}, Err: []float64{2 * totalError(zero)}}}}
}
