package load

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

var (
	csvSynonyms = map[string][]string{
		"outcome": {"bitstring", "bit_string", "bitstrings", "state", "result", "key", "measurement"},
		"count":   {"counts", "frequency", "occurrences"},
		"bits":    {"num_bits", "memory_slots"},
	}
	// derived columns may repeat the count in another form.
	derived = []string{"probability", "fraction", "frequency", "percent", "percentage"}
)

// countsFromCSV reads a row for each outcome. Rows that agree in all other columns make one histogram.
// A row may also hold a whole histogram as JSON, as `show` prints it.
func countsFromCSV(ctx context.Context, src *source, n *naming, t *table) error {
	all, err := gather(ctx, src, n, derived)
	defer all.close()
	if err != nil {
		return err
	}
	// A frequency may be that of a drive, and a fraction that of a gate.
	others, err := all.notDerived(ctx)
	if len(others) > 0 {
		dropped := slices.DeleteFunc(slices.Clone(derived), func(name string) bool { return slices.Contains(others, name) })
		labelled, err := gather(ctx, src, n, dropped)
		defer labelled.close()
		if err == nil {
			return labelled.each(ctx, t.add)
		}
	}
	for _, name := range others {
		src.passOver(name)
	}
	return cmp.Or(err, all.each(ctx, t.add))
}

// histograms are those of one file, whose rows may come in any order.
type histograms struct {
	// pieces has a record for each run of rows of one histogram.
	pieces spool
	// offsets lists the pieces of each histogram.
	offsets [][]int64
	// unknown names the labels that mean nothing to any stage.
	unknown   []string
	hasShares bool
}

func (h *histograms) close() { h.pieces.close() }

// each visits whole histograms. A record is valid until the next call.
func (h *histograms) each(ctx context.Context, visit func(*record) error) error {
	if h.pieces.count == len(h.offsets) {
		return h.pieces.each(ctx, true, visit)
	}
	var r record
	for _, offsets := range h.offsets {
		var first place
		r.bins = r.bins[:0]
		for _, offset := range offsets {
			if err := h.pieces.read(h.pieces.from(offset), true, &r); err != nil {
				return err
			} else if len(r.bins) > maxOutcomes {
				return r.add(r.bins[maxOutcomes])
			}
			first = cmp.Or(first, r.place)
		}
		r.place = first
		if err := cmp.Or(ctx.Err(), visit(&r)); err != nil {
			return err
		}
	}
	return nil
}

// notDerived names the columns that are neither the count nor its share of the shots.
func (h *histograms) notDerived(ctx context.Context) (names []string, err error) {
	const rounding = 0.0051
	if !h.hasShares {
		return nil, nil
	}
	err = h.each(ctx, func(r *record) error {
		numbers, total := &r.source.numbers, 0.0
		for i, b := range r.bins {
			r.bins[i].count, _ = numbers.Whole(b.countText, maxShots)
			total += float64(r.bins[i].count)
		}
		for _, b := range r.bins {
			for _, share := range b.shares {
				value, err := numbers.Float(share.text)
				fraction := float64(b.count) / total
				fits := value == float64(b.count) || math.Abs(value-fraction) <= rounding || math.Abs(value/100-fraction) <= rounding
				if (err != nil || !fits) && !slices.Contains(names, share.name) {
					names = append(names, share.name)
				}
			}
		}
		return nil
	})
	return names, err
}

