package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// curve is all the sequences that go into one fit.
type curve struct {
	*decay.Fit
	labels schemas.Fields
	// batch is the labels of the circuits, which the curves of their other units share.
	batch schemas.Fields
	// scoring is that of the first row, in which this is unit number unit.
	scoring schemas.Fields
	unit    int
	qubits  []int
	width   int
	device  string
	// gates and cliffords are summed over the reference sequences whose gates are known.
	gates, cliffords int
	sequences        decay.Sequences
	// cause is the status of a sequence that was left out, if any was.
	cause string
	// foreign are the rows, if they were not generated here and so may disagree on the width.
	foreign []schemas.Fields
}

// reruns are the labels that tell runs of the same sequence apart.
var reruns = []string{label.Repeat, label.Instance, label.Twirl}

// collector sorts rows into curves. It keeps one number for each unit of a row.
type collector struct {
	// groupBy names the labels that tell curves apart; nil means all.
	groupBy *[]string
	// width is the one that the user gave, or 0.
	width  int
	curves analysis.Groups[curve]
	unrun  int
	// lost are the circuits that got no sequences, with their statuses.
	lost []schemas.Head
}

// mistake is an error of the experiment, where others are of one row.
type mistake struct{ error }

func (c *collector) read(ctx context.Context, inputs pipeline.Inputs, out pipeline.Output) error {
	var first error
	for _, input := range analysis.Numbered(inputs) {
		device := ""
		if resource := input.Resources["device"]; resource != nil {
			device = resource.Digest()
		}
		err := pipeline.Each(ctx, input.Table.Parts, func(row schemas.Row) error {
			cause := c.add(row, input.Gathered, device)
			if cause == nil {
				return nil
			}
			head := schemas.Head{Labels: schemas.HeadOf(row).Labels.Merge(input.Gathered)}
			located := fmt.Errorf("the row (%s) cannot be fitted: %w", head.Labels, cause)
			if first = cmp.Or(first, located); errors.As(cause, new(mistake)) {
				return located
			}
			_, err := pipeline.LeaveOut(out, head, fitted, cause)
			return err
		})
		if err != nil {
			return err
		}
	}
	if len(c.curves.All) == 0 {
		return cmp.Or(first, errors.New("the input has no sequences to fit"))
	}
	return c.dropOddWidths(out)
}

// fitted is what did not happen to a row that is left out.
const fitted = "fitted"

// dropOddWidths keeps, of the curves that differ only in their width, the one with the most rows.
func (c *collector) dropOddWidths(out pipeline.Output) (err error) {
	var kept []*curve
	for _, alike := range analysis.GroupBy(c.curves.All, func(c *curve) string { return c.labels.With(neighboursKey, c.batch.Get(label.Qubits)).Key() }) {
		most := slices.MaxFunc(alike, func(a, b *curve) int { return len(a.foreign) - len(b.foreign) })
		kept = append(kept, most)
		for _, odd := range alike {
			for i := 0; odd != most && i < len(odd.foreign) && err == nil; i++ {
				cause := fmt.Errorf("it is of %d qubit(s), and the rest of its curve of %d", odd.width, most.width)
				_, err = pipeline.LeaveOut(out, schemas.Head{Labels: odd.foreign[i]}, fitted, cause)
			}
		}
	}
	c.curves.All = kept
	return err
}

// writeLost gives each circuit without sequences a row of the metric, with no value.
func (c *collector) writeLost(metric pipeline.Metric, out pipeline.Output) (err error) {
	for _, head := range c.lost {
		err = cmp.Or(err, out.Write(metric.Missing(head.Labels, head.Scoring.Text(schemas.LeftOutField))))
	}
	return err
}

