package language

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
)

// scope evaluates a node's expressions at one point of the sweep.
type scope struct {
	*module
	node     *node
	at       point
	instance *Instance
	// results is nil before running.
	results *results
	// itself is the value of a variable that is being validated.
	itself cty.Value
}

func (n *node) scopeAt(at point) *scope { return &scope{module: n.module, node: n, at: at} }

func (s *scope) gathered() axisSet {
	if s.node.block == nil {
		return 0
	}
	return s.node.block.gather
}

// Evaluate implements settings.Scope.
func (s *scope) Evaluate(expr hcl.Expression) (cty.Value, hcl.Diagnostics) {
	if row := rowReferences(expr); len(row) > 0 {
		return cty.DynamicVal, hcl.Diagnostics{settings.Errorf(row[0].SourceRange(), "Invalid reference", perRowOnly)}
	}
	context, direct := s.context(expr, s.at)
	if context == nil {
		return cty.DynamicVal, nil
	}
	if clash := s.axesOf(direct & s.gathered()); len(clash) > 0 {
		return cty.DynamicVal, hcl.Diagnostics{settings.Errorf(expr.Range(), "Invalid reference",
			"This block gathers sweep.%s, so it has no single value of it", clash[0].name)}
	}
	value, diagnostics := expr.Value(context)
	if s.node.callsMetric && s.results == nil && s.at != nil && !diagnostics.HasErrors() && callsMetric(expr) {
		diagnostics = append(diagnostics, s.hiddenMistakes(expr.(hclsyntax.Expression), context)...)
	}
	for _, d := range diagnostics {
		if d.Summary == "Unsupported attribute" && strings.Contains(d.Detail, "primitive") {
			d.Detail += " A reference such as sweep.NAME or var.NAME is the value itself, with nothing after it."
		}
	}
	return value, tidy(diagnostics)
}

// instanceAt returns the instance of a block that a point sees.
func (l *loader) instanceAt(block *Block, at point) (*Instance, error) {
	if len(block.Instances) == 0 {
		return nil, settings.ErrReported
	}
	return block.Instances[l.position(block.node.axes, at)], nil
}

// Resource implements settings.Scope.
func (s *scope) Resource(reference cty.Value) (pipeline.Resource, error) {
	block, ok := blockOf(reference)
	if !ok || block.node.class != resourceNode {
		return nil, fmt.Errorf("it takes a reference such as device.NAME, without quotes, not %s. %s", settings.Describe(reference), s.declaredOf(resourceNode))
	}
	if clash := s.axesOf(block.node.axes & s.gathered()); len(clash) > 0 {
		return nil, fmt.Errorf("%s changes along sweep.%s, which this block gathers", block, clash[0].name)
	}
	instance, err := s.instanceAt(block, s.at)
	switch {
	case err != nil || instance.failed:
		return nil, settings.ErrReported
	case instance.Late && s.results == nil:
		s.need(instance.awaited...)
		return nil, &settings.Pending{Text: instance.Address}
	case instance.Late && s.results.resource(instance) != nil:
		return nil, settings.ErrReported
	}
	return instance.Resource, nil
}

func (s *scope) declaredOf(class nodeClass) string {
	if s.call != nil {
		return "If that comes from a variable, see what the call passes."
	}
	var addresses []string
	for _, n := range s.own {
		if n.class == class && n != s.node {
			addresses = append(addresses, n.address)
		}
	}
	if addresses == nil {
		return "The file declares none."
	}
	return spelling.Advice("", addresses)
}

// NotYetInherited stands in Settings for a resource that an input will know only from results.
const NotYetInherited = "the input's"

// Inherited implements settings.Scope.
func (s *scope) Inherited(name string) (pipeline.Resource, error) {
	if s.instance.failed {
		return nil, settings.ErrReported
	}
	if s.instance.vague {
		return nil, &settings.Pending{Text: NotYetInherited, Inherited: true}
	}
	return s.instance.inherited()[name], nil
}

// inherited returns the resources on which all inputs of the first attribute agree.
func (i *Instance) inherited() map[string]pipeline.Resource {
	common := map[string]pipeline.Resource{}
	if len(i.Edges) == 0 {
		return common
	}
	for name, resource := range i.Edges[0].From.Resources {
		if !slices.ContainsFunc(i.Edges, func(e Edge) bool {
			other := e.From.Resources[name]
			return e.Attribute == i.Edges[0].Attribute && (other == nil || other.Digest() != resource.Digest())
		}) {
			common[name] = resource
		}
	}
	return common
}
