package load

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

var jsonSynonyms = map[string][]string{
	"counts": {"histogram", "measurement_counts", "measurementcounts"},
	"bits":   {"num_bits", "memory_slots"},
}

// maxMembers bounds an object that is held in memory.
const maxMembers = 2_000_000

// jsonReader collects the histograms of one file.
type jsonReader struct {
	source *source
	names  *naming
	// beside returns another file of a vendor's result, and write takes each record.
	beside func(name string) ([]byte, error)
	write  func(*record) error
	// held has the records of the lists that are open, which may yet number them.
	held         []*record
	lists, count int
	labelled     bool
	// spellings has each label as it was first written, before trimming.
	spellings map[cell]string
}

// file reads the members of a list, or the values of JSON Lines, one at a time.
func (r *jsonReader) file(ctx context.Context) error {
	text, err := r.source.open()
	if err != nil {
		return err
	}
	defer text.Close()
	r.spellings = map[cell]string{}
	stream := &jsonStream{bufio.NewReaderSize(text, 64<<10), 1}
	// A record's fault has its place, and the stream's lacks the file.
	var fault error
	read := func(n node, cells []cell, depth int) error {
		fault = cmp.Or(ctx.Err(), r.value(n, cells, depth))
		return fault
	}
	for documents := 0; err == nil; documents++ {
		var first byte
		switch first, err = stream.peek(); {
		case errors.Is(err, io.EOF) && documents == 0:
			err = errors.New("the file is empty")
		case errors.Is(err, io.EOF) && r.count == 0:
			err = errors.New("the file holds no histogram")
		case errors.Is(err, io.EOF):
			r.source.bare = !r.labelled
			return nil
		case first == '[':
			err = stream.members(func(_, value node) error { return read(value, nil, 1) })
		case first == '{':
			err = r.object(stream, read)
		case err == nil:
			var n node
			if n, err = stream.value(); err == nil {
				err = read(n, nil, 0)
			}
		}
	}
	return cmp.Or(fault, fmt.Errorf("%s: %w", r.source.Name, err))
}

