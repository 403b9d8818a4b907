package load

import (
	"bytes"
	"cmp"
	"context"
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
	Files    []pipeline.File `attr:"files,required" help:"The JSON, JSON Lines or CSV files."`
	FirstBit string          `attr:"first_bit" default:"right" oneof:"right,left" help:"Where bit 0 stands in an outcome: right as in Qiskit, or left as in Braket and Cirq."`
	Bits     *int            `attr:"bits" min:"1" max:"16384" help:"The number of bits in an outcome. Without input, hexadecimal outcomes and those that lost their leading zeros need it."`
	common
}

// Prepare reads the files, so that `validate` finds the faults that do not depend on the input.
func (s *counts) Prepare(p *pipeline.Preparation) {
	s.prepare(p, s.Files, func() error {
		records, rows, err := s.read()
		if err != nil {
			return err
		}
		if len(s.Input) > 0 {
			_, err = labelsOf(records)
			return err
		}
		return s.complete(context.Background(), records, rows, func(string, ...any) {})
	})
}

// Shards returns one shard, since a label's type depends on all files.
func (s *counts) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Reads: s.Input.Parts(), Run: func(ctx context.Context, out pipeline.Output) error {
		records, rows, err := s.read()
		if err != nil {
			return err
		}
		if err := s.complete(ctx, records, rows, out.Warnf); err != nil {
			return err
		}
		for _, row := range rows {
			if err := cmp.Or(ctx.Err(), out.Write(row)); err != nil {
				return err
			}
		}
		return nil
	}}}, nil
}

// read returns records that hold only labels and bins, and rows with what else the files state.
func (s *counts) read() (records []*record, rows []*schemas.Counts, err error) {
	outcomes := 0
	for _, file := range s.Files {
		src, text, err := s.open(file)
		if err != nil {
			return nil, nil, err
		}
		read, names := countsFromCSV, s.naming(csvSynonyms)
		if isJSON(file, text) {
			read, names = countsFromJSON, s.naming(jsonSynonyms)
		}
		src.outcomes = outcomes
		found, err := read(src, text, names)
		outcomes = src.outcomes
		if err != nil {
			return nil, nil, err
		}
		if err := names.unused(); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", file.Name, err)
		}
		if records = append(records, found...); len(records) > maxRows {
			return nil, nil, fmt.Errorf("%s: there are more than the limit of %d histograms", file.Name, maxRows)
		}
	}
	rows, err = s.describe(records)
	return records, rows, err
}

func (s *counts) describe(records []*record) (rows []*schemas.Counts, err error) {
	rows = make([]*schemas.Counts, len(records))
	for i, r := range records {
		if rows[i], err = countsOf(r); err != nil {
			return nil, err
		}
	}
	nameRecords(records, len(s.Input) > 0)
	return rows, nil
}

func isJSON(file pipeline.File, text []byte) bool {
	if extension := strings.ToLower(filepath.Ext(file.Path)); extension == ".csv" || extension == ".tsv" {
		return false
	} else if strings.Contains(extension, "json") {
		return true
	}
	text = bytes.TrimSpace(text)
	return len(text) > 0 && (text[0] == '{' || text[0] == '[')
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

// complete gives the rows their labels and histograms.
func (s *counts) complete(ctx context.Context, records []*record, rows []*schemas.Counts, warnf func(string, ...any)) error {
	heads, subjects, err := s.identify(ctx, records, warnf)
	if err != nil {
		return err
	}
	first := map[string]*record{}
	var restored, size int
	for i, row := range rows {
		r, key := records[i], heads[i].Labels.Key()
		if earlier := first[key]; earlier != nil {
			return r.errorf("(%s) already has a histogram, in %s; if it was run twice, tell the two apart with a field repeat", heads[i].Labels, earlier.place)
		}
		first[key], row.Head = r, heads[i]
		row.ID = schemas.NewID(row.ID, "load", key)
		format, err := s.formatOf(r, row, subjects[i])
		if err != nil {
			return err
		}
		const mostBytes = 1 << 30
		if size += len(r.bins) * (format.bits/8 + 1); size > mostBytes {
			return r.errorf("the outcomes take more than the limit of 1 GiB: split the files over several load blocks")
		}
		if row.Histogram, err = format.histogram(r); err != nil {
			return err
		}
		restored, r.bins = restored+format.restored, nil
	}
	if restored > 0 {
		warnf("%d outcomes had lost their leading zeros, which were put back", restored)
	}
	return nil
}

// formatOf settles the number of bits, on which everything that states it must agree.
func (s *counts) formatOf(r *record, row *schemas.Counts, from *subject) (*outcomeFormat, error) {
	f := &outcomeFormat{firstBitLeft: s.FirstBit == "left"}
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
