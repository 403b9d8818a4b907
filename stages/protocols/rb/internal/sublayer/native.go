package sublayer

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
)

// ErrNotClifford is wrapped by the error for a gate that has no Clifford inverse.
var ErrNotClifford = errors.New("is not a Clifford gate")

// Native writes a gate or a delay in the machine's gates. A gate that is not a
// Clifford is refused, or if standIns is set replaced by one with the same pulses.
func Native(m *sequence.Machine, op circuit.Op, standIns bool) (ops []circuit.Op, stoodIn bool, err error) {
	if op.Gate == circuit.Delay {
		return []circuit.Op{op}, false, nil
	}
	if stoodIn = !clifford.Is(op); stoodIn && !standIns {
		return nil, false, ErrNotClifford
	}
	if op.Gate.Qubits() == 2 {
		if _, err := m.NativeGate(int(op.A), int(op.B)); err != nil {
			return nil, false, fmt.Errorf("cannot run: %w", err)
		}
	}
	if ops, err = m.Translate(nil, op); err != nil {
		return nil, false, fmt.Errorf("cannot run: %w", err)
	}
	for i, native := range ops {
		if !clifford.Is(native) {
			ops[i] = standIn(native, m.Virtual(native))
		}
	}
	return ops, stoodIn, nil
}

// standIn rounds a native gate's angles until it is a Clifford, but never rounds a pulse away.
func standIn(op circuit.Op, virtual bool) circuit.Op {
	for _, step := range []float64{math.Pi / 2, math.Pi} {
		rounded := op
		for i := range op.Gate.Params() {
			// The nudge settles an angle halfway, such as π/4, alike on every CPU.
			rounded.Params[i] = step * math.Floor(op.Params[i]/step+0.5+1e-9)
		}
		if op.Gate.Params() > 0 && rounded.Params[0] == 0 && !virtual {
			rounded.Params[0] = math.Copysign(step, op.Params[0])
		}
		if clifford.Is(rounded) {
			return rounded
		}
	}
	if op.Gate.Qubits() == 2 {
		return circuit.Two(circuit.CX, int(op.A), int(op.B))
	}
	return circuit.One(circuit.S, int(op.A))
}

// Name writes a gate as OpenQASM does, such as "rz(pi/2)".
func Name(op circuit.Op) string {
	if op.Gate.Params() == 0 || op.Gate == circuit.Delay {
		return op.Gate.String()
	}
	angles := make([]string, op.Gate.Params())
	for i := range angles {
		angles[i] = strconv.FormatFloat(op.Params[i], 'g', 10, 64)
		quarters := op.Params[i] / (math.Pi / 4)
		if whole := math.Round(quarters); math.Abs(quarters-whole) < 1e-9 && math.Abs(whole) <= 4 {
			angles[i] = [...]string{"-pi", "-3*pi/4", "-pi/2", "-pi/4", "0", "pi/4", "pi/2", "3*pi/4", "pi"}[int(whole)+4]
		}
	}
	return op.Gate.String() + "(" + strings.Join(angles, ",") + ")"
}

// ParseGate reads a gate such as "cx" or "rz(pi/2)", and puts it on the qubits.
func ParseGate(text string, qubits []int) (circuit.Op, error) {
	name, _, _ := strings.Cut(text, "(")
	gate, known := circuit.GateNamed(strings.TrimSpace(name))
	switch {
	case !known || gate >= circuit.Unitary:
		return circuit.Op{}, fmt.Errorf("%q is not a one- or two-qubit gate%s", text, spelling.Hint(name, gateNames()))
	case gate.Qubits() != len(qubits):
		return circuit.Op{}, fmt.Errorf("%s acts on %d qubit(s), not on %d", gate, gate.Qubits(), len(qubits))
	}
	// The angles go through the OpenQASM reader, on a gate that it knows without a definition.
	op := circuit.Op{Gate: gate, B: uint16(gate.Qubits() - 1)}
	if angles := strings.TrimSpace(text[len(name):]); angles != "" || gate.Params() > 0 {
		padded := strings.TrimSuffix(angles, ")") + strings.Repeat(",0", max(3-gate.Params(), 0)) + ")"
		c, err := qasm.Parse("gate", []byte("OPENQASM 2.0; qreg q[1]; U"+padded+" q[0];"))
		if err != nil || len(c.Ops) != 1 || !strings.HasSuffix(angles, ")") {
			return op, fmt.Errorf("%s takes %d angle(s), which %q does not give", gate, gate.Params(), text)
		}
		op.Params = c.Ops[0].Params
	}
	return op.Mapped(qubits), nil
}

func gateNames() (names []string) {
	for _, gate := range slices.DeleteFunc(circuit.Gates(), func(g circuit.Gate) bool { return g >= circuit.Unitary }) {
		names = append(names, gate.String())
	}
	return names
}
