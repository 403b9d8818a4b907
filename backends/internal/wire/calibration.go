package wire

import (
	"fmt"
	"math"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

// NewMachine returns a machine of perfect, unconnected qubits.
func NewMachine(name string, qubits int, basis ...circuit.Gate) (*backends.Machine, error) {
	if qubits < 1 || qubits > circuit.MaxQubits {
		return nil, fmt.Errorf("%s is said to have %d qubits", name, qubits)
	}
	device := &backends.Device{Name: name, Qubits: make([]backends.Qubit, qubits), Basis: basis}
	for q := range device.Qubits {
		// With no coordinates from the vendor, a ring keeps every coupler visible on a map.
		sin, cos := math.Sincos(2 * math.Pi * float64(q) / float64(qubits))
		radius := max(1, float64(qubits)/(2*math.Pi))
		device.Qubits[q].X, device.Qubits[q].Y = radius*(1+cos), radius*(1+sin)
	}
	return &backends.Machine{Device: device}, nil
}

// Couple adds a coupler that works both ways.
func Couple(d *backends.Device, edge backends.Edge) {
	d.Edges = append(d.Edges, edge)
	edge.From, edge.To = edge.To, edge.From
	d.Edges = append(d.Edges, edge)
}

// Coherence sets a qubit's decay from times in seconds, where 0 means unknown,
// and warns of a T2 that no qubit can have.
func Coherence(m *backends.Machine, q int, t1, t2 float64) {
	if t1 > 0 && t2 > 2*t1 {
		m.Warnings = append(m.Warnings, fmt.Sprintf("qubit %d reports a T2 above twice its T1; the twin uses twice T1", q))
	}
	if t1 > 0 && (t2 <= 0 || t2 > 2*t1) {
		t2 = 2 * t1
	}
	m.Device.Qubits[q].T1, m.Device.Qubits[q].T2 = t1*1e9, t2*1e9
}
