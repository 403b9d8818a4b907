package noisy_test

import (
	"math"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/noisy/noisytest"
)

func TestTwirledIsTheAverageOverPaulis(t *testing.T) {
	turn := noisy.Exact(circuit.One(circuit.U, 0, 0.7, 0.4, 1.9))
	zero := func(middle ...noisy.Op) float64 {
		ops := slices.Concat([]noisy.Op{turn}, middle, []noisy.Op{turn, noisy.Readout(0, 0, 0, 0)})
		return noisytest.Probabilities(&noisy.Program{Qubits: 1, Bits: 1, Ops: ops}, nil)[0]
	}
	for _, op := range []noisy.Op{noisy.Relaxation(0, 0.8, 0.7), noisy.Rotation(circuit.One(circuit.U, 0, 0.3, 0.9, -0.2))} {
		want := 0.0
		for _, gate := range []circuit.Gate{circuit.ID, circuit.X, circuit.Y, circuit.Z} {
			pauli := noisy.Exact(circuit.One(gate, 0))
			want += zero(pauli, op, pauli) / 4
		}
		if got := zero(op.Twirled()); math.Abs(got-want) > 1e-12 {
			t.Errorf("kind %d: %v, want %v", op.Kind, got, want)
		}
	}
}

func TestGroups(t *testing.T) {
	p := &noisy.Program{Qubits: 6, Bits: 5}
	p.Add(noisy.Exact(circuit.Two(circuit.CX, 3, 0)), noisy.Exact(circuit.One(circuit.H, 5)), noisy.Readout(1, 2, 0, 0),
		noisy.Exact(circuit.One(circuit.X, 4).If(circuit.Condition{First: 2, Count: 2})), noisy.Readout(4, 1, 0, 0), noisy.Readout(3, 4, 0, 0))
	groups := p.Groups(new([]noisy.Op))
	if len(groups) != 2 || groups[0].Qubits != 2 || !slices.Equal(groups[0].Outputs, []int{4}) ||
		groups[1].Qubits != 2 || !slices.Equal(groups[1].Outputs, []int{1, 2, 3}) || groups[1].Ops[1].Condition().First != 1 {
		t.Errorf("groups %+v", groups)
	}
}
