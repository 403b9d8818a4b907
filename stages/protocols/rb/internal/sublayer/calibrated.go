package sublayer

import (
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
)

// Calibrated is the process fidelity that the device's reported gate errors,
// T1 and T2 predict for a sublayer. Noise added on top of those does not count.
func Calibrated(m *sequence.Machine, s Sublayer) float64 {
	device, fidelity := m.Device, 1.0
	busy := map[int]float64{}
	for _, op := range s.Target {
		if op.Gate == circuit.Delay || m.Virtual(op) {
			continue
		}
		time, relaxed := device.Duration(op), 1.0
		for q := range op.Qubits() {
			relaxed *= relaxation(device.Qubits[q], time)
			busy[q] += time
		}
		reported := max(1-1.5*device.Qubits[op.A].GateError, 0)
		if op.Gate.Qubits() == 2 {
			reported = max(1-1.25*device.Edge(int(op.A), int(op.B)).Error, 0)
		}
		// A reported error includes relaxation, unless it is too small to.
		fidelity *= min(reported, relaxed)
	}
	for _, q := range s.Qubits {
		fidelity *= relaxation(device.Qubits[q], duration(m, s.Unit)-busy[q])
	}
	return fidelity
}

// relaxation is the process fidelity of a qubit that decays for a time.
func relaxation(q backends.Qubit, time float64) float64 {
	left := func(lifetime float64) float64 {
		if lifetime == 0 {
			return 1
		}
		return math.Exp(-time / lifetime)
	}
	return 0.25 + 0.5*left(q.T2) + 0.25*left(q.T1)
}

// Rebuild returns the sublayer with a given Gate, Qubits and Wait on another machine.
func Rebuild(m *sequence.Machine, gate string, qubits []int, wait float64) (Sublayer, error) {
	s := Sublayer{Unit: sequence.Unit{Qubits: qubits}, Gate: gate}
	if len(qubits) == 0 || slices.Min(qubits) < 0 || slices.Max(qubits) >= len(m.Device.Qubits) {
		return s, fmt.Errorf("%s does not have qubits %v", m.Device.Name, qubits)
	}
	if gate != Idle && gate != circuit.Delay.String() {
		op, err := ParseGate(gate, qubits)
		if err != nil {
			return s, err
		}
		if s.Target, s.StandIn, err = Native(m, op, true); err != nil {
			return s, fmt.Errorf("%s %w", gate, err)
		}
	}
	s.rest(wait)
	return s, nil
}
