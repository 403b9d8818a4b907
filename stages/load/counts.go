package load

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

type counts struct {
	Files    []pipeline.File `attr:"files,required" help:"The JSON, JSON Lines, CSV or .xlsx files. Text may be compressed with gzip."`
	FirstBit string          `attr:"first_bit" default:"right" oneof:"right,left" help:"Where bit 0 stands in an outcome: right as in Qiskit, or left as in Braket and Cirq. A vendor's own format needs none."`
	Bits     *int            `attr:"bits" min:"1" max:"16384" help:"The number of bits in an outcome. Without input, hexadecimal outcomes and those that lost their leading zeros need it."`
	common

	// referred has, by path, the digest of each file that one of the listed files refers to.
	referred map[string]string
}

// countsData names the cells of a histogram that are not labels.
var countsData = []string{"status", "job", "time", "simulator", "approximation", "shots", "bits"}

// Prepare reads the files, so that `validate` finds the faults that do not depend on the input.
func (s *counts) Prepare(p *pipeline.Preparation) {
	s.followReferences(p)
	s.prepare(p, s.Files, func() error {
		t, err := s.read(context.Background())
		defer t.close()
		if err != nil {
			return err
		}
		if len(s.Input) == 0 {
			return s.write(context.Background(), t, func(string, ...any) {}, func(...schemas.Row) error { return nil })
		}
		return t.each(context.Background(), true, func(_, data *record) error {
			_, err := countsOf(data)
			return err
		})
	})
}

// Shards returns one shard, since a label's type depends on all files.
func (s *counts) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Reads: s.Input.Parts(), Run: func(ctx context.Context, out pipeline.Output) error {
		t, err := s.read(ctx)
		defer t.close()
		if err != nil {
			return err
		}
		return s.write(ctx, t, out.Warnf, out.Write)
	}}}, nil
}

// read returns a table that must be closed, even after an error.
func (s *counts) read(ctx context.Context) (*table, error) {
	t := &table{data: countsData, matched: len(s.Input) > 0}
	for _, file := range s.Files {
		if s.referred[filepath.Clean(file.Path)] != "" {
			continue // it is read through the file that refers to it
		}
		src, err := s.source(file)
		if err == nil {
			err = s.readFile(ctx, src, t)
		}
		if err != nil {
			return t, err
		}
	}
	if t.count == 0 {
		return t, errors.New("the files only refer to each other")
	}
	return t, t.settle(ctx)
}

func (s *counts) readFile(ctx context.Context, src *source, t *table) (err error) {
	names := s.naming(csvSynonyms)
	if isJSON(src) {
		names = s.naming(jsonSynonyms)
		err = (&jsonReader{source: src, names: names, beside: s.beside(src.File), write: t.add}).file(ctx)
	} else {
		err = countsFromCSV(ctx, src, names, t)
	}
	if unused := names.unused(); err == nil && unused != nil {
		return fmt.Errorf("%s: %w", src.Name, unused)
	}
	return err
}

func isJSON(src *source) bool {
	if extension := strings.ToLower(filepath.Ext(unpackedName(src.File))); src.isWorkbook || extension == ".csv" || extension == ".tsv" {
		return false
	} else if strings.Contains(extension, "json") {
		return true
	}
	text, err := src.open()
	if err != nil {
		return false
	}
	defer text.Close()
	first, _ := (&jsonStream{text: bufio.NewReader(text)}).peek()
	return first == '{' || first == '['
}

