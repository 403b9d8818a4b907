package capabilities

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

// standardized has the fields of all three versions: 1 and 2 describe each qubit and pair, and 3 mostly the whole device.
type standardized struct {
	OneQubitProperties map[string]struct {
		T1, T2           seconds
		OneQubitFidelity fidelities
	}
	TwoQubitProperties map[string]struct{ TwoQubitGateFidelity fidelities }

	T1, T2, ReadoutDuration, SingleQubitGateDuration, TwoQubitGateDuration seconds
	ReadoutFidelity, SingleQubitFidelity, TwoQubitGateFidelity             fidelities
}

// seconds is 0 if absent.
type seconds float64

// UnmarshalJSON reads a value with its unit.
func (s *seconds) UnmarshalJSON(text []byte) error {
	var time struct {
		Value float64
		Unit  string
	}
	if err := json.Unmarshal(text, &time); err != nil || time.Value == 0 {
		return err
	}
	per, known := map[string]float64{"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[strings.ToLower(time.Unit)]
	if !known || time.Value < 0 {
		return fmt.Errorf("%g %.20q is not a time in s, ms, us or ns", time.Value, time.Unit)
	}
	*s = seconds(time.Value / per)
	return nil
}

type fidelity struct {
	FidelityType struct{ Name string }
	GateName     string
	Fidelity     float64
}

type fidelities []fidelity

// placeholder is the most that vendors write for "not measured".
const placeholder = 0.5

// of keeps the figures of which a test holds.
func (all fidelities) of(test func(fidelity) bool) fidelities {
	return slices.DeleteFunc(slices.Clone(all), func(f fidelity) bool { return !test(f) })
}

func (all fidelities) named(name string) fidelities {
	return all.of(func(f fidelity) bool { return f.FidelityType.Name == name })
}

// best returns a real figure, or 0. One that was measured while the neighbours ran is closer to what a circuit meets.
func (all fidelities) best() float64 {
	measured := all.of(func(f fidelity) bool { return f.Fidelity > placeholder })
	together := measured.of(func(f fidelity) bool { return strings.HasPrefix(f.FidelityType.Name, "SIMULTANEOUS") })
	return slices.Concat(together, measured, fidelities{{}})[0].Fidelity
}

// assumed are typical lengths of a pulse, an entangling gate and a readout, for chips whose capabilities give none.
var assumed = map[string][3]seconds{"iqm": {20e-9, 40e-9, 1e-6}, "rigetti": {40e-9, 60e-9, 1.5e-6}}

func (d *Document) calibrate(m *backends.Machine, pairs [][2]int, entangler circuit.Gate) error {
	s := cmp.Or(d.Standardized, &standardized{})
	times := [3]seconds{s.SingleQubitGateDuration, s.TwoQubitGateDuration, s.ReadoutDuration}
	if typical, known := assumed[d.Vendor()]; known && times == [3]seconds{} {
		times = typical
		m.Warnings = append(m.Warnings, fmt.Sprintf("Braket gives no durations, so the twin assumes %.0f ns for a pulse, %.0f ns for %s and %.0f ns for readout; a durations block replaces them.",
			1e9*times[0], 1e9*times[1], entangler, 1e9*times[2]))
	} else if slices.Contains(times[:], 0) {
		m.Warnings = append(m.Warnings, "Braket lacks some durations, which are 0 in the twin; a durations block gives them.")
	}
	whole := d.calibrateQubits(m, s)
	for q := range m.Device.Qubits {
		m.Device.Qubits[q].GateTime, m.Device.Qubits[q].MeasureTime = 1e9*float64(times[0]), 1e9*float64(times[2])
	}
	everywhere := cmp.Or(s.TwoQubitGateFidelity.best(), d.mean("2Q"))
	for _, pair := range pairs {
		a, b := m.QubitNames[pair[0]], m.QubitNames[pair[1]]
		own := slices.Concat(s.TwoQubitProperties[a+"-"+b].TwoQubitGateFidelity, s.TwoQubitProperties[b+"-"+a].TwoQubitGateFidelity).
			of(func(f fidelity) bool {
				return strings.EqualFold(f.GateName, strings.TrimPrefix(entangler.String(), "r"))
			})
		figure := own.best()
		if len(own) == 0 {
			figure = everywhere
		}
		if figure == 0 && len(s.TwoQubitProperties) == 0 {
			figure, whole = 1, false
		}
		wire.Couple(m.Device, backends.Edge{From: pair[0], To: pair[1], Gate: entangler, Error: 1 - figure, Time: 1e9 * float64(times[1])})
	}
	if len(pairs) > 0 && !slices.ContainsFunc(m.Device.Edges, func(e backends.Edge) bool { return !e.Dead() }) {
		return fmt.Errorf("no pair of its qubits has a measured fidelity for %s", entangler)
	}
	if !whole {
		m.Warnings = append(m.Warnings, "Braket lacks some fidelities; the twin has only the noise that is reported.")
	}
	return nil
}

// mean is one of IonQ's own figures, or 0.
func (d *Document) mean(name string) float64 {
	return fidelities{{Fidelity: d.Provider.Fidelity[name].Mean}}.best()
}

// calibrateQubits says whether the device has figures for both gates and readout.
func (d *Document) calibrateQubits(m *backends.Machine, s *standardized) bool {
	n := len(m.QubitNames)
	gates, readouts, t1, t2 := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for q, name := range m.QubitNames {
		if name == "" {
			continue
		}
		own := s.OneQubitProperties[name]
		t1[q], t2[q] = float64(cmp.Or(own.T1, s.T1)), float64(cmp.Or(own.T2, s.T2))
		benchmarks := own.OneQubitFidelity.of(func(f fidelity) bool { return strings.HasSuffix(f.FidelityType.Name, "RANDOMIZED_BENCHMARKING") })
		if gates[q] = benchmarks.best(); len(benchmarks) == 0 {
			gates[q] = cmp.Or(s.SingleQubitFidelity.best(), d.mean("1Q"))
		}
		readouts[q] = cmp.Or(own.OneQubitFidelity.named("READOUT").best(), s.ReadoutFidelity.best(), d.mean("spam"))
	}
	// A qubit without a figure is avoided. Asked for all the same, it is as bad as the worst, and not perfect.
	worstGate, worstReadout, worstT1, worstT2 := worst(gates), worst(readouts), worst(t1), worst(t2)
	var lacking []string
	for q, name := range m.QubitNames {
		if name != "" {
			wire.Coherence(m, q, cmp.Or(t1[q], worstT1), cmp.Or(t2[q], worstT2))
			if t1[q] == 0 && worstT1 > 0 || t2[q] == 0 && worstT2 > 0 {
				lacking = append(lacking, strconv.Itoa(q))
			}
		}
		qubit := &m.Device.Qubits[q]
		qubit.Uncalibrated = name == "" || gates[q] == 0 && worstGate > 0 || readouts[q] == 0 && worstReadout > 0
		qubit.GateError = 1 - cmp.Or(gates[q], worstGate, 1)
		qubit.ZeroToOne = 1 - cmp.Or(readouts[q], worstReadout, 1)
		qubit.OneToZero = qubit.ZeroToOne
		// These two hold error rates, whatever their field is called.
		own := s.OneQubitProperties[name].OneQubitFidelity
		if up, down := own.named("READOUT_ERROR_0_TO_1"), own.named("READOUT_ERROR_1_TO_0"); len(up) > 0 && len(down) > 0 && !qubit.Uncalibrated {
			qubit.ZeroToOne, qubit.OneToZero = up[0].Fidelity, down[0].Fidelity
		}
	}
	if lacking != nil {
		m.Warnings = append(m.Warnings, "Where T1 or T2 is missing, the twin has the device's shortest: qubit "+strings.Join(lacking, ", ")+".")
	}
	return worstGate > 0 && worstReadout > 0
}

// worst is the lowest figure that is not 0, or 0.
func worst(figures []float64) (lowest float64) {
	for _, figure := range figures {
		if figure > 0 && (lowest == 0 || figure < lowest) {
			lowest = figure
		}
	}
	return lowest
}
