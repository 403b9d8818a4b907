package hardware

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// present says when the block's data was taken, over all its instances.
func present(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	days, jobs, shots := map[string]bool{}, map[string]bool{}, 0
	for _, result := range results {
		err := pipeline.Each(ctx, result.Table.Parts, func(row *schemas.Counts) error {
			if ran, err := time.Parse(time.RFC3339, row.Time); err == nil {
				days[ran.Format(time.DateOnly)] = true
				shots += row.Shots
				for job := range strings.SplitSeq(row.Job, ",") {
					jobs[job] = true
				}
			}
			return nil
		})
		if err != nil {
			return pipeline.Section{}, err
		}
	}
	if len(days) == 0 {
		return pipeline.Section{}, nil
	}
	listed := strings.Join(slices.Sorted(maps.Keys(days)), ", ")
	taken := fmt.Sprintf("%d shots on hardware in %d jobs", shots, len(jobs))
	if len(jobs) == 1 {
		taken = fmt.Sprintf("%d shots on hardware in one job", shots)
	}
	verdict := pipeline.Verdict{Text: taken + ", completed on " + listed + " (UTC)."}
	if len(days) > 1 {
		verdict = pipeline.Verdict{Tone: pipeline.Doubtful,
			Text: taken + ", from different days (" + listed + ", UTC). The device may have drifted between them, which the error bars do not cover."}
	}
	return pipeline.Section{Verdicts: []pipeline.Verdict{verdict}}, nil
}
