package sequence

import (
	"fmt"
	"math"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// Machine is the gates in which sequences are written.
type Machine struct {
	*synthesis.Target
	// Device is nil for a machine on which every gate is native and every pair coupled.
	Device *backends.Device
	// words spell the one-qubit Cliffords on qubit 0; pulses count their gates that are not virtual.
	words  [clifford.Ones][]circuit.Op
	pulses [clifford.Ones]int
}

// NewMachine returns the gates of a device, which may be nil.
func NewMachine(device *backends.Device) (*Machine, error) {
	m := &Machine{Device: device}
	m.Target = &synthesis.Target{Coupler: func(int, int) (circuit.Gate, bool) { return circuit.Unitary, true }}
	if device != nil {
		var err error
		if m.Target, err = native.Target(device); err != nil {
			return nil, err
		}
	}
	for c := range clifford.One(clifford.Ones) {
		m.words[c] = m.Basis.Append(nil, c.Matrix(), 0)
		for i := range m.words[c] {
			op := &m.words[c][i]
			if !m.Virtual(*op) {
				m.pulses[c]++
			}
			// Exact angles are the same on every CPU.
			for j, angle := range op.Params {
				if eighths := math.Round(angle / (math.Pi / 4)); math.Abs(angle-eighths*math.Pi/4) < 1e-9 {
					op.Params[j] = eighths*(math.Pi/4) + 0
				}
			}
		}
	}
	return m, nil
}

// Virtual says whether an operation takes no pulse.
func (m *Machine) Virtual(op circuit.Op) bool {
	return op.Gate == circuit.RZ && !m.Basis.Unrestricted()
}

// NativeGate returns the Clifford entangling gate of a pair, in the direction in which it runs.
func (m *Machine) NativeGate(a, b int) (circuit.Op, error) {
	l, err := m.link(a, b)
	if err != nil {
		return circuit.Op{}, err
	}
	return l.gate, nil
}

// link is a coupler with the table of its gate, whose first qubit is gate.A.
type link struct {
	gate  circuit.Op
	table *pairTable
}

func (m *Machine) coupled(a, b int) bool {
	_, forward := m.Coupler(a, b)
	_, backward := m.Coupler(b, a)
	return forward || backward
}

func (m *Machine) link(a, b int) (link, error) {
	if !m.coupled(a, b) {
		return link{}, fmt.Errorf("%s has no coupler between qubits %d and %d", m.Device.Name, a, b)
	}
	gate, forward := m.Coupler(a, b)
	if !forward {
		a, b = b, a
		gate, _ = m.Coupler(a, b)
	}
	if gate == circuit.Unitary {
		gate = circuit.CX
	}
	table, err := tableFor(gate)
	if err != nil {
		return link{}, fmt.Errorf("qubits %d and %d cannot run every Clifford: %w", a, b, err)
	}
	return link{table.gate.Mapped([]int{a, b}), table}, nil
}

// MeanPulses is the number of pulses in a random one-qubit Clifford.
func (m *Machine) MeanPulses() (mean float64) {
	for _, pulses := range m.pulses {
		mean += float64(pulses)
	}
	return mean / clifford.Ones
}
