package language

import (
	"fmt"
	"math"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/schemas"
)

var checkSchema = &hcl.BodySchema{Attributes: []hcl.AttributeSchema{{Name: "condition", Required: true}, {Name: "message"}}}

// Metrics gives the rows of a finished fit.
type Metrics func(fit *Instance) ([]*schemas.Metric, error)

func (s *scope) prepareCheck() {
	check := s.instance
	content, diagnostics := check.Block.syntax.Body.Content(checkSchema)
	if s.report(diagnostics...); diagnostics.HasErrors() {
		return
	}
	for _, block := range check.Block.Reads() {
		if source, err := s.instanceAt(block, s.at); err == nil && block.node.class == stageNode {
			check.Edges = append(check.Edges, Edge{From: source})
		}
	}
	// Without results the functions give unknown values, which still shows mistakes of type and spelling.
	for name, t := range map[string]cty.Type{"condition": cty.Bool, "message": cty.String} {
		if content.Attributes[name] != nil {
			_, diagnostics := s.evaluateCheck(name, t)
			s.report(diagnostics...)
		}
	}
}

// Check evaluates a check block. One that cannot be evaluated, because a metric is missing or untrusted, does not hold.
func (i *Instance) Check(metrics Metrics) (holds bool, message string) {
	s := *i.scope
	s.evaluating.Lock()
	defer s.evaluating.Unlock()
	var valueless *schemas.Metric
	s.results = &results{values: map[valueKey]cty.Value{},
		doubtful: func(row *schemas.Metric) {
			if math.IsNaN(row.Value) {
				valueless = row
			}
		},
		rows: func(fit *Instance) ([]*schemas.Metric, bool, error) {
			rows, err := metrics(fit)
			return rows, true, err
		}}
	evaluate := func(attribute string, t cty.Type) (value cty.Value, diagnostics hcl.Diagnostics) {
		ofLocals := s.capture(func() { value, diagnostics = s.evaluateCheck(attribute, t) })
		return value, append(ofLocals, diagnostics...)
	}
	value, diagnostics := evaluate("condition", cty.Bool)
	if value.IsKnown() && value.True() {
		return true, ""
	}
	var sentences []string
	if i.Block.syntax.Body.Attributes["message"] != nil {
		if text, _ := evaluate("message", cty.String); text.IsKnown() {
			sentences = append(sentences, text.AsString())
		}
	}
	switch {
	case diagnostics.HasErrors() && strings.Contains(diagnostics[0].Detail, "null") && valueless != nil:
		sentences = append(sentences, fmt.Sprintf("%s (%s) has no value: %s.", valueless.Metric, valueless.Labels, valueless.Status))
	case diagnostics.HasErrors():
		sentences = append(sentences, diagnostics[0].Subject.String()+": "+diagnostics[0].Detail)
	case sentences == nil:
		return false, "The condition is false."
	}
	return false, strings.Join(sentences, " ")
}

func (s *scope) evaluateCheck(attribute string, t cty.Type) (cty.Value, hcl.Diagnostics) {
	expr := s.instance.Block.syntax.Body.Attributes[attribute].Expr
	context, _ := s.context(expr, s.at)
	if context == nil {
		return cty.UnknownVal(t), nil
	}
	value, diagnostics := evaluateAs(expr, context, t)
	if s.results == nil && !diagnostics.HasErrors() {
		diagnostics = append(diagnostics, s.hiddenMistakes(expr, context)...)
	}
	for _, d := range diagnostics {
		if s.results == nil && len(s.instance.Edges) > 0 && strings.Contains(d.Detail, "attribute") {
			d.Detail += ` A check reads results with metric(fit.NAME, "METRIC").value, or metrics(…) for a list of rows.`
		}
	}
	return value, tidy(diagnostics)
}

// tidy drops the stop that HCL adds to a function's error after a question.
func tidy(diagnostics hcl.Diagnostics) hcl.Diagnostics {
	for _, d := range diagnostics {
		if strings.HasSuffix(d.Detail, "?.") {
			d.Detail = strings.TrimSuffix(d.Detail, ".")
		}
	}
	return diagnostics
}
