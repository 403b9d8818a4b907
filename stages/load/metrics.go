package load

import (
	"context"
	"fmt"

	"github.com/qplumb/qplumb/internal/metriq"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

func init() {
	pipeline.Register(pipeline.Variant{Kind: "load", Name: "metrics", Version: 1, Writes: schemas.MetricsTable,
		New: func() pipeline.Stage { return new(metrics) }, Metrics: []pipeline.Metric{metriq.Published},
		Help: "Metriq's records of benchmark results, in its formats from 0.3 on."})
}

type metrics struct {
	Files []pipeline.File `attr:"files,required" help:"The JSON files, each a record or an array of them."`
}

func (s *metrics) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Run: func(ctx context.Context, out pipeline.Output) error {
		names, seen := fileNames(s.Files), map[string]bool{}
		for _, file := range s.Files {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := readMetriq(file, names[file.Path], seen, out); err != nil {
				return fmt.Errorf("%s: %w", file.Name, err)
			}
		}
		return nil
	}}}, nil
}

// readMetriq passes over a result that it has seen, since published data repeats some.
func readMetriq(file pipeline.File, name string, seen map[string]bool, out pipeline.Output) error {
	text, err := file.Text()
	if err != nil {
		return err
	}
	records, err := metriq.Split(text)
	if err != nil {
		return err
	}
	for i, record := range records {
		rows, cause := metriq.Read(record)
		if cause != nil {
			place := schemas.Head{Labels: schemas.Fields{{Name: label.Name, Value: name}, {Name: "record", Value: i + 1}}}
			if _, err := pipeline.LeaveOut(out, place, "read", cause); err != nil {
				return err
			}
		}
		for _, row := range rows {
			if key := fmt.Sprint(row.Labels.Key(), row.Value); !seen[key] {
				seen[key] = true
				if err := out.Write(row); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
