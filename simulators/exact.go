package simulators

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/density"
	"github.com/qplumb/qplumb/simulators/internal/statevector"
)

// Probabilities returns the exact probability of every value of a circuit's classical bits, readout
// error included. Bit k of an index is classical bit k. The circuit must measure something, and only
// at its end. The method is Statevector without noise or resets, else Density; either may use up to 16 GiB.
func Probabilities(ctx context.Context, c *circuit.Circuit, options Options) ([]float64, error) {
	if err := check(c); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(c.Ops, isMeasurement) {
		return nil, errors.New("the circuit measures nothing")
	}
	if err := affordable(math.Ldexp(8, c.Bits)); err != nil {
		return nil, fmt.Errorf("the probabilities of %d bits: %w", c.Bits, err)
	}
	e, err := newExact(c, options)
	if err != nil {
		return nil, err
	}
	var d density.Distribution
	if e.mixed {
		d, err = e.density.Distribution(ctx, e.program)
	} else {
		d, err = e.pureDistribution(ctx)
	}
	if err != nil {
		return nil, err
	}
	probabilities := make([]float64, 1<<c.Bits)
	for index, p := range d.Probabilities {
		outcome := 0
		for k, bit := range d.Bits {
			if bit >= 0 {
				outcome |= index >> k & 1 << bit
			}
		}
		probabilities[outcome] += p
	}
	return probabilities, nil
}

func isMeasurement(op circuit.Op) bool { return op.Gate == circuit.Measure }

var errDynamic = errors.New("exact results need a circuit without mid-circuit measurements or conditions; use Sample")

// exact is a circuit on the qubits that it uses, ready for a method that does not sample.
type exact struct {
	program *noisy.Program
	// qubits gives the circuit's number for each qubit of the program.
	qubits []int
	// mixed says that the state is a density matrix, not a vector.
	mixed     bool
	precision Precision
	density   density.Simulator
}

func newExact(c *circuit.Circuit, options Options) (*exact, error) {
	o, err := options.checked()
	if err != nil {
		return nil, err
	}
	e := &exact{precision: o.Precision}
	model := o.Noise.model()
	if model == nil {
		e.program, e.qubits = compact(c)
	} else if e.program, e.qubits, err = model.Program(c); err != nil {
		return nil, err
	}
	e.mixed = o.Method == Density || model != nil || e.program.Kinds().Has(noisy.Reset)
	bytes := StateBytes(e.program.Qubits, o.Precision)
	if e.mixed {
		bytes = math.Ldexp(16, 2*e.program.Qubits)
	}
	switch _, dynamic := e.program.Final(); {
	case dynamic:
		return nil, errDynamic
	case o.Method == Statevector && e.mixed:
		return nil, errors.New("a state vector holds no noise and no resets; use the method auto or density")
	case o.Method != Auto && o.Method != Statevector && o.Method != Density:
		return nil, fmt.Errorf("the method %s only samples; use auto, statevector or density", o.Method)
	}
	if err := affordable(bytes); err != nil {
		return nil, fmt.Errorf("the exact state of %d qubits: %w", e.program.Qubits, err)
	}
	return e, nil
}

// compact returns the noiseless program on the qubits that the circuit uses.
func compact(c *circuit.Circuit) (p *noisy.Program, qubits []int) {
	p, qubits = noisy.Ideal(c), c.UsedQubits()
	index := make([]int, c.Qubits)
	for i, q := range qubits {
		index[q] = i
	}
	for i := range p.Ops {
		p.Ops[i].Op = p.Ops[i].Mapped(index)
	}
	p.Qubits = len(qubits)
	return p, qubits
}

func (e *exact) vector(ctx context.Context) (*statevector.State, error) {
	ops := make([]circuit.Op, len(e.program.Ops))
	for i, op := range e.program.Ops {
		ops[i] = op.Op
	}
	state := statevector.NewWith(max(1, e.program.Qubits), statevector.Options{Precision: statevector.Precision(e.precision)})
	return state, state.ApplyContext(ctx, statevector.Fuse(nil, ops))
}

// pureDistribution has a bit of the index for each qubit, whose classical bit is −1 if it is not measured.
func (e *exact) pureDistribution(ctx context.Context) (density.Distribution, error) {
	state, err := e.vector(ctx)
	if err != nil {
		return density.Distribution{}, err
	}
	bits := slices.Repeat([]int{-1}, e.program.Qubits)
	for _, op := range e.program.Ops {
		if op.Kind == noisy.Measure {
			bits[op.A] = int(op.B)
		}
	}
	return density.Distribution{Bits: bits, Probabilities: state.Probabilities(nil)}, nil
}
