// Package fitting takes the counts of a batch apart into a series for each qubit or pair, and fits those.
// It may import the kit, chipmetric, and chip for the names that the circuits carry.
package fitting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/simulators"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// Reading says how a model's rows make up series.
type Reading struct {
	// Along is the label that every row must have, as a number that is not negative. It may be empty.
	Along string
	// Design lists the other labels that vary within a series.
	Design []string
	// LoadedBits is the number of bits of a unit, in counts that do not say; 0 means 1.
	LoadedBits int
}

// Series is all the runs on one qubit or pair.
type Series struct {
	// Labels have the qubits sorted. Qubits are in the order of the bits, and nil where loaded data names none.
	Labels schemas.Fields
	Qubits []int
	Runs   []Run
	// Scoring is that of a circuit, and Unit the series' place among that circuit's units.
	Scoring schemas.Fields
	Unit    int
	// cause is the status of a circuit that has no result, and time that of the last one on hardware.
	cause, time string
}

// Run is what one circuit says about a unit.
type Run struct {
	Labels schemas.Fields
	// Cells counts the shots by the unit's bits, its first lowest. It is nil for an estimate.
	Cells []int
	// Target is the cell that a run without noise gives, where that is known.
	Target int
	// Shots is 0, and Stderr NaN, where it is not known. Value and Stderr are an estimate's.
	Shots         int
	Value, Stderr float64
	// twirled says that the counts came from a Pauli twirl of the noise.
	twirled bool
}

// Share is that of the shots in which one of the unit's bits was 1, or else the estimate.
func (r *Run) Share(bit int) float64 {
	if r.Cells == nil {
		return r.Value
	}
	ones := 0
	for cell, count := range r.Cells {
		ones += count * (cell >> bit & 1)
	}
	return float64(ones) / float64(r.Shots)
}

// Where returns the series with only the runs that have the label with that value.
func (s *Series) Where(name string, value any) *Series {
	part := *s
	part.Runs = slices.DeleteFunc(slices.Clone(s.Runs), func(run Run) bool { return run.Labels.Get(name) != value })
	return &part
}

// Shared returns the labels that a row has in common with every series that it belongs to.
func (r Reading) Shared(labels schemas.Fields) schemas.Fields {
	return labels.Without(slices.Concat(r.Design, label.Draws(), label.Runs(), []string{r.Along, chip.Batch})...)
}

// Each visits the rows of the inputs, with the labels that tell the inputs apart.
func Each(ctx context.Context, inputs pipeline.Inputs, visit func(labels schemas.Fields, row schemas.Row) error) error {
	for _, input := range analysis.Numbered(inputs) {
		err := pipeline.Each(ctx, input.Table.Parts, func(row schemas.Row) error {
			return visit(schemas.HeadOf(row).Labels.Merge(input.Gathered), row)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r Reading) read(ctx context.Context, inputs pipeline.Inputs, out pipeline.Output) ([]*Series, error) {
	var all analysis.Groups[Series]
	var firstCause error
	err := Each(ctx, inputs, func(labels schemas.Fields, row schemas.Row) error {
		if labels.Get(label.Prepared) != nil && !slices.Contains(r.Design, label.Prepared) { // a readout calibration
			return nil
		}
		cause := r.add(&all, labels, row)
		if cause == nil || schemas.StatusOf(row) != schemas.StatusOK {
			return nil
		}
		firstCause = cmp.Or(firstCause, fmt.Errorf("the row (%s) cannot be fitted: %w", labels, cause))
		_, err := pipeline.LeaveOut(out, schemas.Head{Labels: labels}, "fitted", cause)
		return err
	})
	if err == nil && len(all.All) == 0 {
		err = cmp.Or(firstCause, errors.New("no circuit has any counts"))
	}
	var series []*Series
	for _, s := range all.All {
		series = append(series, s.byName(r.Along)...)
	}
	slices.SortStableFunc(series, func(a, b *Series) int {
		return cmp.Or(cmp.Compare(len(a.Qubits), len(b.Qubits)), slices.Compare(chip.Sorted(a.Qubits), chip.Sorted(b.Qubits)),
			slices.Compare(a.Qubits, b.Qubits), strings.Compare(a.Labels.Text(chipmetric.Gate), b.Labels.Text(chipmetric.Gate)))
	})
	return series, err
}

// add hands a row to the series of its units, or says why it cannot.
func (r Reading) add(all *analysis.Groups[Series], labels schemas.Fields, row schemas.Row) error {
	if x := labels.Float(r.Along); r.Along != "" && (!(x >= 0) || math.IsInf(x, 0)) {
		return fmt.Errorf("it needs a label %s that is a number, 0 or more", r.Along)
	}
	shared, scoring := r.Shared(labels), schemas.HeadOf(row).Scoring
	at := func(labels schemas.Fields, qubits []int, unit int) *Series {
		s, isNew := all.At(labels.With(chip.BitQubits, qubits))
		if isNew {
			*s = Series{Labels: labels, Qubits: qubits, Scoring: scoring, Unit: unit}
		}
		if status := schemas.StatusOf(row); status != schemas.StatusOK {
			s.cause = cmp.Or(status, schemas.StatusSkipped)
			return nil
		}
		return s
	}
	counts, isRun := row.(*schemas.Counts)
	if !isRun {
		if scoring.Get(chip.Units) != nil {
			return errors.New("an estimate of a whole batch says nothing of its qubits; fit the counts")
		}
		if e, s := row.(*schemas.Estimate), at(shared, shared.Qubits(label.Qubits), 0); s != nil && !math.IsNaN(e.Value) {
			s.Runs = append(s.Runs, Run{Labels: labels, Value: e.Value, Stderr: e.Stderr, Shots: e.Shots,
				twirled: strings.Contains(scoring.Text(schemas.ApproximationField), simulators.PauliTwirl)})
		}
		return nil
	}
	layout, err := r.LayoutOf(counts)
	if err != nil {
		return err
	}
	gates, shots := strings.Split(scoring.Text(chip.UnitGates), ","), counts.Histogram.Total()
	for unit := range layout.Units {
		first := unit * layout.UnitBits
		qubits := slices.Compact(slices.Clone(layout.Qubits[first : first+layout.UnitBits]))
		own := shared.With(label.Qubits, schemas.QubitsLabel(chip.Sorted(qubits)))
		if unit < len(gates) && gates[unit] != "" {
			own = own.With(chipmetric.Gate, gates[unit])
		}
		if s := at(own, qubits, unit); s != nil && shots > 0 {
			run := layout.run(labels, &counts.Histogram, first, shots)
			run.twirled = strings.Contains(counts.Approximation, simulators.PauliTwirl)
			s.Runs, s.time = append(s.Runs, run), max(s.time, counts.Time)
		}
	}
	return nil
}

// byName keeps loaded files apart, each of which holds a curve. A name that stands for one circuit says nothing.
func (s *Series) byName(along string) (series []*Series) {
	named := analysis.GroupBy(s.Runs, func(run Run) string { return run.Labels.Text(label.Name) })
	holdsCurve := func(runs []Run) bool {
		place := func(run Run) any { return run.Labels.Get(cmp.Or(along, label.Prepared)) }
		return slices.ContainsFunc(runs, func(run Run) bool { return place(run) != place(runs[0]) })
	}
	if len(named) < 2 || !slices.ContainsFunc(named, holdsCurve) {
		return []*Series{s}
	}
	for _, runs := range named {
		part := *s
		part.Labels, part.Runs = s.Labels.Merge(runs[0].Labels.Only(label.Name)), runs
		series = append(series, &part)
	}
	return series
}
