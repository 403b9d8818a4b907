package load

import (
	"math"
	"slices"
	"strings"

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
func countsFromCSV(src *source, text []byte, n *naming) ([]*record, error) {
	before := src.outcomes
	records, shares, err := histogramsOf(src, text, n, derived)
	if err != nil {
		return nil, err
	}
	// A frequency may be that of a drive, and a fraction that of a gate.
	others := notDerived(shares)
	if len(others) == 0 {
		return records, nil
	}
	src.outcomes = before
	dropped := slices.DeleteFunc(slices.Clone(derived), func(name string) bool { return slices.Contains(others, name) })
	if labelled, _, err := histogramsOf(src, text, n, dropped); err == nil {
		return labelled, nil
	}
	for _, name := range others {
		src.passOver(name)
	}
	return records, nil
}

// share is a cell of a derived column.
type share struct {
	cell
	of  *record
	bin int
}

// notDerived names the columns that are neither the count nor its share of the shots.
func notDerived(shares []share) (names []string) {
	const rounding = 0.0051
	totals := map[*record]float64{}
	for _, s := range shares {
		numbers := &s.of.source.numbers
		if totals[s.of] == 0 {
			for _, b := range s.of.bins {
				count, _ := numbers.Whole(b.countText, maxShots)
				totals[s.of] += float64(count)
			}
		}
		count, _ := numbers.Whole(s.of.bins[s.bin].countText, maxShots)
		value, err := numbers.Float(s.text)
		fraction := float64(count) / totals[s.of]
		fits := value == float64(count) || math.Abs(value-fraction) <= rounding || math.Abs(value/100-fraction) <= rounding
		if (err != nil || !fits) && !slices.Contains(names, s.name) {
			names = append(names, s.name)
		}
	}
	return names
}

// histogramsOf returns the cells of the dropped columns apart.
func histogramsOf(src *source, text []byte, n *naming, dropped []string) (records []*record, shares []share, err error) {
	var current *record
	byKey := map[string]*record{}
	// A file may call the outcome `bits` and the count `shots`, if no other column can be meant.
	var outcomeColumn, countColumn string
	format := csvFormat{needs: "the columns outcome and count"}
	format.complete = func(names []string) bool {
		outcomeColumn, countColumn = firstOf(names, "outcome", "bits"), firstOf(names, "count", "shots")
		return outcomeColumn != "" && countColumn != "" || slices.Contains(names, "count") && slices.Contains(names, "shots")
	}
	whole := jsonReader{source: src}
	err = eachRow(src, text, n, format, func(row *record) error {
		if strings.HasPrefix(row.get(countColumn), "{") {
			return whole.cell(row, row.take(countColumn))
		}
		b := bin{outcome: row.take(outcomeColumn), countText: row.take(countColumn), line: row.line}
		if b.outcome == "" || b.countText == "" {
			return row.errorf("the row lacks its outcome or its count: fill it in, or remove it")
		}
		first := len(shares)
		for _, name := range dropped {
			if text := row.take(name); text != "" {
				shares = append(shares, share{cell: cell{name, text}})
			}
		}
		if current == nil || !slices.Equal(current.cells, row.cells) {
			key := row.key()
			if current = byKey[key]; current == nil {
				current = &record{place: row.place, cells: slices.Clone(row.cells)}
				if records, byKey[key] = append(records, current), current; len(records) > maxRows {
					return row.errorf("there are more than the limit of %d histograms", maxRows)
				}
			}
		}
		for i := first; i < len(shares); i++ {
			shares[i].of, shares[i].bin = current, len(current.bins)
		}
		return current.add(b)
	})
	if err != nil {
		return nil, nil, err
	}
	return append(records, whole.records...), shares, checkUnsplit(records)
}

func firstOf(names []string, choices ...string) string {
	for _, choice := range choices {
		if slices.Contains(names, choice) {
			return choice
		}
	}
	return ""
}

// checkUnsplit refuses an unknown column that describes outcomes, such as a row
// number or an energy. As a label it would cut each histogram into pieces.
func checkUnsplit(records []*record) error {
	var unknown []string
	for _, r := range records {
		for _, c := range r.cells {
			if (isStranger(c.name) || c.name == "id") && len(unknown) < maxLabels && !slices.Contains(unknown, c.name) {
				unknown = append(unknown, c.name)
			}
		}
	}
	suspects := slices.Collect(slices.Chunk(unknown, 1))
	if len(unknown) > 1 {
		suspects = append(suspects, unknown)
	}
	for _, suspect := range suspects {
		if piece := firstPiece(records, suspect); piece != nil {
			return piece.errorf("it is unclear whether %s tells runs apart or only describes outcomes: add it to ignore, or make it the name or the sample with `columns`",
				sheet.Quote(strings.Join(suspect, ", ")))
		}
	}
	return nil
}

// firstPiece returns a record that would join an earlier one without the columns, provided that no outcome would then repeat.
func firstPiece(records []*record, without []string) (piece *record) {
	keys, sizes := make([]string, len(records)), map[string]int{}
	for i, r := range records {
		keys[i] = r.key(without...)
		if sizes[keys[i]]++; sizes[keys[i]] > 1 && piece == nil {
			piece = r
		}
	}
	seen := map[[2]string]bool{}
	for i, r := range records {
		if sizes[keys[i]] == 1 {
			continue
		}
		for _, b := range r.bins {
			if seen[[2]string{keys[i], b.outcome}] {
				return nil
			}
			seen[[2]string{keys[i], b.outcome}] = true
		}
	}
	return piece
}
