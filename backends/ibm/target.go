package ibm

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
)

// target is what a device accepts, beyond its couplings. IBM checks every circuit against it.
type target struct {
	instructions map[string]bool
	// faulty holds what is marked as not operational: a gate by its name, a whole qubit without one.
	faulty map[place]bool
}

type place struct {
	gate        string
	first, last int
}

type records []struct {
	Name  string
	Value any
}

func (all records) faulty() bool {
	for _, r := range all {
		if r.Name == "operational" {
			return r.Value == 0.0 || r.Value == false
		}
	}
	return false
}

func readTarget(c calibration) (*target, error) {
	configuration := struct {
		Basis     []string `json:"basis_gates"`
		Supported []string `json:"supported_instructions"`
	}{}
	if err := json.Unmarshal(c.Configuration, &configuration); err != nil {
		return nil, err
	}
	t := &target{instructions: map[string]bool{"barrier": true, "delay": true, "measure": true}, faulty: map[place]bool{}}
	for _, name := range configuration.Basis {
		t.instructions[name] = true
	}
	t.instructions["reset"] = t.instructions["reset"] || len(configuration.Supported) == 0 || slices.Contains(configuration.Supported, "reset")
	t.instructions["if_else"] = slices.Contains(configuration.Supported, "if_else")
	if !bytes.Contains(c.Properties, []byte(`"operational"`)) {
		return t, nil
	}
	var properties struct {
		Qubits []records
		Gates  []struct {
			Gate       string
			Qubits     []int
			Parameters records
		}
	}
	if err := json.Unmarshal(c.Properties, &properties); err != nil {
		return nil, err
	}
	for q, own := range properties.Qubits {
		t.faulty[place{"", q, q}] = own.faulty()
	}
	for _, g := range properties.Gates {
		if n := len(g.Qubits); n > 0 {
			t.faulty[place{g.Gate, g.Qubits[0], g.Qubits[n-1]}] = g.Parameters.faulty()
		}
	}
	return t, nil
}

// adapt rewrites what the device lacks where that changes nothing, and refuses the rest.
func (t *target) adapt(c *circuit.Circuit, device *backends.Device) (*circuit.Circuit, error) {
	touched, written := make([]bool, c.Qubits), make([]bool, c.Bits)
	ops := make([]circuit.Op, 0, len(c.Ops))
	for i, op := range c.Ops {
		var err error
		if condition := op.Condition(); condition != nil {
			if condition.Count < 64 && condition.Value>>condition.Count != 0 {
				continue // it can never hold
			}
			op, err = t.adaptCondition(op, *condition, written)
		}
		switch {
		case err != nil, op.Gate == circuit.Barrier:
		case op.Gate == circuit.ID && !t.instructions["id"]:
			op.Gate, op.Params[0] = circuit.Delay, schedule.Steps(device.Duration(op), device)*schedule.Step(device)
		case op.Gate == circuit.Reset && !t.instructions["reset"] && !touched[op.A]:
			continue // every shot starts from 0
		default:
			err = t.check(op)
		}
		if err != nil {
			return nil, fmt.Errorf("%s cannot be sent to %s: %w", schedule.Locate(c, i), device.Name, err)
		}
		if op.Gate == circuit.Measure {
			written[op.B] = true
		} else if op.Gate != circuit.Barrier && op.Gate != circuit.Delay {
			for q := range op.Qubits() {
				touched[q] = true
			}
		}
		ops = append(ops, op)
	}
	return c.WithOps(ops), nil
}

func (t *target) check(op circuit.Op) error {
	at := place{op.Gate.String(), int(op.A), int(op.A)}
	if op.Gate.Qubits() == 2 {
		at.last = int(op.B)
	}
	switch {
	case !t.instructions[at.gate]:
		return fmt.Errorf("it has no %s", at.gate)
	case t.faulty[at] || t.faulty[place{"", at.first, at.first}] || t.faulty[place{"", at.last, at.last}]:
		return errors.New("IBM marks that gate or qubit as not operational")
	}
	return nil
}

// adaptCondition leaves a test of one bit or of the whole register, since IBM runs no if within an if.
func (t *target) adaptCondition(op circuit.Op, condition circuit.Condition, written []bool) (circuit.Op, error) {
	const widestOperand = 32
	switch {
	case !t.instructions["if_else"]:
		return op, errors.New("it has no conditions")
	case op.Gate == circuit.Measure || op.Gate == circuit.Reset:
		return op, errors.New("IBM neither measures nor resets under a condition")
	case condition.Count <= 1:
		return op, nil
	case len(written) > widestOperand:
		return op, fmt.Errorf("IBM tests several bits only in a circuit of at most %d", widestOperand)
	case slices.Contains(written[:condition.First], true) || slices.Contains(written[condition.First+condition.Count:], true):
		return op, errors.New("IBM tests one bit, or all that have been measured so far")
	}
	// The bits that are not yet measured are 0.
	return op.If(circuit.Condition{Count: len(written), Value: condition.Value << condition.First}), nil
}
