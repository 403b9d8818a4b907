package qasm

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/internal/quantity"
)

// formula is postfix arithmetic that leaves a call's parameters on a stack.
type formula []step

type step struct {
	// kind is an operator, or '#' for value, '$' for a parameter, 'f' for a function.
	kind      byte
	parameter int
	value     float64
	function  func(float64) float64
}

// term is what is known of an expression while it is read.
type term struct {
	// value is NaN if it depends on a parameter of the gate being defined.
	value float64
	// whole says that it is made of whole numbers only.
	whole bool
	// unit is "ns" or "dt" for a duration.
	unit string
}

var (
	constants = map[string]float64{"pi": math.Pi, "π": math.Pi, "tau": 2 * math.Pi, "τ": 2 * math.Pi, "euler": math.E, "ℇ": math.E}
	functions = map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "exp": math.Exp, "ln": math.Log, "log": math.Log, "sqrt": math.Sqrt,
		"asin": math.Asin, "acos": math.Acos, "atan": math.Atan, "arcsin": math.Asin, "arccos": math.Acos, "arctan": math.Atan,
		"abs": math.Abs, "floor": math.Floor, "ceiling": math.Ceil,
		"int": math.Trunc, "uint": math.Trunc, "float": func(x float64) float64 { return x },
	}
	// looser are the operators that bind less than a sum, the loosest first.
	looser = [][]string{{"||"}, {"&&"}, {"==", "!="}, {"<", "<=", ">", ">="}, {"<<", ">>"}}
)

// evaluate appends the formula's results to the stack.
func (f formula) evaluate(stack, parameters []float64) []float64 {
	for i := range f {
		top := len(stack) - 1
		switch s := &f[i]; s.kind {
		case '#':
			stack = append(stack, s.value)
		case '$':
			stack = append(stack, parameters[s.parameter])
		case 'f':
			stack[top] = s.function(stack[top])
		default:
			stack[top-1] = operate(s.kind, stack[top-1], stack[top])
			stack = stack[:top]
		}
	}
	return stack
}

func operate(operator byte, a, b float64) float64 {
	switch operator {
	case '+':
		return a + b
	case '-':
		return a - b
	case '*':
		return a * b
	case '/':
		return a / b
	case '\\':
		return math.Trunc(a / b)
	case '%':
		return math.Mod(a, b)
	}
	return math.Pow(a, b)
}

// parameterList adds an optional list in brackets to p.formula, and returns its length.
func (p *parser) parameterList() int {
	if !p.accept("(") || p.accept(")") {
		return 0
	}
	for count := 1; ; count++ {
		if p.sum().unit != "" {
			p.fail("a gate takes numbers, not durations")
		}
		if !p.accept(",") {
			p.expect(")")
			return count
		}
	}
}

// known reads an expression whose value is needed now. If it counts something, whole numbers divide without a remainder.
func (p *parser) known(counts bool) term {
	start, outer := len(p.formula), p.counting
	p.counting = counts
	t := p.expression(0)
	if p.formula, p.counting = p.formula[:start], outer; math.IsNaN(t.value) || math.IsInf(t.value, 0) {
		p.fail("the value is not a finite number, or depends on a parameter of the gate")
	}
	return t
}

// integer reads a size, an index or a bound.
func (p *parser) integer(what string) int {
	if p.version == 2 {
		return p.wholeNumber(what)
	}
	t := p.known(true)
	if t.value != math.Trunc(t.value) || math.Abs(t.value) > 1<<52 || t.unit != "" {
		p.fail("expected %s, a whole number that is not huge, but found %g%s", what, t.value, t.unit)
	}
	return int(t.value)
}

func (p *parser) expression(level int) term {
	if level == len(looser) {
		return p.sum()
	}
	start := len(p.formula)
	a := p.expression(level + 1)
	for p.ahead.kind == symbol && slices.Contains(looser[level], p.ahead.text) {
		operator, b := p.next().text, p.expression(level+1)
		if math.IsNaN(a.value + b.value) {
			p.fail("%s needs values that are known where it stands", operator)
		}
		p.formula = p.formula[:start]
		a = p.push(term{value: relate(operator, a.value, b.value), whole: true})
	}
	return a
}

