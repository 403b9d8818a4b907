package mirror

import (
	"context"
	"errors"
	"fmt"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// The side tables.
const (
	tableCircuits = "circuits"
	tablePoints   = "points"
	tableCurves   = "curves"
	tableEdges    = "edges"
	tablePuzzles  = "puzzles"
)

// statusUnresolved marks a depth that the lengths sampled do not pin down.
const statusUnresolved = "unresolved"

// Columns of the side tables.
const (
	fieldSigma, fieldDeviation, fieldCircuits  = "sigma", "deviation", "circuits"
	fieldIndependent, fieldQubitA, fieldQubitB = "independent_level", "qubit_a", "qubit_b"
)

// counted is the input of all three models.
type counted struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of mirror circuits."`
}

// scorer turns one run of a circuit into the scoring fields of a record.
type scorer func(h *schemas.Histogram, a answers) (schemas.Fields, error)

// shards scores each run. Its record also keeps the named scoring fields.
func (c *counted) shards(score scorer, kept ...string) []pipeline.Shard {
	return analysis.Scores(c.Input, func(run *schemas.Counts) ([]analysis.Score, error) {
		if length, ok := schemas.Lookup[int](run.Labels, label.Length); !ok || length < 0 {
			return nil, errors.New("it has no label length that is a whole number from 0 up; this model needs the counts of mirror circuits")
		}
		h, err := ownBits(run)
		if err != nil {
			return nil, err
		}
		a, err := readAnswers(run.Scoring, h.Bits)
		if err != nil {
			return nil, err
		}
		values, err := score(h, a)
		return []analysis.Score{{Values: values.Merge(run.Scoring.Only(kept...))}}, err
	})
}

// ownBits returns the counts without any spare bits that a register declares beyond the circuit's own.
func ownBits(run *schemas.Counts) (*schemas.Histogram, error) {
	h := &run.Histogram
	if h.Total() == 0 {
		return nil, errors.New("it has no shots")
	}
	qubits, _ := schemas.Lookup[[]int](run.Scoring, fieldBitQubits)
	bits := len(qubits)
	if bits == 0 || bits >= h.Bits {
		return h, nil
	}
	own := &schemas.Histogram{Bits: bits, Counts: h.Counts}
	for i := range h.Counts {
		outcome := h.Outcome(i)
		for bit := bits; bit < h.Bits; bit++ {
			if outcome[bit/8]>>(bit%8)&1 == 1 {
				return nil, fmt.Errorf("its counts set bit %d, but the circuit measures only %d bits", bit, bits)
			}
		}
		own.Outcomes = append(own.Outcomes, outcome[:own.Stride()]...)
	}
	return own, nil
}

// collect returns the series that have counts. A length without any gets the rows that missing makes, and a series the summaries without values.
func collect(ctx context.Context, scored pipeline.Table, out pipeline.Output, visit func(*schemas.Record, *analysis.Point) error,
	missing func(labels schemas.Fields, status string) []schemas.Row, summaries ...pipeline.Metric) (ran []*analysis.Series, err error) {
	all, err := analysis.Collect(ctx, scored, label.Length, visit)
	if err != nil {
		return nil, err
	}
	// The label qubits is long, and stays only if it tells the series apart.
	needless := len(analysis.GroupBy(all, func(s *analysis.Series) string { return s.Labels.Without(label.Qubits).Key() })) == len(all)
	for _, s := range all {
		if needless {
			s.Labels = s.Labels.Without(label.Qubits)
		}
		for _, point := range s.Missing {
			err = errors.Join(err, out.Write(missing(point.Labels(), point.Status)...))
		}
		if len(s.Points) > 0 {
			ran = append(ran, s)
		} else {
			err = errors.Join(err, out.Write(without(summaries...)(s.Labels, s.Missing[len(s.Missing)-1].Status)...))
		}
	}
	return ran, err
}

// without returns a function that makes the metrics' rows without values.
func without(metrics ...pipeline.Metric) func(labels schemas.Fields, status string) []schemas.Row {
	return func(labels schemas.Fields, status string) (rows []schemas.Row) {
		for _, metric := range metrics {
			rows = append(rows, metric.Missing(labels, status))
		}
		return rows
	}
}

// writeCircuit keeps a record's scores in the side table of circuits.
func writeCircuit(out pipeline.Output, record *schemas.Record, except ...string) error {
	return out.WriteSide(tableCircuits, &schemas.Record{Head: schemas.Head{Labels: record.Labels, Scoring: record.Scoring.Without(except...)}})
}

// under adds the conditions to a row that its metric declares.
func under(conditions schemas.Fields, metric pipeline.Metric, row *schemas.Metric) *schemas.Metric {
	row.Scoring = row.Scoring.Merge(conditions.Only(metric.Conditions...))
	return row
}

// columns makes fields of alternating names and values.
func columns(namesAndValues ...any) schemas.Fields {
	fields := make(schemas.Fields, len(namesAndValues)/2)
	for i := range fields {
		fields[i] = schemas.Field{Name: namesAndValues[2*i].(string), Value: namesAndValues[2*i+1]}
	}
	return fields
}