// countsOf takes out the cells that are not labels. Histogram.Bits is −1 if the file does not state it.
func countsOf(r *record) (*schemas.Counts, error) {
	row := &schemas.Counts{Status: strings.ToLower(r.take("status")), Job: r.take("job"), Time: r.take("time"),
		Simulator: r.take("simulator"), Approximation: r.take("approximation")}
	switch row.Status {
	case "", "done", "completed":
		row.Status = schemas.StatusOK
	case schemas.StatusOK, schemas.StatusSkipped, schemas.StatusRefused:
	default:
		return nil, r.errorf("status is %s, but must be ok, skipped or refused; if it means something else, add it to ignore", sheet.Quote(row.Status))
	}
	stated, shotsErr := r.takeWhole("shots", maxShots)
	bits, bitsErr := r.takeWhole("bits", circuit.MaxQubits)
	if err := cmp.Or(shotsErr, bitsErr); err != nil {
		return nil, err
	}
	row.Histogram.Bits = bits
	for i := range r.bins {
		b := &r.bins[i]
		err := checkOutcome(b.outcome)
		if err != nil {
			return nil, r.at(b).errorf("the outcome %s %w", sheet.Quote(b.outcome), err)
		}
		if b.count, err = r.source.numbers.Whole(b.countText, maxShots); err != nil {
			return nil, r.at(b).errorf("the count of %s: %w (probabilities cannot stand in for counts)", sheet.Quote(b.outcome), err)
		}
		if b.count > maxShots-row.Shots {
			return nil, r.at(b).errorf("the histogram has more than the limit of %d shots", maxShots)
		}
		row.Shots += b.count
	}
	switch {
	case row.Status != schemas.StatusOK:
		row.Shots, r.bins = 0, nil
	case row.Shots == 0:
		return nil, r.errorf("the histogram has no shots")
	case stated >= 0 && stated != row.Shots:
		return nil, r.errorf("shots is %d, but the counts add up to %d; if shots were discarded on purpose, add shots to ignore", stated, row.Shots)
	}
	return row, nil
}

// write makes a row of each record.
func (s *counts) write(ctx context.Context, t *table, warnf func(string, ...any), write func(...schemas.Row) error) error {
	first, restored := map[uint64]place{}, 0
	err := s.identify(ctx, t, warnf, func(r *record, head schemas.Head, from *subject) error {
		row, err := countsOf(r)
		if err != nil {
			return err
		}
		key := head.Labels.Key()
		if earlier, seen := first[hashOf(key)]; seen {
			return r.errorf("(%s) already has a histogram, in %s; if it was run twice, tell the two apart with a field repeat", head.Labels, earlier)
		}
		first[hashOf(key)], row.Head = r.place, head
		row.ID = schemas.NewID(row.ID, "load", key)
		format, err := s.formatOf(r, row, from)
		if err != nil {
			return err
		}
		if len(r.bins)*(format.bits/8+1) > 1<<30 {
			return r.errorf("the histogram's outcomes take more than the limit of 1 GiB")
		}
		if row.Histogram, err = format.histogram(r); err != nil {
			return err
		}
		restored += format.restored
		return write(row)
	})
	if restored > 0 {
		warnf("%d outcomes had lost their leading zeros, which were put back", restored)
	}
	return err
}

// formatOf settles the number of bits, on which everything that states it must agree.
func (s *counts) formatOf(r *record, row *schemas.Counts, from *subject) (*outcomeFormat, error) {
	f := &outcomeFormat{firstBitLeft: s.FirstBit == "left" && r.form != bitZeroRight}
	type claim struct {
		by   string
		bits int
	}
	claims := []claim{{"the file", row.Histogram.Bits}}
	if s.Bits != nil {
		claims = append(claims, claim{"the attribute bits", *s.Bits})
	}
	if from != nil {
		claims, f.registers = append(claims, claim{"its circuit", from.bits}), from.registers
	}
	for _, c := range claims {
		if c.bits > 0 && f.bits > 0 && c.bits != f.bits {
			return nil, r.errorf("%s gives this histogram %d bits, but %s gives it %d", f.statedBy, f.bits, c.by, c.bits)
		} else if c.bits > 0 {
			f.bits, f.statedBy = c.bits, c.by
		}
	}
	// A circuit need not measure all its qubits, so its width counts only where the outcomes are silent.
	if width, ok := schemas.Lookup[int](row.Labels, label.Width); ok && f.bits == 0 && width <= circuit.MaxQubits && !showsWidth(r) {
		f.bits, f.statedBy = width, "the label width"
	}
	return f, nil
}
