package mirror

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/fit"
)

// The side tables.
const (
	tableCircuits = "circuits"
	tablePoints   = "points"
	tableCurves   = "curves"
	tableEdges    = "edges"
	tablePuzzles  = "puzzles"
)

// statusUnresolved marks a depth that the lengths sampled do not pin down.
const statusUnresolved = "unresolved"

// fieldUnrun is the status of a run without counts.
const fieldUnrun = "unrun"

// Counted is the input of all three models.
type Counted struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The counts of mirror circuits."`
}

func (c *Counted) inputs() pipeline.Inputs { return fit.Numbered(c.Input) }

// expect reports an input that is known to come from none of the protocols.
func (c *Counted) expect(p *pipeline.Preparation, model string, protocols ...string) {
	for _, input := range c.Input {
		if protocol, known := input.Traits[traits.Protocol].(string); known && !slices.Contains(protocols, protocol) {
			p.Errorf("model", "Wrong model", "The model %q scores circuits of the protocol %s, but these come from %q.",
				model, `"`+strings.Join(protocols, `" or "`)+`"`, protocol)
			return
		}
	}
}

// scorer turns one run of a circuit into the scoring fields of a record.
type scorer func(h *schemas.Histogram, a answers) (schemas.Fields, error)

// shards write a record for each run, with its labels and, if it has counts, its scores.
func (c *Counted) shards(score scorer) []pipeline.Shard {
	return pipeline.MapRows(c.inputs(), func(_ context.Context, row *schemas.Counts, out pipeline.Output) error {
		if row.Labels.Get(label.Prepared) != nil { // a readout calibration
			return nil
		}
		if row.Status != schemas.StatusOK || len(row.Histogram.Counts) == 0 {
			out.Warnf("circuits that were skipped or refused, or have no shots, are left out")
			status := schemas.StatusSkipped
			if row.Status == schemas.StatusRefused {
				status = row.Status
			}
			return out.Write(&schemas.Record{Head: schemas.Head{Labels: row.Labels, Scoring: columns(fieldUnrun, status)}})
		}
		scores, err := scoreRow(row, score)
		if err != nil {
			return fmt.Errorf("circuit %s (%s) cannot be scored: %w", row.ID, row.Labels.Without(label.Qubits), err)
		}
		return out.Write(&schemas.Record{Head: schemas.Head{Labels: row.Labels, Scoring: scores.With("total_shots", row.Histogram.Total())}})
	})
}

func scoreRow(row *schemas.Counts, score scorer) (schemas.Fields, error) {
	if _, ok := schemas.Lookup[int](row.Labels, label.Length); !ok {
		return nil, errors.New("it has no label length; this model needs the counts of mirror circuits")
	}
	a, err := readAnswers(row.Scoring, row.Histogram.Bits)
	if err != nil {
		return nil, err
	}
	return score(&row.Histogram, a)
}

func number(fields schemas.Fields, name string) float64 {
	value, _ := fields.Number(name)
	return value
}

func whole(fields schemas.Fields, name string) int {
	value, _ := schemas.Lookup[int](fields, name)
	return value
}

func text(fields schemas.Fields, name string) string {
	value, _ := schemas.Lookup[string](fields, name)
	return value
}

// columns makes fields of alternating names and values.
func columns(namesAndValues ...any) schemas.Fields {
	fields := make(schemas.Fields, len(namesAndValues)/2)
	for i := range fields {
		fields[i] = schemas.Field{Name: namesAndValues[2*i].(string), Value: namesAndValues[2*i+1]}
	}
	return fields
}
