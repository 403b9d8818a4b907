package mirror

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/internal/chipmap"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

const informationLabel = "Mutual information (bits)"

func presentInformation(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	var section pipeline.Section
	views, err := viewsOf(ctx, results, metricPeak, &section)
	if err != nil || len(views) == 0 {
		return section, err
	}
	for _, v := range views {
		section.Verdicts = append(section.Verdicts, judgePeak(v))
	}
	shown, note := across.Evenly(views, maxPanels)
	classes := figure.Figure{Name: "mutual-information", Title: "Mean mutual information by class of edge",
		Caption: "Error bars are the standard deviation over circuits. Noise first correlates isolated neighbours and then scrambles them: the turning point is the peak of doom." + note}
	chips := figure.Figure{Name: "chip", Title: "Mutual information of each coupler as a pair",
		Caption: "The mean over the circuits in which the coupler was a pair, at the last length where pairs keep half their information; grey ones never were. The lowest fail first." + note}
	for _, v := range shown {
		points, err := v.side(ctx, tablePoints)
		if err != nil {
			return section, err
		}
		edges, err := v.side(ctx, tableEdges)
		if err != nil {
			return section, err
		}
		classes.Panels, chips.Panels = append(classes.Panels, classPanel(v, points)), append(chips.Panels, chipPanel(v, edges)...)
	}
	section.Figures = []figure.Figure{classes}
	compare(&section, views, metricPeak, "Peak of doom", "Length at the peak (layers)")
	if len(views) > 1 {
		section.Figures = append(section.Figures, compareClasses(views))
	}
	if len(chips.Panels) > 0 {
		section.Figures = append(section.Figures, chips)
	}
	return section, nil
}

func (v *view) ofClass(class edgeClass) []*schemas.Metric {
	return slices.DeleteFunc(v.all(metricInformation), func(m *schemas.Metric) bool { return text(m.Labels, "edge_class") != class.String() })
}

func judgePeak(v *view) pipeline.Verdict {
	peak, rungs := v.one(metricPeak), v.ofClass(isolated)
	at := slices.IndexFunc(rungs, func(m *schemas.Metric) bool { return number(m.Labels, label.Length) == peak.Value })
	switch {
	case at < 0 && peak.Status == statusUnresolved:
		return v.verdict(pipeline.Doubtful, "No peak of doom: isolated edges show no more mutual information than the number of shots explains.")
	case at < 0:
		return v.verdict(pipeline.Neutral, "No peak of doom: no edge is isolated. Lower the density to see one.")
	case peak.Status == statusUnresolved:
		return v.verdict(pipeline.Doubtful, "The peak of doom is unresolved: isolated edges share the most, %s bits, at the greatest length, %g. Add longer circuits.",
			withError(rungs[at]), peak.Value)
	case at == 0:
		return v.verdict(pipeline.Doubtful, "The peak of doom is at length %g or before: isolated edges share the most, %s bits, at the least length. Add shorter circuits.",
			peak.Value, withError(rungs[at]))
	}
	var near []string
	for i, other := range rungs {
		if i != at && rungs[at].Value-other.Value < 2*math.Hypot(rungs[at].Stderr, other.Stderr) {
			near = append(near, strconv.Itoa(whole(other.Labels, label.Length)))
		}
	}
	rivals := ""
	if near != nil {
		rivals = " It could as well be at " + strings.Join(near, " or ") + ", where they share as much within two standard errors."
	}
	return v.verdict(pipeline.Neutral, "The peak of doom is at length %g (sampled between %d and %d), where isolated edges share %s bits.%s",
		peak.Value, whole(rungs[at-1].Labels, label.Length), whole(rungs[at+1].Labels, label.Length), withError(rungs[at]), rivals)
}

func recordsOfClass(records []*schemas.Record, class edgeClass) []*schemas.Record {
	return slices.DeleteFunc(slices.Clone(records), func(r *schemas.Record) bool { return text(r.Labels, "edge_class") != class.String() })
}

func classPanel(v *view, points []*schemas.Record) figure.Panel {
	panel := figure.Panel{Title: v.name, X: lengthAxis, Y: figure.Axis{Label: informationLabel, Log: true}}
	for class := range edgeClasses {
		own := recordsOfClass(points, class)
		panel.Marks = append(panel.Marks, figure.Points{Label: class.String(), Color: figure.Color(class), Joined: true,
			X: column(own, label.Length), Y: column(own, metricInformation), Err: column(own, "deviation")})
	}
	if len(points) > 0 {
		level := number(points[0].Labels, "independent_level")
		panel.Marks = append(panel.Marks, figure.Rule{Label: "independent bits", Color: figure.Grey, At: level})
	}
	if peak := v.one(metricPeak); peak.Status == schemas.StatusOK {
		panel.Marks = append(panel.Marks, figure.Rule{Label: "peak of doom", Color: figure.Alert, At: peak.Value, Vertical: true})
	}
	return panel
}

func compareClasses(views []*view) figure.Figure {
	views, note := across.Evenly(views, maxCurves)
	f := figure.Figure{Name: "mutual-information-compared", Title: "Mean mutual information across the sweep", Caption: "Error bars are one standard error." + note}
	for _, class := range []edgeClass{paired, isolated} {
		panel := figure.Panel{Title: class.String() + " edges", X: lengthAxis, Y: figure.Axis{Label: informationLabel}}
		for i, v := range views {
			panel.Marks = append(panel.Marks, byLength(views, i, v.ofClass(class), func(value float64) float64 { return value }))
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

// byLength draws a function of one view's metrics against their lengths.
func byLength(views []*view, i int, metrics []*schemas.Metric, y func(value float64) float64) figure.Points {
	points := figure.Points{Joined: true}
	points.Label, points.Color = style(views, i, "")
	for _, m := range metrics {
		points.X, points.Y, points.Err = append(points.X, number(m.Labels, label.Length)), append(points.Y, y(m.Value)), append(points.Err, m.Stderr)
	}
	return points
}

// chipPanel returns no panel if there is no device to draw or no pair on it.
func chipPanel(v *view, edges []*schemas.Record) []figure.Panel {
	device, values := v.device(), map[[2]int]float64{}
	// The last length at which pairs keep half of their most shows weak couplers best.
	most, length := 0.0, 0
	for _, m := range v.ofClass(paired) {
		if m.Value >= most/2 {
			most, length = max(most, m.Value), whole(m.Labels, label.Length)
		}
	}
	for _, edge := range recordsOfClass(edges, paired) {
		if whole(edge.Labels, label.Length) == length {
			values[[2]int{whole(edge.Labels, "qubit_a"), whole(edge.Labels, "qubit_b")}] = number(edge.Labels, metricInformation)
		}
	}
	if device == nil || len(values) == 0 {
		return nil
	}
	graph := chipmap.EdgeValues(device, figure.Scale{Label: informationLabel, Max: 1}, values)
	return []figure.Panel{chipmap.Panel(v.titled(fmt.Sprint("length ", length)), graph)}
}
