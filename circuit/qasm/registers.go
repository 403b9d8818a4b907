package qasm

import (
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/spelling"
)

// register is a run of qubits or bits: a declared one, or an operand.
type register struct {
	first, size int
	quantum     bool
	// single marks one qubit or bit, which is repeated when a gate is broadcast.
	single bool
	// scattered lists the members if they are not a run.
	scattered []int
}

func (r register) at(i int) int {
	switch {
	case r.single:
		return r.first
	case r.scattered != nil:
		return r.scattered[i]
	}
	return r.first + i
}

// with returns a register of the same kind that has these members.
func (r register) with(members []int) register {
	made := register{size: len(members), quantum: r.quantum}
	for i, member := range members {
		if made.first = members[0]; member != made.first+i {
			made.scattered = members
		}
	}
	return made
}

func (r register) members() []int {
	members := make([]int, r.size)
	for i := range members {
		members[i] = r.at(i)
	}
	return members
}

// zeroedBits is an initial value that bits have anyway.
var zeroedBits = regexp.MustCompile(`^\s*("[0_]+"|0|false)\s*;`)

const mixedQubits = "the file has both declared qubits and physical ones such as $0, so their numbering is ambiguous"

func (p *parser) declareRegister(keyword string) {
	r := register{size: 1, single: true, quantum: keyword[0] == 'q'}
	size := func() {
		if p.accept("[") {
			if r.size, r.single = p.integer("a size"), false; r.size < 0 {
				p.fail("the size %d is negative", r.size)
			}
			p.expect("]")
		}
	}
	if keyword == "qubit" || keyword == "bit" {
		size()
	}
	name := p.identifier("a name")
	if keyword == "qreg" || keyword == "creg" {
		size()
	}
	if _, taken := p.registers[name]; taken || p.variables[name] != nil {
		p.fail("%s is declared twice", name)
	}
	c := p.circuit
	total, what := &c.Bits, "classical bits"
	if r.quantum {
		if total, what = &c.Qubits, "qubits"; c.Placed {
			p.fail(mixedQubits)
		}
	} else if r.size > 0 {
		c.Registers = append(c.Registers, r.size)
	}
	if r.size > circuit.MaxQubits-*total {
		p.fail("the circuit has more than the limit of %d %s", circuit.MaxQubits, what)
	}
	r.first, *total = *total, *total+r.size
	if p.registers[name] = r; r.quantum || p.ahead.text != "=" {
		p.expect(";")
	} else if zeroedBits.MatchString(p.rest) {
		for !p.accept(";") {
			p.next()
		}
	} else {
		p.assignment(r)
	}
}

// operand reads a register, one of its members, or a physical qubit.
func (p *parser) operand(quantum bool) register {
	if p.ahead.kind == physical && quantum {
		return p.physicalQubit()
	}
	what := "a classical bit or register"
	if quantum {
		what = "a qubit or a quantum register"
	}
	name := p.identifier(what)
	r, declared := p.registers[name]
	if !declared {
		p.fail("the register %s is not declared%s", p.last, spelling.Hint(name, slices.Sorted(maps.Keys(p.registers))))
	}
	if r.quantum != quantum {
		p.fail("expected %s, but %s is not one", what, p.last)
	}
	return p.indexed(name, r)
}

func (p *parser) physicalQubit() register {
	q, err := strconv.Atoi(p.next().text[1:])
	if err != nil || q >= circuit.MaxQubits {
		p.fail("the qubit %s is beyond the limit of %d qubits", p.last, circuit.MaxQubits)
	}
	c := p.circuit
	if c.Qubits > 0 && !c.Placed {
		p.fail(mixedQubits)
	}
	c.Placed, c.Qubits = true, max(c.Qubits, q+1)
	return register{first: q, size: 1, quantum: true, single: true}
}

// operandList reads qubits up to the end of the statement. The list is valid until the next call.
func (p *parser) operandList() []register {
	p.operands = append(p.operands[:0], p.operand(true))
	for p.accept(",") {
		p.operands = append(p.operands, p.operand(true))
		p.checkList(len(p.operands))
	}
	p.expect(";")
	return p.operands
}
