package volume

import (
	"cmp"
	"math"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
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
		Caption: "The best test of each width: single circuits and running means. Bands are two sigma by the test's rule, and a pass needs the band's end above 2/3."}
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
		if s.rule == "standard" {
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

func extrapolation(studies []study) figure.Figure {
	f := figure.Figure{Name: "extrapolation", Title: "Extrapolation to zero noise",
		Caption: "The best test of each width: means over circuits, and the mean of the circuits' own curves. Error bars are two standard errors."}
	return eachWidth(f, studies, func(tests []*series) figure.Panel {
		best := bestOf(tests, true)
		if best == nil || best.plot == nil {
			return figure.Panel{}
		}
		p := best.plot
		errors := make([]float64, len(p.errors))
		for i, stderr := range p.errors {
			errors[i] = sigmas * stderr
		}
		return figure.Panel{Title: analysis.Join("\n", best.where(), best.how()), X: figure.Axis{Label: "Noise scale factor"}, Y: heavyAxis, Marks: []figure.Mark{
			thresholdRule, figure.Rule{Label: "ideal", Color: idealColor, At: best.ideal},
			figure.Line{Label: "fit", Color: mitigatedColor, X: p.curveX, Y: p.curveY},
			figure.Points{Label: "measured", Color: rawColor, X: p.scales, Y: p.means, Err: errors},
			figure.Points{Label: "extrapolated", Color: mitigatedColor, X: []float64{0}, Y: []float64{best.mean}, Err: []float64{sigmas * best.sigma}},
		}}
	})
}
