package qasm

import "strings"

// indexed reads any indices, ranges and sets that follow a register.
func (p *parser) indexed(name string, r register) register {
	for p.accept("[") {
		r = p.selection(name, r)
		p.expect("]")
	}
	return r
}

func (p *parser) selection(name string, r register) register {
	var members []int
	if p.ahead.kind == number && strings.HasPrefix(p.rest, "]") {
		return r.member(p.position(name, r, p.wholeNumber("an index")))
	}
	if p.accept("{") {
		for more := true; more; more = p.accept(",") {
			members = append(members, r.at(p.position(name, r, p.integer("an index"))))
			p.checkList(len(members))
		}
		p.expect("}")
		return r.with(members)
	}
	// A range is first:last or first:step:last, and either end may be left out.
	var given [3]*int
	parts := 0
	for more := true; more; more = parts < len(given) && p.accept(":") {
		if p.ahead.text != ":" && (p.ahead.text != "]" || parts == 0) {
			given[parts] = new(p.integer("an index"))
		}
		if parts++; parts == 1 && p.ahead.text != ":" {
			return r.member(p.position(name, r, *given[0]))
		}
	}
	first, step, last := 0, 1, r.size-1
	if parts == 3 && given[1] != nil {
		if step = *given[1]; step < 0 {
			first, last = last, first
		}
	}
	if given[0] != nil {
		first = p.position(name, r, *given[0])
	}
	if given[parts-1] != nil {
		last = p.position(name, r, *given[parts-1])
	}
	picked := p.between(first, step, last)
	if picked.count == 0 || r.size == 0 {
		p.fail("the range selects nothing of %s: it runs from its first index to its last, both included", name)
	}
	p.charge(0, picked.count)
	for i := range picked.count {
		members = append(members, r.at(first+i*step))
	}
	return r.with(members)
}

func (r register) member(i int) register {
	return register{first: r.at(i), size: 1, quantum: r.quantum, single: true}
}

// position counts a negative index from the end.
func (p *parser) position(name string, r register, index int) int {
	if index >= r.size || index < -r.size {
		p.fail("%s[%d] is out of range: %s has the size %d", name, index, name, r.size)
	}
	return (index + r.size) % r.size
}

// alias reads what follows `let`: registers joined by ++, or the list in braces that Qiskit writes.
func (p *parser) alias() {
	name := p.identifier("a name")
	p.expect("=")
	var r register
	var members []int
	listed := p.accept("{")
	for parts, more := 0, true; more; parts++ {
		declared, known := p.registers[p.ahead.text]
		if parts == 0 {
			r.quantum = declared.quantum || !known
		}
		r = p.operand(r.quantum)
		members, r.single = append(members, r.members()...), r.single && parts == 0 && !listed
		p.checkList(len(members))
		if more = listed && p.accept(","); !listed && p.accept("+") {
			p.expect("+")
			more = true
		}
	}
	if listed {
		p.expect("}")
	}
	p.expect(";")
	if p.charge(len(members)/8, len(members)); repeats(members) {
		p.fail("%s has the same member twice", name)
	}
	if !r.single {
		r = r.with(members)
	}
	p.checkUndeclared(name)
	declare(p, p.registers, name, r)
}
