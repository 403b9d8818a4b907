package arrowfile

import (
	"math"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/bitutil"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

// Columns are assembled from plain slices: Arrow's builders cost several times as much for each value.

type column struct {
	name     string
	data     arrow.ArrayData
	metadata arrow.Metadata
}

type number interface {
	int8 | uint16 | int32 | uint32 | int64 | uint64 | float64
}

func bufferOf[T number](values []T) *memory.Buffer {
	return memory.NewBufferBytes(arrow.GetBytes(values))
}

func bitmap(bits []bool) (packed *memory.Buffer, unset int) {
	bytes := make([]byte, (len(bits)+7)/8)
	for i, bit := range bits {
		if bit {
			bitutil.SetBit(bytes, i)
		} else {
			unset++
		}
	}
	return memory.NewBufferBytes(bytes), unset
}

// assemble makes an array of n values. A nil valid means that none is null.
func assemble(t arrow.DataType, n int, valid []bool, buffers []*memory.Buffer, children ...arrow.ArrayData) *array.Data {
	validity, nulls := bitmap(valid)
	if nulls == 0 {
		validity = nil
	}
	return array.NewData(t, n, append([]*memory.Buffer{validity}, buffers...), children, nulls, 0)
}

func numbers[T number](values []T, valid []bool) arrow.ArrayData {
	return assemble(arrow.GetDataType[T](), len(values), valid, []*memory.Buffer{bufferOf(values)})
}

func booleans(values, valid []bool) arrow.ArrayData {
	packed, _ := bitmap(values)
	return assemble(arrow.FixedWidthTypes.Boolean, len(values), valid, []*memory.Buffer{packed})
}

func packedBytes(t arrow.DataType, offsets []int32, content []byte, valid []bool) arrow.ArrayData {
	return assemble(t, len(offsets)-1, valid, []*memory.Buffer{bufferOf(offsets), memory.NewBufferBytes(content)})
}

func texts(values []string, valid []bool) arrow.ArrayData {
	var content ragged[byte]
	for _, value := range values {
		content.values = append(content.values, strings.ToValidUTF8(value, "\uFFFD")...)
		content.end()
	}
	return packedBytes(arrow.BinaryTypes.String, content.bounds(), content.values, valid)
}

func dictionary(indices []int8, names []string) arrow.ArrayData {
	t := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}
	data := assemble(t, len(indices), nil, []*memory.Buffer{bufferOf(indices)})
	data.SetDictionary(texts(names, nil))
	return data
}

func lists(offsets []int32, items arrow.ArrayData, valid []bool) arrow.ArrayData {
	return assemble(arrow.ListOf(items.DataType()), len(offsets)-1, valid, []*memory.Buffer{bufferOf(offsets)}, items)
}

func structs(members ...column) arrow.ArrayData {
	fields, children := make([]arrow.Field, len(members)), make([]arrow.ArrayData, len(members))
	for i, member := range members {
		fields[i], children[i] = arrow.Field{Name: member.name, Type: member.data.DataType(), Nullable: true}, member.data
	}
	return assemble(arrow.StructOf(fields...), children[0].Len(), nil, nil, children...)
}

func named(name string, data arrow.ArrayData) column { return column{name: name, data: data} }

// ragged holds lists end to end.
type ragged[T any] struct {
	values []T
	ends   []int32
}

// end closes the current list.
func (r *ragged[T]) end() { r.ends = append(r.ends, int32(len(r.values))) }

func (r *ragged[T]) bounds() []int32 { return append([]int32{0}, r.ends...) }

func numberLists[T number](r *ragged[T], valid []bool) arrow.ArrayData {
	return lists(r.bounds(), numbers(r.values, nil), valid)
}

func addWhole[From, To int | uint16 | int32 | int64](r *ragged[To], values []From) {
	for _, value := range values {
		r.values = append(r.values, To(value))
	}
	r.end()
}

// textColumn stores "" as null.
func textColumn[R any](name string, rows []R, get func(R) string) column {
	values, valid := make([]string, len(rows)), make([]bool, len(rows))
	for i, row := range rows {
		values[i] = get(row)
		valid[i] = values[i] != ""
	}
	return named(name, texts(values, valid))
}

// floatColumn stores NaN as null.
func floatColumn[R any](name string, rows []R, get func(R) float64) column {
	values, valid := make([]float64, len(rows)), make([]bool, len(rows))
	for i, row := range rows {
		if value := get(row); !math.IsNaN(value) {
			values[i], valid[i] = value, true
		}
	}
	return named(name, numbers(values, valid))
}

func intColumn[R any](name string, rows []R, get func(R) int) column {
	values := make([]int64, len(rows))
	for i, row := range rows {
		values[i] = int64(get(row))
	}
	return named(name, numbers(values, nil))
}

// batch finds a record's columns by name. It panics on a missing or mistyped one, which Decode reports.
type batch struct{ arrow.RecordBatch }

func (b batch) column(name string) arrow.Array { return b.Column(b.Schema().FieldIndices(name)[0]) }

// list returns a list column's offsets and items.
func (b batch) list(name string) ([]int32, arrow.Array) {
	list := b.column(name).(*array.List)
	return list.Offsets(), list.ListValues()
}

func valuesOf[T number](a arrow.Array) []T { return arrow.GetValues[T](a.Data(), 1) }

func wholeSlice[From uint16 | int32 | int64](values []From) []int {
	whole := make([]int, len(values))
	for i, value := range values {
		whole[i] = int(value)
	}
	return whole
}

// textAt copies a string out of the file, which would otherwise stay in memory for as long as a label does.
// Neighbouring rows often agree, and then share one copy.
func textAt(values *array.String, i int, previous string) string {
	if text := values.Value(i); text != previous {
		return strings.Clone(text)
	}
	return previous
}

func readText[R any](b batch, name string, rows []R, field func(R) *string) {
	values, text := b.column(name).(*array.String), ""
	for i, row := range rows {
		text = textAt(values, i, text)
		*field(row) = text
	}
}

func readFloat[R any](b batch, name string, rows []R, field func(R) *float64) {
	values := b.column(name).(*array.Float64)
	for i, row := range rows {
		if *field(row) = values.Value(i); values.IsNull(i) {
			*field(row) = math.NaN()
		}
	}
}

func readInt[R any](b batch, name string, rows []R, field func(R) *int) {
	values := b.column(name).(*array.Int64)
	for i, row := range rows {
		*field(row) = int(values.Value(i))
	}
}
