package script

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// input is the table that a program is given.
type input struct {
	kind schemas.Kind
	// rows are as sent: a circuit has its text in the scoring column qasm.
	rows []schemas.Row
	// leftOut holds the circuits that an earlier stage gave up on, which the program does not see.
	leftOut []schemas.Row
	schema  *arrow.Schema
}

func (s *stage) readInput(ctx context.Context) (*input, error) {
	in := &input{kind: schemas.RecordsTable}
	for _, from := range s.Input {
		in.kind = from.Table.Kind
		if err := pipeline.Each(ctx, from.Table.Parts, func(row schemas.Row) error { return in.add(row, from.Gathered) }); err != nil {
			return nil, err
		}
	}
	return in, nil
}

func (in *input) add(row schemas.Row, gathered schemas.Fields) error {
	head := schemas.HeadOf(row)
	head.Labels = head.Labels.Merge(gathered)
	if c, is := row.(*schemas.Circuit); is {
		if schemas.StatusOf(row) != schemas.StatusOK {
			in.leftOut = append(in.leftOut, row)
			return nil
		}
		// More programs read version 2, but it cannot express every delay and condition.
		text, err := qasm.Write(c.Circuit, 2)
		if err != nil {
			text, err = qasm.Write(c.Circuit, 3)
		}
		if err != nil {
			return fmt.Errorf("the circuit with %s: %w", head.Labels, err)
		}
		head.Scoring = head.Scoring.With(qasmColumn, string(text))
	}
	in.rows = append(in.rows, row)
	return nil
}

// encode returns the Arrow stream, with each of the extra values as JSON in its schema's metadata.
func (in *input) encode(extra map[string]any) ([]byte, error) {
	var layout arrowfile.Layout
	for _, row := range in.rows {
		if err := layout.Add(row); err != nil {
			return nil, err
		}
	}
	empty, err := arrowfile.Batch(in.kind, &layout, nil)
	if err != nil {
		return nil, err
	}
	entries := empty.Schema().Metadata().ToMap()
	for _, key := range slices.Sorted(maps.Keys(extra)) {
		text, err := json.Marshal(extra[key])
		if err != nil {
			return nil, fmt.Errorf("%s cannot be written as JSON: %w", key, err)
		}
		entries[key] = string(text)
	}
	metadata := arrow.MetadataFrom(entries)
	in.schema = arrow.NewSchema(empty.Schema().Fields(), &metadata)

	var stream bytes.Buffer
	writer := ipc.NewWriter(&stream, ipc.WithSchema(in.schema))
	for rows := range slices.Chunk(in.rows, 256) {
		batch, err := arrowfile.Batch(in.kind, &layout, rows)
		if err == nil {
			err = writer.Write(array.NewRecordBatch(in.schema, batch.Columns(), batch.NumRows()))
		}
		if err != nil {
			return nil, errors.Join(err, writer.Close())
		}
	}
	err = writer.Close()
	return stream.Bytes(), err
}

func (s *stage) metadata(env *pipeline.Env) map[string]any {
	return map[string]any{"qplumb.settings": s.Settings, "qplumb.seed": env.Seed, "qplumb.writes": s.writes, "qplumb.device": describe(s.Device)}
}

// describe gives what a compiler needs of a device, with times in seconds.
func describe(device *backends.Device) map[string]any {
	if device == nil {
		return nil
	}
	seconds := func(nanoseconds float64) any {
		if nanoseconds == 0 || math.IsInf(nanoseconds, 0) || math.IsNaN(nanoseconds) {
			return nil
		}
		return nanoseconds * 1e-9
	}
	basis, qubits, edges := []string{}, []any{}, []any{}
	for _, gate := range device.Basis {
		basis = append(basis, gate.String())
	}
	for _, q := range device.Qubits {
		qubits = append(qubits, map[string]any{"calibrated": !q.Uncalibrated, "t1": seconds(q.T1), "t2": seconds(q.T2), "gate_error": q.GateError,
			"gate_time": seconds(q.GateTime), "measure_time": seconds(q.MeasureTime), "zero_to_one": q.ZeroToOne, "one_to_zero": q.OneToZero})
	}
	for _, edge := range device.Edges {
		if edge.Dead() {
			continue
		}
		described := map[string]any{"qubits": []int{edge.From, edge.To}, "gate": nil, "error": edge.Error, "time": seconds(edge.Time)}
		if len(device.Basis) > 0 {
			described["gate"] = edge.Gate.String()
		}
		edges = append(edges, described)
	}
	return map[string]any{"name": device.Name, "basis": basis, "qubits": qubits, "edges": edges}
}
