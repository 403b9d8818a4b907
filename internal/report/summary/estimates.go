package summary

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// EndsInEstimates says whether a block writes estimates that no stage reads, which makes them a result of the experiment.
func EndsInEstimates(experiment *language.Experiment, block *language.Block) bool {
	return len(block.Instances) > 0 && block.Instances[0].Variant.Writes == schemas.EstimatesTable &&
		!slices.ContainsFunc(experiment.Stages, func(other *language.Block) bool { return slices.Contains(other.Reads(), block) })
}

// Estimates returns the verdicts on the blocks that end in estimates, which have no headline metrics. It keeps at most limit of each block's.
func Estimates(ctx context.Context, experiment *language.Experiment, result *run.Result, limit int) (tables []Table, err error) {
	for _, block := range experiment.Stages {
		if !EndsInEstimates(experiment, block) || block.Instances[0].Variant.Present == nil {
			continue
		}
		var results []pipeline.Result
		sweeps := map[string]string{}
		for _, instance := range block.Instances {
			if finished, ok := result.Finished(instance); ok {
				results, sweeps[instance.Address] = append(results, finished), instance.Sweep.String()
			}
		}
		section, err := block.Instances[0].Variant.Present(ctx, results)
		if err != nil {
			return nil, err
		}
		table := Table{Title: block.String(), Rows: [][]string{{"for", "result"}}, Omitted: max(0, len(section.Verdicts)-limit)}
		for _, verdict := range section.Verdicts[:min(len(section.Verdicts), limit)] {
			table.Rows = append(table.Rows, []string{sweeps[verdict.Address], verdict.Text})
		}
		if len(block.Instances[0].Sweep) == 0 {
			for i, row := range table.Rows {
				table.Rows[i] = row[1:]
			}
		}
		if len(table.Rows) > 1 {
			tables = append(tables, table)
		}
	}
	return tables, nil
}
