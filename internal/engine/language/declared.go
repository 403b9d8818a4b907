package language

import (
	"fmt"
	"maps"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/registry"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
)

// checkDeclared compares what a check asks of a fit with what its model declares.
func checkDeclared(fit *Instance, name string, labels cty.Value) error {
	if fit.Variant.Metrics == nil {
		return nil
	}
	metric, declared := fit.Variant.Metric(name)
	if !declared {
		var names []string
		for _, other := range fit.Variant.Metrics {
			names = append(names, other.Name)
		}
		return fmt.Errorf("%s has no metric %q. %s", fit.Block, name, clause(spelling.Advice(name, names)))
	}
	own, travelling := fit.labelsOf(metric)
	if labels == cty.NilVal || slices.Contains(travelling, label.Any) {
		return nil
	}
	for _, given := range slices.Sorted(maps.Keys(labels.AsValueMap())) {
		if slices.Contains(own, given) || slices.Contains(travelling, given) {
			continue
		}
		choices := own
		if spelling.Nearest(given, own) == "" && spelling.Nearest(given, travelling) != "" {
			choices = travelling
		}
		advice := spelling.Advice(given, choices)
		if slices.Contains(own, label.OfAxis(given)) {
			advice = fmt.Sprintf("Did you mean %q?", label.OfAxis(given))
		}
		return fmt.Errorf("the metric %s has no label %q. %s", name, given, clause(advice))
	}
	return nil
}

// clause drops a final stop, since HCL adds one to a function's error.
func clause(sentence string) string {
	if n := len(sentence); n > 0 && sentence[n-1] == '.' {
		return sentence[:n-1]
	}
	return sentence
}

// labelsOf lists the labels that a metric of the fit declares or gathers, and those that may reach it from upstream.
func (i *Instance) labelsOf(metric pipeline.Metric) (own, travelling []string) {
	own, travelling = slices.Clone(metric.Labels), label.Shared()
	seen := map[*Instance]bool{}
	var visit func(*Instance)
	visit = func(stage *Instance) {
		if seen[stage] {
			return
		}
		seen[stage] = true
		// A stage whose labels come from its settings may have named them.
		if known, ok := stage.traits[label.Any].(interface{ Labels() []string }); ok {
			travelling = append(travelling, known.Labels()...)
		} else {
			travelling = append(travelling, stage.Variant.Labels...)
		}
		for _, other := range stage.Variant.Metrics {
			travelling = append(travelling, other.Labels...)
		}
		if foreign, _ := registry.Variants(stage.Variant.Kind, stage.Variant.Name); foreign && stage.Variant.Labels == nil && stage.Variant.Metrics == nil {
			travelling = append(travelling, label.Any)
		}
		for _, edge := range stage.Edges {
			if edge.Input != nil {
				for _, axis := range edge.Input.Gathered {
					if !slices.Contains(own, axis.Name) {
						own = append(own, axis.Name)
					}
				}
			}
			visit(edge.From)
		}
	}
	visit(i)
	return own, travelling
}