// gather keeps the cells of the dropped columns with their bins. What it returns must be closed, even after an error.
func gather(ctx context.Context, src *source, n *naming, dropped []string) (*histograms, error) {
	h, byKey := new(histograms), map[uint64]int{}
	// A file may call the outcome `bits` and the count `shots`, if no other column can be meant.
	var outcomeColumn, countColumn string
	format := csvFormat{needs: "the columns outcome and count"}
	format.complete = func(names []string) bool {
		outcomeColumn, countColumn = firstOf(names, "outcome", "bits"), firstOf(names, "count", "shots")
		return outcomeColumn != "" && countColumn != "" || slices.Contains(names, "count") && slices.Contains(names, "shots")
	}
	keep := func(piece *record) error {
		key := hashOf(norm.NFC.String(piece.key()))
		number, seen := byKey[key]
		if !seen || piece.form != byOutcome {
			number, h.offsets = len(h.offsets), append(h.offsets, nil)
		}
		if h.offsets[number] = append(h.offsets[number], h.pieces.end()); piece.form == byOutcome {
			byKey[key] = number
			h.noteUnknown(piece)
		}
		return h.pieces.add(piece)
	}
	var current record
	finish := func() (err error) {
		if len(current.bins) > 0 {
			err, current.bins = keep(&current), current.bins[:0]
		}
		return err
	}
	whole := jsonReader{source: src, write: keep}
	err := eachRow(ctx, src, n, format, func(row *record) error {
		if strings.HasPrefix(row.get(countColumn), "{") {
			return cmp.Or(finish(), whole.cell(row, row.take(countColumn)))
		}
		b := bin{outcome: row.take(outcomeColumn), countText: row.take(countColumn), line: row.line}
		if b.outcome == "" || b.countText == "" {
			return row.errorf("the row lacks its outcome or its count: fill it in, or remove it")
		}
		for _, name := range dropped {
			if text := row.take(name); text != "" {
				b.shares, h.hasShares = append(b.shares, cell{name, text}), true
			}
		}
		if len(current.bins) == 0 || !slices.Equal(current.cells, row.cells) {
			if err := finish(); err != nil {
				return err
			}
			current.place, current.cells = row.place, append(current.cells[:0], row.cells...)
		}
		return current.add(b)
	})
	if err = cmp.Or(err, finish()); err != nil {
		return h, err
	}
	return h, h.checkUnsplit(ctx)
}

func firstOf(names []string, choices ...string) string {
	for _, choice := range choices {
		if slices.Contains(names, choice) {
			return choice
		}
	}
	return ""
}

func (h *histograms) noteUnknown(r *record) {
	for _, c := range r.cells {
		if (isStranger(c.name) || c.name == "id") && len(h.unknown) < maxLabels && !slices.Contains(h.unknown, c.name) {
			h.unknown = append(h.unknown, c.name)
		}
	}
}

// checkUnsplit refuses an unknown column that describes outcomes, such as a row
// number or an energy. As a label it would cut each histogram into pieces.
func (h *histograms) checkUnsplit(ctx context.Context) error {
	suspects := slices.Collect(slices.Chunk(h.unknown, 1))
	if len(h.unknown) > 1 {
		suspects = append(suspects, h.unknown)
	}
	for _, suspect := range suspects {
		if piece, err := h.firstPiece(ctx, suspect); err != nil {
			return err
		} else if piece.source != nil {
			return piece.errorf("it is unclear whether %s tells runs apart or only describes outcomes: add it to ignore, or make it the name or the sample with `columns`",
				sheet.Quote(strings.Join(suspect, ", ")))
		}
	}
	return nil
}

// firstPiece finds a histogram that would join an earlier one without the columns, provided that no outcome would then repeat.
func (h *histograms) firstPiece(ctx context.Context, without []string) (piece place, err error) {
	sizes, seen := map[uint64]int{}, map[uint64]bool{}
	err = h.each(ctx, func(r *record) error {
		if key := hashOf(r.key(without...)); r.form == byOutcome {
			if sizes[key]++; sizes[key] > 1 {
				piece = cmp.Or(piece, r.place)
			}
		}
		return nil
	})
	if err != nil || piece.source == nil {
		return place{}, err
	}
	repeated := errors.New("an outcome repeats")
	err = h.each(ctx, func(r *record) error {
		key := r.key(without...)
		if sizes[hashOf(key)] < 2 || r.form != byOutcome {
			return nil
		}
		for _, b := range r.bins {
			hash := hashOf(key + "\x00" + b.outcome)
			if seen[hash] {
				return repeated
			}
			seen[hash] = true
		}
		return nil
	})
	if errors.Is(err, repeated) {
		return place{}, nil
	}
	return piece, err
}
