package load

import (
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
	// derived columns repeat the count in another form.
	derived = []string{"probability", "fraction", "frequency", "percent", "percentage"}
)

// countsFromCSV reads a row for each outcome. Rows that agree in all other columns make one histogram.
// A row may also hold a whole histogram as JSON, as `show` prints it.
func countsFromCSV(src *source, text []byte, n *naming) ([]*record, error) {
	var records []*record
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
	err := eachRow(src, text, n, format, func(row *record) error {
		if strings.HasPrefix(row.get(countColumn), "{") {
			return whole.cell(row, row.take(countColumn))
		}
		b := bin{outcome: row.take(outcomeColumn), countText: row.take(countColumn), line: row.line}
		if b.outcome == "" || b.countText == "" {
			return row.errorf("the row lacks its outcome or its count: fill it in, or remove it")
		}
		row.cells = slices.DeleteFunc(row.cells, func(c cell) bool { return slices.Contains(derived, c.name) })
		if current == nil || !slices.Equal(current.cells, row.cells) {
			key := row.key()
			if current = byKey[key]; current == nil {
				current = &record{place: row.place, cells: slices.Clone(row.cells)}
				if records, byKey[key] = append(records, current), current; len(records) > maxRows {
					return row.errorf("there are more than the limit of %d histograms", maxRows)
				}
			}
		}
		return current.add(b)
	})
	if err != nil {
		return nil, err
	}
	return append(records, whole.records...), checkUnsplit(records)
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
