package stabilizer

import (
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/noisy"
)

func TestStimTextHoldsGatesNoiseAndWhatWasApproximated(t *testing.T) {
	p := &noisy.Program{Qubits: 3, Bits: 4}
	p.Add(noisy.Exact(circuit.One(circuit.H, 0)), noisy.Exact(circuit.One(circuit.H, 2)), noisy.Exact(circuit.Two(circuit.CZ, 0, 1)),
		noisy.Depolarizing(0, 1, 0.5), noisy.Relaxation(2, 0.5, 0.25), noisy.PauliError(0, 0.125, 0.125, 0.125),
		noisy.Readout(0, 3, 0.25, 0.5), noisy.Readout(1, 0, 0, 0), noisy.Readout(2, 1, 0, 0))
	const want = `# Relaxation and coherent errors are replaced by their Pauli twirls.
# Each readout error is the mean of its two directions.
# The measurements fill, in order, the classical bits [0 1 3]
H 0 2
CZ 0 1
PAULI_CHANNEL_1(0.125,0.125,0.25) 2
DEPOLARIZE2(0.46875) 0 1
DEPOLARIZE1(0.375) 0
M 1 2
M(0.375) 0
`
	var got strings.Builder
	if err := WriteStim(&got, p); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
	p.Add(noisy.Exact(circuit.One(circuit.T, 0)))
	if err := WriteStim(io.Discard, p); !errors.Is(err, ErrNotClifford) {
		t.Errorf("a t gate gave %v", err)
	}
}

func TestEveryTwoQubitCliffordCanBeSpelt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	cx, _ := clifford.TwoOfOp(circuit.Two(circuit.CX, 0, 1))
	gate := cx
	for range 12 {
		gate = gate.Then(clifford.Tensor(clifford.One(rng.IntN(24)), clifford.One(rng.IntN(24)))).Then(cx)
		s := spell(gate)
		got := clifford.Tensor(s.before[0], s.before[1])
		if core, ok := clifford.TwoOfOp(circuit.Op{Gate: s.core}); ok {
			got = got.Then(core)
		}
		if got.Then(clifford.Tensor(s.after[0], s.after[1])) != gate {
			t.Errorf("%+v is not the gate", s)
		}
	}
}
