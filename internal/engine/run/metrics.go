package run

import (
	"context"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// Block returns the tables of those instances of a block that are finished.
func (r *Result) Block(instances []*language.Instance) []pipeline.Result {
	var results []pipeline.Result
	for _, instance := range instances {
		if result, finished := r.Finished(instance); finished {
			results = append(results, result)
		}
	}
	return results
}

// Headline returns the main metrics of a finished instance; none if it writes another table.
func (r *Result) Headline(ctx context.Context, instance *language.Instance) ([]*schemas.Metric, error) {
	outcome := r.of[instance]
	if outcome == nil || outcome.Record == nil || outcome.Record.Table.Kind != schemas.MetricsTable {
		return nil, nil
	}
	if outcome.headline == nil {
		rows, err := pipeline.Collect[*schemas.Metric](ctx, r.Store.Load(outcome.Record.Table))
		if err != nil {
			return nil, err
		}
		outcome.headline = slices.DeleteFunc(rows, func(row *schemas.Metric) bool {
			metric, _ := instance.Variant.Metric(row.Metric)
			return !metric.Headline
		})
	}
	return outcome.headline, nil
}

// Check is the verdict of one instance of a check block.
type Check struct {
	Address string `json:"address"`
	Passed  bool   `json:"passed"`
	Message string `json:"message,omitempty"`
}

// Checks evaluates the checks whose fits are finished.
func (r *Result) Checks(ctx context.Context, experiment *language.Experiment) (checks []Check, err error) {
	metrics := func(fit *language.Instance) ([]*schemas.Metric, error) {
		rows, readErr := pipeline.Collect[*schemas.Metric](ctx, r.Store.Load(r.of[fit].Record.Table))
		if readErr != nil {
			err = fmt.Errorf("%s: %w", fit.Address, readErr)
		}
		return rows, readErr
	}
	for _, block := range experiment.Checks {
		for _, check := range block.Instances {
			if slices.ContainsFunc(check.Edges, func(e language.Edge) bool { return r.of[e.From] == nil || r.of[e.From].Record == nil }) {
				continue
			}
			passed, message := check.Check(metrics)
			checks = append(checks, Check{check.Address, passed, message})
		}
	}
	return checks, err
}

// Warning is a stage's warning, with the instances that gave it.
type Warning struct {
	Block     *language.Block
	Text      string
	Addresses []string
}

// Where names the instances briefly.
func (w Warning) Where() string {
	switch count := len(w.Addresses); count {
	case 1:
		return w.Addresses[0]
	case len(w.Block.Instances):
		return w.Block.String()
	default:
		return fmt.Sprintf("%s and %d more", w.Addresses[0], count-1)
	}
}

// Warnings lists the stages' warnings, cached ones too, once for each block.
func (r *Result) Warnings() []Warning {
	var warnings []Warning
	index := map[string]int{}
	for _, outcome := range slices.Concat(r.Resources, r.Outcomes) {
		texts := outcome.Instance.Warnings
		if outcome.Record != nil {
			texts = slices.Concat(texts, outcome.Record.Warnings)
		}
		for _, text := range texts {
			key := outcome.Instance.Block.String() + " " + text
			if _, seen := index[key]; !seen {
				index[key], warnings = len(warnings), append(warnings, Warning{Block: outcome.Instance.Block, Text: text})
			}
			warnings[index[key]].Addresses = append(warnings[index[key]].Addresses, outcome.Instance.Address)
		}
	}
	return warnings
}
