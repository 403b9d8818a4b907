package script

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// The columns that mean something to qplumb.
const (
	idColumn         = "id"
	statusColumn     = "status"
	qasmColumn       = "qasm"
	placedColumn     = "placed"
	observableColumn = "observable"
	metricColumn     = "metric"
	valueColumn      = "value"
	stderrColumn     = "stderr"
	lowerColumn      = "lower"
	upperColumn      = "upper"
	shotsColumn      = "shots"
)

// format says which columns a kind of table has, and makes a row of them.
type format struct {
	required, optional []string
	// derived columns are worked out by qplumb, so a program that passes them through is not heard.
	derived []string
	build   func(*record) schemas.Row
}

var formats = map[schemas.Kind]format{
	schemas.CircuitsTable: {required: []string{qasmColumn}, optional: []string{idColumn, placedColumn, statusColumn}, build: circuitOf,
		derived: []string{"gates", "two_qubit_gates", "duration_ns", "qubit_count", "bit_count", "operations", "parameters", "barriers", "conditions", "registers", "lines"}},
	schemas.EstimatesTable: {required: []string{observableColumn, valueColumn}, optional: []string{idColumn, stderrColumn, shotsColumn, statusColumn}, build: estimateOf},
	schemas.MetricsTable: {required: []string{metricColumn, valueColumn}, build: metricOf,
		optional: []string{idColumn, stderrColumn, lowerColumn, upperColumn, statusColumn, schemas.UnitField}},
}

// record is a row of the program's output. Its methods keep the first fault in err.
type record struct {
	schemas.Head
	fixed schemas.Fields
	// parent is the row of the input that the column id names, if any.
	parent schemas.Row
	out    pipeline.Output
	err    error
}

// readOutput checks a program's table against the schema of its kind, and returns its rows.
func readOutput(stream []byte, kind schemas.Kind, in *input, out pipeline.Output) ([]schemas.Row, error) {
	format := formats[kind]
	t, err := decode(stream, func(name string) bool {
		// A circuit's depth is derived too, but the name is also a common label.
		return slices.Contains(format.derived, name) || name == "depth" && kind == schemas.CircuitsTable && in.kind == kind || name == "__index_level_0__"
	})
	if err == nil {
		err = format.checkColumns(t, in, out)
	}
	if err != nil {
		return nil, err
	}
	parents := map[string][]schemas.Row{}
	for _, row := range in.rows {
		id := schemas.HeadOf(row).ID
		parents[id] = append(parents[id], row)
	}
	rows, seen, copies := make([]schemas.Row, len(t.rows)), map[string]int{}, map[string]int{}
	for i, cells := range t.rows {
		r := &record{out: out}
		for j, value := range cells {
			r.set(format, t.fields[j], in.schema, value)
		}
		if r.inherit(parents, kind); r.err == nil {
			rows[i] = format.build(r)
		}
		if r.err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, r.err)
		}
		head := schemas.HeadOf(rows[i])
		if metric, is := rows[i].(*schemas.Metric); is {
			key := metric.Metric + " " + head.Labels.Key()
			if first := seen[key]; first > 0 {
				return nil, fmt.Errorf("rows %d and %d are both the metric %q with the labels (%v); add a column that tells them apart", first, i+1, metric.Metric, head.Labels)
			}
			seen[key] = i + 1
		} else if id := head.ID; copies[id] > 0 { // equal rows are separate samples
			head.ID, copies[id] = schemas.NewID(id, "copy", copies[id]), copies[id]+1
		} else {
			copies[id] = 1
		}
	}
	return rows, nil
}

func (f format) checkColumns(t table, in *input, out pipeline.Output) error {
	var names, labels []string
	for _, field := range t.fields {
		if names = append(names, field.Name); !f.has(field.Name) && !in.schema.HasField(field.Name) {
			labels = append(labels, field.Name)
		}
	}
	for _, name := range f.required {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no column %q among %q", name, names)
		}
	}
	for _, name := range f.optional {
		if nearest := spelling.Nearest(name, labels); nearest != "" && len(name) > 4 && !slices.Contains(names, name) {
			out.Warnf("the script's column %q is taken for a label; did you mean %q?", nearest, name)
		}
	}
	if len(t.rows) == 0 {
		return errors.New("it has no rows")
	}
	return nil
}

func (f format) has(name string) bool {
	return slices.Contains(f.required, name) || slices.Contains(f.optional, name)
}

