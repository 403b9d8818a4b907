package qasm

import (
	"slices"
	"strings"
)

// loop is a `for` or `while` that is being unrolled, by reading its body again for each turn.
type loop struct {
	line int
	// foreseen is the number of turns, with those of the loops around it.
	foreseen float64
	guard    *guard
	// jump is "break" or "continue" until the turn has ended.
	jump string
}

// span is an arithmetic sequence, or a list if that is not nil.
type span struct {
	first, step, count int
	list               []term
}

func (s span) at(i int) term {
	if s.list != nil {
		return s.list[i]
	}
	return term{value: float64(s.first + i*s.step), whole: true}
}

// between returns the sequence from first to last, both included.
func (p *parser) between(first, step, last int) span {
	if step == 0 {
		p.fail("a range cannot have the step 0")
	}
	if (last-first < 0) != (step < 0) && last != first {
		return span{}
	}
	return span{first: first, step: step, count: (last-first)/step + 1}
}

// block reads one statement, or several in braces.
func (p *parser) block(statement func()) {
	p.scoped(func() {
		if !p.accept("{") {
			statement()
			return
		}
		for !p.accept("}") {
			if p.loop != nil && p.loop.jump != "" {
				p.skipStatement()
			} else {
				statement()
			}
		}
	})
}

// skipStatement passes over a statement or a block that does not run.
func (p *parser) skipStatement() {
	depth, ifs, inSet := 0, 0, false
	for {
		before := p.last.text
		t := p.next()
		switch {
		case t.kind == end:
			p.fail("the file ends inside a statement")
		case t.text == "{":
			if depth++; depth == 1 {
				inSet = slices.Contains([]string{"in", "=", "[", "+"}, before)
			}
		case t.text == "}":
			depth--
		case t.text == "if" && depth == 0:
			ifs++
		}
		if depth <= 0 && (t.text == ";" || t.text == "}" && !inSet || t.kind == directive && t.text[0] != '@') {
			if ifs--; ifs < 0 || !p.accept("else") {
				return
			}
		}
	}
}

func (p *parser) forLoop(statement func()) {
	line := p.last.line
	kind, name := "int", p.identifier("the loop's variable")
	if slices.Contains(classicalTypes, name) {
		p.typeWidth()
		kind, name = name, p.identifier("the loop's variable")
	}
	p.expect("in")
	values := p.loopValues(kind)
	body, v := p.lexer, &variable{kind: kind}
	p.scoped(func() {
		declare(p, p.variables, name, v)
		p.unroll(line, values.count, statement, func(turn int) bool {
			if p.lexer = body; turn == values.count {
				return false
			}
			p.store(name, v, values.at(turn))
			// Qiskit divides the variables that it names itself as real numbers.
			v.whole = v.whole && !strings.HasPrefix(name, "_loop_i_")
			return true
		})
	})
}

func (p *parser) loopValues(kind string) (values span) {
	switch {
	case p.accept("{"):
		for more := p.ahead.text != "}"; more; more = p.accept(",") {
			values.list = append(values.list, p.known(isWholeType(kind)))
			p.checkList(len(values.list))
		}
		p.expect("}")
		values.count = len(values.list)
	case p.accept("["):
		first := p.integer("the start of the range")
		p.expect(":")
		step, last := 1, p.integer("the end of the range")
		if p.accept(":") {
			step, last = last, p.integer("the end of the range")
		}
		p.expect("]")
		values = p.between(first, step, last)
	default:
		p.refuse("a loop needs values that are known before the run: write a range such as [0:3] or a set such as {1, 4}")
	}
	return values
}

func (p *parser) whileLoop() {
	line, condition := p.last.line, p.lexer
	if p.testsBits() {
		p.refuse("how often this while runs is known only at run time: write a for loop with an if inside it")
	}
	p.unroll(line, 1, p.statement, func(int) bool {
		p.lexer = condition
		holds := p.holds()
		p.charge(0, len(condition.rest)-len(p.rest))
		return holds
	})
}

// unroll reads the body while another says so, which leaves the lexer in front of it.
func (p *parser) unroll(line, turns int, statement func(), another func(turn int) bool) {
	outer, l := p.loop, &loop{line: line, foreseen: float64(turns), guard: p.guard}
	if outer != nil {
		l.foreseen *= outer.foreseen
	}
	// The inner loops of later turns may be shorter, so the forecast gets some room.
	if p.loop = l; turns > maxTurns || l.foreseen > 20*maxTurns {
		p.exceed(maxTurns, "turns")
	}
	for turn := 0; another(turn); turn++ {
		if p.turns++; p.turns > maxTurns {
			p.exceed(maxTurns, "turns")
		}
		body, before := p.lexer, len(p.rest)
		p.block(statement)
		if p.charge(0, before-len(p.rest)); l.jump == "break" {
			p.lexer = body
			break
		}
		l.jump = ""
	}
	p.skipStatement()
	p.loop = outer
}

func (p *parser) jump(keyword string) {
	switch {
	case p.loop == nil:
		p.fail("%s stands outside any loop", keyword)
	case p.loop.guard != p.guard:
		p.refuse("whether this %s happens is known only at run time: put the rest of the loop under an if instead", keyword)
	}
	p.expect(";")
	p.loop.jump = keyword
}

// testsBits says whether the condition ahead names a register.
func (p *parser) testsBits() bool {
	ahead := p.lexer
	for depth := 0; ; {
		t := ahead.next()
		if _, isRegister := p.registers[t.text]; isRegister && p.variables[t.text] == nil {
			return true
		}
		switch t.text {
		case "(":
			depth++
		case ")":
			depth--
		}
		if depth <= 0 || t.kind == end {
			return false
		}
	}
}

func (p *parser) holds() bool {
	p.expect("(")
	value := p.known(true).value
	p.expect(")")
	return value != 0
}

// branch reads an `if` whose condition is known.
func (p *parser) branch() {
	follow := func(taken bool) {
		if taken {
			p.block(p.statement)
		} else {
			p.skipStatement()
		}
	}
	taken := p.holds()
	if follow(taken); p.accept("else") {
		follow(!taken)
	}
}
