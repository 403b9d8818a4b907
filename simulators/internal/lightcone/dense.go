package lightcone

import (
	"context"
	"math"
	"runtime/debug"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/choose"
	"github.com/qplumb/qplumb/simulators/internal/density"
	"github.com/qplumb/qplumb/simulators/internal/statevector"
)

// entryBytes covers an amplitude and its probability, or a density matrix's number and its spare.
const entryBytes = 24

func isMixed(p *noisy.Program) bool {
	return slices.ContainsFunc(p.Ops, func(op noisy.Op) bool {
		return op.Kind != noisy.Gate && op.Kind != noisy.Coherent && op.Kind != noisy.Measure
	})
}

// entries is the size of a cone's state.
func entries(p *noisy.Program) float64 {
	if isMixed(p) {
		return math.Ldexp(1, 2*p.Qubits)
	}
	return math.Ldexp(1, p.Qubits)
}

// cost counts the entries once for each run that averaging over detuning takes.
func cost(p *noisy.Program) float64 { return entries(p) * density.Passes(p) }

// parities are the exact means of all the parities of a cone's bits.
type parities struct {
	simulator string
	// bits has the classical bit behind each bit of an index into means, or −1.
	bits  []int
	means []float64
}

func (p *parities) of(term Term) float64 {
	index := 0
	for _, bit := range term.Bits {
		index ^= 1 << slices.Index(p.bits, bit)
	}
	return p.means[index]
}

// solve simulates a cone's whole state.
func solve(ctx context.Context, host Host, p *noisy.Program) (*parities, error) {
	bytes := int64(entries(p)) * entryBytes
	if err := host.Reserve(ctx, bytes); err != nil {
		return nil, err
	}
	if bytes > 64<<20 {
		debug.FreeOSMemory() // an earlier state must not wait for the collector beside this one
	}
	if isMixed(p) {
		d, err := new(density.Simulator).Distribution(ctx, p)
		for k := range d.Bits {
			transform(d.Probabilities, k, 0, 0)
		}
		return &parities{choose.Density, d.Bits, d.Probabilities}, err
	}
	ops := make([]circuit.Op, len(p.Ops))
	for i := range p.Ops {
		ops[i] = p.Ops[i].Op
	}
	state := statevector.NewWith(max(1, p.Qubits), statevector.Options{Threads: host.Threads()})
	if err := state.ApplyContext(ctx, statevector.Fuse(nil, ops)); err != nil {
		return nil, err
	}
	made := &parities{choose.Statevector, slices.Repeat([]int{-1}, p.Qubits), state.Probabilities(nil)}
	measured := make([]*noisy.Op, p.Qubits)
	for i := range p.Ops {
		if op := &p.Ops[i]; op.Kind == noisy.Measure {
			made.bits[op.A], measured[op.A] = int(op.B), op
		}
	}
	for q, op := range slices.Backward(measured) {
		if op != nil {
			transform(made.means, q, op.Params[0], op.Params[1])
		} else {
			made.means, made.bits = sumOver(made.means, q), slices.Delete(made.bits, q, q+1)
		}
	}
	return made, nil
}

// transform is one round of the Walsh-Hadamard transform, for a bit that may be misread.
func transform(p []float64, bit int, zeroToOne, oneToZero float64) {
	for block := range slices.Chunk(p, 2<<bit) {
		zeros, ones := block[:1<<bit], block[1<<bit:]
		for i, zero := range zeros {
			zeros[i], ones[i] = zero+ones[i], (1-2*zeroToOne)*zero-(1-2*oneToZero)*ones[i]
		}
	}
}

// sumOver removes a bit from the index, in place.
func sumOver(p []float64, bit int) []float64 {
	for i := range len(p) / 2 {
		zero := i>>bit<<(bit+1) | i&(1<<bit-1)
		p[i] = p[zero] + p[zero|1<<bit]
	}
	return p[:len(p)/2]
}
