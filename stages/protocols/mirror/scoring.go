package mirror

import (
	"context"
	"errors"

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

func (c *counted) shards(score scorer) []pipeline.Shard {
	return analysis.Scores(c.Input, func(run *schemas.Counts) ([]analysis.Score, error) {
		if _, ok := schemas.Lookup[int](run.Labels, label.Length); !ok {
			return nil, errors.New("it has no label length; this model needs the counts of mirror circuits")
		}
		a, err := readAnswers(run.Scoring, run.Histogram.Bits)
		if err != nil {
			return nil, err
		}
		values, err := score(&run.Histogram, a)
		return []analysis.Score{{Values: values}}, err
	})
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

// columns makes fields of alternating names and values.
func columns(namesAndValues ...any) schemas.Fields {
	fields := make(schemas.Fields, len(namesAndValues)/2)
	for i := range fields {
		fields[i] = schemas.Field{Name: namesAndValues[2*i].(string), Value: namesAndValues[2*i+1]}
	}
	return fields
}
