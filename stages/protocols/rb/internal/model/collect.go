package model

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/fit"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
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
	// sequences are held by series and length.
	sequences map[[2]int]*sequences
}

type sequences struct {
	names   []string
	results []decay.Survival
	// index finds a sequence that is run more than once.
	index map[string]int
}

// reruns are the labels that tell runs of the same sequence apart.
var reruns = []string{label.Repeat, label.Instance, label.Twirl}

// collector sorts rows into curves. It keeps one number for each unit of a row.
type collector struct {
	// groupBy names the labels that tell curves apart; nil means all.
	groupBy *[]string
	// width is the one that the user gave, or 0.
	width  int
	curves []*curve
	index  map[string]*curve
	unrun  int
}

func (c *collector) read(ctx context.Context, inputs pipeline.Inputs) error {
	c.index = map[string]*curve{}
	for _, input := range fit.Numbered(inputs) {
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
	batch := head.Labels.Merge(gathered).Without(column.Length, column.Sample, column.Interleaved, label.Circuit, label.AchievedScale).Without(reruns...)
	if readings == nil || math.IsNaN(readings[0].Value) {
		c.unrun++
	}
	name, rerun := head.Labels.Without(reruns...).Without(column.Interleaved).Key(), len(head.Labels.Only(reruns...)) > 0
	for unit, r := range readings {
		target, err := c.curveOf(&curve{batch: batch, scoring: head.Scoring, unit: unit, qubits: r.qubits, width: r.width, device: device})
		if err != nil {
			return err
		}
		if !math.IsNaN(r.Value) {
			target.add(series, length, fmt.Sprint(name, unit), rerun, r)
		}
	}
	return nil
}

// curveOf returns the curve that a unit belongs to, which is the given one if it is the first.
func (c *collector) curveOf(next *curve) (*curve, error) {
	next.labels = next.batch
	if next.qubits != nil {
		next.labels = next.labels.With(column.Qubits, schemas.QubitsLabel(slices.Sorted(slices.Values(next.qubits))))
		if c.width > 0 && c.width != next.width {
			return nil, fmt.Errorf("it is of %d qubit(s), but width is %d", next.width, c.width)
		}
	}
	if next.width = cmp.Or(c.width, next.width); next.width == 0 {
		return nil, fmt.Errorf("it does not say how many qubits it is of; set width")
	}
	batchKey := ""
	if c.groupBy != nil {
		kept, err := keep(next.labels, *c.groupBy)
		if err != nil {
			return nil, err
		}
		next.labels, next.batch = kept, kept
	} else {
		batchKey = fmt.Sprint(next.batch.Get(column.Qubits)) // the same pair, driven with other neighbours, is another curve
	}
	key := next.labels.Key() + batchKey
	known := c.index[key]
	switch {
	case known == nil:
		next.sequences = map[[2]int]*sequences{}
		c.curves, c.index[key] = append(c.curves, next), next
		return next, nil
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
		if slices.Contains(names, field.Name) || strings.HasPrefix(field.Name, "sweep_") || field.Name == label.ScaleFactor {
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

func (c *curve) add(series, length int, name string, rerun bool, r reading) {
	at := c.sequences[[2]int{series, length}]
	if at == nil {
		at = &sequences{index: map[string]int{}}
		c.sequences[[2]int{series, length}] = at
	}
	if i, seen := at.index[name]; seen {
		at.results[i] = pool(at.results[i], r.Survival)
		return
	} else if rerun {
		at.index[name] = len(at.results)
	}
	at.names, at.results = append(at.names, name), append(at.results, r.Survival)
	if series == decay.Reference && r.gates >= 0 {
		c.gates, c.cliffords = c.gates+r.gates, c.cliffords+length+1
	}
}

// pool joins two runs of one sequence, which are not two samples.
func pool(a, b decay.Survival) decay.Survival {
	share := 0.5
	if a.Shots > 0 && b.Shots > 0 {
		share = float64(b.Shots) / float64(a.Shots+b.Shots)
	}
	return decay.Survival{Value: a.Value + share*(b.Value-a.Value), Shots: a.Shots + b.Shots, Stderr: math.Hypot((1-share)*a.Stderr, share*b.Stderr)}
}

// points lists the first few series by length. Sequences are in the order of their names, so that twins pair up.
func (c *curve) points(series int) (points []decay.Point) {
	for _, key := range slices.SortedFunc(maps.Keys(c.sequences), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		at, point := c.sequences[key], decay.Point{Series: key[0], Length: key[1]}
		order := make([]int, len(at.names))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(i, j int) int { return strings.Compare(at.names[i], at.names[j]) })
		for _, i := range order {
			point.Sequences = append(point.Sequences, at.results[i])
		}
		if point.Series < series {
			points = append(points, point)
		}
	}
	return points
}
