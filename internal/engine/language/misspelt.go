package language

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/schemas/label"
)

// rowFields are what every row of a check has beside its labels.
var rowFields = []string{"metric", "value", "stderr", "lower", "upper", "status"}

// hiddenMistakes finds what HCL passes over while results are unknown: the right side of && and ||, and the names read from a row.
func (s *scope) hiddenMistakes(expr hclsyntax.Expression, context *hcl.EvalContext) (diagnostics hcl.Diagnostics) {
	rightSides(expr, context, &diagnostics)
	_ = hclsyntax.VisitAll(expr, func(node hclsyntax.Node) hcl.Diagnostics {
		switch node := node.(type) {
		case *hclsyntax.RelativeTraversalExpr:
			diagnostics = append(diagnostics, s.misspeltField(node.Source, node.Traversal, context)...)
		case *hclsyntax.ForExpr:
			for _, inner := range []hclsyntax.Expression{node.KeyExpr, node.ValExpr, node.CondExpr} {
				if inner == nil {
					continue
				}
				for _, traversal := range inner.Variables() {
					if traversal.RootName() == node.ValVar {
						diagnostics = append(diagnostics, s.misspeltField(node.CollExpr, traversal[1:], context)...)
					}
				}
			}
		}
		return nil
	})
	return diagnostics
}

// rightSides evaluates the operands that an unknown left side hides. One that a known left side rules out stays unread.
func rightSides(expr hclsyntax.Expression, context *hcl.EvalContext, diagnostics *hcl.Diagnostics) {
	switch expr := expr.(type) {
	case *hclsyntax.ParenthesesExpr:
		rightSides(expr.Expression, context, diagnostics)
	case *hclsyntax.UnaryOpExpr:
		rightSides(expr.Val, context, diagnostics)
	case *hclsyntax.BinaryOpExpr:
		if expr.Op != hclsyntax.OpLogicalAnd && expr.Op != hclsyntax.OpLogicalOr {
			return
		}
		rightSides(expr.LHS, context, diagnostics)
		left, _ := expr.LHS.Value(context)
		if !left.IsKnown() {
			_, hidden := expr.RHS.Value(context)
			*diagnostics = append(*diagnostics, hidden...)
		}
		if !left.RawEquals(cty.BoolVal(expr.Op == hclsyntax.OpLogicalOr)) {
			rightSides(expr.RHS, context, diagnostics)
		}
	}
}

// misspeltField reports a name that is close to one that the rows of a call have. Any other may be a column that nothing declares.
func (s *scope) misspeltField(source hclsyntax.Expression, steps hcl.Traversal, context *hcl.EvalContext) hcl.Diagnostics {
	if wrapped, is := source.(*measured); is {
		source = wrapped.Expression
	}
	call, isCall := source.(*hclsyntax.FunctionCallExpr)
	if !isCall || call.Name != "metric" && call.Name != "metrics" || len(call.Args) < 2 || len(steps) == 0 {
		return nil
	}
	field, isField := steps[0].(hcl.TraverseAttr)
	reference, _ := call.Args[0].Value(context)
	name, _ := call.Args[1].Value(context)
	block, isBlock := blockOf(reference)
	if !isField || !isBlock || !name.IsKnown() || name.IsNull() || name.Type() != cty.String {
		return nil
	}
	fit, _ := s.instanceAt(block, s.at)
	if fit == nil || fit.Variant.Metrics == nil {
		return nil
	}
	metric, _ := fit.Variant.Metric(name.AsString())
	own, travelling := fit.labelsOf(metric)
	known := slices.Concat(rowFields, own)
	nearest := spelling.Nearest(field.Name, known)
	if nearest == "" || slices.Contains(known, field.Name) || slices.Contains(travelling, field.Name) || slices.Contains(travelling, label.Any) {
		return nil
	}
	return hcl.Diagnostics{settings.Errorf(field.SrcRange, "Unsupported attribute", "A row of %s has no %s. Did you mean %q?", metric.Name, field.Name, nearest)}
}
