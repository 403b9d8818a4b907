package volume

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// claimLabels are those that the series shares with its rivals.
func (s *series) claimLabels() schemas.Fields {
	return slices.DeleteFunc(slices.Clone(s.axes.Merge(s.labels)), func(f schemas.Field) bool {
		return !strings.Contains(", "+s.claim, ", "+f.Name+"=")
	})
}

// sweepOverview follows the best raw and the best mitigated test of each width across a sweep too large for a panel each.
func sweepOverview(studies []study) (figures []figure.Figure) {
	const mostWidths = 6
	type kind struct {
		mitigated bool
		width     int
	}
	var kinds []kind
	points := map[kind][]across.Point{}
	for _, s := range studies {
		for _, tests := range byWidth(s.tests) {
			for _, mitigated := range []bool{false, true} {
				best := bestOf(tests, mitigated)
				if best == nil {
					continue
				}
				k := kind{mitigated, best.width}
				if points[k] == nil {
					kinds = append(kinds, k)
				}
				points[k] = append(points[k], across.Point{Labels: s.sweep.Merge(best.claimLabels()), Value: best.mean, Err: sigmas * best.sigma,
					Failed: !best.passes(sigmas)})
			}
		}
	}
	for _, k := range kinds[max(0, len(kinds)-2*mostWidths):] {
		label, _ := (&series{mitigated: k.mitigated}).style()
		q := across.Quantity{Name: fmt.Sprintf("%s-width-%d", label, k.width), Title: fmt.Sprintf("The best %s test of width %d", label, k.width),
			Axis: heavyAxis.Label, Bars: passRule(studies), References: []figure.Mark{thresholdRule}, Points: points[k]}
		figures = append(figures, q.Figures()...)
	}
	return figures
}

// tally words how many results reached each width; 0 stands for none.
func tally(volumes map[int]int) pipeline.Verdict {
	total := 0
	for _, count := range volumes {
		total += count
	}
	var parts []string
	for _, width := range slices.Backward(slices.Sorted(maps.Keys(volumes))) {
		volume := "none"
		if width > 0 {
			volume = fmt.Sprintf("%.0f", math.Ldexp(1, width))
		}
		parts = append(parts, fmt.Sprintf("%s (%d of %d)", volume, volumes[width], total))
	}
	return pipeline.Verdict{Text: "Quantum volumes across the sweep, with how many results reach each: " + strings.Join(parts, ", ") + "."}
}