// object reads one whole, unless it turns out to be a long map from names to histograms.
func (r *jsonReader) object(stream *jsonStream, read func(node, []cell, int) error) error {
	const long = 1 << 20
	var text strings.Builder
	text.WriteByte('{')
	start, line, histograms, members, named := stream.line, stream.line, 0, 0, false
	byName := func(key string, value node) error { return read(value, []cell{{label.Name, key}}, 1) }
	err := stream.members(func(key, value node) error {
		if named {
			return byName(key.scalar(), value)
		}
		if members > 0 {
			text.WriteByte(',')
		}
		text.WriteString(key.text + ":" + strings.Repeat("\n", value.line-line))
		text.WriteString(value.text)
		if line, members = stream.line, members+1; text.Len() > textfile.MaxSize {
			return stream.tooLarge()
		}
		if value.isObject() && histograms == members-1 && r.names.apply([]string{sheet.Normal(key.scalar())})[0] != "counts" {
			if keys, _, _ := split(value); len(keys) == 0 || slices.Contains(keys, "counts") {
				histograms++
			}
		}
		if named = histograms == members && members > 2 && text.Len() > long; named {
			for key, value := range (node{text.String() + "}", start}).members() {
				if err := byName(key, value); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil || named {
		return err
	}
	return read(node{text.String() + "}", start}, nil, 0)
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
	if len(keys) > maxMembers {
		return r.at(n).errorf("the object has more than the limit of %d members", maxMembers)
	}
	if at := slices.Index(keys, "__value__"); at >= 0 && len(keys) == 2 && n.get("__type__").scalar() == "Result" {
		return r.value(values[at], cells, depth+1) // RuntimeEncoder's wrapping of Result.to_dict()
	}
	if read := r.vendorOf(keys, values); read != nil {
		return r.saved(n, read, cells)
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
			return r.results(n, normal, values, cells, depth)
		}
		if at := slices.Index(ours, "data"); at >= 0 && slices.Contains(ours, "success") {
			return r.qiskitResult(n, values[at], cells)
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
		if keys, values = append(keys, key), append(values, value); len(keys) > maxMembers {
			break // already more than any caller accepts
		}
	}
	return keys, values, scalars
}

// list numbers the bare histograms under one name as its repeats.
func (r *jsonReader) list(n node, cells []cell, depth int) error {
	start, before := len(r.held), r.count
	if len(cells) > 0 {
		r.lists++
	}
	for _, item := range n.members() {
		if err := r.value(item, cells, depth+1); err != nil {
			return err
		}
	}
	if r.count == before && depth > 0 {
		return r.at(n).errorf("this list holds no histogram: fill it in, or remove it")
	}
	if len(cells) == 0 {
		return nil
	}
	labelled := func(r *record) bool { return r.key("job", "time") != (&record{cells: cells}).key("job", "time") }
	if added := r.held[start:]; len(added) > 1 && !slices.ContainsFunc(added, labelled) {
		for i, record := range added {
			record.cells = append(record.cells, cell{label.Repeat, strconv.Itoa(i)})
		}
	}
	r.lists--
	return r.release()
}

func (r *jsonReader) keep(added *record) error {
	r.held, r.count = append(r.held, added), r.count+1
	return r.release()
}

func (r *jsonReader) release() error {
	for ; r.lists == 0 && len(r.held) > 0; r.held = r.held[1:] {
		r.labelled = r.labelled || r.held[0].key("shots", "bits", "job", "time") != ""
		if err := r.write(r.held[0]); err != nil {
			return err
		}
	}
	return nil
}

// row reads an object whose scalars, also those under `labels` or `metadata`, describe its counts.
func (r *jsonReader) row(n node, keys []string, values []node, outer []cell, depth int) error {
	for i, key := range slices.Clone(keys) {
		if (key == "labels" || key == "metadata") && values[i].isObject() {
			keys[i] = ""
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
	cells := slices.Clone(outer)
	for i, name := range names {
		if name != "" && name != "counts" {
			if cells, err = r.label(cells, name, keys[i], values[i]); err != nil {
				return err
			}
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

// label adds a field to the cells, in place of one of its name from further out. A list or an
// object is a label only if it lists qubits or `columns` asks for it.
func (r *jsonReader) label(cells []cell, name, key string, value node) ([]cell, error) {
	written := value.text
	if value.isScalar() {
		written = value.scalar()
	} else if name != label.Qubits && r.names.renamed[key] == "" {
		if strings.Trim(written, "[]{} \t\n") != "" {
			r.source.passOver(key)
		}
		return cells, nil
	} else if name != label.Qubits {
		var compact bytes.Buffer
		_ = json.Compact(&compact, []byte(written)) // the text is known to be valid
		written = compact.String()
	}
	added := cell{name, strings.TrimSpace(written)}
	if added.text == "" {
		return cells, nil
	}
	if other, seen := r.spellings[added]; seen && other != written {
		return nil, r.at(value).errorf("%s is both %s and %s, which differ only in spaces: write them alike, or rename one", name, sheet.Quote(other), sheet.Quote(written))
	}
	if _, seen := r.spellings[added]; !seen && value.text[0] == '"' && !slices.Contains(countsData, name) {
		r.spellings[cell{strings.Clone(name), strings.Clone(added.text)}] = strings.Clone(written)
	}
	at := slices.IndexFunc(cells, func(c cell) bool { return c.name == name })
	if at < 0 {
		return append(cells, added), nil
	}
	if cells[at] != added {
		r.source.warnf("a histogram has one %s of its own and another from the object around it, and only its own was read", name)
	}
	cells[at] = added
	return cells, nil
}

// describing adds a field that stands apart from the counts, if stages know it as a label or `columns` asks for it.
func (r *jsonReader) describing(cells []cell, key string, value node) ([]cell, error) {
	key = sheet.Normal(key)
	name, chosen := r.names.renamed[key]
	r.names.used[key] = true
	switch {
	case chosen && name != "":
		return r.label(cells, name, key, value)
	case chosen:
	case isKnownLabel(key) && key != label.Name || key == label.DelayNS:
		return r.label(cells, key, key, value)
	case value.text != "null":
		r.source.passOver(key)
	}
	return cells, nil
}

// qiskitEnvelope is what Result.to_dict() says of the job as a whole.
var qiskitEnvelope = strings.Fields("backend_name backend_version date header job_id metadata qobj_id status success time_taken")

// results reads an object that lists its histograms under `results`.
func (r *jsonReader) results(n node, keys []string, values []node, outer []cell, depth int) error {
	names, err := r.names.adopt(r.at(n), keys)
	cells, at := slices.Clone(outer), slices.Index(names, "results")
	for i, key := range keys {
		if err == nil && i != at && (!slices.Contains(keys, "backend_name") || !slices.Contains(qiskitEnvelope, key) || r.names.renamed[key] != "") {
			cells, err = r.describing(cells, key, values[i])
		}
	}
	if err != nil {
		return err
	}
	return r.list(values[at], cells, depth)
}

// qiskitResult reads one entry of what Result.to_dict() lists under `results`.
func (r *jsonReader) qiskitResult(n, data node, outer []cell) (err error) {
	cells, header := slices.Clone(outer), n.get("header")
	for _, field := range [][2]string{{"name", label.Name}, {"memory_slots", "bits"}} {
		if cells, err = r.label(cells, field[1], field[0], header.get(field[0])); err != nil {
			return err
		}
	}
	for key, value := range header.get("metadata").members() {
		if cells, err = r.describing(cells, key, value); err != nil {
			return err
		}
	}
	before := r.count
	for key, value := range data.members() {
		if key == "counts" {
			err = cmp.Or(err, r.add(n, value, cells))
		} else if key != "memory" { // the same shots, one by one
			r.source.passOver(key)
		}
	}
	if err == nil && r.count == before {
		return r.at(n).errorf("this result has no counts")
	}
	return err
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
	added := &record{place: r.at(whole), cells: slices.Clone(cells), form: inOnePiece}
	if !histogram.isObject() {
		return r.at(histogram).errorf(`counts must be an object such as {"00": 12, "11": 9}, but is %s`, sheet.Quote(histogram.text))
	}
	for outcome, count := range histogram.members() {
		if err := added.add(bin{outcome: strings.TrimSpace(outcome), countText: count.scalar(), line: count.line}); err != nil {
			return err
		}
	}
	return r.keep(added)
}
