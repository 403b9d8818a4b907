package wire

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/circuit"
)

// definitions are the native gates that the standard include files lack.
var definitions = map[circuit.Gate]string{
	circuit.R:   "gate r(theta, phi) a { u3(theta, phi - pi/2, pi/2 - phi) a; }",
	circuit.ECR: "gate ecr a, b { s a; rx(pi/2) b; cx a, b; x a; }",
	circuit.RXX: "gate rxx(theta) a, b { h a; h b; cx a, b; rz(theta) b; cx a, b; h a; h b; }",
	circuit.RZZ: "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }",
}

// QASM is a dialect of OpenQASM for native circuits, with one classical register c.
// It is kept apart from `export`: what it writes is compared with what was sent
// in earlier runs, so its text must not change.
type QASM struct {
	// Register is the number of qubits to declare in OpenQASM 2. If it is 0,
	// the text is OpenQASM 3 on the physical qubits $0, $1, …
	Register int
	// Tick is the length of dt in nanoseconds; if it is 0, delays are in nanoseconds.
	Tick float64
}

// Write returns the program. OpenQASM 2 is for circuits without delays and conditions.
func (d QASM) Write(c *circuit.Circuit) (string, error) {
	text := &strings.Builder{}
	if d.Register > 0 {
		text.WriteString("OPENQASM 2.0;\ninclude \"qelib1.inc\";\n")
	} else {
		text.WriteString("OPENQASM 3.0;\ninclude \"stdgates.inc\";\n")
	}
	var used []circuit.Gate
	for _, op := range c.Ops {
		if !slices.Contains(used, op.Gate) {
			used = append(used, op.Gate)
		}
	}
	slices.Sort(used)
	for _, gate := range used {
		if definition, needed := definitions[gate]; needed {
			text.WriteString(definition + "\n")
		} else if slices.Contains([]circuit.Gate{circuit.SXdg, circuit.ISwap, circuit.RYY, circuit.RZX, circuit.Unitary}, gate) {
			return "", fmt.Errorf("the gate %s cannot be sent to hardware", gate)
		}
	}
	if d.Register > 0 {
		fmt.Fprintf(text, "qreg q[%d];\ncreg c[%d];\n", d.Register, c.Bits)
	} else {
		fmt.Fprintf(text, "bit[%d] c;\n", c.Bits)
	}
	for _, op := range c.Ops {
		if op.Gate != circuit.Barrier || len(op.Span()) > 0 {
			text.WriteString(guarded(d.statement(op), op.Condition(), c.Bits) + "\n")
		}
	}
	return text.String(), nil
}

func (d QASM) statement(op circuit.Op) string {
	var qubits, angles []string
	for q := range op.Qubits() {
		if d.Register > 0 {
			qubits = append(qubits, "q["+strconv.Itoa(q)+"]")
		} else {
			qubits = append(qubits, "$"+strconv.Itoa(q))
		}
	}
	operands, name := strings.Join(qubits, ", "), op.Gate.String()
	switch {
	case op.Gate == circuit.Measure && d.Register > 0:
		return fmt.Sprintf("measure %s -> c[%d];", operands, op.B)
	case op.Gate == circuit.Measure:
		return fmt.Sprintf("c[%d] = measure %s;", op.B, operands)
	case op.Gate == circuit.Delay && d.Tick > 0:
		return fmt.Sprintf("delay[%.0fdt] %s;", math.Round(op.Params[0]/d.Tick), operands)
	case op.Gate == circuit.Delay:
		return fmt.Sprintf("delay[%sns] %s;", number(op.Params[0]), operands)
	case op.Gate == circuit.U:
		name = "u3"
	}
	for _, angle := range op.Params[:op.Gate.Params()] {
		angles = append(angles, number(angle))
	}
	if angles != nil {
		name += "(" + strings.Join(angles, ", ") + ")"
	}
	return name + " " + operands + ";"
}

// number loses no bit, and has no exponent, which some readers refuse.
func number(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// guarded tests the bits one by one where a condition reads only part of the register.
func guarded(statement string, condition *circuit.Condition, bits int) string {
	if condition == nil {
		return statement
	}
	if condition.Count == bits {
		return fmt.Sprintf("if (c == %d) { %s }", condition.Value, statement)
	}
	if condition.Value>>condition.Count != 0 {
		return ""
	}
	for i := range condition.Count {
		not := "!"
		if condition.Value>>i&1 == 1 {
			not = ""
		}
		statement = fmt.Sprintf("if (%sc[%d]) { %s }", not, condition.First+i, statement)
	}
	return statement
}
