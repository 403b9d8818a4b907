package language

import (
	"maps"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
)

// context binds what an expression reads at a point, and returns the axes that those values depend on.
// It is nil if one of them is a mistake.
func (s *scope) context(expr hcl.Expression, at point) (*hcl.EvalContext, axisSet) {
	var direct axisSet
	var bound names
	for _, traversal := range expr.Variables() {
		target, steps, problem := s.resolve(traversal)
		switch {
		case problem != "" || target != nil && target.failed:
			return nil, 0
		case target == nil || target.block != nil && steps == 2:
		case target.block != nil:
			bound.set(traversal[:steps], target.block.reference())
		case target.class == sweepNode && (at == nil || len(target.axis.steps) == 0):
			return nil, 0
		case target == s.node: // a variable, in its own validation
			bound.set(traversal[:steps], s.itself)
		default:
			bound.set(traversal[:steps], s.value(target, at))
			direct |= target.direct
		}
	}
	child := s.constants.NewChild()
	if child.Variables = bound.values(); s.node.callsMetric {
		child.Functions = s.metricFunctions(at)
	}
	return child, direct
}

// names is a tree of values, by the steps of the references to them.
type names struct {
	value cty.Value
	below map[string]*names
}

func (t *names) set(path hcl.Traversal, value cty.Value) {
	for i := range path {
		if t.below == nil {
			t.below = map[string]*names{}
		}
		name := stepName(path, i)
		if t.below[name] == nil {
			t.below[name] = &names{}
		}
		t = t.below[name]
	}
	t.value = value
}

func (t *names) values() map[string]cty.Value {
	values := map[string]cty.Value{}
	if t.value.Type().IsObjectType() { // all of a module's outputs, beside a reference into it
		maps.Copy(values, t.value.AsValueMap())
	}
	for name, branch := range t.below {
		if values[name] = branch.value; branch.below != nil {
			values[name] = cty.ObjectVal(branch.values())
		}
	}
	return values
}

// value gives a node that is not a block. It is unknown after a mistake, and while it waits for results.
func (s *scope) value(n *node, at point) cty.Value {
	const nowhere = -1
	steered := n.steered && s.results != nil
	position := nowhere
	switch {
	case n.class == sweepNode && !steered:
		return n.axis.steps[at[n.axis.index]].value
	case n.failed || at == nil && n.direct != 0:
		return cty.DynamicVal
	case at != nil || !n.steered:
		position = s.position(n.direct|n.resultAxes, at)
	}
	known := s.values
	if steered {
		known = s.results.values
	}
	if value, has := known[valueKey{n, position}]; has {
		return value
	}
	inner := n.scopeAt(at)
	if steered {
		inner.results = s.results
	}
	value := inner.compute()
	known[valueKey{n, position}] = value
	return value
}

type valueKey struct {
	node     *node
	position int
}

func (s *scope) compute() cty.Value {
	switch n := s.node; n.class {
	case variableNode:
		return s.variable()
	case callNode:
		outputs := map[string]cty.Value{}
		for _, output := range n.callee.outputs() {
			outputs[output.name] = s.value(output, s.at)
		}
		return cty.ObjectVal(outputs)
	case sweepNode:
		value, _ := hcl.Index(s.valueOf(n.syntax.(*hclsyntax.Block).Body.Attributes["values"].Expr), cty.StringVal(n.axis.steps[s.at[n.axis.index]].label), nil)
		return value
	}
	return s.valueOf(s.node.definition)
}

// valueOf evaluates an expression, and reports its mistakes.
func (s *scope) valueOf(expr hcl.Expression) cty.Value {
	value, diagnostics := s.Evaluate(expr)
	if s.report(diagnostics...); diagnostics.HasErrors() {
		return cty.DynamicVal
	}
	return value
}

// variable gives a module's variable: its argument or, if that is unset or null, its default.
func (s *scope) variable() cty.Value {
	n, value, writer := s.node, cty.NullVal(cty.DynamicPseudoType), s.module
	declared, at := n.declaration.Attributes, n.at
	if n.argument != nil {
		outside := *s
		outside.module = s.caller()
		value, at, writer = outside.valueOf(n.argument.Expr), n.argument.Expr.Range(), outside.module
		s.noteGiven(value)
	}
	if fallback := declared["default"]; fallback != nil && value.IsNull() {
		value, at, writer = s.valueOf(fallback.Expr), fallback.Expr.Range(), s.module
	}
	if declared["type"] != nil {
		wanted, defaults, diagnostics := typeexpr.TypeConstraintWithDefaults(declared["type"].Expr)
		if s.report(diagnostics...); diagnostics.HasErrors() {
			return cty.DynamicVal
		}
		converted, err := conform(value, wanted, defaults)
		if err != nil {
			writer.errorf(at, "Invalid value for variable", "%s cannot be %s: %v", n.name, settings.Describe(value), err)
			return cty.DynamicVal
		}
		value = converted
	}
	s.itself = value
	for _, rule := range n.declaration.Blocks {
		content, diagnostics := rule.Body.Content(validationSchema)
		if s.report(diagnostics...); diagnostics.HasErrors() {
			return cty.DynamicVal
		}
		holds := s.valueAs(content.Attributes["condition"].Expr, cty.Bool)
		if holds.IsKnown() && holds.False() {
			if message := s.valueAs(content.Attributes["error_message"].Expr, cty.String); message.IsKnown() {
				writer.errorf(at, "Invalid value for variable", "%s is %s. %s", n.name, settings.Describe(value), message.AsString())
			} else {
				writer.errorf(at, "Invalid value for variable", "%s is %s, which fails its validation", n.name, settings.Describe(value))
			}
		}
		if !holds.RawEquals(cty.True) {
			return cty.DynamicVal
		}
	}
	return value
}

func (s *scope) valueAs(expr hcl.Expression, t cty.Type) cty.Value {
	context, _ := s.context(expr, s.at)
	if context == nil {
		return cty.UnknownVal(t)
	}
	value, diagnostics := evaluateAs(expr, context, t)
	s.report(diagnostics...)
	return value
}
