package language

import (
	"errors"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// awaitAttribute is that of an edge to a stage whose results decide a setting.
const awaitAttribute = "results of"

// eachCall visits the calls in an expression of the functions with some names.
func eachCall(expr hcl.Expression, visit func(*hclsyntax.FunctionCallExpr), names ...string) {
	_ = hclsyntax.VisitAll(expr.(hclsyntax.Expression), func(node hclsyntax.Node) hcl.Diagnostics {
		if call, ok := node.(*hclsyntax.FunctionCallExpr); ok && slices.Contains(names, call.Name) {
			visit(call)
		}
		return nil
	})
}

func callsMetric(expr hcl.Expression) (calls bool) {
	eachCall(expr, func(*hclsyntax.FunctionCallExpr) { calls = true }, "metric", "metrics")
	return calls
}

// targets lists the nodes that an expression refers to.
func (m *module) targets(expr hcl.Expression) (targets []*node) {
	for _, traversal := range expr.Variables() {
		if target, _, _ := m.resolve(traversal); target != nil {
			targets = append(targets, target)
		}
	}
	return targets
}

func (s *scope) isSteered(expr hcl.Expression) bool {
	return s.node.steered && (callsMetric(expr) || slices.ContainsFunc(s.targets(expr), func(n *node) bool { return n.steered && n.block == nil }))
}

// Unknown implements settings.Scope. If the expression waits for results, the instance comes to need the fits that it may read.
func (s *scope) Unknown(expr hcl.Expression) error { return s.await(expr, false) }

// await is Unknown. With anyStage, the expression chooses among stages, and all of those are needed.
func (s *scope) await(expr hcl.Expression, anyStage bool) error {
	context, _ := s.context(expr, s.at)
	switch {
	case s.results != nil || context == nil || !s.isSteered(expr):
		return settings.ErrReported
	case s.instance == nil:
		return errors.New("it is needed before anything runs, so it cannot depend on results")
	}
	if err := s.needAll(s.targets(expr), callsMetric(expr), anyStage); err != nil {
		return err
	}
	return &settings.Pending{Text: s.formula(expr, map[*node]bool{})}
}

// needAll needs the blocks that some nodes are or hold: late resources, fits within a call of metric(), and if asked any stage.
func (s *scope) needAll(targets []*node, inCall, anyStage bool) error {
	type visit struct {
		*node
		inCall bool
	}
	seen, queue := map[visit]bool{}, []visit{}
	for _, target := range targets {
		queue = append(queue, visit{target, inCall})
	}
	for ; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		if seen[n] {
			continue
		}
		if seen[n] = true; n.block == nil {
			for _, reference := range n.references {
				queue = append(queue, visit{reference, n.inCall || n.callsMetric})
			}
			continue
		}
		for at := range s.points(n.axes&s.gathered(), s.at) {
			source, err := s.instanceAt(n.block, at)
			switch {
			case err != nil:
				return err
			case n.class == resourceNode:
				s.need(source.Awaited()...)
			case anyStage || n.inCall && slices.Contains([]schemas.Kind{"", schemas.MetricsTable}, source.Variant.Writes):
				s.need(source)
			}
		}
	}
	return nil
}

func (s *scope) need(stages ...*Instance) {
	for _, stage := range stages {
		if s.instance.Late = true; !slices.Contains(s.instance.awaited, stage) {
			s.instance.awaited = append(s.instance.awaited, stage)
		}
	}
}

// closeUp drops the spaces that a reader would not put between tokens.
var closeUp = strings.NewReplacer(" ( ", "(", " )", ")", " , ", ", ", " . ", ".", "[ ", "[", " ]", "]")

// formula writes out an expression that waits for results, with the locals behind it, so that a lock file notices any edit.
func (s *scope) formula(expr hcl.Expression, written map[*node]bool) string {
	context, _ := s.context(expr, s.at)
	if context == nil {
		return ""
	}
	parts := []string{closeUp.Replace(s.fingerprint(expr, context))}
	for _, target := range s.targets(expr) {
		if target.block != nil || !target.steered || written[target] {
			continue
		}
		written[target] = true
		for _, definition := range target.definitions() {
			inner := target.scopeAt(s.at)
			inner.module = definition.module
			parts = append(parts, target.address+" = "+inner.formula(definition.expr, written))
		}
	}
	return strings.Join(parts, "; ")
}

// awaitVariant leaves a stage whose selector waits for results with what all its kind's variants share.
func (s *scope) awaitVariant(kind pipeline.Kind) {
	instance := s.instance
	variants := pipeline.Variants(kind.Name)
	instance.Variant = pipeline.Variant{Kind: kind.Name, Labels: []string{label.Any}}
	for i, variant := range variants {
		if instance.Variant.Paid = instance.Variant.Paid || variant.Paid; i == 0 {
			instance.Variant.Writes = variant.Writes
		} else if variant.Writes != instance.Variant.Writes {
			instance.Variant.Writes = ""
		}
	}
	instance.failed, instance.vague = s.needAll(s.node.references, true, true) != nil, true
	for name, attribute := range instance.Block.syntax.Body.Attributes {
		if name != "gather" && len(rowReferences(attribute.Expr)) == 0 {
			instance.Settings[name] = s.formula(attribute.Expr, map[*node]bool{})
		}
	}
}

// Awaited lists the stages whose results decide the instance's own settings.
func (i *Instance) Awaited() []*Instance { return i.awaited }

// settle fixes what a freshly loaded instance needs.
func (i *Instance) settle() {
	if i.Needs = i.Edges; !i.Late {
		return
	}
	i.Needs = slices.Clone(i.Edges)
	for _, stage := range i.awaited {
		if !slices.ContainsFunc(i.Edges, func(e Edge) bool { return e.From == stage }) {
			i.Needs = append(i.Needs, Edge{Attribute: awaitAttribute, From: stage})
		}
	}
	i.unbound = new(i.Binding)
}
