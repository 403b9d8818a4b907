package qasm

import (
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
)

// modification is what ctrl @, negctrl @, inv @ and pow(k) @ do to a gate. Its
// exponents come before the gate's own parameters, and its controls before the gate's qubits.
type modification struct {
	gate *definition
	// states has the value that each control must have.
	states    []bool
	exponents int
}

// callee reads the modifiers, name and parameters of a call, whose first word has been read.
// It leaves the parameters in p.formula.
func (p *parser) callee(name string) (gate *definition, parameters int) {
	p.formula = p.formula[:0]
	var m modification
	for p.version != 2 && slices.Contains([]string{"ctrl", "negctrl", "inv", "pow"}, name) && p.defined[name] == nil {
		p.modifier(name, &m)
		p.expect("@")
		name = p.identifier("a gate")
	}
	// Qiskit passes a Pauli gate its own label, as in pauli(XYZ), which the definition does not use.
	if gate = p.gateNamed(name); strings.HasPrefix(name, "pauli") && p.ahead.text == "(" && pauliLabel.MatchString(p.rest) && gate.ignoresParameters() {
		p.push(term{})
		for parameters = 1; !p.accept(")"); {
			p.next()
		}
	} else {
		parameters = p.parameterList()
	}
	if m.exponents+len(m.states) == 0 {
		return gate, parameters
	}
	p.checkArity(name, gate, parameters, gate.qubits)
	// A control commutes with a power, and is cheaper on the plain gate than on each of its parts.
	if gate.controls != nil {
		m.states, gate = append(m.states, gate.controls.states...), gate.controls.gate
	}
	m.gate = gate
	return &definition{name: name, kind: modified, modification: &m, parameters: m.exponents + parameters,
		qubits: len(m.states) + gate.qubits, steps: gate.steps + gate.operations, depth: gate.depth + 1}, m.exponents + parameters
}

var pauliLabel = regexp.MustCompile(`^[IXYZ]+\)`)

func (d *definition) ignoresParameters() bool {
	return d.kind == composite && !slices.ContainsFunc(d.body, func(c call) bool { return len(c.formula) > 0 })
}

func (p *parser) modifier(name string, m *modification) {
	switch name {
	case "inv":
		p.push(term{value: -1})
		m.exponents++
	case "pow":
		// An exponent of 1/2 can only mean a root.
		version := p.version
		p.version = 0
		if count := p.parameterList(); count != 1 {
			p.fail("pow takes 1 exponent, but is given %d", count)
		}
		p.version = version
		m.exponents++
	default:
		count := 1
		if p.accept("(") {
			if count = p.integer("a number of controls"); count < 1 {
				p.fail("%s needs at least 1 control", name)
			}
			p.expect(")")
		}
		p.checkList(count)
		m.states = append(m.states, slices.Repeat([]bool{name == "ctrl"}, count)...)
	}
	p.checkList(m.exponents + len(m.states))
}

// unitary is a gate as operations, with the global phase that a control makes visible.
type unitary struct {
	ops   []circuit.Op
	phase float64
}

func (p *parser) expandModified(m *modification, parameters []float64, qubits []int, yield func(circuit.Op)) {
	controls, targets := qubits[:len(m.states)], qubits[len(m.states):]
	outerPhase, outerExact := p.phase, p.exact
	fractional := slices.ContainsFunc(parameters[:m.exponents], func(k float64) bool { return k != math.Trunc(k) })
	p.phase, p.exact = 0, p.exact || len(controls) > 0 || fractional
	var u unitary
	p.charge(m.gate.operations, 0)
	p.expand(m.gate, parameters[m.exponents:], targets, func(op circuit.Op) { u.ops = append(u.ops, op) })
	p.size -= m.gate.operations
	u.phase, p.phase, p.exact = p.phase, outerPhase, outerExact
	for _, exponent := range slices.Backward(parameters[:m.exponents]) {
		u = p.power(u, exponent, targets)
	}
	s := synthesiser(func(op circuit.Op) {
		p.charge(1, 1)
		yield(op)
	})
	flip := func() {
		for i, state := range m.states {
			if !state {
				s(circuit.One(circuit.X, controls[i]))
			}
		}
	}
	flip()
	if len(controls) == 0 {
		p.phase += u.phase
	}
	s.phase(u.phase, controls)
	for _, op := range u.ops {
		s.controlled(slices.Clip(controls), op)
	}
	flip()
}

func (p *parser) power(u unitary, exponent float64, qubits []int) unitary {
	if exponent != math.Trunc(exponent) {
		return p.root(u, exponent, qubits)
	}
	if size := math.Abs(exponent) * float64(len(u.ops)); size > maxOperations {
		p.charge(maxOperations+1, 0)
	} else {
		p.charge(0, int(size))
	}
	if exponent < 0 {
		slices.Reverse(u.ops)
		for i, op := range u.ops {
			u.ops[i] = op.Inverse()
		}
	}
	if len(u.ops) > 0 {
		u.ops = slices.Repeat(u.ops, int(math.Abs(exponent)))
	}
	u.phase *= exponent
	return u
}

// root takes the principal power: each eigenvalue's phase, between −π and π, is scaled.
func (p *parser) root(u unitary, exponent float64, qubits []int) unitary {
	if len(qubits) == 0 {
		return unitary{phase: exponent * principal(cmplx.Rect(1, u.phase))}
	}
	if len(qubits) > 2 || slices.ContainsFunc(u.ops, func(op circuit.Op) bool { return op.Gate == circuit.Delay }) {
		p.refuse("a power that is not whole works on gates of one or two qubits, with any controls: write this one as a gate of its own")
	}
	p.charge(0, 1000+100*len(u.ops))
	m := diagonal([4]float64{u.phase, u.phase, u.phase, u.phase})
	for _, op := range u.ops {
		if op.Gate != circuit.Barrier {
			op.A = uint16(slices.Index(qubits, int(op.A)))
			m = widened(op).Mul(m)
		}
	}
	vectors, phases := diagonalise(m, 1<<len(qubits))
	for i := range phases {
		phases[i] *= exponent
	}
	return gateOf(vectors.Mul(diagonal(phases)).Mul(vectors.Dagger()), qubits)
}
