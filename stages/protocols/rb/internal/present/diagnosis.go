package present

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Diagnosis presents the model "diagnosis".
var Diagnosis = analysis.Present(analysis.Custom(showDiagnosis))

func showDiagnosis(report *analysis.Report) {
	rows := report.Rows(column.FaultyQubit)
	for _, r := range rows {
		sayDiagnosis(report, r)
	}
	shown, note := analysis.Evenly(rows, mostShown)
	thresholds := figure.Figure{Name: "thresholds", Title: "Each sublayer beside its baseline",
		Caption: "A sublayer is flagged if it lies below its threshold, which is where its drop becomes significant or, under the paper's rule, a fixed drop. Error bars are one standard error." + note}
	circuits := figure.Figure{Name: label.Circuit, Title: "The circuit, with its faulty gates",
		Caption: fmt.Sprintf("Each box is a sublayer. At most %d layers are drawn.", mostLayers) + note}
	for _, r := range shown {
		title, flags := analysis.Namer(rows)(r), report.Within(column.Flagged, r)
		thresholds.Panels = append(thresholds.Panels, thresholdPanel(title, flags))
		circuits.Panels = append(circuits.Panels, circuitPanel(title, flags, r.Scoring.Qubits(column.Candidates)))
	}
	report.Add(thresholds, circuits)
}

func sayDiagnosis(report *analysis.Report, r analysis.Row) {
	var flagged []string
	for _, flag := range report.Within(column.Flagged, r) {
		if flag.Value != 1 {
			continue
		}
		if len(flagged) == 4 {
			flagged = append(flagged, "others fell too")
			break
		}
		fell := "lost its signal entirely"
		if drop := report.Beside(column.FidelityDrop, flag); !math.IsNaN(drop.Value) {
			fell = "fell by " + strings.ReplaceAll(drop.Percent(), "%", "") + " points"
		}
		flagged = append(flagged, "sublayer "+strings.Replace(sublayerName(flag), ": ", " (", 1)+") "+fell)
	}
	evidence, candidates := strings.Join(flagged, "; "), r.Scoring.Get(column.Candidates)
	v := pipeline.Verdict{Tone: pipeline.Bad}
	switch r.Status {
	case column.NoFault:
		v.Text, v.Tone = "sublayers are all within their thresholds: no fault was found", pipeline.Good
		if sigmas := largestDrop(report.Within(column.FidelityDrop, r)); sigmas > beyondChance {
			v.Text, v.Tone = fmt.Sprintf("sublayers are all within their thresholds, but one fell by %.0f standard errors", sigmas), pipeline.Doubtful
		}
	case column.Inconclusive:
		v.Text, v.Tone = "data flags nothing, but some sublayers have no fit, no baseline, a nearly significant drop or too large an uncertainty to rule out a fault", pipeline.Doubtful
	case column.Tie:
		v.Text = fmt.Sprintf("fault is on one of qubits %v, which the circuit cannot tell apart: %s", candidates, evidence)
	case column.SeveralFaults:
		v.Text = "flagged sublayers share no qubit, so there is more than one fault: " + evidence
	default:
		v.Text = fmt.Sprintf("suspect is qubit %v: %s", candidates, evidence)
	}
	heading := "The"
	if subject := report.Subject(r); subject != "" {
		heading = "For " + subject + ", the"
	}
	report.Say(r, v.Tone, "%s %s.", heading, v.Text)
}

// beyondChance is the number of standard errors at which a drop that no threshold flags is still worth a word.
const beyondChance = 5

// largestDrop is in standard errors.
func largestDrop(drops []analysis.Row) (sigmas float64) {
	for _, drop := range drops {
		if drop.Stderr > 0 && drop.Value/drop.Stderr > sigmas {
			sigmas = drop.Value / drop.Stderr
		}
	}
	return sigmas
}

func thresholdPanel(title string, flags []analysis.Row) figure.Panel {
	panel := sublayerPanel(title, flags)
	threshold := steps("threshold", figure.Ink, flags, func(r analysis.Row) float64 {
		return r.Scoring.Float(column.Baseline) - r.Scoring.Float(column.Threshold)
	})
	threshold.Dashed = true
	panel.Marks = []figure.Mark{steps("baseline", figure.Grey, flags, func(r analysis.Row) float64 { return r.Scoring.Float(column.Baseline) }), threshold}
	groups := [2]figure.Points{{Label: "not flagged"}, {Label: "flagged", Color: figure.Alert}}
	for i, r := range flags {
		points := &groups[0]
		if r.Value == 1 {
			points = &groups[1]
		}
		points.X = append(points.X, sublayerAt(flags, i))
		points.Y = append(points.Y, 100*r.Scoring.Float(column.Measured))
		points.Err = append(points.Err, 100*r.Scoring.Float(column.MeasuredStderr))
	}
	panel.Marks = append(panel.Marks, groups[0], groups[1])
	return panel
}

const mostLayers = 60

func circuitPanel(title string, flags []analysis.Row, suspects []int) figure.Panel {
	var qubits []int
	layers := 1.0
	for _, r := range flags {
		qubits, layers = append(qubits, r.Labels.Qubits(label.Qubits)...), max(layers, r.Labels.Float(column.Layer))
	}
	qubits, layers = slices.Compact(slices.Sorted(slices.Values(qubits))), min(layers, mostLayers)
	panel := figure.Panel{Title: title, X: figure.Axis{Label: "Layer", Min: 0.5, Max: layers + 0.5},
		Y: figure.Axis{Label: "Qubit", Min: float64(len(qubits)) - 0.5, Max: -0.5}}
	for i, q := range qubits {
		wire := figure.Line{Color: figure.Grey, X: []float64{0.5, layers + 0.5}, Y: []float64{float64(i), float64(i)}}
		if slices.Contains(suspects, q) {
			wire.Label, wire.Color = "suspect qubit", figure.Alert
		}
		panel.Y.Categories, panel.Marks = append(panel.Y.Categories, strconv.Itoa(q)), append(panel.Marks, wire)
	}
	kinds := []figure.Boxes{{Label: "not flagged"}, {Label: "flagged", Color: figure.Alert}, {Label: "no verdict", Color: figure.Grey}}
	for _, r := range flags {
		kind := &kinds[0]
		if r.Value == 1 {
			kind = &kinds[1]
		} else if math.IsNaN(r.Value) || r.Status == column.Inconclusive {
			kind = &kinds[2]
		}
		x := r.Labels.Float(column.Layer)
		operands, _ := schemas.Lookup[[]int](r.Scoring, column.Operands)
		if x > layers || len(operands) == 0 {
			continue
		}
		first, last := float64(slices.Index(qubits, operands[0])), float64(slices.Index(qubits, operands[len(operands)-1]))
		box := func(from, to float64) figure.Box {
			return figure.Box{X0: x - 0.3, X1: x + 0.3, Y0: from - 0.3, Y1: to + 0.3, Text: fmt.Sprint(r.Labels.Get(column.Gate))}
		}
		if math.Abs(first-last) <= 1 {
			kind.Boxes = append(kind.Boxes, box(min(first, last), max(first, last)))
			continue
		}
		kind.Boxes = append(kind.Boxes, box(first, first), box(last, last))
		panel.Marks = append(panel.Marks, figure.Line{Color: kind.Color, X: []float64{x, x}, Y: []float64{first, last}})
	}
	for _, kind := range kinds {
		if len(kind.Boxes) > 0 {
			panel.Marks = append(panel.Marks, kind)
		}
	}
	return panel
}
