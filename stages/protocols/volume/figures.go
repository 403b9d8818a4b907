package volume

import (
	"cmp"
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// maxPanels keeps a figure readable in a large sweep.
const maxPanels = 12

const (
	rawColor       figure.Color = 0
	mitigatedColor figure.Color = 1
	idealColor     figure.Color = 2
)

var (
	heavyAxis     = figure.Axis{Label: "Heavy-output probability"}
	thresholdRule = figure.Rule{Label: "threshold, 2/3", Color: figure.Ink, At: threshold}
)

func (s *series) style() (legend string, color figure.Color) {
	if s.mitigated {
		return label.Mitigated, mitigatedColor
	}
	return "raw", rawColor
}

// limited keeps panels spread evenly over the sweep, and says so.
func limited(f figure.Figure) figure.Figure {
	panels, note := analysis.Evenly(f.Panels, maxPanels)
	f.Panels, f.Caption = panels, f.Caption+note
	return f
}

// eachWidth adds a panel for each width of each study, unless draw gives one without marks.
func eachWidth(f figure.Figure, studies []study, draw func(tests []*series) figure.Panel) figure.Figure {
	for _, s := range studies {
		for _, tests := range byWidth(s.tests) {
			if panel := draw(tests); len(panel.Marks) > 0 {
				panel.Title = analysis.Join("; ", s.title, panel.Title)
				f.Panels = append(f.Panels, panel)
			}
		}
	}
	return limited(f)
}

func cumulative(studies []study) figure.Figure {
	f := figure.Figure{Name: "cumulative", Title: "Heavy outputs, circuit by circuit",
		Caption: "The best test of each width: single circuits and running means. Bands are " + bars(studies) + ", and a pass by that rule needs the band's end above 2/3."}
	return eachWidth(f, studies, func(tests []*series) figure.Panel {
		best := cmp.Or(bestOf(tests, true), bestOf(tests, false))
		if best == nil {
			return figure.Panel{}
		}
		panel := figure.Panel{Title: analysis.Join("\n", best.where(), best.how()), X: figure.Axis{Label: "Number of circuits"}, Y: heavyAxis}
		legend, color := best.style()
		panel.Marks = []figure.Mark{figure.Points{Label: legend + ", one circuit", Color: color, Faint: true,
			X: ordinals(len(best.values)), Y: best.values}}
		if best.raw != nil {
			panel.Marks = append(panel.Marks, best.raw.runningMean()...)
		}
		panel.Marks = append(append(panel.Marks, best.runningMean()...), thresholdRule,
			figure.Rule{Label: "random bits", Color: figure.Grey, At: noise},
			figure.Rule{Label: "ideal", Color: idealColor, At: best.ideal})
		return panel
	})
}

// runningMean draws the bootstrap's sigma as the value that it tends to, which needs no resampling.
func (s *series) runningMean() []figure.Mark {
	// Before that, the band is wider than the plot is high.
	const firstBand = 5
	legend, color := s.style()
	x := ordinals(len(s.values))
	line, band := figure.Line{Label: legend + ", mean", Color: color, X: x}, figure.Band{Label: legend + ", mean", Color: color}
	var running stats.Running
	for i, value := range s.values {
		running.Add(value)
		mean := running.Mean()
		sigma := running.Stderr() * math.Sqrt(1-1/x[i])
		if s.rule == standard {
			sigma = stats.BinomialStderr(mean, running.N)
		}
		if line.Y = append(line.Y, mean); running.N >= min(firstBand+len(x)/20, len(x)-1) {
			band.X, band.Lower, band.Upper = append(band.X, x[i]), append(band.Lower, mean-sigmas*sigma), append(band.Upper, mean+sigmas*sigma)
		}
	}
	return []figure.Mark{band, line}
}

func ordinals(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i + 1)
	}
	return x
}

// bestRows gives the best raw or mitigated test of each width as a row for the kit, whose error bar is the rule's two sigma.
func bestRows(studies []study, mitigated bool) (rows []analysis.Row, tests map[*schemas.Metric]*series) {
	tests = map[*schemas.Metric]*series{}
	for _, s := range studies {
		for _, same := range byWidth(s.tests) {
			if best := bestOf(same, mitigated); best != nil {
				labels := s.sweep.Merge(best.claimLabels()).Merge(best.labels.Only(label.Width, label.Qubits))
				row := metricHeavy.Rated(labels, best.mean, sigmas*best.sigma, best.status)
				rows, tests[row] = append(rows, analysis.Row{Metric: row, Result: s.result}), best
			}
		}
	}
	return rows, tests
}

func overview(studies []study) analysis.View {
	var all []analysis.Row
	for _, mitigated := range []bool{false, true} {
		rows, _ := bestRows(studies, mitigated)
		for _, row := range rows {
			row.Labels, all = row.Labels.With(label.Mitigated, mitigated), append(all, row)
		}
	}
	if len(studies) > maxPanels {
		all = nil // sweepOverview has every one of these points
	}
	return analysis.Against{Name: metricVolume.Name, Title: metricHeavy.Title, Caption: "The best test of each width. " + passRule(studies),
		Along: label.Width, X: "Width (qubits)", Panels: []analysis.Curves{{Metric: metricHeavy, References: []figure.Mark{thresholdRule},
			Rows: func(*analysis.Report) []analysis.Row { return all }}}}
}

func extrapolation(studies []study) analysis.View {
	rows, tests := bestRows(studies, true)
	return analysis.Decays{Metric: metricHeavy, Name: "extrapolation", Title: "Extrapolation to zero noise", X: "Noise scale factor", Y: heavyAxis.Label,
		Caption:    "The best test of each width: means over circuits, and the mean of the circuits' own curves. Error bars are one standard error.",
		References: []figure.Mark{thresholdRule},
		Rows:       func(*analysis.Report) []analysis.Row { return rows },
		Note:       func(_ *analysis.Report, row analysis.Row) string { return tests[row.Metric].how() },
		Traces: func(_ *analysis.Report, row analysis.Row) []analysis.Trace {
			s := tests[row.Metric]
			if s.plot == nil {
				return nil
			}
			return []analysis.Trace{{Legend: "measured", X: s.plot.scales, Y: s.plot.means, Err: s.plot.errors},
				{Legend: "extrapolated", X: []float64{0}, Y: []float64{s.mean}, Err: []float64{s.stderr}, CurveX: s.plot.curveX, CurveY: s.plot.curveY},
				{Legend: "ideal", CurveX: []float64{0, slices.Max(s.plot.scales)}, CurveY: []float64{s.ideal, s.ideal}}}
		}}
}
