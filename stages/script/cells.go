package script

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
)

// table is a program's output as plain values: nil, or those that a schemas.Field holds.
type table struct {
	fields []arrow.Field
	rows   [][]any
}

// decode reads one whole Arrow stream, without the columns that skip names.
func decode(stream []byte, skip func(name string) bool) (t table, err error) {
	defer func() {
		if cause := recover(); cause != nil { // Arrow panics on some damage
			err = fmt.Errorf("the Arrow stream is damaged: %v", cause)
		}
	}()
	switch {
	case len(stream) == 0:
		return t, errors.New("its standard output is empty")
	case bytes.HasPrefix(stream, []byte("ARROW1")):
		return t, errors.New("its standard output is in Arrow's file format; write the stream format")
	case !bytes.HasPrefix(stream, []byte{0xff, 0xff, 0xff, 0xff}):
		return t, fmt.Errorf("its standard output is no Arrow stream, but starts with %.60q; print messages to standard error", stream)
	}
	source := bytes.NewReader(stream)
	reader, err := ipc.NewReader(source)
	if err != nil {
		return t, fmt.Errorf("the Arrow stream is damaged: %w", err)
	}
	defer reader.Release()
	var kept []int
	for i, field := range reader.Schema().Fields() {
		if len(reader.Schema().FieldIndices(field.Name)) > 1 {
			return t, fmt.Errorf("there are two columns %q", field.Name)
		} else if !skip(field.Name) {
			kept, t.fields = append(kept, i), append(t.fields, field)
		}
	}
	for reader.Next() {
		batch := reader.RecordBatch()
		for i := 0; i < int(batch.NumRows()) && len(kept) > 0; i++ {
			row := make([]any, len(kept))
			for j, column := range kept {
				if row[j], err = cell(batch.Column(column), i); err != nil {
					return t, fmt.Errorf("the column %q %w", t.fields[j].Name, err)
				}
			}
			t.rows = append(t.rows, row)
		}
	}
	switch {
	case reader.Err() != nil:
		return t, fmt.Errorf("the Arrow stream is damaged: %w", reader.Err())
	case source.Len() > 0:
		return t, fmt.Errorf("the Arrow stream is followed by %.60q; write one stream, and print messages to standard error", stream[len(stream)-source.Len():])
	case !bytes.HasSuffix(stream, []byte{0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0}):
		return t, errors.New("the Arrow stream has no end marker, so rows may be missing; close its writer")
	}
	return t, nil
}

type valued[T any] interface{ Value(int) T }

// cell accepts every width and layout that pandas, Polars and their like choose for a type. NaN counts as null.
func cell(column arrow.Array, i int) (any, error) {
	if column.DataType().ID() == arrow.NULL || column.IsNull(i) {
		return nil, nil
	}
	switch c := column.(type) {
	case *array.Dictionary:
		return cell(c.Dictionary(), c.GetValueIndex(i))
	case array.ListLike:
		return list(c, i)
	case valued[string]:
		return strings.Clone(c.Value(i)), nil
	case *array.Binary, *array.LargeBinary, *array.BinaryView:
		return append([]byte{}, c.(valued[[]byte]).Value(i)...), nil
	case valued[bool]:
		return c.Value(i), nil
	case valued[float64]:
		return number(c.Value(i)), nil
	case valued[float32]:
		return number(float64(c.Value(i))), nil
	case valued[int64]:
		return int(c.Value(i)), nil
	case valued[int32]:
		return int(c.Value(i)), nil
	case valued[int16]:
		return int(c.Value(i)), nil
	case valued[int8]:
		return int(c.Value(i)), nil
	case valued[uint64]:
		if c.Value(i) > math.MaxInt64 {
			return nil, fmt.Errorf("has %d, which is too large", c.Value(i))
		}
		return int(c.Value(i)), nil
	case valued[uint32]:
		return int(c.Value(i)), nil
	case valued[uint16]:
		return int(c.Value(i)), nil
	case valued[uint8]:
		return int(c.Value(i)), nil
	}
	return nil, unsupported(column)
}

func unsupported(column arrow.Array) error {
	return fmt.Errorf("has the type %s; drop it, or make it text, a number, a boolean, bytes or a list of numbers", column.DataType())
}

func number(value float64) any {
	if math.IsNaN(value) {
		return nil
	}
	return value
}

func list(column array.ListLike, i int) (any, error) {
	items := column.ListValues()
	kind := items.DataType().ID()
	if !arrow.IsInteger(kind) && !arrow.IsFloating(kind) {
		return nil, unsupported(column)
	}
	wholes, floats := []int{}, []float64{}
	for from, to := column.ValueOffsets(i); from < to; from++ {
		item, err := cell(items, int(from))
		if err != nil {
			return nil, err
		}
		switch item := item.(type) {
		case int:
			wholes = append(wholes, item)
		case float64:
			floats = append(floats, item)
		default:
			return nil, errors.New("has a list with a missing number")
		}
	}
	if arrow.IsInteger(kind) {
		return wholes, nil
	}
	return floats, nil
}
