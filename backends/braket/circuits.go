package braket

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/capabilities"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

// Encode puts every gate into one verbatim box, which no compiler touches, and the measurements after it in the order of their bits.
func (provider) Encode(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	p := backends.Program{Sources: wire.Unwritten(c.Bits)}
	document, described := m.Details.(*capabilities.Document)
	switch {
	case !described:
		return p, errors.New("the machine was not described by Braket")
	case wire.Conditional(c):
		return p, errors.New("conditional operations cannot be sent to Braket")
	case c.FirstDynamic() >= 0:
		return p, errors.New("a task on Braket measures once, at the end: it has no mid-circuit measurement or reset")
	}
	used := c.UsedQubits()
	for _, q := range used {
		if q >= len(m.QubitNames) || m.QubitNames[q] == "" {
			return p, fmt.Errorf("%s has no qubit %d: choose other qubits", m.Device.Name, q)
		}
	}
	b := &box{Document: document, names: m.QubitNames}
	if c = c.WithOps(entangle(c.Ops, !b.Native("cz") && b.Native("zz"))); !b.Native("rz") {
		c = wire.FoldPhases(c)
	}
	measured := wire.Unwritten(c.Bits)
	for _, op := range c.Ops {
		switch op.Gate {
		case circuit.Measure:
			measured[op.B] = int(op.A)
		case circuit.Delay:
			wire.NoteNoDelay(&p, "Braket")
		case circuit.Barrier:
			span := slices.DeleteFunc(slices.Clone(op.Span()), func(q int) bool { return !slices.Contains(used, q) })
			if !b.Native("barrier") {
				wire.Note(&p, m.Device.Name+" has no barrier on Braket: barriers are left out, and the gates are sent verbatim in the circuit's order")
			} else if len(span) > 0 {
				b.write("barrier", nil, span...)
			}
		default:
			if !b.gate(op) {
				return p, fmt.Errorf("%s has no gate %s, but only %s: transpile the circuit for this device", m.Device.Name, op.Gate, strings.Join(b.Paradigm.NativeGateSet, ", "))
			}
		}
	}
	if b.gates == 0 && len(used) > 0 {
		b.idle(used[0], &p)
	}
	b.text.WriteString("}\n")
	for bit, q := range measured {
		if q >= 0 {
			fmt.Fprintf(&b.text, "b[%d] = measure $%s;\n", p.Width, m.QubitNames[q])
			p.Sources[bit] = p.Width
			p.Width++
		}
	}
	p.Text = fmt.Sprintf("OPENQASM 3.0;\nbit[%d] b;\n#pragma braket verbatim\nbox{\n%s", p.Width, b.text.String())
	return p, wire.CheckLength(m, b.gates)
}

// entangle writes cz as zz where that is the native gate, and brings the angle of rxx into [0, π/2], as the ion traps
// need: RXX(π) is X on both qubits, and a Z on one of them turns the sign.
func entangle(given []circuit.Op, byZZ bool) (ops []circuit.Op) {
	for _, op := range given {
		a, b := int(op.A), int(op.B)
		switch {
		case op.Gate == circuit.CZ && byZZ:
			ops = append(ops, circuit.Two(circuit.RZZ, a, b, math.Pi/2), circuit.One(circuit.RZ, a, -math.Pi/2), circuit.One(circuit.RZ, b, -math.Pi/2))
		case op.Gate == circuit.RXX:
			theta := math.Remainder(op.Params[0], 2*math.Pi)
			if math.Abs(theta) > math.Pi/2+1e-12 {
				ops, theta = append(ops, circuit.One(circuit.X, a), circuit.One(circuit.X, b)), theta-math.Copysign(math.Pi, theta)
			}
			op.Params[0] = min(math.Abs(theta), math.Pi/2)
			if z := circuit.One(circuit.RZ, a, math.Pi); theta < 0 {
				ops = append(ops, z, op, z)
			} else {
				ops = append(ops, op)
			}
		default:
			ops = append(ops, op)
		}
	}
	return ops
}

// box is the content of a verbatim box. Its angles are in radians for every vendor.
type box struct {
	*capabilities.Document
	names []string
	text  strings.Builder
	gates int
}

// gate says whether the device has the gate.
func (b *box) gate(op circuit.Op) bool {
	q := int(op.A)
	theta, phi, pulse := wire.Equatorial(op)
	theta, phi = wire.Canonical(theta, phi)
	switch {
	case op.Gate == circuit.CZ:
		return b.write("cz", nil, q, int(op.B))
	case op.Gate == circuit.RXX:
		return b.write("xx", op.Params[:1], q, int(op.B))
	case op.Gate == circuit.RZZ:
		return b.write("zz", op.Params[:1], q, int(op.B))
	case op.Gate == circuit.RZ:
		return b.write("rz", []float64{math.Remainder(op.Params[0], 2*math.Pi)}, q)
	case !pulse:
		return false
	case b.Native("prx"):
		return b.write("prx", []float64{theta, phi}, q)
	case theta != math.Pi && theta != math.Pi/2:
		return false
	case b.Native("rx"):
		return (phi == 0 || phi == math.Pi) && b.write("rx", []float64{theta * math.Cos(phi)}, q)
	case theta == math.Pi:
		return b.write("gpi", []float64{phi}, q)
	}
	return b.write("gpi2", []float64{phi}, q)
}

// idle gives a circuit without gates one that does nothing, since Braket takes no empty box.
func (b *box) idle(q int, p *backends.Program) {
	if !b.write("rz", []float64{0}, q) && !b.write("prx", []float64{0, 0}, q) {
		b.write("gpi", []float64{0}, q)
		b.write("gpi", []float64{0}, q)
		wire.Note(p, "Braket takes no circuit without gates, so such a circuit is sent with two π pulses on its first qubit")
	}
}

// write adds a statement if it is native, and says whether it is.
func (b *box) write(name string, angles []float64, qubits ...int) bool {
	if !b.Native(name) {
		return false
	}
	if b.text.WriteString(name); name != "barrier" {
		b.gates++
	}
	for i, angle := range angles {
		b.text.WriteString([]string{"(", ", "}[min(i, 1)] + strconv.FormatFloat(angle, 'f', -1, 64))
	}
	if angles != nil {
		b.text.WriteByte(')')
	}
	for i, q := range qubits {
		b.text.WriteString([]string{" $", ", $"}[min(i, 1)] + b.names[q])
	}
	b.text.WriteString(";\n")
	return true
}
