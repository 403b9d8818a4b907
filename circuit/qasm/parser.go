package qasm

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/circuit"
)

type parser struct {
	lexer
	Reader
	version   int // 0 until a header says
	circuit   *circuit.Circuit
	registers map[string]register
	// defined holds the program's own gates, which hide those of the library.
	defined, library map[string]*definition
	// parameters numbers those of the gate being defined.
	parameters map[string]int
	// guard is the condition of the enclosing `if` blocks; nil outside them.
	guard *guard
	// statementLine is the line of the main file that operations are credited to.
	statementLine int
	including     []string
	included      int
	depth         int
	// trusted is the size up to which operations are kept.
	trusted           int
	size, steps       int
	formula           formula
	stack             []float64
	qubitStack        []int
	operands          []register
	barriersAcrossAll []int
}

func newParser(r Reader, library map[string]*definition) *parser {
	return &parser{Reader: r, circuit: &circuit.Circuit{}, library: library, trusted: maxOperations,
		registers: map[string]register{}, defined: map[string]*definition{},
		stack: make([]float64, 0, 256), qubitStack: make([]int, 0, 256)}
}

func (p *parser) enter(what string) {
	if p.depth++; p.depth > maxNesting {
		p.fail("%s are nested more than %d deep", what, maxNesting)
	}
}

func (p *parser) leave() { p.depth-- }

func (p *parser) file(name, text string) {
	p.lexer = newLexer(name, text)
	if p.accept("OPENQASM") {
		p.header()
	}
	for p.ahead.kind != end {
		p.statement()
	}
}

func (p *parser) header() {
	major, _, _ := strings.Cut(p.next().text, ".")
	if major != "2" && major != "3" {
		p.fail("the version is %s, but must be 2.0 or 3", p.last)
	}
	if p.version == 0 {
		p.version, _ = strconv.Atoi(major)
	}
	p.expect(";")
}

func (p *parser) finish() *circuit.Circuit {
	c := p.circuit
	if c.Qubits == 0 {
		p.fail("the file declares no qubits")
	}
	if len(c.Registers) < 2 {
		c.Registers = nil
	}
	if len(p.barriersAcrossAll) > 0 {
		p.charge(len(p.barriersAcrossAll)*spanCost(c.Qubits), 0)
		fence := circuit.Fence(register{size: c.Qubits}.members()...)
		for _, i := range p.barriersAcrossAll {
			c.Ops[i] = fence
		}
	}
	return c
}

// unsupported are the keywords of OpenQASM 3 that have no place in a circuit of fixed length.
var unsupported = strings.Fields(`for while switch def defcal defcalgrammar cal box let const extern output return break continue end
	int uint float angle bool complex array duration stretch pragma ctrl negctrl inv pow`)

func (p *parser) statement() {
	if len(p.including) == 0 {
		p.statementLine = p.ahead.line
	}
	if p.accept(";") {
		return
	}
	name := p.identifier("a statement")
	if target, ok := p.registers[name]; ok && (p.ahead.text == "[" || p.ahead.text == "=") {
		p.assignment(p.indexed(name, target))
		return
	}
	switch name {
	case "include", "qreg", "creg", "qubit", "bit", "gate", "opaque":
		p.declaration(name)
	case "measure":
		qubits := p.operand(true)
		if !p.accept("->") {
			p.fail("the measurement has no bit to go to: write `measure q[0] -> c[0];`")
		}
		p.measurement(qubits, p.operand(false))
	case "reset":
		p.onEach(circuit.One(circuit.Reset, 0), p.operandList())
	case "barrier":
		p.barrier()
	case "if":
		p.conditional()
	case "OPENQASM":
		p.fail("a second program starts here, or the header is not first: a file holds one circuit")
	case "input":
		p.fail("the circuit has an unbound parameter: assign it a value before exporting")
	default:
		if name == "delay" && p.ahead.text == "[" {
			p.delay()
		} else {
			p.application(name)
		}
	}
}

func (p *parser) declaration(keyword string) {
	if p.guard != nil {
		p.fail("%s cannot stand inside an if", keyword)
	}
	p.charge(declarationCost, 0)
	switch keyword {
	case "include":
		p.include()
	case "gate", "opaque":
		p.define(keyword == "opaque")
	default:
		p.declareRegister(keyword)
	}
}

func (p *parser) include() {
	t := p.next()
	if t.kind != quoted {
		p.fail("expected a file name in straight quotes, but found %s", t)
	}
	p.expect(";")
	name := t.text[1 : len(t.text)-1]
	if base := path.Base(name); base == "qelib1.inc" || base == "stdgates.inc" {
		return
	}
	const mostIncluded = 64 << 20
	switch {
	case p.Include == nil:
		p.fail("only qelib1.inc and stdgates.inc can be included here, not %s", t)
	case slices.Contains(p.including, name):
		p.fail("%s includes itself", t)
	}
	text, err := p.Include(name)
	if err != nil {
		p.fail("cannot include %s: %v", t, err)
	}
	// An empty file costs something too, so that files which include each other many times over soon stop.
	if p.included += len(text) + 16<<10; p.included > mostIncluded {
		p.fail("the included files are too many, or add up to more than %d MiB", mostIncluded>>20)
	}
	p.enter("includes")
	outer := p.lexer
	p.including = append(p.including, name)
	p.file(name, string(text))
	p.lexer, p.including = outer, p.including[:len(p.including)-1]
	p.leave()
}

// charge counts work before it is done.
func (p *parser) charge(operations, steps int) {
	p.size, p.steps = p.size+operations, p.steps+steps
	if p.size > maxOperations {
		p.fail("the circuit expands to more than the limit of %d operations", maxOperations)
	}
	if p.steps > maxSteps {
		p.fail("expanding the gate definitions takes more than the limit of %d steps", maxSteps)
	}
}

func (p *parser) onlyMeasuring() bool { return p.size > p.trusted }

// checkList refuses a list before it can fill the memory.
func (p *parser) checkList(length int) {
	if length > circuit.MaxQubits {
		p.fail("the list has more than the limit of %d entries", circuit.MaxQubits)
	}
}

// declarationCost weighs a register, a definition or a call in one by its memory, in operations.
const declarationCost = 4

// spanCost weighs a barrier by its memory, in operations.
func spanCost(qubits int) int { return 1 + qubits/8 }

// emit adds an operation, once for each value that the enclosing conditions allow.
func (p *parser) emit(op circuit.Op) {
	if p.guard == nil || op.Gate == circuit.Barrier {
		p.add(op)
		return
	}
	p.checkGuard(op)
	p.charge(max(0, len(p.guard.values)-1), 0)
	for _, value := range p.guard.values {
		p.add(op.If(circuit.Condition{First: p.guard.first, Count: p.guard.count, Value: value}))
	}
}

func (p *parser) add(op circuit.Op) {
	if p.onlyMeasuring() {
		return
	}
	p.circuit.Ops, p.circuit.Lines = append(p.circuit.Ops, op), append(p.circuit.Lines, int32(p.statementLine))
}
