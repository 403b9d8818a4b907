package noisemodel

import (
	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
)

// addFlips appends what a measurement within the circuit, or a reset, does to its qubit's state.
func (t *Model) addFlips(op *circuit.Op, kind backends.NoiseKind) {
	q, first := t.index[op.A], len(t.program.Ops)
	for _, noise := range t.device.Noise {
		if noise.Kind != kind || !lists(noise, int(op.A)) {
			continue
		}
		// An even flip at the lesser chance, after a decay that makes up the other. Upwards, that decay stands between two x.
		even := min(noise.FlipUp, noise.FlipDown)
		if kind == backends.ResetError {
			even = noise.Strength
		} else if excess := max(noise.FlipUp, noise.FlipDown) - even; excess > 0 {
			decay, x := noisy.Relaxation(q, max(0, 1-excess/(1-2*even)), 0), noisy.Exact(circuit.One(circuit.X, q))
			if noise.FlipUp > noise.FlipDown {
				t.program.Add(x, decay, x)
			} else {
				t.program.Add(decay)
			}
		}
		if even > 0 {
			t.program.Add(noisy.PauliError(q, even, 0, 0))
		}
	}
	for i := first; i < len(t.program.Ops) && op.Condition() != nil; i++ {
		t.program.Ops[i].Op = t.program.Ops[i].If(*op.Condition())
	}
}
