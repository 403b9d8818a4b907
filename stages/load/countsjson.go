package load

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

var jsonSynonyms = map[string][]string{
	"counts": {"histogram", "measurement_counts", "measurementcounts"},
	"bits":   {"num_bits", "memory_slots"},
}

// jsonReader collects the histograms of one file.
type jsonReader struct {
	source  *source
	names   *naming
	records []*record
}

func countsFromJSON(src *source, text []byte, names *naming) ([]*record, error) {
	all, err := documents(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", src.Name, err)
	}
	r := jsonReader{source: src, names: names}
	for _, document := range all {
		if err := r.value(document, nil, 0); err != nil {
			return nil, err
		}
	}
	if len(r.records) == 0 {
		return nil, fmt.Errorf("%s: the file holds no histogram", src.Name)
	}
	// Bare histograms in a list are known by their place in it.
	if len(r.records) > 1 && !slices.ContainsFunc(r.records, func(r *record) bool { return r.key("shots", "bits") != "" }) {
		for i, record := range r.records {
			record.cells = append(record.cells, cell{label.Name, stem(src.File) + "_" + strconv.Itoa(i)})
		}
	}
	return r.records, nil
}

func (r *jsonReader) at(n node) place { return place{r.source, n.line} }

// value reads a histogram, a row that has one under `counts`, a map from names to
// either, or a list of any of these. The cells come from the values around it.
func (r *jsonReader) value(n node, cells []cell, depth int) error {
	const deepest = 4
	if n.isScalar() || depth > deepest {
		return r.at(n).errorf(`expected a histogram such as {"00": 12, "11": 9}, but found %s`, sheet.Quote(n.text))
	}
	if n.isList() {
		return r.list(n, cells, depth)
	}
	keys, values, scalars := split(n)
	if len(keys) > maxRows {
		return r.at(n).errorf("the object has more than the limit of %d members", maxRows)
	}
	if scalars == len(keys) && (len(keys) == 0 || !slices.Contains(keys, "counts")) {
		return r.add(n, n, cells)
	}
	if len(keys) <= sheet.MaxColumns {
		normal := make([]string, len(keys))
		for i, key := range keys {
			normal[i] = sheet.Normal(key)
		}
		ours := r.names.apply(normal)
		if slices.Contains(ours, "counts") {
			return r.row(n, normal, values, cells, depth)
		}
		if at := slices.Index(ours, "results"); at >= 0 && values[at].isList() {
			return r.list(values[at], cells, depth)
		}
		if at := slices.Index(ours, "data"); at >= 0 && slices.Contains(ours, "success") {
			return r.qiskitResult(n, values[at])
		}
	}
	for i, key := range keys {
		if slices.ContainsFunc(cells, func(c cell) bool { return c.name == label.Name }) {
			return r.at(n).errorf(`expected a histogram or an object with "counts", but found an object with %s`, sheet.Quote(key))
		}
		if err := r.value(values[i], append(slices.Clip(cells), cell{label.Name, key}), depth+1); err != nil {
			return err
		}
	}
	return nil
}

// split lists an object's members, unless all are scalars and the first is an outcome: a histogram may be huge.
func split(n node) (keys []string, values []node, scalars int) {
	for key, value := range n.members() {
		if value.isScalar() {
			if len(keys) == 0 && checkOutcome(key) == nil {
				return nil, nil, 0
			}
			scalars++
		}
		if keys, values = append(keys, key), append(values, value); len(keys) > maxRows {
			break // already more than any caller accepts
		}
	}
	return keys, values, scalars
}

// list numbers the bare histograms under one name as its repeats.
func (r *jsonReader) list(n node, cells []cell, depth int) error {
	start := len(r.records)
	for _, item := range n.members() {
		if err := r.value(item, cells, depth+1); err != nil {
			return err
		}
	}
	added := r.records[start:]
	if len(cells) > 0 && len(added) > 1 && !slices.ContainsFunc(added, func(r *record) bool { return len(r.cells) > len(cells) }) {
		for i, record := range added {
			record.cells = append(record.cells, cell{label.Repeat, strconv.Itoa(i)})
		}
	}
	return nil
}

// row reads an object whose scalars, also those under `labels` or `metadata`, describe its counts.
func (r *jsonReader) row(n node, keys []string, values []node, outer []cell, depth int) error {
	for i, key := range slices.Clone(keys) {
		if key == "labels" || key == "metadata" {
			for inner, value := range values[i].members() {
				if keys, values = append(keys, sheet.Normal(inner)), append(values, value); len(keys) > sheet.MaxColumns {
					break
				}
			}
		}
	}
	if len(keys) > sheet.MaxColumns {
		return r.at(n).errorf("the object has more than the limit of %d fields", sheet.MaxColumns)
	}
	names, err := r.names.adopt(r.at(n), keys)
	if err != nil {
		return err
	}
	cells := slices.DeleteFunc(slices.Clone(outer), func(c cell) bool { return slices.Contains(names, c.name) })
	for i, name := range names {
		text := values[i].text
		if values[i].isScalar() {
			text = strings.TrimSpace(values[i].scalar())
		} else if name != label.Qubits {
			continue
		}
		if name != "" && name != "counts" && text != "" {
			cells = append(cells, cell{name, text})
		}
	}
	at := slices.Index(names, "counts")
	switch {
	case at < 0:
		return r.at(n).errorf("the object has no counts")
	case values[at].text == "null":
		return r.add(n, node{"{}", n.line}, cells)
	}
	if _, _, scalars := split(values[at]); scalars == 0 && strings.Contains(values[at].text[1:], "{") {
		return r.value(values[at], cells, depth+1)
	}
	return r.add(n, values[at], cells)
}

// qiskitResult reads one entry of what Result.to_dict() lists under `results`.
func (r *jsonReader) qiskitResult(n, data node) error {
	var cells []cell
	for key, header := range n.members() {
		for field, value := range header.members() {
			if name := map[string]string{"name": "name", "memory_slots": "bits"}[field]; key == "header" && name != "" && value.scalar() != "" {
				cells = append(cells, cell{name, value.scalar()})
			}
		}
	}
	for key, histogram := range data.members() {
		if key == "counts" {
			return r.add(n, histogram, cells)
		}
	}
	return r.at(n).errorf("this result has no counts")
}

// cell reads a histogram that stands in a row of CSV.
func (r *jsonReader) cell(row *record, text string) error {
	if !json.Valid([]byte(text)) {
		return row.errorf("the histogram %s is not valid JSON", sheet.Quote(text))
	}
	histogram := node{text, row.line}
	return r.add(histogram, histogram, row.cells)
}

func (r *jsonReader) add(whole, histogram node, cells []cell) error {
	added := &record{place: r.at(whole), cells: slices.Clone(cells)}
	if !histogram.isObject() {
		return r.at(histogram).errorf(`counts must be an object such as {"00": 12, "11": 9}, but is %s`, sheet.Quote(histogram.text))
	}
	for outcome, count := range histogram.members() {
		if err := added.add(bin{outcome: strings.TrimSpace(outcome), countText: count.scalar(), line: count.line}); err != nil {
			return err
		}
	}
	if r.records = append(r.records, added); len(r.records) > maxRows {
		return added.errorf("there are more than the limit of %d histograms", maxRows)
	}
	return nil
}
