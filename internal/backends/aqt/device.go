package aqt

import (
	"encoding/json"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/backends/hardware/wire"
)

// The limits of AQT's request models.
const maxQubits, maxOperations = 31, 2000

var limits = backends.Limits{Circuits: 50, Shots: 2000, MixedShots: true}

type measured struct{ Value float64 }

// characterisation gives fidelities in percent.
type characterisation struct {
	OneQubit map[string]measured `json:"single_qubit_gate_fidelity"`
	TwoQubit measured            `json:"mean_two_qubit_gate_fidelity"`
	Pairs    []struct {
		Qubits [2]int
		Value  float64
	} `json:"two_qubit_gate_fidelity"`
	Spam         float64  `json:"spam_fidelity_lower_bound"`
	T1           measured `json:"t1_s"`
	T2           measured `json:"t2_coherence_time_s"`
	OneQubitTime float64  `json:"single_qubit_gate_duration_micros"`
	TwoQubitTime float64  `json:"two_qubit_gate_duration_micros"`
	ReadoutTime  float64  `json:"readout_time_micros"`
}

func (provider) Describe(name string, calibration []byte) (*backends.Machine, error) {
	var resource struct {
		Qubits           int `json:"available_qubits"`
		Characterisation *characterisation
	}
	if err := json.Unmarshal(calibration, &resource); err != nil {
		return nil, err
	}
	m, err := wire.NewMachine(name, min(resource.Qubits, maxQubits), circuit.R, circuit.RZ)
	if err != nil {
		return nil, err
	}
	m.Limits, m.Device.MaxOperations = limits, maxOperations
	c := resource.Characterisation
	if c == nil {
		m.Warnings = append(m.Warnings, "AQT publishes no characterisation of "+name+", so its twin is noiseless")
		c = &characterisation{TwoQubit: measured{100}}
	} else {
		c.calibrate(m)
	}
	fidelities := map[[2]int]float64{}
	for _, pair := range c.Pairs {
		fidelities[pair.Qubits] = pair.Value
	}
	for a := range m.Device.Qubits {
		for b := a + 1; b < len(m.Device.Qubits); b++ {
			fidelity, listed := fidelities[[2]int{a, b}]
			if !listed {
				fidelity = c.TwoQubit.Value
			}
			wire.Couple(m.Device, backends.Edge{From: a, To: b, Gate: circuit.RXX, Error: 1 - fidelity/100, Time: c.TwoQubitTime * 1e3})
		}
	}
	return m, nil
}

func (c *characterisation) calibrate(m *backends.Machine) {
	for q := range m.Device.Qubits {
		qubit := &m.Device.Qubits[q]
		*qubit = backends.Qubit{X: qubit.X, Y: qubit.Y, ZeroToOne: 1 - c.Spam/100, OneToZero: 1 - c.Spam/100,
			GateTime: c.OneQubitTime * 1e3, MeasureTime: c.ReadoutTime * 1e3, Uncalibrated: true}
		if fidelity, listed := c.OneQubit[strconv.Itoa(q)]; listed {
			qubit.GateError, qubit.Uncalibrated = 1-fidelity.Value/100, false
		}
		wire.Coherence(m, q, c.T1.Value, c.T2.Value)
	}
}
