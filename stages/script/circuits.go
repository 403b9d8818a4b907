package script

import (
	"cmp"
	"errors"
	"strconv"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

func circuitOf(r *record) schemas.Row {
	parent, _ := r.parent.(*schemas.Circuit)
	row := &schemas.Circuit{Head: r.Head, Circuit: new(circuit.Circuit)}
	if status := cmp.Or(r.text(statusColumn), schemas.StatusOK); status != schemas.StatusOK {
		status, err := pipeline.LeaveOut(r.out, r.Head, "written", errors.New(status))
		row.ID, row.Scoring = schemas.NewID(r.ID, "script", "left out", r.Labels.Key()), r.Scoring.With(schemas.LeftOutField, status)
		r.err = cmp.Or(r.err, err)
		return row
	}
	text := r.name(qasmColumn)
	placed, stated := r.fixed.Get(placedColumn).(bool)
	if !stated && r.fixed.Get(placedColumn) != nil {
		r.fail("placed is %.40v, which is not a boolean", r.fixed.Get(placedColumn))
	}
	if !stated && parent != nil {
		placed = parent.Circuit.Placed
	}
	// Text loses which gates are folds or pulses, so a circuit that comes back as it went stays the row that it was.
	if parent != nil && text == parent.Scoring.Text(qasmColumn) && placed == parent.Circuit.Placed {
		row.Circuit, row.DurationNS = parent.Circuit, parent.DurationNS
		return row
	}
	c, err := qasm.Reader{Warn: func(line int, message string) { r.out.Warnf("a circuit of the script, line %d: %s", line, message) }}.Parse(qasmColumn, []byte(text))
	if err != nil {
		r.fail("%w", err)
		return row
	}
	if r.Labels.Get(label.AchievedScale) != nil && parent != nil && c.Size().Gates != parent.Circuit.Size().Gates {
		r.out.Warnf("the script changed the gates of folded circuits, so their noise may no longer be at the scale that they state; put it before fold")
	}
	c.Placed, c.Lines = c.Placed || placed, nil
	row.Circuit, row.ID = c, schemas.NewID(r.ID, "script", identity(c))
	if parent == nil {
		row.Scoring = observable.Ideal(c).Merge(r.Scoring)
		row.Labels = schemas.Fields{{Name: label.Width, Value: len(c.UsedQubits())}}.Merge(r.Labels)
	} else if c.Placed {
		row.Scoring = row.Scoring.With(observed.ScriptedField, true)
	}
	return row
}

// identity covers what a circuit does, so that paid counts of one never pass for another's. It must never change.
// Single precision hides the last bits of an angle, which differ between CPUs.
func identity(c *circuit.Circuit) string {
	parts := []any{c.Bits, c.Placed}
	for _, op := range c.Ops {
		parts = append(parts, op.Gate.String(), int(op.A), int(op.B), op.Span())
		for _, parameter := range op.Params[:op.Gate.Params()] {
			parts = append(parts, strconv.FormatFloat(parameter, 'g', -1, 32))
		}
		if condition := op.Condition(); condition != nil {
			parts = append(parts, "if", condition.First, condition.Count, condition.Value)
		}
		if op.Gate == circuit.Unitary {
			for _, row := range op.Matrix4() {
				for _, entry := range row {
					parts = append(parts, strconv.FormatComplex(entry, 'f', 7, 128))
				}
			}
		}
	}
	return schemas.NewID(parts...)
}
