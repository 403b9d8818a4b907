package language

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/schemas"
)

var checkSchema = &hcl.BodySchema{Attributes: []hcl.AttributeSchema{{Name: "condition", Required: true}, {Name: "message"}}}

// Metrics gives the rows of a finished fit.
type Metrics func(fit *Instance) ([]*schemas.Metric, error)

func (l *loader) prepareCheck(check *Instance) {
	content, diagnostics := check.Block.syntax.Body.Content(checkSchema)
	if l.report(diagnostics...); diagnostics.HasErrors() {
		return
	}
	for _, block := range check.Block.Reads() {
		if source, err := l.instanceAt(block, check.scope.at); err == nil && block.node.class == stageNode {
			check.Edges = append(check.Edges, Edge{From: source})
		}
	}
	// Without results the functions give unknown values, which still shows mistakes of type and spelling.
	for name, t := range map[string]cty.Type{"condition": cty.Bool, "message": cty.String} {
		if content.Attributes[name] != nil {
			_, diagnostics := check.evaluate(name, t, nil)
			l.report(diagnostics...)
		}
	}
}

// Check evaluates a check block. One that cannot be evaluated, because a metric is missing or untrusted, does not hold.
func (i *Instance) Check(metrics Metrics) (holds bool, message string) {
	value, diagnostics := i.evaluate("condition", cty.Bool, metrics)
	if value.IsKnown() && value.True() {
		return true, ""
	}
	var sentences []string
	if i.Block.syntax.Body.Attributes["message"] != nil {
		if text, _ := i.evaluate("message", cty.String, metrics); text.IsKnown() {
			sentences = append(sentences, text.AsString())
		}
	}
	switch {
	case diagnostics.HasErrors() && strings.Contains(diagnostics[0].Detail, "null") && i.valueless != nil:
		sentences = append(sentences, fmt.Sprintf("%s (%s) has no value: %s.", i.valueless.Metric, i.valueless.Labels, i.valueless.Status))
	case diagnostics.HasErrors():
		sentences = append(sentences, diagnostics[0].Subject.String()+": "+diagnostics[0].Detail)
	case sentences == nil:
		return false, "The condition is false."
	}
	return false, strings.Join(sentences, " ")
}

func (i *Instance) evaluate(attribute string, t cty.Type, metrics Metrics) (cty.Value, hcl.Diagnostics) {
	expr := i.Block.syntax.Body.Attributes[attribute].Expr
	context, _ := i.scope.context(expr, i.scope.at)
	if context == nil {
		return cty.UnknownVal(t), nil
	}
	context.Functions = map[string]function.Function{"metric": i.metricFunction(metrics, true), "metrics": i.metricFunction(metrics, false)}
	value, diagnostics := evaluateAs(expr, context, t)
	if metrics == nil && !diagnostics.HasErrors() {
		diagnostics = append(diagnostics, i.hiddenMistakes(expr, context)...)
	}
	for _, d := range diagnostics {
		if strings.HasSuffix(d.Detail, "?.") {
			d.Detail = strings.TrimSuffix(d.Detail, ".")
		}
		if metrics == nil && len(i.Edges) > 0 && strings.Contains(d.Detail, "attribute") {
			d.Detail += ` A check reads results with metric(fit.NAME, "METRIC").value, or metrics(…) for a list of rows.`
		}
	}
	return value, diagnostics
}

// metricFunction makes metric(fit, name, labels), which gives one trusted row, or metrics(fit, name, labels), which gives a list.
func (i *Instance) metricFunction(metrics Metrics, single bool) function.Function {
	return function.New(&function.Spec{
		Params:   []function.Parameter{{Name: "fit", Type: referenceType}, {Name: "metric", Type: cty.String}},
		VarParam: &function.Parameter{Name: "labels", Type: cty.DynamicPseudoType},
		Type:     function.StaticReturnType(cty.DynamicPseudoType),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			block, _ := blockOf(args[0])
			fit, _ := i.scope.instanceAt(block, i.scope.at)
			switch {
			case fit == nil || fit.failed: // the mistake has its own diagnostic
				return cty.DynamicVal, nil
			case fit.Variant.Writes != schemas.MetricsTable:
				return cty.NilVal, fmt.Errorf("%s writes no metrics: name a fit", block)
			case len(args) > 3 || len(args) == 3 && !settings.IsMap(args[2].Type()):
				return cty.NilVal, errors.New("the labels are one map, such as { mitigated = true }")
			case metrics == nil:
				return cty.DynamicVal, checkDeclared(fit, args[1].AsString(), append(args, cty.NilVal)[2])
			}
			all, err := metrics(fit)
			if err != nil {
				return cty.NilVal, err
			}
			var labels map[string]cty.Value
			if len(args) == 3 {
				labels = args[2].AsValueMap()
			}
			rows, err := selectMetrics(all, args[1].AsString(), labels)
			if err == nil && single {
				err = requireOneTrusted(rows)
			}
			if err != nil {
				return cty.NilVal, fmt.Errorf("in %s, %w", fit.Address, err)
			}
			objects := make([]cty.Value, len(rows))
			for j, row := range rows {
				if objects[j] = metricObject(row); math.IsNaN(row.Value) {
					i.valueless = row
				}
			}
			if single {
				return objects[0], nil
			}
			return cty.TupleVal(objects), nil
		},
	})
}

// selectMetrics fails if nothing matches, so that a check cannot hold for want of rows.
func selectMetrics(all []*schemas.Metric, name string, labels map[string]cty.Value) ([]*schemas.Metric, error) {
	names := map[string]bool{}
	var rows []*schemas.Metric
	for _, row := range all {
		names[row.Metric] = true
		matches := row.Metric == name
		for label, value := range labels {
			matches = matches && sameLabel(row.Labels.Get(label), value)
		}
		if matches {
			rows = append(rows, row)
		}
	}
	switch {
	case !names[name]:
		return nil, fmt.Errorf("there is no metric %q. %s", name, clause(spelling.Advice(name, slices.Sorted(maps.Keys(names)))))
	case rows == nil:
		return nil, fmt.Errorf("no %s has the labels %s", name, settings.Text(cty.ObjectVal(labels)))
	}
	return rows, nil
}

// sameLabel lets a number stand for text that is just that number, as qubits = 0 for "0".
func sameLabel(field any, value cty.Value) bool {
	return settings.Text(settings.FromField(field)) == settings.Text(value) || value.Type() == cty.Number && field == settings.Text(value)
}

func requireOneTrusted(rows []*schemas.Metric) error {
	switch row := rows[0]; {
	case len(rows) > 1:
		return fmt.Errorf("%d rows are a %s, such as (%s) and (%s): give labels to pick one, or use metrics()", len(rows), row.Metric, row.Labels, rows[1].Labels)
	case row.Status != schemas.StatusOK || math.IsNaN(row.Value):
		return fmt.Errorf("%s cannot be trusted: %s", row.Metric, row.Status)
	}
	return nil
}

func metricObject(row *schemas.Metric) cty.Value {
	object := map[string]cty.Value{}
	fixed := schemas.Fields{{Name: "metric", Value: row.Metric}, {Name: "value", Value: row.Value}, {Name: "stderr", Value: row.Stderr},
		{Name: "lower", Value: row.Lower}, {Name: "upper", Value: row.Upper}, {Name: "status", Value: row.Status}}
	for _, field := range row.Scoring.Merge(row.Labels).Merge(fixed) {
		object[field.Name] = settings.FromField(field.Value)
	}
	return cty.ObjectVal(object)
}