// set files a value as fixed, scoring or a label. Data frames drop a column's metadata, so the input's column of that name counts too.
func (r *record) set(f format, field arrow.Field, sent *arrow.Schema, value any) {
	if value == nil {
		return
	}
	if f.has(field.Name) {
		r.fixed = append(r.fixed, schemas.Field{Name: field.Name, Value: value})
		return
	}
	if same, found := sent.FieldsByName(field.Name); found && field.Metadata.Len() == 0 {
		// pandas makes floats of whole numbers once one is missing.
		if v, is := value.(float64); is && same[0].Type.ID() == arrow.INT64 && v == math.Trunc(v) && math.Abs(v) < 1<<53 {
			value = int(v)
		}
		field = same[0]
	}
	if name, is := field.Metadata.GetValue("qplumb.scoring"); is {
		r.Scoring = r.Scoring.With(name, value)
		return
	}
	name, _ := field.Metadata.GetValue("qplumb.label")
	r.Labels = r.Labels.With(cmp.Or(name, field.Name), value)
}

// inherit gives the row the labels and scoring of the input's row that it names. Its own columns replace them.
func (r *record) inherit(parents map[string][]schemas.Row, kind schemas.Kind) {
	if id := r.text(idColumn); id != "" {
		candidates := parents[id]
		if len(candidates) > 1 { // an id can recur between gathered instances
			candidates = slices.DeleteFunc(slices.Clone(candidates), func(row schemas.Row) bool {
				return slices.ContainsFunc(schemas.HeadOf(row).Labels, func(label schemas.Field) bool {
					return r.Labels.Get(label.Name) != nil && !r.Labels.Includes(schemas.Fields{label})
				})
			})
		}
		if len(candidates) != 1 {
			r.fail("the id %.40q names %d rows of the input; give that of one, with the labels that tell it from others, or leave it null for a new row", id, len(candidates))
			return
		}
		r.parent = candidates[0]
		parent := schemas.HeadOf(r.parent)
		if r.ID, r.Labels = id, parent.Labels.Merge(r.Labels); kind != schemas.MetricsTable {
			r.Scoring = parent.Scoring.Merge(r.Scoring)
		}
	}
	r.Scoring = r.Scoring.Without(qasmColumn)
}

func (r *record) fail(format string, args ...any) {
	r.err = cmp.Or(r.err, fmt.Errorf(format, args...))
}

func (r *record) text(column string) string {
	value := r.fixed.Get(column)
	text, is := value.(string)
	if value != nil && !is {
		r.fail("%s is %.40v, which is not text", column, value)
	}
	return text
}

func (r *record) name(column string) string {
	name := r.text(column)
	if name == "" {
		r.fail("%s is empty", column)
	}
	return name
}

// number gives NaN for null.
func (r *record) number(column string) float64 {
	switch value := r.fixed.Get(column).(type) {
	case nil:
	case bool:
		if value {
			return 1
		}
		return 0
	case int, float64:
		if math.IsInf(r.fixed.Float(column), 0) {
			r.fail("%s is infinite; write null, with a status that says why", column)
		}
	default:
		r.fail("%s is %.40q, which is not a number", column, fmt.Sprint(value))
	}
	return r.fixed.Float(column)
}

// result reads what estimates and metrics share. A row without a value is never ok, nor by default one made from a row that was not.
func (r *record) result() (value, stderr float64, status string) {
	value, stderr, status = r.number(valueColumn), r.number(stderrColumn), r.text(statusColumn)
	if stderr < 0 {
		r.fail("stderr is %g, which is negative", stderr)
	}
	if status == "" && r.parent != nil {
		status = schemas.StatusOf(r.parent)
	}
	if status = cmp.Or(status, schemas.StatusOK); status == schemas.StatusOK && math.IsNaN(value) {
		status = "the script gave no value"
	}
	return value, stderr, status
}

func estimateOf(r *record) schemas.Row {
	row := &schemas.Estimate{Head: r.Head, Observable: r.name(observableColumn)}
	row.Value, row.Stderr, row.Status = r.result()
	if shots := r.number(shotsColumn); shots >= 0 && shots == math.Trunc(shots) && shots < 1<<53 {
		row.Shots = int(shots)
	} else if !math.IsNaN(shots) {
		r.fail("shots is %g, which is no count", shots)
	}
	row.ID = schemas.NewID(r.ID, "script", row.Observable, r.Labels.Key())
	return row
}

func metricOf(r *record) schemas.Row {
	value, stderr, status := r.result()
	row := schemas.NewMetric(r.name(metricColumn), r.Labels, value, stderr)
	if row.Status, row.Scoring = status, r.Scoring; r.text(schemas.UnitField) != "" {
		row.Scoring = row.Scoring.With(schemas.UnitField, r.text(schemas.UnitField))
	}
	if lower := r.number(lowerColumn); !math.IsNaN(lower) {
		row.Lower = lower
	}
	if upper := r.number(upperColumn); !math.IsNaN(upper) {
		row.Upper = upper
	}
	if row.Lower > value || row.Upper < value {
		r.fail("the value %g is not between lower and upper, %g and %g", value, row.Lower, row.Upper)
	}
	return row
}
