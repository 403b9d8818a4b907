package qasm

import (
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/quantity"
)

// application reads a gate call, and broadcasts it over whole registers.
func (p *parser) application(name string) {
	if name == "gphase" && p.defined[name] == nil {
		p.parameterList()
		p.expect(";")
		return
	}
	gate := p.gateNamed(name)
	count := p.parameterList()
	p.stack = p.formula.evaluate(p.stack[:0], nil)
	operands := p.operandList()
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
			q := operand.first
			if !operand.single {
				q += i
			}
			p.qubitStack = append(p.qubitStack, q)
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
		p.fail("only a measurement can be assigned, and only to classical bits")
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
		p.emit(circuit.Measurement(qubits.first+i, bits.first+i))
	}
}

func (p *parser) onEach(op circuit.Op, operands []register) {
	for _, operand := range operands {
		p.charge(operand.size, 0)
		for i := range operand.size {
			op.A = uint16(operand.first + i)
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
	amount := p.next()
	if amount.kind != number {
		p.fail("expected a length such as 100ns or 160dt, but found %s", amount)
	}
	unit := p.identifier("a unit: dt, ns, us, ms or s")
	var length quantity.Duration
	// Ticks are read as nanoseconds are: unscaled.
	if err := length.UnmarshalText([]byte(amount.text + strings.Replace(unit, "dt", "ns", 1))); err != nil {
		p.fail("%v", err)
	}
	p.expect("]")
	op := p.wait(float64(length), unit == "dt")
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
