package schedule

import (
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

func chain(grid float64) *backends.Device {
	qubit := backends.Qubit{GateTime: 30, MeasureTime: 500, ResetTime: 700}
	return &backends.Device{Name: "chain", Qubits: []backends.Qubit{qubit, qubit, qubit}, Grid: grid, Basis: []circuit.Gate{circuit.RZ, circuit.SX},
		Edges: []backends.Edge{{From: 0, To: 1, Gate: circuit.ECR, Time: 200}, {From: 1, To: 2, Gate: circuit.CZ, Time: 100}}}
}

func TestLate(t *testing.T) {
	sx := func(q int) circuit.Op { return circuit.One(circuit.SX, q) }
	for name, c := range map[string]struct {
		grid     float64
		ops      []circuit.Op
		start    []float64
		duration float64
	}{
		"gates wait until they are needed": {0, []circuit.Op{sx(2), circuit.One(circuit.RZ, 2, 1), circuit.Two(circuit.ECR, 0, 1), circuit.Two(circuit.CZ, 1, 2), sx(0)},
			[]float64{170, 200, 0, 200, 270}, 300},
		"a barrier holds them back": {0, []circuit.Op{sx(0), circuit.Fence(0, 1), circuit.One(circuit.Reset, 1), sx(0)}, []float64{0, 30, 30, 700}, 730},
		"starts are on the grid":    {16, []circuit.Op{sx(0), sx(0), circuit.Measurement(0, 0)}, []float64{0, 32, 64}, 576},
		"conditions wait for their bit, not for each other": {0, []circuit.Op{circuit.Measurement(0, 0),
			sx(1).If(circuit.Condition{Count: 1}), sx(2).If(circuit.Condition{Count: 1})}, []float64{0, 500, 500}, 530},
	} {
		s := Late(&circuit.Circuit{Qubits: 3, Bits: 1, Ops: c.ops}, chain(c.grid))
		if !slices.Equal(s.Start, c.start) || s.Duration != c.duration {
			t.Errorf("%s: starts %v of %v, want %v of %v", name, s.Start, s.Duration, c.start, c.duration)
		}
	}
}

func TestFitNamesThePlaceAndTheCause(t *testing.T) {
	for want, op := range map[string]circuit.Op{
		"h on qubit 0 (line 7) does not fit chain: its one-qubit gates are [rz sx]; add a transpile": circuit.One(circuit.H, 0),
		"works only from 0 to 1":         circuit.Two(circuit.ECR, 1, 0),
		"the gate of that coupler is cz": circuit.Two(circuit.ECR, 1, 2),
		"share no coupler":               circuit.Two(circuit.CZ, 0, 2),
		"its qubits are 0 to 2":          circuit.Measurement(3, 0),
		"has no dt":                      circuit.One(circuit.Delay, 0, 0, 160),
	} {
		err := Fit(&circuit.Circuit{Qubits: 4, Bits: 1, Ops: []circuit.Op{op}, Lines: []int32{7}}, chain(0))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
