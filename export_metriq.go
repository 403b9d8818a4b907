package qplumb

import (
	"context"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/metriq"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
)

// exportMetriq writes the records of fits, and of the fits that those read.
func (e *Experiment) exportMetriq(ctx context.Context, dir string, instances []*language.Instance) (paths []string, err error) {
	now, found := time.Now(), run.Lookup(e.cache, e.graph.Needed(instances))
	for _, instance := range instances {
		for _, fit := range fitsOfCounts(found, instance) {
			records, err := fit.Records(ctx, now)
			if err != nil {
				return paths, adviseOnDamage(err)
			}
			for _, record := range records {
				path, err := record.Write(dir)
				if err != nil {
					return paths, err
				}
				paths = append(paths, path)
			}
		}
	}
	if paths == nil {
		err = errorf(ErrInvalid, "%s has no result that Metriq has a record for: export a fit of the model application, bell or layer_fidelity, or a metriq score of those", instances[0].Block)
	}
	return paths, err
}

func fitsOfCounts(found *run.Result, instance *language.Instance) (fits []metriq.Fit) {
	result, finished := found.Finished(instance)
	if !finished || result.Table.Kind != schemas.MetricsTable {
		return nil
	}
	var counts pipeline.Inputs
	for _, edge := range instance.Edges {
		if edge.Input.Table.Kind == schemas.CountsTable {
			counts = append(counts, *edge.Input)
		} else {
			fits = append(fits, fitsOfCounts(found, edge.From)...)
		}
	}
	for _, input := range analysis.Numbered(counts) {
		fit := metriq.Fit{Metrics: result.Table, Counts: input.Table, Gathered: input.Gathered}
		if device, ok := input.Resources["device"].(*backends.Device); ok && device != nil {
			fit.Provider, fit.Device, fit.Qubits = device.Provider, device.Name, len(device.Qubits)
		}
		fits = append(fits, fit)
	}
	return fits
}
