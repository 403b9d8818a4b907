package decoupling

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/spelling"
)

var named = map[string][]string{
	"XX":  {"x", "x"},
	"XY4": {"x", "y", "x", "y"},
	"XY8": {"x", "y", "x", "y", "y", "x", "y", "x"},
}

// phases gives the axis of each half turn, as an angle from X towards Y.
var phases = map[string]float64{"x": 0, "y": math.Pi / 2, "-x": math.Pi, "-y": -math.Pi / 2}

// parseSequence returns the names of the pulses.
func parseSequence(sequence any) ([]string, error) {
	var names []string
	switch value := sequence.(type) {
	case string:
		text := strings.ToUpper(value)
		if names = named[text]; names != nil {
			return names, nil
		}
		if strings.Trim(text, "XY") != "" {
			return nil, fmt.Errorf(`there is no sequence %q: use "XX", "XY4", "XY8" or a list of pulses%s`, value, suggestion(text))
		}
		names = strings.Split(strings.ToLower(text), "")
	case []any:
		for _, item := range value {
			names = append(names, strings.ToLower(fmt.Sprint(item)))
		}
	}
	if len(names) == 0 {
		return nil, errors.New(`a sequence is a name, such as "XY4", or a list of pulses, such as ["x", "-x"]`)
	}
	product := circuit.Identity2()
	for _, name := range names {
		op, ok := pulseNamed(name)
		if !ok {
			return nil, fmt.Errorf("there is no pulse %q: use x, y, -x, -y or another one-qubit gate without angles", name)
		}
		product = op.Matrix2().Mul(product)
	}
	if cmplx.Abs(product[0][0]+product[1][1]) < 2-1e-9 {
		return nil, fmt.Errorf("the pulses %s do not multiply to the identity, so they would change what the circuit computes", strings.Join(names, ", "))
	}
	return names, nil
}

func suggestion(text string) string {
	if nearest := spelling.Nearest(text, []string{"XX", "XY4", "XY8"}); nearest != "" {
		return fmt.Sprintf(" (did you mean %q?)", nearest)
	}
	return ""
}

func pulseNamed(name string) (circuit.Op, bool) {
	if name == "-x" || name == "-y" {
		return circuit.One(circuit.R, 0, math.Pi, phases[name]), true
	}
	gate, ok := circuit.GateNamed(name)
	return circuit.One(gate, 0), ok && gate < circuit.CX && gate.Params() == 0
}

// nativePulses writes each pulse in the device's gates, on qubit 0.
func nativePulses(names []string, device *backends.Device) ([][]circuit.Op, error) {
	pulses := make([][]circuit.Op, len(names))
	for i, name := range names {
		op, _ := pulseNamed(name)
		if phase, isHalfTurn := phases[name]; len(device.Basis) == 0 || op.Gate != circuit.R && slices.Contains(device.Basis, op.Gate) {
			pulses[i] = []circuit.Op{op}
		} else if isHalfTurn {
			pulses[i] = halfTurn(phase, device.Basis)
		}
		if pulses[i] == nil {
			target, err := native.Target(device)
			if err != nil {
				return nil, err
			}
			pulses[i] = target.Basis.Append(nil, op.Matrix2(), 0)
		}
		for j := range pulses[i] {
			pulses[i][j].Role = circuit.Pulse
		}
	}
	return pulses, nil
}

// halfTurn keeps the pulse's own axis. Any equal matrix would not do: sequences
// cancel their pulses' errors by alternating axes.
func halfTurn(phase float64, basis []circuit.Gate) []circuit.Op {
	var turn []circuit.Op
	switch {
	case slices.Contains(basis, circuit.R):
		return []circuit.Op{circuit.One(circuit.R, 0, math.Pi, phase)}
	case slices.Contains(basis, circuit.X):
		turn = []circuit.Op{circuit.One(circuit.X, 0)}
	case slices.Contains(basis, circuit.SX):
		turn = []circuit.Op{circuit.One(circuit.SX, 0), circuit.One(circuit.SX, 0)}
	}
	if phase == 0 || turn == nil {
		return turn
	}
	return slices.Concat([]circuit.Op{circuit.One(circuit.RZ, 0, -phase)}, turn, []circuit.Op{circuit.One(circuit.RZ, 0, phase)})
}
