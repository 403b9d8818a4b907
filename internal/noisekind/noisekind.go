// Package noisekind tells a device's noise apart by kind, and switches kinds off. It may import backends.
package noisekind

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
)

// The kinds. Together they are all of a device's noise.
const (
	GateError    = "gate_error"
	Relaxation   = "relaxation"
	Readout      = "readout"
	Overrotation = "overrotation"
	ZZ           = "zz"
	Detuning     = "detuning"
)

// All lists them.
var All = []string{GateError, Relaxation, Readout, Overrotation, ZZ, Detuning}

var kindOf = map[backends.NoiseKind]string{
	backends.Depolarizing: GateError, backends.Pauli: GateError, backends.Overrotation: Overrotation, backends.StrayTurn: Overrotation,
	backends.MeasurementFlip: Readout, backends.ResetError: Readout, backends.ZZ: ZZ, backends.Detuning: Detuning,
}

// RelaxationError is the average gate infidelity of the qubits' decay over a time.
func RelaxationError(time float64, qubits ...*backends.Qubit) float64 {
	left := func(lifetime float64) float64 {
		if lifetime == 0 {
			return 1
		}
		return math.Exp(-time / lifetime)
	}
	process := 1.0
	for _, q := range qubits {
		process *= (1 + left(q.T1) + 2*left(q.T2)) / 4
	}
	dimension := float64(int(1) << len(qubits))
	return (1 - process) * dimension / (dimension + 1)
}

// Without returns a device that lacks one kind of noise and has all others as they were. Dead gates stay dead.
func Without(device *backends.Device, kind string) *backends.Device {
	d := device.Clone()
	d.Origins = nil
	d.Noise = slices.DeleteFunc(d.Noise, func(n backends.Noise) bool { return kindOf[n.Kind] == kind })
	// A reported error includes relaxation, which its random part would otherwise grow to replace.
	left := func(reported, time float64, qubits ...*backends.Qubit) float64 {
		switch dimension := float64(int(1) << len(qubits)); {
		case reported >= 1:
		case kind == GateError:
			return 0
		case kind == Relaxation:
			decay := RelaxationError(time, qubits...)
			return max(0, reported-decay) / max(1e-9, 1-decay*dimension/(dimension-1))
		}
		return reported
	}
	for i, e := range device.Edges {
		d.Edges[i].Error = left(e.Error, e.Time, &device.Qubits[e.From], &device.Qubits[e.To])
	}
	for i := range d.Qubits {
		q := &d.Qubits[i]
		switch q.GateError = left(q.GateError, q.GateTime, q); kind {
		case Relaxation:
			q.T1, q.T2 = 0, 0
		case Readout:
			q.ZeroToOne, q.OneToZero = 0, 0
		}
	}
	return d
}
