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
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

type estimates struct {
	Files []pipeline.File `attr:"files,required" help:"The CSV or .xlsx files. CSV may be compressed with gzip."`
	common
}

var (
	// successWords are the statuses that mean ok.
	successWords     = []string{"", "done", "complete", "completed", "finished", "success", "successful", "succeeded", "good", "valid", "true"}
	estimateSynonyms = map[string][]string{"stderr": {"std_err", "std_error", "standard_error"}}
	estimateFormat   = csvFormat{needs: "the column value, or successes and shots", complete: func(names []string) bool {
		return slices.Contains(names, "value") || slices.Contains(names, "successes") && slices.Contains(names, "shots")
	}}
)

// Prepare reads the files, so that `validate` finds their faults.
func (s *estimates) Prepare(p *pipeline.Preparation) {
	s.prepare(p, s.Files, func() error {
		t, err := s.read(context.Background())
		defer t.close()
		if err != nil {
			return err
		}
		return t.each(context.Background(), false, func(_, data *record) error {
			_, err := estimateOf(data)
			return err
		})
	})
}

// Shards returns one shard, since a label's type depends on all files.
func (s *estimates) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Reads: s.Input.Parts(), Run: s.run}}, nil
}

func (s *estimates) run(ctx context.Context, out pipeline.Output) error {
	t, err := s.read(ctx)
	defer t.close()
	if err != nil {
		return err
	}
	// Rows with equal labels are samples that nobody numbered.
	seen := map[uint64]int32{}
	return s.identify(ctx, t, out.Warnf, func(data *record, head schemas.Head, _ *subject) error {
		row, err := estimateOf(data)
		if err != nil {
			return err
		}
		// Later stages use any value that they are given. An extrapolated one keeps its doubt as its status.
		if row.Status != schemas.StatusOK && !math.IsNaN(row.Value) && head.Labels.Float(label.ScaleFactor) != 0 {
			data.source.warnf("rows with the status %s lose their value, and count in no fit; if status means something else, "+
				"add it to ignore, or keep it with columns = { my_status = \"status\" }", sheet.Quote(row.Status))
			row.Value, row.Stderr = math.NaN(), math.NaN()
		}
		key := head.Labels.Key() + row.Observable
		hash := hashOf(key)
		row.Head = head
		row.ID = schemas.NewID(row.ID, "load", key, int(seen[hash]))
		seen[hash]++
		return out.Write(row)
	})
}

// read returns a table that must be closed, even after an error.
func (s *estimates) read(ctx context.Context) (*table, error) {
	t := &table{data: []string{label.Observable, "status", "value", "stderr", "shots", "successes"}, matched: len(s.Input) > 0}
	names := s.naming(estimateSynonyms)
	for _, file := range s.Files {
		src, err := s.source(file)
		if err == nil {
			err = eachRow(ctx, src, names, estimateFormat, t.add)
		}
		if err != nil {
			return t, err
		}
	}
	return t, cmp.Or(names.unused(), t.settle(ctx))
}

func estimateOf(r *record) (*schemas.Estimate, error) {
	row := &schemas.Estimate{Observable: r.take(label.Observable), Status: strings.ToLower(r.take("status"))}
	if slices.Contains(successWords, row.Status) {
		row.Status = schemas.StatusOK
	}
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
