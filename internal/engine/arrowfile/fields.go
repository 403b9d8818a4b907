package arrowfile

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/qplumb/qplumb/schemas"
)

// The metadata of a column that holds a label or a scoring field. Its value is the field's name.
const (
	labelKey   = "qplumb.label"
	scoringKey = "qplumb.scoring"
)

type fieldType int

const (
	intField fieldType = iota
	floatField
	textField
	boolField
	bytesField
	intsField
	floatsField
)

type fieldColumn struct {
	name string
	kind fieldType
}

// Layout collects the labels and scoring fields of a table's rows, each of which becomes a column.
type Layout struct{ labels, scoring []fieldColumn }

// Add widens the layout to hold a row.
func (l *Layout) Add(row schemas.Row) (err error) {
	head := schemas.HeadOf(row)
	if l.labels, err = widen(l.labels, head.Labels); err != nil {
		return err
	}
	l.scoring, err = widen(l.scoring, head.Scoring)
	return err
}

func widen(columns []fieldColumn, fields schemas.Fields) ([]fieldColumn, error) {
	for position, field := range fields {
		kind, ok := typeOf(field.Value)
		if !ok {
			return nil, fmt.Errorf("the column %q cannot hold a value of Go type %T", field.Name, field.Value)
		}
		i := position
		if i >= len(columns) || columns[i].name != field.Name {
			i = slices.IndexFunc(columns, func(c fieldColumn) bool { return c.name == field.Name })
		}
		switch {
		case i < 0:
			columns = append(columns, fieldColumn{field.Name, kind})
		case columns[i].kind == kind:
		case max(columns[i].kind, kind) == floatField:
			columns[i].kind = floatField
		default:
			columns[i].kind = textField
		}
	}
	return columns, nil
}

func typeOf(value any) (fieldType, bool) {
	switch value.(type) {
	case int:
		return intField, true
	case float64:
		return floatField, true
	case string:
		return textField, true
	case bool:
		return boolField, true
	case []byte:
		return bytesField, true
	case []int:
		return intsField, true
	case []float64:
		return floatsField, true
	}
	return 0, false
}

// encode returns the rows' label and scoring columns. One whose name is taken gets an underscore after it.
func (l *Layout) encode(rows []schemas.Row, fixed []column) (labels, scoring []column) {
	taken := map[string]bool{}
	for _, c := range fixed {
		taken[c.name] = true
	}
	values := make([]any, len(rows))
	group := func(key string, layout []fieldColumn, of func(*schemas.Head) schemas.Fields) (columns []column) {
		for _, c := range layout {
			for i, row := range rows {
				values[i] = of(schemas.HeadOf(row)).Get(c.name)
			}
			name := c.name
			for taken[name] {
				name += "_"
			}
			taken[name] = true
			columns = append(columns, column{name, encodeField(c.kind, values), arrow.NewMetadata([]string{key}, []string{c.name})})
		}
		return columns
	}
	labels = group(labelKey, l.labels, func(h *schemas.Head) schemas.Fields { return h.Labels })
	return labels, group(scoringKey, l.scoring, func(h *schemas.Head) schemas.Fields { return h.Scoring })
}

func encodeField(kind fieldType, values []any) arrow.ArrayData {
	valid := make([]bool, len(values))
	for i, value := range values {
		valid[i] = value != nil
	}
	switch kind {
	case intField:
		return numbers(convert(values, func(v any) int64 { return int64(v.(int)) }), valid)
	case floatField:
		return numbers(convert(values, func(v any) float64 {
			if whole, ok := v.(int); ok {
				return float64(whole)
			}
			return v.(float64)
		}), valid)
	case boolField:
		return booleans(convert(values, func(v any) bool { return v.(bool) }), valid)
	case bytesField:
		content := concatenate[byte](values)
		return packedBytes(arrow.BinaryTypes.Binary, content.bounds(), content.values, valid)
	case floatsField:
		return numberLists(concatenate[float64](values), valid)
	case intsField:
		var content ragged[int64]
		for _, value := range values {
			list, _ := value.([]int)
			addWhole(&content, list)
		}
		return numberLists(&content, valid)
	}
	return texts(convert(values, func(v any) string { return fmt.Sprint(v) }), valid)
}

func convert[T any](values []any, to func(any) T) []T {
	converted := make([]T, len(values))
	for i, value := range values {
		if value != nil {
			converted[i] = to(value)
		}
	}
	return converted
}

func concatenate[T any](values []any) *ragged[T] {
	var content ragged[T]
	for _, value := range values {
		list, _ := value.([]T)
		content.values = append(content.values, list...)
		content.end()
	}
	return &content
}

func decodeFields(record arrow.RecordBatch, rows []schemas.Row) {
	group := func(key string, of func(*schemas.Head) *schemas.Fields) {
		var names []string
		var readers []func(int) any
		for i, field := range record.Schema().Fields() {
			if name, is := field.Metadata.GetValue(key); is {
				names, readers = append(names, name), append(readers, fieldReader(record.Column(i)))
			}
		}
		all := make(schemas.Fields, 0, len(names)*len(rows))
		for i, row := range rows {
			first := len(all)
			for j, read := range readers {
				if value := read(i); value != nil {
					all = append(all, schemas.Field{Name: names[j], Value: value})
				}
			}
			if len(all) > first {
				*of(schemas.HeadOf(row)) = all[first:len(all):len(all)]
			}
		}
	}
	group(labelKey, func(h *schemas.Head) *schemas.Fields { return &h.Labels })
	group(scoringKey, func(h *schemas.Head) *schemas.Fields { return &h.Scoring })
}

// fieldReader returns a function that copies out a row's value, or gives nil for null.
func fieldReader(values arrow.Array) func(row int) any {
	text := ""
	return func(i int) any {
		if values.IsNull(i) {
			return nil
		}
		switch v := values.(type) {
		case *array.Int64:
			return int(v.Value(i))
		case *array.Float64:
			return v.Value(i)
		case *array.Boolean:
			return v.Value(i)
		case *array.Binary:
			return bytes.Clone(v.Value(i))
		case *array.List:
			from, to := v.ValueOffsets(i)
			if floats, ok := v.ListValues().(*array.Float64); ok {
				return slices.Clone(floats.Float64Values()[from:to])
			}
			return wholeSlice(v.ListValues().(*array.Int64).Int64Values()[from:to])
		}
		text = textAt(values.(*array.String), i, text)
		return text
	}
}
