package mqss

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

func (provider) Encode(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	p := backends.Program{Width: c.Bits}
	if wire.Conditional(c) {
		return p, errors.New("conditional operations cannot be sent to MQSS")
	}
	ops := slices.DeleteFunc(slices.Clone(c.Ops), func(op circuit.Op) bool { return op.Gate == circuit.Delay })
	if len(ops) < len(c.Ops) {
		wire.NoteNoDelay(&p, "MQSS")
	}
	c = c.WithOps(ops)
	if resource, _ := m.Details.(details); !resource.resets {
		var err error
		if c, err = withoutResets(c); err != nil {
			return p, err
		}
	}
	otherEntangler := slices.ContainsFunc(m.Device.Edges, func(e backends.Edge) bool { return e.Gate != circuit.CZ })
	if slices.Contains(m.Device.Basis, circuit.R) && !otherEntangler {
		c = wire.FoldPhases(c)
	}
	gates := 0
	for _, op := range c.Ops {
		if op.Gate != circuit.Barrier && op.Gate != circuit.Measure {
			gates++
		}
	}
	err := wire.CheckLength(m, gates)
	if err != nil {
		return p, err
	}
	p.Text, err = wire.QASM{Register: len(m.Device.Qubits)}.Write(c)
	return p, err
}

// withoutResets drops the resets of qubits that are still in 0, as every shot starts, and refuses any other.
func withoutResets(c *circuit.Circuit) (*circuit.Circuit, error) {
	var ops []circuit.Op
	touched := make([]bool, c.Qubits)
	for _, op := range c.Ops {
		switch {
		case op.Gate == circuit.Reset && touched[op.A]:
			return nil, fmt.Errorf("qubit %d is reset, and the MQSS resource lists no reset", op.A)
		case op.Gate == circuit.Reset:
			continue
		case op.Gate != circuit.Barrier:
			for q := range op.Qubits() {
				touched[q] = true
			}
		}
		ops = append(ops, op)
	}
	return c.WithOps(ops), nil
}

func (provider) Decode(reply []byte, _ []backends.Program) ([]schemas.Histogram, error) {
	var document struct{ Result string }
	if err := json.Unmarshal(reply, &document); err != nil {
		return nil, err
	}
	// The result is JSON inside a string, and a single circuit's counts come without a list.
	text := strings.TrimSpace(document.Result)
	if strings.HasPrefix(text, "{") {
		text = "[" + text + "]"
	}
	var circuits []map[string]int
	if err := json.Unmarshal([]byte(text), &circuits); err != nil {
		return nil, err
	}
	return wire.Each(circuits, func(_ int, counts map[string]int) (schemas.Histogram, error) { return wire.FromCounts(counts) })
}
