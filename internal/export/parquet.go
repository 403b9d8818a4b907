package export

import (
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/schemas"
)

// parquetWriter turns Arrow batches into row groups. Arrow's own converter would bring gRPC into the build.
// For the same reason Arrow stays at 18.4: from 18.5 its Parquet encoder imports arrow/compute, a quarter of a first build.
type parquetWriter struct {
	kind   schemas.Kind
	layout *arrowfile.Layout
	file   *file.Writer
}

func newParquetWriter(w io.Writer, kind schemas.Kind, layout *arrowfile.Layout) (*parquetWriter, error) {
	empty, err := arrowfile.Batch(kind, layout, nil)
	if err != nil {
		return nil, err
	}
	root := schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, nodesOf(empty.Schema().Fields()), -1))
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))
	writer := file.NewParquetWriter(w, root, file.WithWriterProps(properties))
	metadata := empty.Schema().Metadata()
	for i, key := range metadata.Keys() {
		err = errors.Join(err, writer.AppendKeyValueMetadata(key, metadata.Values()[i]))
	}
	return &parquetWriter{kind, layout, writer}, err
}

func nodesOf(fields []arrow.Field) (nodes schema.FieldList) {
	for _, field := range fields {
		nodes = append(nodes, nodeOf(field.Name, field.Type))
	}
	return nodes
}

// nodeOf makes every level optional, so that each adds one to the definition level, and a list two.
func nodeOf(name string, t arrow.DataType) schema.Node {
	optional := parquet.Repetitions.Optional
	var logical schema.LogicalType = schema.NoLogicalType{}
	physical := parquet.Types.Int64
	switch t.ID() {
	case arrow.LIST:
		element := schema.FieldList{nodeOf("element", t.(*arrow.ListType).Elem())}
		repeated := schema.MustGroup(schema.NewGroupNode("list", parquet.Repetitions.Repeated, element, -1))
		return schema.MustGroup(schema.NewGroupNodeLogical(name, optional, schema.FieldList{repeated}, schema.NewListLogicalType(), -1))
	case arrow.STRUCT:
		return schema.MustGroup(schema.NewGroupNode(name, optional, nodesOf(t.(*arrow.StructType).Fields()), -1))
	case arrow.STRING, arrow.DICTIONARY:
		logical, physical = schema.StringLogicalType{}, parquet.Types.ByteArray
	case arrow.BINARY:
		physical = parquet.Types.ByteArray
	case arrow.BOOL:
		physical = parquet.Types.Boolean
	case arrow.FLOAT64:
		physical = parquet.Types.Double
	case arrow.UINT64:
		logical = schema.NewIntLogicalType(64, false)
	}
	return schema.MustPrimitive(schema.NewPrimitiveNodeLogical(name, optional, logical, physical, -1, -1))
}

func (p *parquetWriter) Close() error { return p.file.Close() }

func (p *parquetWriter) Write(rows []schemas.Row) error {
	batch, err := arrowfile.Batch(p.kind, p.layout, rows)
	if err != nil {
		return err
	}
	group := p.file.AppendRowGroup()
	for _, column := range batch.Columns() {
		slots := make([]slot, column.Len())
		for i := range slots {
			slots[i].index = i
		}
		if err := shred(group, column, slots, 0); err != nil {
			return err
		}
	}
	return group.Close()
}

// slot is a position in a nested column, with Parquet's levels. Its index is −1 below a null or an empty list.
type slot struct {
	index                  int
	repetition, definition int16
}

// shred follows the slots down to each leaf of a column, and writes it. depth counts the lists above.
func shred(group file.SerialRowGroupWriter, values arrow.Array, above []slot, depth int16) error {
	slots := make([]slot, len(above))
	for i, s := range above {
		if s.index >= 0 && values.IsValid(s.index) {
			s.definition++
		} else {
			s.index = -1
		}
		slots[i] = s
	}
	switch v := values.(type) {
	case *array.Struct:
		for i := range v.NumField() {
			if err := shred(group, v.Field(i), slots, depth); err != nil {
				return err
			}
		}
		return nil
	case *array.List:
		return shred(group, v.ListValues(), elements(v, slots, depth+1), depth+1)
	}
	writer, err := group.NextColumn()
	if err != nil {
		return err
	}
	return errors.Join(writeLeaf(writer, values, slots), writer.Close())
}

func elements(lists *array.List, slots []slot, depth int16) (inner []slot) {
	for _, s := range slots {
		var from, to int64
		if s.index >= 0 {
			from, to = lists.ValueOffsets(s.index)
		}
		if from == to {
			inner = append(inner, slot{-1, s.repetition, s.definition})
		}
		for i := from; i < to; i++ {
			inner, s.repetition = append(inner, slot{int(i), s.repetition, s.definition + 1}), depth
		}
	}
	return inner
}

func writeLeaf(writer file.ColumnChunkWriter, values arrow.Array, slots []slot) error {
	switch v := values.(type) {
	case *array.Boolean:
		return writeValues(writer, slots, v.Value)
	case *array.Float64:
		return writeValues(writer, slots, v.Value)
	case *array.Binary:
		return writeValues(writer, slots, func(i int) parquet.ByteArray { return v.Value(i) })
	case *array.Int64:
		return writeValues(writer, slots, v.Value)
	case *array.Int32:
		return writeWhole(writer, slots, v.Int32Values())
	case *array.Uint16:
		return writeWhole(writer, slots, v.Uint16Values())
	case *array.Uint32:
		return writeWhole(writer, slots, v.Uint32Values())
	case *array.Uint64:
		return writeWhole(writer, slots, v.Uint64Values())
	}
	return writeValues(writer, slots, func(i int) parquet.ByteArray { return parquet.ByteArray(values.ValueStr(i)) })
}

func writeWhole[T int32 | uint16 | uint32 | uint64](writer file.ColumnChunkWriter, slots []slot, values []T) error {
	return writeValues(writer, slots, func(i int) int64 { return int64(values[i]) })
}

func writeValues[T any](writer file.ColumnChunkWriter, slots []slot, value func(int) T) error {
	var present []T
	definitions, repetitions := make([]int16, len(slots)), make([]int16, len(slots))
	for i, s := range slots {
		if definitions[i], repetitions[i] = s.definition, s.repetition; s.index >= 0 {
			present = append(present, value(s.index))
		}
	}
	_, err := writer.(interface {
		WriteBatch(values []T, definitions, repetitions []int16) (int64, error)
	}).WriteBatch(present, definitions, repetitions)
	return err
}
