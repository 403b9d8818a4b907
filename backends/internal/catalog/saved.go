package catalog

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/textfile"
)

const (
	savedFormat = "qplumb-device"
	// A device that needs nothing of the latest version is written in the first, which every qplumb reads.
	firstVersion, latestVersion = 1, 2
)

// savedHeader is read first, so that a newer file is refused for its version and not for its fields.
type savedHeader struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type savedDevice struct {
	savedHeader
	Name          string         `json:"name"`
	Provider      string         `json:"provider,omitempty"`
	Basis         []circuit.Gate `json:"basis,omitempty"`
	Grid          float64        `json:"grid_ns,omitempty"`
	Tick          float64        `json:"dt_ns,omitempty"`
	MaxOperations int            `json:"max_operations,omitempty"`
	Qubits        []savedQubit   `json:"qubits"`
	Edges         []savedEdge    `json:"edges"`
	Noise         []savedNoise   `json:"noise,omitempty"`
	Origins       []savedOrigin  `json:"origins,omitempty"`
}

// These types convert to and from those of backends, so the compiler notices a field that is not saved.
type (
	savedQubit struct {
		T1           float64 `json:"t1_ns"`
		T2           float64 `json:"t2_ns"`
		ZeroToOne    float64 `json:"zero_to_one"`
		OneToZero    float64 `json:"one_to_zero"`
		GateError    float64 `json:"gate_error"`
		GateTime     float64 `json:"gate_ns"`
		MeasureTime  float64 `json:"measure_ns"`
		ResetTime    float64 `json:"reset_ns"`
		Uncalibrated bool    `json:"uncalibrated,omitempty"`
		X            float64 `json:"x,omitempty"`
		Y            float64 `json:"y,omitempty"`
	}
	savedEdge struct {
		From     int          `json:"from"`
		To       int          `json:"to"`
		Gate     circuit.Gate `json:"gate"`
		Error    float64      `json:"gate_error"`
		Time     float64      `json:"gate_ns"`
		Coupling float64      `json:"zz_hz,omitempty"`
	}
	savedOrigin struct {
		Quantity string  `json:"quantity"`
		Gate     string  `json:"gate,omitempty"`
		Qubits   []int   `json:"qubits"`
		Measured bool    `json:"measured"`
		Note     string  `json:"note,omitempty"`
		Time     string  `json:"time,omitempty"`
		Value    float64 `json:"value"`
		Stderr   float64 `json:"stderr,omitempty"`
		Former   float64 `json:"former"`
		Held     float64 `json:"held"`
	}
	savedNoise struct {
		Kind     backends.NoiseKind `json:"kind"`
		Qubits   []int              `json:"qubits,omitempty"`
		Edge     *[2]int            `json:"edge,omitempty"`
		Gates    []circuit.Gate     `json:"gates,omitempty"`
		Strength float64            `json:"strength,omitempty"`
		X        float64            `json:"x,omitempty"`
		Y        float64            `json:"y,omitempty"`
		Z        float64            `json:"z,omitempty"`

		Offset      float64 `json:"offset_hz,omitempty"`
		FlipUp      float64 `json:"flip_up,omitempty"`
		FlipDown    float64 `json:"flip_down,omitempty"`
		DuringGates bool    `json:"during_gates,omitempty"`
	}
)

// Marshal writes a device as JSON that Unmarshal reads back to the same digest.
func Marshal(d *backends.Device) ([]byte, error) {
	if err := Check(d); err != nil {
		return nil, err
	}
	text, err := json.MarshalIndent(savedDevice{
		savedHeader: savedHeader{savedFormat, versionFor(d)},
		Name:        d.Name, Provider: d.Provider, Basis: d.Basis, Grid: d.Grid, Tick: d.Tick, MaxOperations: d.MaxOperations,
		Qubits:  convert(d.Qubits, func(q backends.Qubit) savedQubit { return savedQubit(q) }),
		Edges:   convert(d.Edges, func(e backends.Edge) savedEdge { return savedEdge(e) }),
		Noise:   convert(d.Noise, func(n backends.Noise) savedNoise { return savedNoise(n) }),
		Origins: convert(d.Origins, func(o backends.Origin) savedOrigin { return savedOrigin(o) }),
	}, "", "  ")
	return append(text, '\n'), err
}

func versionFor(d *backends.Device) int {
	if d.Origins != nil {
		return latestVersion
	}
	first := []backends.NoiseKind{backends.Depolarizing, backends.Pauli, backends.Detuning, backends.ZZ, backends.Overrotation}
	for _, n := range d.Noise {
		if !slices.Contains(first, n.Kind) || n.Offset != 0 || n.DuringGates || n.Edge != nil && n.Kind != backends.ZZ {
			return latestVersion
		}
	}
	return firstVersion
}

// Unmarshal reads and checks a saved device.
func Unmarshal(text []byte) (*backends.Device, error) {
	var saved savedDevice
	if err := textfile.UnmarshalJSON(text, &saved.savedHeader); err != nil {
		return nil, err
	}
	switch {
	case saved.Format != savedFormat:
		return nil, errors.New("this is not a file saved by `qplumb device pull`, nor the capabilities of a Braket device; for an IBM calibration, name the folder that holds conf_*.json and props_*.json")
	case saved.Version < firstVersion || saved.Version > latestVersion:
		return nil, fmt.Errorf("the file has version %d, and this qplumb reads versions %d to %d: use a newer qplumb", saved.Version, firstVersion, latestVersion)
	}
	if err := textfile.UnmarshalStrictJSON(text, &saved); err != nil {
		return nil, err
	}
	d := &backends.Device{
		Name: saved.Name, Provider: saved.Provider, Basis: saved.Basis, Grid: saved.Grid, Tick: saved.Tick, MaxOperations: saved.MaxOperations,
		Qubits:  convert(saved.Qubits, func(q savedQubit) backends.Qubit { return backends.Qubit(q) }),
		Edges:   convert(saved.Edges, func(e savedEdge) backends.Edge { return backends.Edge(e) }),
		Noise:   convert(saved.Noise, func(n savedNoise) backends.Noise { return backends.Noise(n) }),
		Origins: convert(saved.Origins, func(o savedOrigin) backends.Origin { return backends.Origin(o) }),
	}
	if err := Check(d); err != nil {
		return nil, err
	}
	return d, nil
}

func convert[From, To any](values []From, to func(From) To) []To {
	var converted []To
	for _, value := range values {
		converted = append(converted, to(value))
	}
	return converted
}
