package qasm

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// application reads a gate call, and broadcasts it over whole registers.
func (p *parser) application(name string) {
	gate, count := p.callee(name)
	p.stack = p.formula.evaluate(p.stack[:0], nil)
	var operands []register
	if gate.qubits > 0 || !p.accept(";") {
		operands = p.operandList()
	}
	switch gate.kind {
	case globalPhase:
		operands = nil // PennyLane may name some
	case modified:
		name = gate.name + " with its modifiers"
	}
	p.checkArity(name, gate, count, len(operands))
	width := -1
	for _, operand := range operands {
		if operand.single {
			continue
		}
		if width >= 0 && operand.size != width {
			p.fail("%s is applied to registers of different sizes, %d and %d", name, width, operand.size)
		}
		width = operand.size
	}
	if width < 0 {
		width = 1
	}
	for i := range width {
		p.qubitStack = p.qubitStack[:0]
		for _, operand := range operands {
			p.qubitStack = append(p.qubitStack, operand.at(i))
		}
		if repeats(p.qubitStack) {
			p.fail("%s is given the same qubit twice", name)
		}
		p.charge(gate.operations, gate.steps+len(operands))
		p.expand(gate, p.stack, p.qubitStack, p.emit)
	}
}

func repeats(qubits []int) bool {
	if len(qubits) <= 2 {
		return len(qubits) == 2 && qubits[0] == qubits[1]
	}
	return len(slices.Compact(slices.Sorted(slices.Values(qubits)))) < len(qubits)
}

func (p *parser) assignment(bits register) {
	p.expect("=")
	if bits.quantum || !p.accept("measure") {
		p.refuse("only a measurement can be assigned, and only to classical bits: other logic needs values at run time, so write it as an if")
	}
	p.measurement(p.operand(true), bits)
}

func (p *parser) measurement(qubits, bits register) {
	p.expect(";")
	if qubits.size != bits.size {
		p.fail("%s cannot be measured into %s", counted(qubits.size, "qubit"), counted(bits.size, "bit"))
	}
	p.charge(qubits.size, 0)
	for i := range qubits.size {
		p.emit(circuit.Measurement(qubits.at(i), bits.at(i)))
	}
}

func (p *parser) onEach(op circuit.Op, operands []register) {
	for _, operand := range operands {
		p.charge(operand.size, 0)
		for i := range operand.size {
			op.A = uint16(operand.at(i))
			p.emit(op)
		}
	}
}

func (p *parser) barrier() {
	if p.accept(";") {
		// Physical qubits may first appear later, so the span is filled in at the end.
		p.charge(1, 0)
		p.barriersAcrossAll = append(p.barriersAcrossAll, len(p.circuit.Ops))
		p.emit(circuit.Fence())
		return
	}
	if span := p.spanOf(p.operandList()); len(span) > 0 {
		p.charge(spanCost(len(p.operands)), 0)
		p.emit(circuit.Fence(span...))
	}
}

// spanOf lists the operands' qubits, once each.
func (p *parser) spanOf(operands []register) (span []int) {
	for _, operand := range operands {
		p.charge(operand.size/8, operand.size)
		if span = append(span, operand.members()...); len(span) > 2*circuit.MaxQubits {
			span = distinct(span)
		}
	}
	return distinct(span)
}

// distinct keeps the order of a list that has no repeats.
func distinct(qubits []int) []int {
	if repeats(qubits) {
		return slices.Compact(slices.Sorted(slices.Values(qubits)))
	}
	return qubits
}

// delay reads OpenQASM 3's delay[160dt] q.
func (p *parser) delay() {
	p.expect("[")
	length := p.known(false)
	if length.unit == "" {
		p.fail("the delay needs a unit: dt, ns, us, ms or s")
	}
	p.expect("]")
	op := p.wait(length.value, length.unit == "dt")
	if p.accept(";") {
		if p.circuit.Placed {
			p.fail("a delay among physical qubits must name them")
		}
		p.jointly(op, []register{{size: p.circuit.Qubits}})
	} else {
		p.jointly(op, p.operandList())
	}
}

// jointly writes a delay that starts when all its qubits are free: a barrier, on no line of the file, and a delay for each.
func (p *parser) jointly(delay circuit.Op, operands []register) {
	span := p.spanOf(operands)
	if line := p.statementLine; len(span) > 1 {
		p.charge(spanCost(len(operands)), 0)
		p.statementLine = 0
		p.emit(circuit.Fence(span...))
		p.statementLine = line
	}
	p.charge(len(span), 0)
	for _, q := range span {
		delay.A = uint16(q)
		p.emit(delay)
	}
}

func (p *parser) wait(length float64, inTicks bool) circuit.Op {
	const longest = 1e15
	switch {
	case length < 0 || length > longest:
		p.fail("the delay %g is negative or too long", length)
	case inTicks && p.Tick == 0:
		return circuit.One(circuit.Delay, 0, 0, length)
	case inTicks:
		length *= p.Tick
	}
	return circuit.One(circuit.Delay, 0, length)
}

var nanosecondsIn = map[string]float64{"ns": 1, "us": 1e3, "µs": 1e3, "μs": 1e3, "ms": 1e6, "s": 1e9}

// unitlessWait reads a delay from which Qiskit's OpenQASM 2 writer has dropped the unit.
func (p *parser) unitlessWait(length float64) circuit.Op {
	if scale, ok := nanosecondsIn[p.DelayUnit]; ok {
		return p.wait(length*scale, false)
	}
	if length != math.Trunc(length) {
		p.fail(`the delay %g has no unit, and is not a whole number of ticks: state its unit on load, as in delay_unit = "s"`, length)
	}
	return p.wait(length, true)
}
