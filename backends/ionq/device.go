package ionq

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

const (
	simulator = "simulator"
	// The ideal simulator takes no shots, so the simulator is always given a noise model.
	simulatedMachine = "forte-1"
	// debiased ends the name of a device that is used with debiasing, whose results are thus kept apart.
	debiased           = "+debiasing"
	leastDebiasedShots = 500
)

// calibration is what is stored of a backend. It leaves out whatever changes by the minute.
type calibration struct {
	Qubits           int             `json:"qubits"`
	Gates            []string        `json:"supported_native_gates,omitempty"`
	Characterization json.RawMessage `json:"characterization,omitempty"`
	Price            *backends.Price `json:"price,omitempty"`
}

// fidelity is for the whole machine.
type fidelity struct{ Median, Mean float64 }

// infidelity is 0 if none is reported.
func (f fidelity) infidelity() float64 { return 1 - cmp.Or(f.Median, f.Mean, 1) }

// characterization has its times in seconds.
type characterization struct {
	Connectivity [][2]int
	Fidelity     struct {
		OneQubit fidelity `json:"1q"`
		TwoQubit fidelity `json:"2q"`
		Spam     fidelity
	}
	Timing struct {
		T1, T2, Readout, Reset float64
		OneQubit               float64 `json:"1q"`
		TwoQubit               float64 `json:"2q"`
	}
}

// entangler gives cz for zz, which differ by changes of frame, and rxx for a machine that has only ms.
func (c *calibration) entangler() (circuit.Gate, error) {
	has := func(gate string) bool {
		return slices.ContainsFunc(c.Gates, func(listed string) bool { return strings.EqualFold(listed, gate) })
	}
	switch pulses := has("gpi") && has("gpi2"); {
	case len(c.Gates) == 0 || pulses && has("zz"):
		return circuit.CZ, nil
	case pulses && has("ms"):
		return circuit.RXX, nil
	}
	return 0, fmt.Errorf("its native gates are %.80q, and gpi, gpi2 and zz or ms are needed: choose another device", c.Gates)
}

func (provider) Describe(name string, document []byte) (*backends.Machine, error) {
	var stored calibration
	if err := json.Unmarshal(document, &stored); err != nil {
		return nil, err
	}
	entangler, err := stored.entangler()
	if err != nil {
		return nil, err
	}
	m, err := wire.NewMachine(name, stored.Qubits, circuit.RZ, circuit.SX, circuit.X)
	if err != nil {
		return nil, err
	}
	m.Price, m.Limits = stored.Price, backends.Limits{Circuits: 5000, Shots: 10_000, Gates: 150_000}
	if strings.HasSuffix(name, debiased) {
		m.Limits.LeastShots = leastDebiasedShots
	}
	var c characterization
	if stored.Characterization == nil {
		m.Warnings = append(m.Warnings, "IonQ publishes no characterisation of "+name+", so its twin is noiseless")
	} else if err := json.Unmarshal(stored.Characterization, &c); err != nil {
		return nil, err
	} else {
		c.calibrate(m)
	}
	listed := map[[2]int]bool{}
	for _, pair := range c.Connectivity {
		listed[[2]int{min(pair[0], pair[1]), max(pair[0], pair[1])}] = true
	}
	for a := range stored.Qubits {
		for b := a + 1; b < stored.Qubits; b++ {
			if len(listed) == 0 || listed[[2]int{a, b}] {
				wire.Couple(m.Device, backends.Edge{From: a, To: b, Gate: entangler, Error: c.Fidelity.TwoQubit.infidelity(), Time: c.Timing.TwoQubit * 1e9})
			}
		}
	}
	return m, nil
}

func (c *characterization) calibrate(m *backends.Machine) {
	f, t := c.Fidelity, c.Timing
	if slices.Contains([]fidelity{f.OneQubit, f.TwoQubit, f.Spam}, fidelity{}) {
		m.Warnings = append(m.Warnings, "IonQ's characterisation lacks some fidelities; the twin has only the noise that is reported")
	}
	if t.OneQubit == 0 || t.TwoQubit == 0 {
		m.Warnings = append(m.Warnings, "IonQ's characterisation lacks some gate times; the twin's qubits do not decay while they wait for those gates")
	}
	for q := range m.Device.Qubits {
		qubit := &m.Device.Qubits[q]
		qubit.ZeroToOne, qubit.OneToZero, qubit.GateError = f.Spam.infidelity(), f.Spam.infidelity(), f.OneQubit.infidelity()
		qubit.GateTime, qubit.MeasureTime, qubit.ResetTime = t.OneQubit*1e9, t.Readout*1e9, t.Reset*1e9
		wire.Coherence(m, q, t.T1, t.T2)
	}
}
