package qasm

import (
	"math"
	"slices"
	"strings"
)

// variable is a classical value that is known while the program is read.
type variable struct {
	term
	kind     string
	constant bool
	// set is false until there is a value.
	set bool
}

var (
	classicalTypes = []string{"int", "uint", "float", "angle", "bool", "duration"}
	assignments    = []string{"=", "+=", "-=", "*=", "/="}
)

func isWholeType(kind string) bool { return kind == "int" || kind == "uint" || kind == "bool" }

// typeWidth passes over the optional [64] of a type: every value is held as a float64.
func (p *parser) typeWidth() {
	if p.accept("[") {
		p.integer("a width")
		p.expect("]")
	}
}

// declareVariable reads what follows `const`, `input` or a type.
func (p *parser) declareVariable(keyword string) {
	kind := keyword
	if keyword == "const" || keyword == "input" {
		if kind = p.identifier("a type"); !slices.Contains(classicalTypes, kind) {
			p.refuse("a value of the type %s is not supported: declare one of %s for each number", kind, strings.Join(classicalTypes, ", "))
		}
	}
	p.typeWidth()
	name, v := p.identifier("a name"), &variable{kind: kind, constant: keyword == "const"}
	switch {
	case keyword == "input":
		t := term{value: p.bound(name)}
		if kind == "duration" {
			t = term{value: t.value * 1e9, unit: "ns"}
		}
		p.store(name, v, t)
	case p.accept("="):
		p.store(name, v, p.known(isWholeType(kind)))
	case v.constant:
		p.expect("=")
	}
	p.expect(";")
	p.checkUndeclared(name)
	declare(p, p.variables, name, v)
}

// bound returns the value that the caller gives a parameter.
func (p *parser) bound(name string) float64 {
	if p.Parameter != nil {
		if value, ok := p.Parameter(name); ok {
			return value
		}
	}
	p.refuse("%s has no value: it is an unbound parameter, so give it values on load, as in parameters = { %[1]q = [0.1, 0.2] }", name)
	return 0
}

func (p *parser) store(name string, v *variable, t term) {
	switch t.whole = isWholeType(v.kind); {
	case (v.kind == "duration") != (t.unit != ""):
		p.fail("%s is of the type %s, and only a duration has a unit such as ns", name, v.kind)
	case t.whole && t.value != math.Trunc(t.value), v.kind == "uint" && t.value < 0:
		p.fail("%s is of the type %s, and cannot be %g", name, v.kind, t.value)
	case v.kind == "bool":
		t.value = truth(t.value != 0)
	case v.kind == "angle" && (t.value < 0 || t.value > 2*math.Pi):
		p.warn("the angle " + name + " is used as it is given, though it is not between 0 and 2π; declare it as float to say that this is meant")
	}
	v.term, v.set = t, true
}

func (p *parser) valueOf(name string, v *variable) term {
	if !v.set {
		p.refuse("%s is used before it has a value: give it one where it is declared", name)
	}
	return v.term
}

func (p *parser) assignVariable(name string, v *variable) {
	operator := p.next().text[0]
	switch {
	case v.constant:
		p.fail("%s is a constant", name)
	case p.guard != nil || p.ahead.text == "measure":
		p.refuse("the value of %s would be known only at run time: measure into a bit, and put the gates themselves under an if", name)
	}
	t := p.known(isWholeType(v.kind))
	if operator != '=' {
		p.formula, p.counting = p.formula[:0], isWholeType(v.kind)
		t, p.counting = p.combine(operator, p.valueOf(name, v), t), false
	}
	p.store(name, v, t)
	p.expect(";")
}

// checkUndeclared lets a name hide another only inside a block.
func (p *parser) checkUndeclared(name string) {
	if _, taken := p.registers[name]; (taken || p.variables[name] != nil) && p.scopes == 0 {
		p.fail("%s is declared twice", name)
	}
}

// declare adds a name until the end of the enclosing scope.
func declare[T any](p *parser, names map[string]T, name string, value T) {
	hidden, hides := names[name]
	if names[name] = value; p.scopes > 0 {
		p.undo = append(p.undo, func() {
			if delete(names, name); hides {
				names[name] = hidden
			}
		})
	}
}

// scoped forgets what is declared inside.
func (p *parser) scoped(inside func()) {
	p.enter("blocks")
	mark := len(p.undo)
	p.scopes++
	inside()
	p.scopes--
	for _, forget := range slices.Backward(p.undo[mark:]) {
		forget()
	}
	p.undo = p.undo[:mark]
	p.leave()
}
