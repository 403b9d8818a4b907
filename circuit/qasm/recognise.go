package qasm

import (
	"math/cmplx"
	"strings"

	"github.com/qplumb/qplumb/circuit"
)

// recognise returns the built-in gate that a definition only spells out, or else
// the definition. Exporters define ecr, r and rzz in the file, and a circuit that
// fits a device must not fall apart into their bodies.
func (p *parser) recognise(d *definition) *definition {
	known := p.library[d.name]
	// Qiskit numbers every delay after the first, as in delay_140268952746960.
	if suffix, ok := strings.CutPrefix(d.name, "delay_"); ok && d.kind == opaque && digitsEnd(suffix, 0) == len(suffix) {
		known = p.library["delay"]
	}
	if known == nil && d.kind == opaque && p.vendorIncluded {
		if native := p.dialect()[d.name]; native != nil && native.parameters == d.parameters && native.qubits == d.qubits {
			return native
		}
	}
	if known == nil || known.parameters != d.parameters || known.qubits != d.qubits {
		return d
	}
	switch known.kind {
	case delayInTicks, delayInNanoseconds:
		if len(d.body) == 0 {
			return known
		}
	case primitive:
		if d.kind == opaque {
			return known
		}
		if p.sameUnitary(d, known.gate) {
			same := *known
			same.written, same.controls = d, nil
			return &same
		}
	}
	return d
}

// sameUnitary compares up to a phase, at parameters that are special for no gate.
func (p *parser) sameUnitary(d *definition, gate circuit.Gate) (same bool) {
	const mostSteps = 10_000
	if d.steps > mostSteps {
		return false
	}
	// A body may be undefined at these parameters and still be fine where it is called.
	exact := p.exact
	defer func() {
		p.exact = exact
		if fault := recover(); fault != nil {
			if _, ours := fault.(*Error); !ours {
				panic(fault)
			}
		}
	}()
	for _, parameters := range [][]float64{{0.7311, 1.9043, 2.6177}, {-5.3719, -0.2203, -9.0841}} {
		parameters = parameters[:d.parameters:d.parameters]
		product, unitary := widened(circuit.Two(gate, 0, 1, parameters...)).Dagger(), true
		p.expand(d, parameters, []int{0, 1}[:d.qubits:d.qubits], func(op circuit.Op) {
			if unitary = unitary && op.Gate.IsUnitary(); unitary {
				product = widened(op).Mul(product)
			}
		})
		if !unitary || !isPhase(product) {
			return false
		}
	}
	return true
}

// widened returns the matrix on qubits 0 and 1 of an operation on either or both.
func widened(op circuit.Op) circuit.Matrix4 {
	var m circuit.Matrix4
	if op.Gate.Qubits() == 2 {
		m = op.Matrix4()
	} else {
		m = circuit.Tensor(op.Matrix2(), circuit.Identity2())
	}
	if op.A == 1 {
		return m.Swapped()
	}
	return m
}

func isPhase(m circuit.Matrix4) bool {
	for i := range m {
		for j, entry := range m[i] {
			if i == j {
				entry -= m[0][0]
			}
			if cmplx.Abs(entry) > 1e-12 {
				return false
			}
		}
	}
	return true
}