func relate(operator string, a, b float64) float64 {
	switch operator {
	case "<<":
		return a * math.Exp2(b)
	case ">>":
		return math.Floor(a / math.Exp2(b))
	case "||":
		return truth(a != 0 || b != 0)
	case "&&":
		return truth(a != 0 && b != 0)
	case "!=":
		return truth(a != b)
	}
	return truth(a < b && operator[0] == '<' || a > b && operator[0] == '>' || a == b && len(operator) == 2)
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (p *parser) push(t term) term {
	p.formula = append(p.formula, step{kind: '#', value: t.value})
	return t
}

// combine applies an operator to the two terms that were read last.
func (p *parser) combine(operator byte, a, b term) term {
	t := term{whole: a.whole && b.whole && (operator != '^' || b.value >= 0), unit: a.unit}
	if t.whole && operator == '/' && math.Mod(a.value, b.value) != 0 {
		switch t.whole = p.counting; {
		case p.counting:
			operator = '\\'
		case p.version == 3:
			p.fail("OpenQASM 3 divides whole numbers without a remainder, so that 1/2 is 0: write one of them with a decimal point, or in float()")
		}
	}
	switch scales := operator == '*' || operator == '/'; {
	case operator == '*' && a.unit == "":
		t.unit = b.unit
	case operator == '/' && a.unit == b.unit:
		t.unit = ""
	case scales && b.unit != "", !scales && a.unit != b.unit:
		p.fail("durations can be scaled by a number, and added if both or neither are in dt")
	}
	p.formula, t.value = append(p.formula, step{kind: operator}), operate(operator, a.value, b.value)
	return t
}

func (p *parser) apply(function func(float64) float64, t term) term {
	p.formula, t.value = append(p.formula, step{kind: 'f', function: function}), function(t.value)
	return t
}

func (p *parser) sum() term {
	t := p.product()
	for p.accept("+") || p.accept("-") {
		operator := p.last.text[0]
		t = p.combine(operator, t, p.product())
	}
	return t
}

func (p *parser) product() term {
	t := p.signed()
	for p.accept("*") || p.accept("/") || p.accept("%") {
		operator := p.last.text[0]
		t = p.combine(operator, t, p.signed())
	}
	return t
}

func (p *parser) signed() term {
	p.enter("brackets and signs")
	defer p.leave()
	switch {
	case p.accept("-"):
		return p.apply(func(x float64) float64 { return -x }, p.signed())
	case p.accept("!"):
		return p.apply(func(x float64) float64 { return truth(x == 0) + 0*x }, p.signed()) // NaN stays NaN
	case p.accept("+"):
		return p.signed()
	}
	t := p.atom()
	if p.accept("**") || p.accept("^") {
		if p.last.text == "^" && p.version == 3 {
			p.fail("^ is not a power in OpenQASM 3: write **")
		}
		return p.combine('^', t, p.signed())
	}
	return t
}

func (p *parser) atom() term {
	t := p.next()
	if len(p.formula) > maxTerms {
		p.fail("the parameters have more than the limit of %d terms", maxTerms)
	}
	switch {
	case t.kind == number:
		return p.push(p.literal(t))
	case t.text == "(":
		inner := p.expression(0)
		p.expect(")")
		return inner
	case t.kind != word:
		p.fail("expected a number, but found %s", t)
	}
	if index, ok := p.parameters[t.text]; ok {
		p.formula = append(p.formula, step{kind: '$', parameter: index})
		return term{value: math.NaN()}
	}
	if v := p.variables[t.text]; v != nil {
		return p.push(p.valueOf(t.text, v))
	}
	if value, ok := constants[t.text]; ok {
		return p.push(term{value: value})
	}
	if t.text == "true" || t.text == "false" {
		return p.push(term{value: truth(t.text == "true"), whole: true})
	}
	if functions[t.text] != nil || t.text == "mod" || t.text == "pow" {
		return p.function(t.text)
	}
	if r, ok := p.registers[t.text]; ok && !r.quantum {
		p.refuse("%s is known only at run time: a measured bit can be tested by an if, and used nowhere else", t)
	}
	// pytket writes symbols without declaring them.
	return p.push(term{value: p.bound(t.text)})
}

func (p *parser) function(name string) (t term) {
	p.typeWidth()
	p.expect("(")
	if function := functions[name]; function != nil {
		t = p.apply(function, p.sum())
		t.whole = name == "int" || name == "uint"
	} else {
		t = p.sum()
		p.expect(",")
		t = p.combine(map[string]byte{"mod": '%', "pow": '^'}[name], t, p.sum())
	}
	p.expect(")")
	return t
}

// literal reads a number with what may be joined to it: a unit, or the rest of 0x1f or 1_000.
func (p *parser) literal(t token) term {
	if suffix := p.ahead.text; p.ahead.kind == word {
		if _, timed := nanosecondsIn[suffix]; timed || suffix == "dt" {
			return p.duration(t.text, p.next().text)
		}
		if whole, err := strconv.ParseInt(t.text+suffix, 0, 54); err == nil && p.version != 2 {
			p.next()
			return term{value: float64(whole), whole: true}
		}
	}
	value, err := strconv.ParseFloat(t.text, 64)
	if err != nil {
		p.fail("the number %s is too large", t)
	}
	return term{value: value, whole: !strings.ContainsAny(t.text, ".eE")}
}

func (p *parser) duration(amount, unit string) term {
	var length quantity.Duration
	// Ticks are read as nanoseconds are: unscaled.
	if err := length.UnmarshalText([]byte(amount + strings.Replace(unit, "dt", "ns", 1))); err != nil {
		p.fail("%v", err)
	}
	if unit != "dt" {
		unit = "ns"
	}
	return term{value: float64(length), unit: unit}
}
