package qasm

import (
	"math/cmplx"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/circuit"
)

// box fences its statements on the qubits that they use, since no gate may move into or out of it.
func (p *parser) box() {
	if p.accept("[") {
		p.warn("the duration of a box is not kept, and it lasts as long as its content; write a delay inside it for any wait that matters")
		p.known(false)
		p.expect("]")
	}
	if p.ahead.text != "{" {
		p.expect("{")
	}
	start := len(p.circuit.Ops)
	p.block(p.statement)
	var used []int
	p.charge(0, 4*(len(p.circuit.Ops)-start))
	for _, op := range p.circuit.Ops[start:] {
		used = slices.AppendSeq(used, op.Qubits())
	}
	slices.Sort(used)
	used = slices.Clone(slices.Compact(used))
	if p.charge(2*spanCost(len(used)), 0); len(used) == 0 || p.onlyMeasuring() {
		return
	}
	fence := circuit.Fence(used...)
	p.circuit.Ops, p.circuit.Lines = slices.Insert(p.circuit.Ops, start, fence), slices.Insert(p.circuit.Lines, start, p.circuit.Lines[start])
	for i := len(p.barriersAcrossAll) - 1; i >= 0 && p.barriersAcrossAll[i] >= start; i-- {
		p.barriersAcrossAll[i]++
	}
	p.add(fence)
}

var (
	braketPragma = regexp.MustCompile(`^#?pragma\s+braket\s+(\w+)(.*)`)
	rotatedBasis = regexp.MustCompile(`\b([xyh]|hermitian)\s*(\(|all)`)
	matrixPragma = regexp.MustCompile(`^\s*\(\s*\[([^)]*)\]\s*\)(.*)`)
)

// directive reads a pragma or an annotation. Those that can change a result are Braket's.
func (p *parser) directive() {
	parts := braketPragma.FindStringSubmatch(p.next().text)
	switch {
	case parts == nil:
	case parts[1] == "noise":
		p.refuse("a circuit holds no noise: remove the pragma, and give the device a noise block")
	case parts[1] == "unitary":
		p.matrix(parts[2])
	case parts[1] == "result" && rotatedBasis.MatchString(parts[2]):
		p.warn("the observable of a result pragma is not measured; state it in an observe block")
	}
}

// matrix reads ([[0, 1], [1, 0]]) q[0], whose first qubit is the most significant.
func (p *parser) matrix(text string) {
	parts := matrixPragma.FindStringSubmatch(text)
	if parts == nil {
		p.fail("expected a matrix in brackets after unitary")
	}
	outer := p.lexer
	p.lexer = lexer{name: p.name, rest: parts[2] + " ;", line: p.last.line}
	p.next()
	var qubits []int
	for _, operand := range p.operandList() {
		qubits = append(qubits, operand.members()...)
		p.checkList(len(qubits))
	}
	p.lexer = outer
	if slices.Reverse(qubits); len(qubits) == 0 || len(qubits) > 2 || repeats(qubits) {
		p.refuse("a matrix can act on one qubit or on two different ones: decompose it before exporting")
	}
	m, size := circuit.Identity4(), 1<<len(qubits)
	entries := strings.Split(strings.NewReplacer("[", "", "]", "", " ", "", "im", "i").Replace(parts[1]), ",")
	if len(entries) != size*size {
		p.fail("a matrix on %s has %d entries, not %d", counted(len(qubits), "qubit"), size*size, len(entries))
	}
	for i, entry := range entries {
		var err error
		if m[i/size][i%size], err = strconv.ParseComplex(entry, 128); err != nil {
			p.fail("entry %d of the matrix is not a complex number such as 0.6 + 0.8im", i+1)
		}
	}
	// One Newton step makes a matrix that was printed with eight digits unitary to rounding.
	correction := m.Dagger().Mul(m)
	for i, row := range circuit.Identity4() {
		for j, one := range row {
			if !(cmplx.Abs(correction[i][j]-one) < 1e-6) {
				p.fail("the matrix is not unitary: write it with at least eight digits")
			}
			correction[i][j] = (3*one - correction[i][j]) / 2
		}
	}
	p.charge(declarationCost, 0)
	p.emit(gateOf(m.Mul(correction), qubits).ops[0])
}
