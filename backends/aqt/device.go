package aqt

import (
	"encoding/json"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

// The limits of AQT's request models.
const maxQubits, maxOperations = 31, 2000

var limits = backends.Limits{Circuits: 50, Shots: 2000, MixedShots: true}

// measured is a number, bare or with its uncertainty. It is 0 if absent.
type measured struct{ Value float64 }

// UnmarshalJSON reads either form.
func (m *measured) UnmarshalJSON(text []byte) error {
	if text[0] != '{' {
		return json.Unmarshal(text, &m.Value)
	}
	return json.Unmarshal(text, (*struct{ Value float64 })(m))
}

// infidelity is the error that a fidelity in percent stands for; an absent one gives none.
func (m measured) infidelity() float64 {
	if m.Value == 0 {
		return 0
	}
	return 1 - m.Value/100
}

// characterisation gives fidelities in percent.
type characterisation struct {
	OneQubit map[string]measured `json:"single_qubit_gate_fidelity"`
	TwoQubit measured            `json:"mean_two_qubit_gate_fidelity"`
	Pairs    []struct {
		Qubits [2]int
		Value  float64
	} `json:"two_qubit_gate_fidelity"`
	Spam         measured `json:"spam_fidelity_lower_bound"`
	T1           measured `json:"t1_s"`
	T2           measured `json:"t2_coherence_time_s"`
	OneQubitTime measured `json:"single_qubit_gate_duration_micros"`
	TwoQubitTime measured `json:"two_qubit_gate_duration_micros"`
	ReadoutTime  measured `json:"readout_time_micros"`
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
		c = &characterisation{}
	} else {
		c.calibrate(m)
	}
	infidelities := map[[2]int]float64{}
	for _, pair := range c.Pairs {
		infidelities[pair.Qubits] = 1 - pair.Value/100
	}
	for a := range m.Device.Qubits {
		for b := a + 1; b < len(m.Device.Qubits); b++ {
			infidelity, listed := infidelities[[2]int{a, b}]
			if !listed {
				infidelity = c.TwoQubit.infidelity()
			}
			wire.Couple(m.Device, backends.Edge{From: a, To: b, Gate: circuit.RXX, Error: infidelity, Time: c.TwoQubitTime.Value * 1e3})
		}
	}
	return m, nil
}

func (c *characterisation) calibrate(m *backends.Machine) {
	if len(c.OneQubit) == 0 || c.TwoQubit.Value == 0 || c.Spam.Value == 0 {
		m.Warnings = append(m.Warnings, "AQT's characterisation lacks some fidelities; the twin has only the noise that is reported")
	}
	for q := range m.Device.Qubits {
		qubit := &m.Device.Qubits[q]
		*qubit = backends.Qubit{X: qubit.X, Y: qubit.Y, ZeroToOne: c.Spam.infidelity(), OneToZero: c.Spam.infidelity(),
			GateTime: c.OneQubitTime.Value * 1e3, MeasureTime: c.ReadoutTime.Value * 1e3, Uncalibrated: len(c.OneQubit) > 0}
		if fidelity, listed := c.OneQubit[strconv.Itoa(q)]; listed {
			qubit.GateError, qubit.Uncalibrated = 1-fidelity.Value/100, false
		}
		wire.Coherence(m, q, c.T1.Value, c.T2.Value)
	}
}
