package peaked

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// The states of a cell that ran. Any other has the status of its runs, such as schemas.StatusSkipped.
const (
	identified = "identified"
	failed     = "failed"
)

// scored is a cell with all its runs on one device.
type scored struct {
	cell
	labels schemas.Fields
	runs   []run

	state string
	// ran counts the runs that have counts, hits those that found the target, and shots is their mean size.
	ran, hits, shots       int
	measured               estimate
	peakedness, paperError estimate
	fidelityError          estimate
	// ghosts are found by the fit alone.
	ghosts []ghost
}

type estimate struct{ value, stderr float64 }

// series is the cells that share every other label: one device's grid.
type series struct {
	labels schemas.Fields
	cells  []*scored
}

// cellLabels vary within a grid, or follow from those that do.
var cellLabels = []string{label.Width, label.Layers, label.Qubits}

// scoreRuns groups runs into cells and the cells into series, in order of first appearance.
// Each twirled copy is a run, as it is for stop_after_failures.
func scoreRuns(runs []*schemas.Record) (split []*series) {
	var cells analysis.Groups[scored]
	for _, record := range runs {
		labels := record.Labels.Without(label.Runs()...)
		c, isNew := cells.At(labels)
		if isNew {
			c.cell, c.labels = cellOf(labels), labels
		}
		c.runs = append(c.runs, runOf(record))
	}
	for _, grid := range analysis.GroupBy(cells.All, func(c *scored) string { return c.labels.Without(cellLabels...).Key() }) {
		split = append(split, (&series{grid[0].labels.Without(cellLabels...), grid}).bySubset()...)
	}
	for _, grid := range split {
		slices.SortStableFunc(grid.cells, func(a, b *scored) int { return cmp.Or(a.width-b.width, a.layers-b.layers) })
		for _, c := range grid.cells {
			c.score()
		}
	}
	return split
}

// bySubset splits a grid whose widths each ran on several sets of qubits. The label `subset` numbers those of a width.
func (s *series) bySubset() []*series {
	var split []*series
	subsets := map[int][]string{}
	for _, c := range s.cells {
		qubits := c.labels.Text(label.Qubits)
		if !slices.Contains(subsets[c.width], qubits) {
			subsets[c.width] = append(subsets[c.width], qubits)
		}
		i := slices.Index(subsets[c.width], qubits)
		if i == len(split) {
			split = append(split, &series{labels: s.labels.With(labelSubset, i)})
		}
		split[i].cells = append(split[i].cells, c)
	}
	if len(split) == 1 {
		return []*series{s}
	}
	return split
}

// score gives the verdict: a cell is identified if more than half of its runs are.
func (c *scored) score() {
	var shares, contrasts []float64
	var shareVariance, contrastVariance float64
	for _, r := range c.runs {
		if !r.hasCounts() {
			c.state = r.status
			continue
		}
		c.ran, c.shots = c.ran+1, c.shots+r.shots
		smoothed := (float64(r.counts[0]) + 0.5) / float64(r.shots+1)
		shares, shareVariance = append(shares, float64(r.counts[0])/float64(r.shots)), shareVariance+smoothed*(1-smoothed)/float64(r.shots)
		if r.identified() {
			value, variance := r.relativePeakedness()
			c.hits, contrasts, contrastVariance = c.hits+1, append(contrasts, value), contrastVariance+variance
		}
	}
	none := estimate{math.NaN(), math.NaN()}
	c.measured, c.peakedness, c.paperError, c.fidelityError = none, none, none, none
	if c.ran > 0 {
		c.shots, c.measured = c.shots/c.ran, average(shares, shareVariance)
	}
	switch missing := len(c.runs) - c.ran; {
	case 2*c.hits > len(c.runs):
		c.state, c.peakedness = identified, average(contrasts, contrastVariance)
		if best := c.bestContrast(); best > 0 {
			c.paperError = estimate{1 - c.peakedness.value/best, c.peakedness.stderr / best}
			if c.runs[0].neighbours >= 0 {
				c.fidelityError = c.steadyError()
			}
		}
	case 2*(c.hits+missing) <= len(c.runs):
		c.state = failed
	case c.state == schemas.StatusOK:
		// The runs that would decide it have no shots.
		c.state = schemas.StatusSkipped
	}
}

func (c *scored) counted() []run {
	return slices.DeleteFunc(slices.Clone(c.runs), func(r run) bool { return !r.hasCounts() })
}

func (c *scored) bestContrast() float64 { return contrast(c.runs[0].idealPeak, c.runs[0].idealSecond) }

// average takes its error from the shots, unless the runs scatter more than shots do nine times in ten.
// Always taking the larger of the two would overstate it, since a few runs often scatter more by chance.
func average(values []float64, summedVariance float64) estimate {
	runs := float64(len(values))
	mean, between := stats.Mean(values)
	e := estimate{mean, math.Sqrt(summedVariance) / runs}
	if half := (runs - 1) / 2; between > e.stderr && mathext.GammaIncRegComp(half, half*between*between/(e.stderr*e.stderr)) < 0.1 {
		e.stderr = between
	}
	return e
}

func (s *series) count(state string) (n int) {
	for _, c := range s.cells {
		if c.state == state {
			n++
		}
	}
	return n
}

// reach is the deepest identified cell of a width; 0 layers if there is none.
type reach struct {
	cell
	// failed says whether a deeper cell ran and failed, so that the limit is the device's and not the grid's.
	failed, ran bool
}

func (s *series) reaches() (all []reach) {
	for _, c := range s.cells {
		if len(all) == 0 || all[len(all)-1].width != c.width {
			all = append(all, reach{cell: cell{width: c.width}})
		}
		switch r := &all[len(all)-1]; c.state {
		case identified:
			r.layers, r.failed, r.ran = c.layers, false, true
		case failed:
			r.failed, r.ran = true, true
		}
	}
	return all
}

// shared pairs the cells that two series both have.
func shared(a, b *series) (pairs [][2]*scored) {
	others := map[cell]*scored{}
	for _, c := range b.cells {
		others[c.cell] = c
	}
	for _, c := range a.cells {
		if other := others[c.cell]; other != nil {
			pairs = append(pairs, [2]*scored{c, other})
		}
	}
	return pairs
}

// unequalShots returns the first cell that ran in both series with different shots.
func unequalShots(a, b *series) (pair [2]*scored, found bool) {
	for _, pair := range shared(a, b) {
		if pair[0].ran > 0 && pair[1].ran > 0 && pair[0].shots != pair[1].shots {
			return pair, true
		}
	}
	return pair, false
}
