package qasm

import (
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/circuit"
)

// guard holds if a run of bits has one of the values.
type guard struct {
	first, count int
	values       []uint64
	// spoiled says that a bit was measured anew inside the block.
	spoiled bool
}

// mostNegated is the most bits whose other values are spelt out for `else` and `!=`.
const mostNegated = 8

func (p *parser) conditional() {
	if p.version != 2 && !p.testsBits() {
		p.branch()
		return
	}
	p.expect("(")
	own := p.conjunction()
	spoiled := p.guarded(own, false)
	if p.version != 2 && p.accept("else") {
		p.guarded(p.negated(own), spoiled)
	}
}

// conjunction reads comparisons up to the closing bracket.
func (p *parser) conjunction() guard {
	p.enter("brackets")
	defer p.leave()
	g := p.comparison()
	for p.accept("&&") {
		g = p.both(g, p.comparison())
	}
	if p.ahead.kind == symbol && slices.Contains([]string{"||", "|", "&", "^", "<", "<=", ">", ">=", "+", "-"}, p.ahead.text) {
		p.refuse("%s on measured bits needs arithmetic at run time: compare them with == or !=, joined by &&", p.ahead)
	}
	p.expect(")")
	return g
}

// guarded reads a statement or a block, and says whether it spoiled its condition.
func (p *parser) guarded(own guard, spoiled bool) bool {
	outer := p.guard
	if outer != nil {
		own, spoiled = p.both(*outer, own), spoiled || outer.spoiled
	}
	own.spoiled, p.guard = spoiled, &own
	p.block(p.statement)
	if p.guard = outer; outer != nil {
		outer.spoiled = own.spoiled
	}
	return own.spoiled
}

// checkGuard refuses what would change meaning when each operation tests the condition afresh.
func (p *parser) checkGuard(op circuit.Op) {
	g := p.guard
	rewrites := op.Gate == circuit.Measure && int(op.B) >= g.first && int(op.B) < g.first+g.count
	if g.spoiled || rewrites && len(g.values) > 1 {
		p.refuse("an if may measure into the bits that it tests only as its last operation")
	}
	g.spoiled = rewrites
}

func (p *parser) comparison() guard {
	if p.accept("(") {
		return p.conjunction()
	}
	if p.accept("!") || p.accept("~") {
		bit := p.operand(false)
		if bit.size != 1 || p.ahead.text == "==" || p.ahead.text == "!=" {
			p.fail("only a single bit can be negated: compare a register with == or !=")
		}
		return guard{first: bit.first, count: 1, values: []uint64{0}}
	}
	bits := p.operand(false)
	if bits.size < 1 || bits.size > 64 {
		p.refuse("a condition tests from 1 to 64 bits, not %d", bits.size)
	}
	if bits.scattered != nil {
		p.refuse("a condition can test only neighbouring bits, in their order")
	}
	g := guard{first: bits.first, count: bits.size}
	if !p.accept("==") && !p.accept("!=") {
		if g.values = []uint64{1}; bits.size > 1 {
			p.refuse("expected == or != after the register, but found %s", p.ahead)
		}
		return g
	}
	negate := p.last.text == "!="
	if value := p.comparand(); bits.size == 64 || value>>bits.size == 0 {
		g.values = []uint64{value}
	}
	if negate {
		return p.negated(g)
	}
	return g
}

func (p *parser) comparand() uint64 {
	t := p.next()
	digits, base := t.text, 10
	switch {
	case t.text == "true":
		return 1
	case t.text == "false":
		return 0
	case p.variables[t.text] != nil:
		digits = strconv.FormatFloat(p.valueOf(t.text, p.variables[t.text]).value, 'f', -1, 64)
	case t.kind == quoted:
		digits, base = t.text[1:len(t.text)-1], 2
	case t.text == "0" && p.ahead.kind == word: // 0b101 or 0x1f
		digits, base = "0"+p.next().text, 0
	}
	value, err := strconv.ParseUint(digits, base, 64)
	if err != nil {
		p.fail("expected a whole number of at most 64 bits to compare with, but found %s", p.last)
	}
	return value
}

func (p *parser) negated(g guard) guard {
	if g.count > mostNegated {
		p.refuse("else and != work on at most %d bits, not %d", mostNegated, g.count)
	}
	others := guard{first: g.first, count: g.count}
	p.charge(0, 1<<g.count*len(g.values))
	for value := range uint64(1) << g.count {
		if !slices.Contains(g.values, value) {
			others.values = append(others.values, value)
		}
	}
	return others
}

// both joins the conditions on two neighbouring runs of bits.
func (p *parser) both(low, high guard) guard {
	if low.first > high.first {
		low, high = high, low
	}
	if low.first+low.count != high.first || low.count+high.count > 64 || len(low.values)*len(high.values) > 1<<mostNegated {
		p.refuse("conditions can be nested or joined only if they test neighbouring bits, at most 64 in all")
	}
	joined := guard{first: low.first, count: low.count + high.count}
	for _, upper := range high.values {
		for _, lower := range low.values {
			joined.values = append(joined.values, upper<<low.count|lower)
		}
	}
	return joined
}
