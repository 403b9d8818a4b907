package transpile

import (
	"context"
	"errors"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

// compile writes the rows for one circuit.
func (s *stage) compile(ctx context.Context, c *compiler.Compiler, row *schemas.Circuit, out pipeline.Output) error {
	count, loaded := s.count(), row.Labels.Get(label.Name) != nil
	job := compiler.Job{Circuit: row.Circuit, Swept: row.Scoring.Get(observable.SweptField) != nil,
		Scaled: row.Labels.Get(label.AchievedScale) != nil, Twirled: row.Labels.Get(label.Twirl) != nil}
	if !row.Circuit.Placed {
		job.Qubits = c.Needed(row.Circuit)
	}
	var result compiler.Result
	var err error
	switch {
	case row.Circuit.Placed && count != 0:
		return errors.New("it is already placed on a device and keeps its qubits; remove `subsets`")
	case row.Circuit.Placed:
		result, err = c.InPlace(row.Circuit)
	case loaded && count == 0 || len(job.Qubits) == 0:
		result, err = c.Anywhere(job)
	default:
		return s.ontoRegions(ctx, c, job, row, out)
	}
	if err != nil {
		return err
	}
	return s.write(c, row, result, 0, out)
}

// ontoRegions compiles for subsets that depend on the width and not on the circuit.
func (s *stage) ontoRegions(ctx context.Context, c *compiler.Compiler, job compiler.Job, row *schemas.Circuit, out pipeline.Output) error {
	count := s.count()
	if count == 0 {
		count = 1
	}
	regions, err := c.Regions(len(job.Qubits), row.Scoring.Get("shape") == "chain", count)
	if err != nil {
		return err
	}
	if len(regions) < count {
		out.Warnf("%s has only %d usable subsets of %d qubits; %d were asked for", s.Device.Name, len(regions), len(job.Qubits), count)
	}
	return c.Onto(job, regions, func(rank int, result compiler.Result) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return s.write(c, row, result, rank, out)
	})
}

func (s *stage) write(c *compiler.Compiler, source *schemas.Circuit, result compiler.Result, rank int, out pipeline.Output) error {
	row := &schemas.Circuit{Head: source.Head, Circuit: result.Circuit}
	row.ID, row.Scoring = s.identity(source.ID, result.Qubits, rank), withEnding(c, source, result)
	if result.Circuit == source.Circuit {
		row.DurationNS = source.DurationNS
	}
	// A generator's own label may list more than one circuit happens to use.
	if !source.Circuit.Placed || row.Labels.Get(label.Qubits) == nil && row.Labels.Get(label.Name) != nil {
		row.Labels = row.Labels.With(label.Qubits, schemas.QubitsLabel(result.Qubits))
	}
	if row.Labels.Get(label.AchievedScale) != nil && result.Circuit != source.Circuit {
		if result.Scale == 0 {
			return errors.New("without its folds its gates cancel or are virtual, so it has no noise to scale; put barriers between the gates that cancel")
		}
		row.Labels = row.Labels.With(label.AchievedScale, result.Scale)
	}
	if compiler.Level(s.Level) > compiler.Translate && identities(result.Circuit) < identities(source.Circuit) {
		out.Warnf("some id gates were merged away, and their time and noise with them; to keep them, set optimization_level = 0 or write a delay")
	}
	s.warnOfFaults(result, out)
	return out.Write(row)
}

func identities(c *circuit.Circuit) (count int) {
	for i := range c.Ops {
		if c.Ops[i].Gate == circuit.ID {
			count++
		}
	}
	return count
}

// identity holds what the user asked for and none of the compiler's choices, so
// that a new calibration buys no shots again. One of the best few subsets is known by its rank.
func (s *stage) identity(parent string, qubits []int, rank int) string {
	parts := []any{parent, "transpile"}
	if s.count() == compiler.All {
		parts = append(parts, "subset", qubits)
	} else if s.Qubits != nil {
		parts = append(parts, "qubits", slices.Sorted(slices.Values(s.Qubits)))
	}
	if rank > 0 && s.count() != compiler.All {
		parts = append(parts, "rank", rank)
	}
	if compiler.Level(s.Level) != compiler.DropFinalPhases {
		parts = append(parts, "level", s.Level)
	}
	return schemas.NewID(parts...)
}

// warnOfFaults names the dead edges and uncalibrated qubits that a circuit uses.
func (s *stage) warnOfFaults(result compiler.Result, out pipeline.Output) {
	for _, q := range result.Qubits {
		if s.Device.Qubits[q].Uncalibrated {
			out.Warnf("qubit %d of %s is not calibrated, but is used", q, s.Device.Name)
		}
	}
	for _, edge := range s.Device.Edges {
		onEdge := func(op circuit.Op) bool {
			return op.Gate.Qubits() == 2 && int(op.A) == edge.From && int(op.B) == edge.To
		}
		if edge.Dead() && slices.Contains(result.Qubits, edge.From) && slices.ContainsFunc(result.Circuit.Ops, onEdge) {
			out.Warnf("the edge %d-%d of %s is dead, but is used", min(edge.From, edge.To), max(edge.From, edge.To), s.Device.Name)
		}
	}
}
