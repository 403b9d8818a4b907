package qasm

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/spelling"
)

// definition is a gate that a program can call.
type definition struct {
	name               string
	kind               definitionKind
	parameters, qubits int
	gate               circuit.Gate // of a primitive
	body               []call
	modification       *modification
	// controls says which gate this one is a controlled form of, if its body does not show it.
	controls *modification
	// written is the program's own definition of a primitive, which may differ from it by a phase.
	written *definition
	// operations, steps and depth measure one expansion. They stop growing past their limits.
	operations, steps, depth int
}

type definitionKind uint8

const (
	composite definitionKind = iota
	primitive
	opaque
	delayInTicks
	delayInNanoseconds
	globalPhase
	modified
)

// call is a statement in a definition. A barrier has no callee.
type call struct {
	callee  *definition
	formula formula
	qubits  []int
}

func (p *parser) gateNamed(name string) *definition {
	if gate := p.defined[name]; gate != nil {
		return gate
	}
	gate := p.library[name]
	if gate == nil && p.dialect != nil {
		gate = p.dialect()[name]
	}
	if gate == nil {
		if slices.Contains(unsupported, name) {
			p.refuse("%s belongs to a part of OpenQASM 3 that is not supported: write the circuit with gates, delays, for and if", p.last)
		}
		known := slices.Concat(slices.Sorted(maps.Keys(p.defined)), slices.Sorted(maps.Keys(p.library)), []string{"measure", "barrier", "reset", "qreg", "creg", "include"})
		p.fail("%s is not a defined gate or a statement%s", p.last, spelling.Hint(name, known))
	}
	return gate
}

func (p *parser) checkArity(name string, gate *definition, parameters, qubits int) {
	if parameters != gate.parameters {
		p.fail("%s takes %s, but is given %d", name, counted(gate.parameters, "parameter"), parameters)
	}
	if qubits != gate.qubits {
		p.fail("%s acts on %s, but is given %d", name, counted(gate.qubits, "qubit"), qubits)
	}
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (p *parser) define(isOpaque bool) {
	d := &definition{name: p.identifier("the gate's name"), steps: 1}
	if p.defined[d.name] != nil {
		p.fail("the gate %s is defined twice", d.name)
	}
	if p.accept("(") && !p.accept(")") {
		p.parameters = p.names("a parameter's name")
		p.expect(")")
	}
	var qubits map[string]int
	if p.ahead.kind == word {
		qubits = p.names("a qubit's name")
	}
	if d.parameters, d.qubits = len(p.parameters), len(qubits); isOpaque {
		p.expect(";")
		d.kind = opaque
	} else {
		p.expect("{")
		for !p.accept("}") {
			p.defineCall(d, qubits)
		}
	}
	p.parameters, p.defined[d.name] = nil, p.recognise(d)
}

func (p *parser) names(what string) map[string]int {
	names := map[string]int{}
	for more := true; more; more = p.accept(",") {
		name := p.identifier(what)
		if _, taken := names[name]; taken {
			p.fail("%s is named twice", name)
		}
		names[name] = len(names)
		p.checkList(len(names))
	}
	return names
}

func (p *parser) defineCall(d *definition, qubits map[string]int) {
	if p.accept(";") {
		return
	}
	name := p.identifier(`a gate or "}"`)
	var c call
	var count int
	if name == "for" && p.defined[name] == nil {
		p.forLoop(func() { p.defineCall(d, qubits) })
		return
	}
	switch name {
	case "measure", "reset", "if", "gate", "qreg", "creg":
		p.fail("%s cannot stand inside the definition of %s, which may lack its closing brace", name, d.name)
	case "barrier":
	default:
		if name == d.name && p.library[name] == nil {
			p.fail("the gate %s is defined through itself", name)
		}
		c.callee, count = p.callee(name)
		c.formula = slices.Clone(p.formula)
	}
	for more := p.ahead.text != ";" || c.callee == nil; more; more = p.accept(",") {
		index, ok := qubits[p.identifier("a qubit's name")]
		if !ok {
			p.fail("%s is not one of the qubits of the gate %s", p.last, d.name)
		}
		c.qubits = append(c.qubits, index)
		p.checkList(len(c.qubits))
	}
	p.expect(";")
	p.charge(declarationCost+len(c.formula)+len(c.qubits)/4, 0)
	cost := &definition{operations: spanCost(len(c.qubits))}
	if c.callee == nil {
		c.qubits = distinct(c.qubits)
	} else {
		if cost = c.callee; repeats(c.qubits) {
			p.fail("%s is given the same qubit twice", name)
		}
		p.checkArity(name, c.callee, count, len(c.qubits))
	}
	d.body = append(d.body, c)
	d.operations = min(d.operations+cost.operations, maxOperations+1)
	d.steps = min(d.steps+cost.steps+len(c.formula)+len(c.qubits), maxSteps+1)
	if d.depth = max(d.depth, cost.depth+1); d.depth > maxNesting {
		p.fail("gate definitions are nested more than %d deep", maxNesting)
	}
}

// expand yields the operations of one call. Parameters and qubits lie at the top of
// their stacks, and the calls inside use the room above them.
func (p *parser) expand(d *definition, parameters []float64, qubits []int, yield func(circuit.Op)) {
	for _, value := range parameters {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			p.fail("a parameter of %s is not a finite number", d.name)
		}
	}
	switch d.kind {
	case globalPhase:
		p.phase += parameters[0]
	case modified:
		p.expandModified(d.modification, parameters, qubits, yield)
	case primitive:
		if p.exact && d.written != nil {
			p.charge(d.written.operations, d.written.steps)
			p.expand(d.written, parameters, qubits, yield)
		} else if d.qubits == 1 {
			yield(circuit.One(d.gate, qubits[0], parameters...))
		} else {
			yield(circuit.Two(d.gate, qubits[0], qubits[1], parameters...))
		}
	case delayInTicks, delayInNanoseconds:
		op := p.wait(parameters[0], false)
		if d.kind == delayInTicks {
			op = p.unitlessWait(parameters[0])
		}
		op.A = uint16(qubits[0])
		yield(op)
	case opaque:
		p.fail("the gate %s is opaque: without a definition it cannot be run", d.name)
	}
	for i := range d.body {
		c := &d.body[i]
		inner := qubits[len(qubits):]
		for _, index := range c.qubits {
			inner = append(inner, qubits[index])
		}
		if c.callee == nil {
			yield(circuit.Fence(slices.Clone(inner)...))
		} else {
			p.expand(c.callee, c.formula.evaluate(parameters[len(parameters):], parameters), inner, yield)
		}
	}
}
