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
	// dialect returns the gates that a vendor adds to those; it is nil if there are none.
	dialect        func() map[string]*definition
	vendorIncluded bool
	variables      map[string]*variable
	// scopes counts the open blocks, and undo forgets what they declared.
	scopes int
	undo   []func()
	// loop is the innermost one, and turns counts those of all loops so far.
	loop  *loop
	turns int
	// counting says that the expression being read is a whole number, such as an index.
	counting bool
	// phase is the global phase of what has been expanded. Where exact is set, it matters.
	phase float64
	exact bool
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
		registers: map[string]register{}, defined: map[string]*definition{}, variables: map[string]*variable{},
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
		if p.version, _ = strconv.Atoi(major); p.version == 3 && p.included == 0 {
			p.dialect = builtInIncludes[braketInclude]
		}
	}
	p.expect(";")
}

func (p *parser) finish() *circuit.Circuit {
	c := p.circuit
	if c.Qubits == 0 && p.version != 0 {
		p.refuse("the file declares no qubits")
	} else if c.Qubits == 0 {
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
var unsupported = strings.Fields("switch def defcal defcalgrammar cal extern return end complex array stretch")

func (p *parser) statement() {
	if len(p.including) == 0 {
		p.statementLine = p.ahead.line
	}
	if p.accept(";") {
		return
	}
	if p.ahead.kind == directive {
		p.directive()
		return
	}
	name := p.identifier("a statement")
	if v := p.variables[name]; v != nil && slices.Contains(assignments, p.ahead.text) {
		p.assignVariable(name, v)
		return
	}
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
	default:
		if name == "delay" && p.ahead.text == "[" {
			p.delay()
		} else if p.defined[name] != nil || !p.keywordOf3(name) {
			p.application(name)
		}
	}
}

// keywordOf3 reads a statement that starts with a word which OpenQASM 2 leaves free for a gate, and says whether it was one.
func (p *parser) keywordOf3(name string) bool {
	switch name {
	case "input", "const", "int", "uint", "float", "angle", "bool", "duration":
		p.declareVariable(name)
	case "output":
		if p.ahead.text == "output" {
			p.fail("expected a type after output")
		}
		p.statement()
	case "let":
		p.alias()
	case "for":
		p.forLoop(p.statement)
	case "while":
		p.whileLoop()
	case "break", "continue":
		p.jump(name)
	case "box":
		p.box()
	case "nop":
		p.operandList()
	default:
		return false
	}
	return true
}

func (p *parser) warn(message string) {
	if p.Warn != nil {
		p.Warn(p.statementLine, message)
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
	if gates, builtIn := builtInIncludes[path.Base(name)]; builtIn {
		if gates != nil || !p.vendorIncluded {
			p.dialect, p.vendorIncluded = gates, gates != nil
		}
		if gates == nil || !p.canInclude(name) {
			return
		}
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

// canInclude says whether the user has a file of that name, which then counts as any other of theirs.
func (p *parser) canInclude(name string) bool {
	if p.Include == nil {
		return false
	}
	_, err := p.Include(name)
	return err == nil
}

// charge counts work before it is done.
func (p *parser) charge(operations, steps int) {
	p.size, p.steps = p.size+operations, p.steps+steps
	if p.size > maxOperations {
		p.exceed(maxOperations, "operations")
	}
	if p.steps > maxSteps {
		p.exceed(maxSteps, "steps")
	}
}

func (p *parser) exceed(limit int, what string) {
	if p.loop != nil {
		p.last.line = p.loop.line
		p.refuse("the loop would unroll to more than the limit of %d %s: lower its bounds, or split the circuit", limit, what)
	}
	p.refuse("the circuit expands to more than the limit of %d %s", limit, what)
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
