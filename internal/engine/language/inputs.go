package language

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Inputs implements settings.Scope. It also draws the instance's edges.
func (s *scope) Inputs(attribute *settings.Attribute, expr hcl.Expression) (pipeline.Inputs, error) {
	inputs, sources, err := s.gatherInputs(attribute, expr)
	if err != nil {
		_, pending := errors.AsType[*settings.Pending](err)
		s.instance.failed, s.instance.vague = s.instance.failed || !pending, true
		return nil, err
	}
	for i, source := range sources {
		s.instance.Edges = append(s.instance.Edges, Edge{attribute.Name, source, &inputs[i]})
		s.instance.failed = s.instance.failed || source.failed
		s.instance.Late, s.instance.vague = s.instance.Late || !source.Known(), s.instance.vague || source.vague
		if s.node.class != resourceNode {
			continue
		}
		// A resource is made from its inputs' rows, so it waits for them.
		if s.need(source); s.results != nil {
			output := s.results.output(source)
			inputs[i].Table, inputs[i].Side = output.Table, output.Side
		}
	}
	return inputs, nil
}

func (s *scope) gatherInputs(attribute *settings.Attribute, expr hcl.Expression) (inputs pipeline.Inputs, sources []*Instance, err error) {
	// The expression itself may choose among stages by a gathered axis.
	_, direct := s.context(expr, s.at)
	chosen := direct & s.gathered()
	for outer := range s.points(chosen, s.at) {
		blocks, err := s.referredStages(expr, outer)
		if err != nil {
			return nil, nil, err
		}
		for _, block := range blocks {
			spread := block.node.axes & s.gathered() &^ chosen
			for at := range s.points(spread, outer) {
				source, err := s.instanceAt(block, at)
				if err != nil {
					return nil, nil, err
				}
				writes := source.Variant.Writes
				if writes != "" && len(attribute.Reads) > 0 && !slices.Contains(attribute.Reads, string(writes)) {
					return nil, nil, wrongTable(attribute, block, writes)
				}
				sources = append(sources, source)
				inputs = append(inputs, pipeline.Input{Address: source.Address, Gathered: s.fields(chosen|spread, at, label.OfAxis("")),
					Table: pipeline.Table{Kind: writes}, Traits: source.traits, Resources: source.Resources})
			}
		}
	}
	return inputs, sources, nil
}

func wrongTable(attribute *settings.Attribute, block *Block, writes schemas.Kind) error {
	var makers []string
	for _, kind := range pipeline.Kinds() {
		if slices.ContainsFunc(pipeline.Variants(kind.Name), func(v pipeline.Variant) bool {
			if !slices.Contains(attribute.Reads, string(v.Writes)) {
				return false
			}
			input := settings.SchemaOf(v.New()).Attribute("input")
			return input != nil && input.Required && slices.Contains(input.Reads, string(writes))
		}) {
			makers = append(makers, kind.Name)
		}
	}
	advice := ""
	if makers != nil {
		advice = " Put a stage between them: " + strings.Join(makers, " or ") + "."
	}
	return fmt.Errorf("it reads %s, but %s writes %s.%s", strings.Join(attribute.Reads, " or "), block, writes, advice)
}

func (s *scope) referredStages(expr hcl.Expression, at point) ([]*Block, error) {
	context, _ := s.context(expr, at)
	if context == nil {
		return nil, settings.ErrReported
	}
	value, diagnostics := expr.Value(context)
	switch {
	case diagnostics.HasErrors():
		return nil, diagnostics
	case !value.IsWhollyKnown():
		return nil, s.await(expr, true)
	case value.IsNull():
		return nil, nil
	}
	references := []cty.Value{value}
	if settings.IsList(value.Type()) {
		references = flatten(value)
		if kind, isStage := KindNamed(s.node.block.Kind); isStage && !kind.Gathers && len(references) > 1 {
			return nil, fmt.Errorf("a %s block reads one stage, not a list", kind.Name)
		}
	}
	var blocks []*Block
	for _, reference := range references {
		block, ok := blockOf(reference)
		if !ok || block.node.class != stageNode {
			return nil, fmt.Errorf("it takes a stage as KIND.name, without quotes, not %s. %s", settings.Describe(reference), s.declaredOf(stageNode))
		}
		if slices.Contains(blocks, block) {
			return nil, fmt.Errorf("%s is listed twice, which would count its rows twice", block)
		}
		blocks = append(blocks, block)
	}
	return blocks, nil
}

// flatten lets a list of stages hold the lists that modules give.
func flatten(value cty.Value) (values []cty.Value) {
	if value.IsNull() || !settings.IsList(value.Type()) {
		return []cty.Value{value}
	}
	for _, element := range value.Elements() {
		values = append(values, flatten(element)...)
	}
	return values
}
