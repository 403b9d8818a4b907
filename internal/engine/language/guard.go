package language

import (
	"math/big"
	"sync/atomic"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
)

const (
	// maxElements bounds a local's value, and the work of a `for` with all those inside it.
	maxElements = 2_000_000
	// bytesPerElement weighs text against it.
	bytesPerElement = 16
)

// guard prepares freshly parsed syntax: numbers remember their spelling, and what can grow is measured as it does.
func guard(root hclsyntax.Node, source []byte) hcl.Diagnostics {
	return hclsyntax.Walk(root, &guardian{source: source})
}

// guardian knows the loops around the node that it visits.
type guardian struct {
	source []byte
	loops  []*loop
}

// loop is one `for`. Its counts are atomic because an attribute may be evaluated for several rows at once.
type loop struct {
	outer *loop
	// spent is shared by a nest of loops. turns is the length of this one's latest collection.
	spent *atomic.Int64
	turns atomic.Int64
}

func (g *guardian) innermost() *loop {
	if len(g.loops) == 0 {
		return nil
	}
	return g.loops[len(g.loops)-1]
}

func (g *guardian) Enter(node hclsyntax.Node) hcl.Diagnostics {
	switch n := node.(type) {
	case *hclsyntax.ForExpr:
		l := &loop{outer: g.innermost(), spent: new(atomic.Int64)}
		if l.outer != nil {
			l.spent = l.outer.spent
		}
		g.loops = append(g.loops, l)
	case *hclsyntax.LiteralValueExpr:
		if n.Val.Type() != cty.Number {
			break
		}
		const mostBits = 1 << 16 // printing 1e999999999 would take all memory
		if bits := n.Val.AsBigFloat().MantExp(new(big.Float)); max(bits, -bits) > mostBits {
			return hcl.Diagnostics{settings.Errorf(n.SrcRange, "Invalid number", "The exponent is far too large")}
		}
		n.Val = settings.Spelt(n.Val, string(n.SrcRange.SliceBytes(g.source)))
	case *hclsyntax.ObjectConsKeyExpr:
		text := n.Range().SliceBytes(g.source)
		if _, literal := n.Wrapped.(*hclsyntax.LiteralValueExpr); literal && len(text) > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9' {
			return hcl.Diagnostics{settings.Errorf(n.Range(), "Invalid key", "A key is text, and %s would lose its zeros: put it in quotes", text)}
		}
	}
	return nil
}

func (g *guardian) Exit(node hclsyntax.Node) hcl.Diagnostics {
	switch n := node.(type) {
	case *hclsyntax.ForExpr:
		l := g.innermost()
		g.loops = g.loops[:len(g.loops)-1]
		n.CollExpr = measure(n.CollExpr, l.outer, l.start)
		if _, counted := n.ValExpr.(*hclsyntax.ForExpr); !counted {
			n.ValExpr = measure(n.ValExpr, l, l.keep)
		}
	case *hclsyntax.FunctionCallExpr:
		for i, argument := range n.Args {
			if _, made := argument.(*hclsyntax.FunctionCallExpr); made && len(g.loops) > 0 {
				n.Args[i] = measure(argument, g.innermost(), g.innermost().keep)
			}
		}
	case *hclsyntax.Block:
		for name, attribute := range n.Body.Attributes {
			if n.Type == "locals" || n.Type == "module" || n.Type == "output" || n.Type == "variable" && name == "default" {
				attribute.Expr = measure(attribute.Expr, nil, func(value cty.Value) bool { return size(value, maxElements) <= maxElements })
			}
		}
	}
	return nil
}

func (l *loop) start(collection cty.Value) bool {
	if l.outer == nil {
		l.spent.Store(0)
	}
	if collection.IsNull() || !collection.IsKnown() || !collection.CanIterateElements() {
		return true
	}
	l.turns.Store(int64(collection.LengthInt()))
	return l.outer.spend(l.spent, collection.LengthInt())
}

func (l *loop) keep(value cty.Value) bool { return l.spend(l.spent, size(value, maxElements)-1) }

// spend counts work that is done in each turn of the loop. Work that heads far past the limit is stopped early.
func (l *loop) spend(spent *atomic.Int64, work int) bool {
	foreseen := float64(work)
	for ; l != nil; l = l.outer {
		foreseen *= float64(l.turns.Load())
	}
	if spent.Add(int64(work)) > maxElements/10 && foreseen > 10*maxElements {
		spent.Add(maxElements)
	}
	return spent.Load() <= maxElements
}

// size counts a value and all inside it, and stops once past the most.
func size(value cty.Value, most int) int {
	total := 1
	switch t := value.Type(); {
	case value.IsNull() || !value.IsKnown():
	case t == cty.String:
		total += len(value.AsString()) / bytesPerElement
	case t.IsCollectionType() && (t.ElementType() == cty.Number || t.ElementType() == cty.Bool):
		total += value.LengthInt()
	case value.CanIterateElements():
		for _, element := range value.Elements() {
			if total += size(element, most-total); total > most {
				break
			}
		}
	}
	return total
}

// measured is an expression whose value must fit. To a walk of the syntax it is a pair of brackets.
type measured struct {
	*hclsyntax.ParenthesesExpr
	// within is the loop whose work it adds to, unless it starts a nest afresh.
	within *loop
	fits   func(cty.Value) bool
}

func measure(expr hclsyntax.Expression, l *loop, fits func(cty.Value) bool) hclsyntax.Expression {
	return &measured{&hclsyntax.ParenthesesExpr{Expression: expr, SrcRange: expr.Range()}, l, fits}
}

func (m *measured) Value(context *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if m.within == nil || m.within.spent.Load() <= maxElements {
		if value, diagnostics := m.Expression.Value(context); diagnostics.HasErrors() || m.fits(value) {
			return value, diagnostics[:min(len(diagnostics), 100)]
		}
	}
	return cty.DynamicVal, hcl.Diagnostics{settings.Errorf(m.SrcRange, "Expression too large",
		"This makes more than the limit of %d elements, counting every turn of a `for` and every %d bytes of text", maxElements, bytesPerElement)}
}
