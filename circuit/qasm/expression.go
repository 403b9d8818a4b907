package qasm

import (
	"math"
	"strconv"
	"strings"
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

var (
	constants = map[string]float64{"pi": math.Pi, "π": math.Pi, "tau": 2 * math.Pi, "τ": 2 * math.Pi, "euler": math.E, "ℇ": math.E}
	functions = map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "exp": math.Exp, "ln": math.Log, "log": math.Log, "sqrt": math.Sqrt,
		"asin": math.Asin, "acos": math.Acos, "atan": math.Atan, "arcsin": math.Asin, "arccos": math.Acos, "arctan": math.Atan,
	}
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
	}
	return math.Pow(a, b)
}

// parameterList reads an optional list in brackets into p.formula, and returns its length.
func (p *parser) parameterList() int {
	p.formula = p.formula[:0]
	if !p.accept("(") || p.accept(")") {
		return 0
	}
	for count := 1; ; count++ {
		if p.sum(); !p.accept(",") {
			p.expect(")")
			return count
		}
	}
}

// sum and the methods below it say whether what they read is made of whole numbers only.
func (p *parser) sum() (whole bool) {
	whole = p.product()
	for p.accept("+") || p.accept("-") {
		operator := p.last.text[0]
		whole = p.product() && whole
		p.formula = append(p.formula, step{kind: operator})
	}
	return whole
}

func (p *parser) product() (whole bool) {
	whole = p.signed()
	for p.accept("*") || p.accept("/") {
		operator := p.last.text[0]
		if whole = p.signed() && whole; whole && operator == '/' && p.version == 3 {
			p.fail("OpenQASM 3 divides whole numbers without a remainder, so that 1/2 is 0: write one of them with a decimal point")
		}
		p.formula = append(p.formula, step{kind: operator})
	}
	return whole
}

func (p *parser) signed() (whole bool) {
	p.enter("brackets and signs")
	defer p.leave()
	switch {
	case p.accept("-"):
		whole = p.signed()
		p.formula = append(p.formula, step{kind: 'f', function: func(x float64) float64 { return -x }})
		return whole
	case p.accept("+"):
		return p.signed()
	}
	whole = p.atom()
	if p.accept("**") || p.accept("^") {
		if p.last.text == "^" && p.version == 3 {
			p.fail("^ is not a power in OpenQASM 3: write **")
		}
		whole = p.signed() && whole
		p.formula = append(p.formula, step{kind: '^'})
	}
	return whole
}

func (p *parser) atom() (whole bool) {
	t := p.next()
	if len(p.formula) > maxTerms {
		p.fail("the parameters have more than the limit of %d terms", maxTerms)
	}
	if t.kind == number {
		value, err := strconv.ParseFloat(t.text, 64)
		if err != nil {
			p.fail("the number %s is too large", t)
		}
		p.formula = append(p.formula, step{kind: '#', value: value})
		return !strings.ContainsAny(t.text, ".eE")
	}
	if t.text == "(" {
		whole = p.sum()
		p.expect(")")
		return whole
	}
	if index, ok := p.parameters[t.text]; ok {
		p.formula = append(p.formula, step{kind: '$', parameter: index})
	} else if value, ok := constants[t.text]; ok {
		p.formula = append(p.formula, step{kind: '#', value: value})
	} else if function, ok := functions[t.text]; ok {
		p.expect("(")
		p.sum()
		p.expect(")")
		p.formula = append(p.formula, step{kind: 'f', function: function})
	} else if t.kind == word {
		p.fail("%s has no value: every parameter must be bound to a number", t)
	} else {
		p.fail("expected a number, but found %s", t)
	}
	return false
}
