package iqm

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

// instruction has angles in radians and times in seconds.
type instruction struct {
	Name  string         `json:"name"`
	Locus []string       `json:"locus"`
	Args  map[string]any `json:"args"`
}

// Encode folds each rz into the phases of later pulses, since IQM has no such instruction, and adds the waits of timed.
func (provider) Encode(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	p, list, err := translate(m, c, timed)
	if err == nil {
		err = checkLoci(m, list)
	}
	if err == nil {
		err = wire.CheckLength(m, len(list))
	}
	return p, err
}

// EncodeFormerly writes a circuit as the first release did, without waits.
func (provider) EncodeFormerly(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	p, _, err := translate(m, c, func(c *circuit.Circuit, _ *backends.Device) []circuit.Op { return c.Ops })
	return p, err
}

// checkLoci refuses a gate that is not calibrated, for which IQM would refuse the whole job.
func checkLoci(m *backends.Machine, list []instruction) error {
	calibrated, known := m.Details.(loci)
	for _, in := range list {
		switch {
		case !known:
		case in.Name == "cz" && !calibrated[locus{"cz", in.Locus[0], in.Locus[1]}]:
			return fmt.Errorf("IQM has not calibrated cz on %s and %s, and would refuse the job: avoid that dead coupler", in.Locus[0], in.Locus[1])
		case in.Name == "prx" || in.Name == "measure":
			for _, qubit := range in.Locus {
				if !calibrated[locus{in.Name, qubit, qubit}] {
					return fmt.Errorf("IQM has not calibrated %s on %s, and would refuse the job: choose other qubits", in.Name, qubit)
				}
			}
		}
	}
	return nil
}

func translate(m *backends.Machine, c *circuit.Circuit, arrange func(*circuit.Circuit, *backends.Device) []circuit.Op) (backends.Program, []instruction, error) {
	p := backends.Program{Sources: wire.Unwritten(c.Bits)}
	if wire.Conditional(c) {
		return p, nil, errors.New("conditional operations cannot be sent to IQM")
	}
	if slices.ContainsFunc(c.Ops, func(op circuit.Op) bool { return op.Gate == circuit.Delay }) {
		wire.Note(&p, "IQM takes a delay as a minimum: its scheduler may wait longer")
	}
	var list []instruction
	keys := 0
	for _, op := range arrange(wire.FoldPhases(c), m.Device) {
		next := instruction{Name: op.Gate.String(), Args: map[string]any{}}
		for q := range op.Qubits() {
			if q >= len(m.QubitNames) {
				return p, nil, fmt.Errorf("%s has no qubit %d", m.Device.Name, q)
			}
			next.Locus = append(next.Locus, m.QubitNames[q])
		}
		switch op.Gate {
		case circuit.CZ, circuit.Barrier, circuit.Reset:
		case circuit.ID:
			next.Name, next.Args["angle"], next.Args["phase"] = "prx", 0.0, 0.0
		case circuit.Delay:
			next.Args["duration"] = op.Params[0] / 1e9
		case circuit.Measure:
			p.Sources[op.B] = p.Width
			p.Width++
			// Neighbouring measurements become one instruction, which IQM reads out at once.
			if last := len(list) - 1; last >= 0 && list[last].Name == "measure" && !slices.Contains(list[last].Locus, next.Locus[0]) {
				list[last].Locus = append(list[last].Locus, next.Locus[0])
				continue
			}
			next.Args["key"] = "m" + strconv.Itoa(keys)
			keys++
		default:
			theta, phi, ok := wire.Equatorial(op)
			if !ok {
				return p, nil, fmt.Errorf("IQM has no gate %s", op.Gate)
			}
			next.Name = "prx"
			next.Args["angle"], next.Args["phase"] = wire.Canonical(theta, phi)
		}
		if len(next.Locus) > 0 {
			list = append(list, next)
		}
	}
	text, err := json.Marshal(list)
	p.Text = withPoints(string(text))
	return p, list, err
}

var wholeArgument = regexp.MustCompile(`("(?:angle|phase|duration)":-?\d+)([,}])`)

// withPoints writes 0 as 0.0, since IQM takes no integer for an angle or a time.
func withPoints(instructions string) string {
	return wholeArgument.ReplaceAllString(instructions, "${1}.0${2}")
}

func (provider) Decode(reply []byte, programs []backends.Program) ([]schemas.Histogram, error) {
	var circuits []map[string][][]wire.Bit
	if err := json.Unmarshal(reply, &circuits); err != nil {
		return nil, err
	}
	if len(circuits) != len(programs) {
		return nil, fmt.Errorf("it has %d circuits, and %d were sent", len(circuits), len(programs))
	}
	return wire.Each(circuits, func(i int, keys map[string][][]wire.Bit) (schemas.Histogram, error) {
		shots, err := joinKeys(keys, programs[i])
		if err != nil {
			return schemas.Histogram{}, err
		}
		return wire.FromShots(shots)
	})
}

// joinKeys lays each shot's measurements end to end, in the order of the program's instructions.
func joinKeys(keys map[string][][]wire.Bit, p backends.Program) ([][]wire.Bit, error) {
	var measurements []instruction
	if err := json.Unmarshal([]byte(p.Text), &measurements); err != nil {
		return nil, err
	}
	measurements = slices.DeleteFunc(measurements, func(i instruction) bool { return i.Name != "measure" })
	if len(keys) != len(measurements) {
		return nil, fmt.Errorf("it has %d measurement keys, and %d were sent", len(keys), len(measurements))
	}
	shots := make([][]wire.Bit, len(keys["m0"]))
	for _, measurement := range measurements {
		key, _ := measurement.Args["key"].(string)
		if len(keys[key]) != len(shots) {
			return nil, fmt.Errorf("key %s has %d shots, and the first has %d", key, len(keys[key]), len(shots))
		}
		for s, bits := range keys[key] {
			if len(bits) != len(measurement.Locus) {
				return nil, fmt.Errorf("key %s has %d bits, and %d were measured", key, len(bits), len(measurement.Locus))
			}
			shots[s] = append(shots[s], bits...)
		}
	}
	return shots, nil
}