func (c *collector) add(row schemas.Row, gathered schemas.Fields, device string) (err error) {
	head := schemas.HeadOf(row)
	if head.Labels.Get(label.Prepared) != nil { // a readout calibration
		return nil
	}
	status := schemas.StatusOf(row)
	if strings.HasPrefix(status, "not ") && head.Labels.Get(label.Length) == nil {
		c.lost = append(c.lost, schemas.Head{Labels: head.Labels.Merge(gathered), Scoring: schemas.Fields{{Name: schemas.LeftOutField, Value: status}}})
		return nil
	}
	var readings []reading
	switch row := row.(type) {
	case *schemas.Counts:
		readings, err = readCounts(row)
	case *schemas.Estimate:
		readings, err = readEstimate(row)
	}
	if err != nil {
		return err
	}
	length, series, err := position(head.Labels)
	if err != nil {
		return err
	}
	batch := head.Labels.Merge(gathered).Without(label.Length, label.Sample, column.Interleaved, label.Circuit, label.AchievedScale).Without(reruns...)
	if readings == nil || math.IsNaN(readings[0].Value) {
		c.unrun++
	}
	name, rerun := head.Labels.Without(reruns...).Without(column.Interleaved).Key(), len(head.Labels.Only(reruns...)) > 0
	for unit, r := range readings {
		target, err := c.curveOf(&curve{batch: batch, scoring: head.Scoring, unit: unit, qubits: r.qubits, width: r.width, device: device})
		if err != nil {
			return err
		}
		if r.qubits == nil {
			target.foreign = append(target.foreign, head.Labels)
		}
		if math.IsNaN(r.Value) && strings.HasPrefix(status, "not ") {
			target.cause = status
		}
		if !math.IsNaN(r.Value) && target.sequences.Add(series, length, fmt.Sprint(name, unit), rerun, r.Survival) && series == decay.Reference && r.gates >= 0 {
			target.gates, target.cliffords = target.gates+r.gates, target.cliffords+length+1
		}
	}
	return nil
}

// neighboursKey is no label that a row can have.
const neighboursKey = "batch qubits"

// curveOf returns the curve that a unit belongs to, which is the given one if it is the first.
func (c *collector) curveOf(next *curve) (*curve, error) {
	next.labels = next.batch
	if next.qubits != nil {
		next.labels = next.labels.With(label.Qubits, schemas.QubitsLabel(slices.Sorted(slices.Values(next.qubits))))
		if c.width > 0 && c.width != next.width {
			return nil, mistake{fmt.Errorf("it is of %d qubit(s), but width is %d", next.width, c.width)}
		}
	}
	if next.width = cmp.Or(c.width, next.width); next.width == 0 {
		return nil, fmt.Errorf("it does not say how many qubits it is of; set width")
	}
	var neighbours, width any
	if c.groupBy != nil {
		kept, err := keep(next.labels, *c.groupBy)
		if err != nil {
			return nil, mistake{err}
		}
		next.labels, next.batch = kept, kept
	} else {
		neighbours = next.batch.Get(label.Qubits) // the same pair, driven with other neighbours, is another curve
		width = next.width
	}
	known, isNew := c.curves.At(next.labels.With(neighboursKey, neighbours).With("batch width", width))
	switch {
	case isNew:
		*known = *next
	case known.device != next.device:
		return nil, mistake{errors.New("it would be pooled with results from another device; fit each on its own, or gather over a sweep")}
	case known.width != next.width:
		return nil, mistake{fmt.Errorf("it is of %d qubit(s), and would be pooled with results of %d", next.width, known.width)}
	}
	return known, nil
}

// keep returns the named labels, and those of gathered axes.
func keep(labels schemas.Fields, names []string) (kept schemas.Fields, err error) {
	var present []string
	for _, field := range labels {
		present = append(present, field.Name)
		if slices.Contains(names, field.Name) || label.IsAxis(field.Name) || field.Name == label.ScaleFactor {
			kept = append(kept, field)
		}
	}
	for _, name := range names {
		if !slices.Contains(present, name) {
			return nil, fmt.Errorf("group_by names %q, which is not among the labels that can tell its curves apart%s", name, spelling.Hint(name, present))
		}
	}
	return kept, nil
}
