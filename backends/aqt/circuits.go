package aqt

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

// operations is a circuit in Arnica's format, whose angles are in units of π.
type operations []map[string]any

func (o *operations) r(qubit uint16, theta, phi float64) {
	theta, phi = wire.Canonical(theta, phi)
	*o = append(*o, map[string]any{"operation": "R", "qubit": qubit, "theta": theta / math.Pi, "phi": phi / math.Pi})
}

func (o *operations) rz(qubit uint16, phi float64) {
	*o = append(*o, map[string]any{"operation": "RZ", "qubit": qubit, "phi": phi / math.Pi})
}

// rxx brings the angle into [0, π/2]: RXX(π) is X on both qubits, and a Z on one of them turns the sign.
func (o *operations) rxx(a, b uint16, theta float64) {
	if theta = math.Remainder(theta, 2*math.Pi); math.Abs(theta) > math.Pi/2+1e-12 {
		o.r(a, math.Pi, 0)
		o.r(b, math.Pi, 0)
		theta -= math.Copysign(math.Pi, theta)
	}
	if theta < 0 {
		o.rz(a, math.Pi)
		defer o.rz(a, math.Pi)
	}
	*o = append(*o, map[string]any{"operation": "RXX", "qubits": []uint16{a, b}, "theta": min(math.Abs(theta)/math.Pi, 0.5)})
}

func (provider) Encode(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	p := backends.Program{Width: 1, Sources: wire.Unwritten(c.Bits)}
	if c.FirstDynamic() >= 0 {
		return p, errors.New("AQT measures once, at the end: it has no mid-circuit measurement, reset or condition")
	}
	for _, q := range c.UsedQubits() {
		p.Width = q + 1
	}
	var ops operations
	for _, op := range c.Ops {
		switch op.Gate {
		case circuit.ID:
		case circuit.Barrier:
			wire.Note(&p, "AQT has no barrier: barriers are left out, and the gates are sent in the circuit's order")
		case circuit.Delay:
			wire.NoteNoDelay(&p, "AQT")
		case circuit.Measure:
			p.Sources[op.B] = int(op.A)
		case circuit.RZ:
			ops.rz(op.A, op.Params[0])
		case circuit.RXX:
			ops.rxx(op.A, op.B, op.Params[0])
		default:
			theta, phi, ok := wire.Equatorial(op)
			if !ok {
				return p, fmt.Errorf("AQT has no gate %s", op.Gate)
			}
			ops.r(op.A, theta, phi)
		}
	}
	ops = append(ops, map[string]any{"operation": "MEASURE"})
	if err := wire.CheckLength(m, len(ops)); err != nil {
		return p, err
	}
	text, err := json.Marshal(ops)
	p.Text = string(text)
	return p, err
}

func (provider) Decode(reply []byte, _ []backends.Program) ([]schemas.Histogram, error) {
	var document struct {
		Response struct{ Result map[string][][]wire.Bit }
	}
	if err := json.Unmarshal(reply, &document); err != nil {
		return nil, err
	}
	result := document.Response.Result
	return wire.Each(make([]struct{}, len(result)), func(i int, _ struct{}) (schemas.Histogram, error) {
		return wire.FromShots(result[strconv.Itoa(i)])
	})
}
