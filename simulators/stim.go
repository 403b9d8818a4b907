package simulators

import (
	"io"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/stabilizer"
)

// WriteStim writes a Clifford circuit and its noise, which may be nil, in Stim's format and on the
// circuit's own qubit numbers. Comments at the top say what the format could not hold exactly.
func WriteStim(w io.Writer, c *circuit.Circuit, noise *Noise) error {
	if err := check(c); err != nil {
		return err
	}
	model := noise.model()
	if model == nil {
		return stabilizer.WriteStim(w, noisy.Ideal(c))
	}
	compact, qubits, err := model.Program(c)
	if err != nil {
		return err
	}
	p := &noisy.Program{Qubits: c.Qubits, Bits: c.Bits, Ops: make([]noisy.Op, len(compact.Ops))}
	for i, op := range compact.Ops {
		p.Ops[i] = noisy.Op{Op: op.Mapped(qubits), Kind: op.Kind}
	}
	return stabilizer.WriteStim(w, p)
}
