package language

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/schemas"
)

func (s *scope) metricFunctions(at point) map[string]function.Function {
	return map[string]function.Function{"metric": s.metricFunction(at, true), "metrics": s.metricFunction(at, false)}
}

// metricFunction makes metric(fit, name, labels), which gives one trusted row, or metrics(fit, name, labels), which gives a list.
// Both are unknown before the fit has finished.
func (s *scope) metricFunction(at point, single bool) function.Function {
	return function.New(&function.Spec{
		Params:   []function.Parameter{{Name: "fit", Type: referenceType}, {Name: "metric", Type: cty.String}},
		VarParam: &function.Parameter{Name: "labels", Type: cty.DynamicPseudoType},
		Type:     function.StaticReturnType(cty.DynamicPseudoType),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			block, _ := blockOf(args[0])
			if at == nil {
				return cty.DynamicVal, nil
			}
			if clash := s.axesOf(block.node.axes & s.gathered()); len(clash) > 0 {
				return cty.NilVal, fmt.Errorf("%s changes along sweep.%s, which this block gathers", block, clash[0].name)
			}
			fit, _ := s.instanceAt(block, at)
			switch {
			case fit == nil || fit.failed: // the mistake has its own diagnostic
				return cty.DynamicVal, nil
			case len(args) > 3 || len(args) == 3 && !settings.IsMap(args[2].Type()):
				return cty.NilVal, errors.New("the labels are one map, such as { mitigated = true }")
			case s.results != nil:
			case fit.Variant.Writes != schemas.MetricsTable:
				return cty.NilVal, fmt.Errorf("%s writes no metrics: name a fit", block)
			default:
				return cty.DynamicVal, checkDeclared(fit, args[1].AsString(), append(args, cty.NilVal)[2])
			}
			all, finished, err := s.results.rows(fit)
			if err != nil || !finished || len(args) == 3 && !args[2].IsWhollyKnown() {
				return cty.DynamicVal, err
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
				if objects[j] = metricObject(row); math.IsNaN(row.Value) || row.Status != schemas.StatusOK {
					s.results.doubtful(row)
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
