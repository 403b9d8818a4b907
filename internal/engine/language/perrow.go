package language

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func rowReferences(expr hcl.Expression) []hcl.Traversal {
	return slices.DeleteFunc(expr.Variables(), func(t hcl.Traversal) bool { return t.RootName() != rowWord })
}

// PerRow implements settings.Scope.
func (s *scope) PerRow(attribute *settings.Attribute, expr hclsyntax.Expression) (pipeline.PerRow, string, error) {
	context, _ := s.context(expr, s.at)
	if context == nil {
		return nil, "", settings.ErrReported
	}
	context.Variables[rowWord] = cty.DynamicVal
	value, diagnostics := expr.Value(context)
	references := rowReferences(expr)
	switch {
	case diagnostics.HasErrors():
		return nil, "", diagnostics
	case value.IsWhollyKnown() && value.IsNull():
		return nil, "", nil
	case value.IsWhollyKnown():
		whole, err := attribute.Whole(value)
		if err != nil {
			return nil, "", err
		}
		return func(schemas.Fields) (int, error) { return whole, nil }, strconv.Itoa(whole), nil
	case len(references) == 0 || s.results == nil && s.isSteered(expr):
		return nil, "", s.Unknown(expr)
	}
	for _, target := range s.targets(expr) {
		if target.block == nil && !s.value(target, s.at).IsWhollyKnown() {
			return nil, "", settings.ErrReported
		}
	}
	text, err := s.rowKey(expr, context)
	if err != nil {
		return nil, "", err
	}
	rule := &rowRule{attribute: attribute, expr: expr, context: context}
	for _, reference := range references {
		if len(reference) == 1 {
			rule.readsAll = true
		} else {
			rule.labels = append(rule.labels, stepName(reference, 1))
		}
	}
	return rule.evaluate, text, nil
}

// rowKey stands in a key for an expression that reads rows. Its fingerprint lacks what calls will read for each row.
func (s *scope) rowKey(expr hcl.Expression, context *hcl.EvalContext) (text string, err error) {
	eachCall(expr, func(call *hclsyntax.FunctionCallExpr) {
		if value, diagnostics := call.Value(context); diagnostics.HasErrors() || !value.IsKnown() {
			err = fmt.Errorf("%s() cannot be called for each circuit: call it in a local, and look the circuit up there", call.Name)
		}
	}, "file", "glob")
	if text = s.fingerprint(expr, context); s.results != nil && callsMetric(expr) {
		for _, fit := range s.results.awaited {
			text += " " + s.results.output(fit).Digest
		}
	}
	return text, err
}

// rowRule evaluates an expression once for each combination of the labels that it reads.
type rowRule struct {
	attribute *settings.Attribute
	expr      hcl.Expression
	context   *hcl.EvalContext
	labels    []string
	readsAll  bool
	known     sync.Map
}

func (r *rowRule) evaluate(all schemas.Fields) (int, error) {
	labels := all
	if !r.readsAll {
		labels = all.Only(r.labels...)
	}
	key := labels.Key()
	if whole, ok := r.known.Load(key); ok {
		return whole.(int), nil
	}
	values := map[string]cty.Value{}
	for _, label := range labels {
		values[label.Name] = settings.FromField(label.Value)
	}
	context := r.context.NewChild()
	context.Variables = map[string]cty.Value{rowWord: cty.ObjectVal(values)}
	value, diagnostics := r.expr.Value(context)
	if diagnostics.HasErrors() {
		return 0, r.explain(all, diagnostics)
	}
	whole, err := r.attribute.Whole(value)
	if err != nil {
		return 0, fmt.Errorf("%s: cannot set %s for the circuit with %s: %w", r.expr.Range(), r.attribute.Name, all, err)
	}
	r.known.Store(key, whole)
	return whole, nil
}

func (r *rowRule) explain(all schemas.Fields, diagnostics hcl.Diagnostics) error {
	var names []string
	for _, label := range all {
		names = append(names, label.Name)
	}
	for _, name := range r.labels {
		if !slices.Contains(names, name) {
			return fmt.Errorf("%s: %s reads circuit.%s, but the circuits have no such label. %s", r.expr.Range(), r.attribute.Name, name, spelling.Advice(name, names))
		}
	}
	return diagnostics
}

// fingerprint stands for an expression in a key. It is the expression's tokens,
// with every part that does not depend on the row replaced by its value.
func (l *loader) fingerprint(expression hcl.Expression, context *hcl.EvalContext) string {
	expr, source := expression.(hclsyntax.Expression), l.Files[expression.Range().Filename].Bytes
	type folded struct {
		end  int
		text string
	}
	fixed := map[int]folded{}
	_ = hclsyntax.VisitAll(expr, func(node hclsyntax.Node) hcl.Diagnostics {
		part, ok := node.(hclsyntax.Expression)
		if !ok || fixed[node.Range().Start.Byte].end >= node.Range().End.Byte {
			return nil
		}
		if value, diagnostics := part.Value(context); !diagnostics.HasErrors() && value.IsWhollyKnown() {
			fixed[node.Range().Start.Byte] = folded{node.Range().End.Byte, settings.Text(value)}
		}
		return nil
	})
	tokens, _ := hclsyntax.LexExpression(expr.Range().SliceBytes(source), "", expr.Range().Start)
	var words []string
	done := 0
	for _, token := range tokens {
		part, isFixed := fixed[token.Range.Start.Byte]
		switch {
		case token.Range.Start.Byte < done:
		case isFixed:
			words, done = append(words, part.text), part.end
		case token.Type != hclsyntax.TokenComment && token.Type != hclsyntax.TokenNewline && token.Type != hclsyntax.TokenEOF:
			words = append(words, string(token.Bytes))
		}
	}
	return strings.ReplaceAll(strings.Join(words, " "), rowWord+" . ", rowWord+".")
}
