// Package backends describes devices and the providers that run circuits on them.
package backends

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"sync"

	"github.com/qplumb/qplumb/circuit"
)

// Device is a machine: its couplings, native gates, timing and noise. Times are
// in nanoseconds. It must not be copied or changed once a method has been called.
type Device struct {
	// Name is the machine's own (never a block's), such as "ibm_fez" or "grid-4x4".
	Name string
	// Provider is set for real hardware.
	Provider string `json:",omitempty"`
	Qubits   []Qubit
	// Edges has one entry for each direction in which a coupler works.
	Edges []Edge
	// Basis lists the native one-qubit gates. If it is empty, every one- and
	// two-qubit gate is native, and rz is a gate like any other; otherwise rz is virtual.
	Basis []circuit.Gate `json:",omitempty"`
	// Grid is the step that pulses must start on; 0 means any time.
	Grid float64 `json:",omitempty"`
	// Tick is the sample time dt; 0 if the device has none.
	Tick float64 `json:",omitempty"`
	// MaxOperations is the longest circuit that the device accepts; 0 means no limit.
	MaxOperations int `json:",omitempty"`
	// Noise acts after each gate's calibrated error, in order. Relaxation and
	// readout noise are not listed here: they are part of Qubits.
	Noise []Noise `json:",omitempty"`

	once   sync.Once
	edges  map[[2]int]*Edge
	digest string
}

// Qubit is one qubit's calibration.
type Qubit struct {
	// T1 and T2 are 0 where there is no such decay. T2 is at most 2·T1.
	T1, T2 float64
	// ZeroToOne and OneToZero are the chances of misreading.
	ZeroToOne, OneToZero float64
	// GateError is the reported average infidelity of a one-qubit gate, its relaxation included.
	GateError                        float64
	GateTime, MeasureTime, ResetTime float64
	// Uncalibrated qubits are avoided by automatic layout.
	Uncalibrated bool `json:",omitempty"`
	// X and Y place the qubit on a map. They do not enter the digest.
	X, Y float64 `json:"-"`
}

// Edge is a coupler in one direction.
type Edge struct {
	From, To int
	// Gate is the native entangling gate; circuit.Unitary on a device without a basis.
	Gate circuit.Gate
	// Error is the reported average infidelity, relaxation included; 1 if the edge is dead.
	Error float64
	Time  float64
}

// Dead says whether the calibration gave up on the edge.
func (e *Edge) Dead() bool { return e.Error >= 1 }

// NoiseKind names a kind of Noise.
type NoiseKind string

// The kinds of Noise; docs/devices.md gives their formulas.
const (
	Depolarizing NoiseKind = "depolarizing"
	Pauli        NoiseKind = "pauli"
	Detuning     NoiseKind = "detuning"
	ZZ           NoiseKind = "zz"
	Overrotation NoiseKind = "overrotation"
)

// Noise is an error that adds to the calibrated ones.
type Noise struct {
	Kind NoiseKind
	// Qubits narrows the noise to gates that touch a listed qubit; nil means all.
	Qubits []int `json:",omitempty"`
	// Edge narrows ZZ noise to one coupler.
	Edge *[2]int `json:",omitempty"`
	// Gates narrows the noise to these gates; nil means all.
	Gates []circuit.Gate `json:",omitempty"`
	// Strength is the depolarizing probability, the detuning's sigma or the ZZ
	// rate in hertz, or the over-rotation in radians.
	Strength float64 `json:",omitempty"`
	// X, Y and Z are the chances of independent Pauli flips.
	X, Y, Z float64 `json:",omitempty"`
}

// Digest identifies everything about the device that can change a result.
func (d *Device) Digest() string {
	d.once.Do(d.index)
	return d.digest
}

// Edge returns the coupler from one qubit to another, or nil if there is none in that direction.
func (d *Device) Edge(from, to int) *Edge {
	d.once.Do(d.index)
	return d.edges[[2]int{from, to}]
}

// Duration is the time that a native operation takes.
func (d *Device) Duration(op circuit.Op) float64 {
	switch {
	case op.Gate == circuit.Barrier, op.Gate == circuit.RZ && len(d.Basis) > 0:
		return 0
	case op.Gate == circuit.Delay:
		return op.Params[0]
	case op.Gate == circuit.Measure:
		return d.Qubits[op.A].MeasureTime
	case op.Gate == circuit.Reset:
		return d.Qubits[op.A].ResetTime
	case op.Gate.Qubits() == 2:
		return d.Edge(int(op.A), int(op.B)).Time
	}
	return d.Qubits[op.A].GateTime
}

func (d *Device) index() {
	d.edges = make(map[[2]int]*Edge, len(d.Edges))
	for i := range d.Edges {
		d.edges[[2]int{d.Edges[i].From, d.Edges[i].To}] = &d.Edges[i]
	}
	content, err := json.Marshal(d)
	if err != nil {
		panic("backends: a device holds a number that is not finite: " + err.Error())
	}
	sum := sha256.Sum256(content)
	d.digest = hex.EncodeToString(sum[:])
}
