package load

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

type estimates struct {
	Files []pipeline.File `attr:"files,required" help:"The CSV files."`
	common
}

var (
	estimateSynonyms = map[string][]string{"stderr": {"std_err", "std_error", "standard_error"}}
	estimateFormat   = csvFormat{needs: "the column value, or successes and shots", complete: func(names []string) bool {
		return slices.Contains(names, "value") || slices.Contains(names, "successes") && slices.Contains(names, "shots")
	}}
)

// Prepare reads the files, so that `validate` finds their faults.
func (s *estimates) Prepare(p *pipeline.Preparation) {
	s.prepare(p, s.Files, func() error {
		records, _, err := s.read()
		if err == nil {
			_, err = labelsOf(records)
		}
		return err
	})
}

// Shards returns one shard, since a label's type depends on all files.
func (s *estimates) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Reads: s.Input.Parts(), Run: s.run}}, nil
}

func (s *estimates) run(ctx context.Context, out pipeline.Output) error {
	records, rows, err := s.read()
	if err != nil {
		return err
	}
	heads, _, err := s.identify(ctx, records, out.Warnf)
	if err != nil {
		return err
	}
	// Rows with equal labels are samples that nobody numbered.
	seen := map[string]int{}
	for i, row := range rows {
		key := heads[i].Labels.Key() + row.Observable
		row.Head = heads[i]
		row.ID = schemas.NewID(row.ID, "load", key, seen[key])
		seen[key]++
		if err := cmp.Or(ctx.Err(), out.Write(row)); err != nil {
			return err
		}
	}
	return nil
}

// read returns the rows, and records that hold only their labels.
func (s *estimates) read() (records []*record, rows []*schemas.Estimate, err error) {
	names := s.naming(estimateSynonyms)
	for _, file := range s.Files {
		src, text, err := s.open(file)
		if err != nil {
			return nil, nil, err
		}
		err = eachRow(src, text, names, estimateFormat, func(r *record) error {
			if records = append(records, &record{place: r.place, cells: slices.Clone(r.cells)}); len(records) > maxRows {
				return r.errorf("there are more than the limit of %d rows", maxRows)
			}
			return nil
		})
		if err != nil {
			return nil, nil, err
		}
	}
	rows = make([]*schemas.Estimate, len(records))
	for i, r := range records {
		if rows[i], err = estimateOf(r); err != nil {
			return nil, nil, err
		}
	}
	nameRecords(records, len(s.Input) > 0)
	return records, rows, names.unused()
}

func estimateOf(r *record) (*schemas.Estimate, error) {
	row := &schemas.Estimate{Observable: r.take(label.Observable), Status: cmp.Or(strings.ToLower(r.take("status")), schemas.StatusOK)}
	value, valueErr := r.takeFloat("value")
	stderr, stderrErr := r.takeFloat("stderr")
	shots, shotsErr := r.takeWhole("shots", maxShots)
	successes, successesErr := r.takeWhole("successes", maxShots)
	if err := cmp.Or(valueErr, stderrErr, shotsErr, successesErr); err != nil {
		return nil, err
	}
	if successes >= 0 {
		const rounding = 0.005
		fraction := float64(successes) / float64(shots)
		switch {
		case shots < 1:
			return nil, r.errorf("successes needs shots, of at least 1")
		case successes > shots:
			return nil, r.errorf("there are %d successes in only %d shots", successes, shots)
		case math.Abs(value-fraction) > rounding:
			return nil, r.errorf("value is %v, but successes and shots give %v: add one of them to ignore", value, fraction)
		}
		if value = fraction; math.IsNaN(stderr) {
			stderr = stats.BinomialStderr(fraction, shots)
		}
	}
	switch {
	case math.IsNaN(value) && row.Status == schemas.StatusOK:
		return nil, r.errorf("the row has neither a value nor successes: fill it in, or remove it")
	case stderr < 0:
		return nil, r.errorf("stderr is negative")
	}
	row.Value, row.Stderr, row.Shots = value, stderr, max(shots, 0)
	return row, nil
}
