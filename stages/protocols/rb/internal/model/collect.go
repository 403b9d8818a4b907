package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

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
}

func (c *collector) read(ctx context.Context, inputs pipeline.Inputs) error {
	for _, input := range analysis.Numbered(inputs) {
		device := ""
		if resource := input.Resources["device"]; resource != nil {
			device = resource.Digest()
		}
		err := pipeline.Each(ctx, input.Table.Parts, func(row schemas.Row) error {
			if err := c.add(row, input.Gathered, device); err != nil {
				return fmt.Errorf("the row (%s) cannot be fitted: %w", schemas.HeadOf(row).Labels, err)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *collector) add(row schemas.Row, gathered schemas.Fields, device string) (err error) {
	head := schemas.HeadOf(row)
	if head.Labels.Get(label.Prepared) != nil { // a readout calibration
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
		if !math.IsNaN(r.Value) && target.sequences.Add(series, length, fmt.Sprint(name, unit), rerun, r.Survival) && series == decay.Reference && r.gates >= 0 {
			target.gates, target.cliffords = target.gates+r.gates, target.cliffords+length+1
		}
	}
	return nil
}

// curveOf returns the curve that a unit belongs to, which is the given one if it is the first.
func (c *collector) curveOf(next *curve) (*curve, error) {
	next.labels = next.batch
	if next.qubits != nil {
		next.labels = next.labels.With(label.Qubits, schemas.QubitsLabel(slices.Sorted(slices.Values(next.qubits))))
		if c.width > 0 && c.width != next.width {
			return nil, fmt.Errorf("it is of %d qubit(s), but width is %d", next.width, c.width)
		}
	}
	if next.width = cmp.Or(c.width, next.width); next.width == 0 {
		return nil, fmt.Errorf("it does not say how many qubits it is of; set width")
	}
	var neighbours any
	if c.groupBy != nil {
		kept, err := keep(next.labels, *c.groupBy)
		if err != nil {
			return nil, err
		}
		next.labels, next.batch = kept, kept
	} else {
		neighbours = next.batch.Get(label.Qubits) // the same pair, driven with other neighbours, is another curve
	}
	known, isNew := c.curves.At(next.labels.With("batch qubits", neighbours))
	switch {
	case isNew:
		*known = *next
	case known.device != next.device:
		return nil, fmt.Errorf("it would be pooled with results from another device; fit each on its own, or gather over a sweep")
	case known.width != next.width:
		return nil, fmt.Errorf("it is of %d qubit(s), and would be pooled with results of %d", next.width, known.width)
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
