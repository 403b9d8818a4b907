package load

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// table is the records of a block's files. What a label is called and which type it has depends on
// all of them, so settle passes over them before any row is made.
type table struct {
	spool
	// data names the cells that are not labels.
	data []string
	// matched says that the records will be matched to circuits.
	matched bool
	// numbered says that there is a column circuit, and textual that it holds names.
	numbered, textual bool
	// clash says that two files have a row with the same labels.
	clash   bool
	columns []*column
}

func (t *table) add(r *record) error {
	if t.count >= maxRows {
		return r.errorf("there are more than the limit of %d rows: split the files over several load blocks", maxRows)
	}
	t.numbered = t.numbered || r.get(label.Circuit) != ""
	r.source.rows++
	return t.spool.add(r)
}

// each visits the records with only their labels, and with their data apart.
func (t *table) each(ctx context.Context, withBins bool, visit func(labels, data *record) error) error {
	var data record
	ordinal := 0
	return t.spool.each(ctx, withBins, func(r *record) error {
		if ordinal++; data.source != r.source {
			ordinal = 0
		}
		data.place, data.form, data.bins, data.cells = r.place, r.form, r.bins, data.cells[:0]
		r.cells = slices.DeleteFunc(r.cells, func(c cell) bool {
			isData := slices.Contains(t.data, c.name)
			if isData {
				data.cells = append(data.cells, c)
			}
			return isData
		})
		// Bare histograms in a list are known by their place in it.
		if r.source.bare && r.source.rows > 1 {
			r.cells = append(r.cells, cell{label.Name, r.source.name + "_" + strconv.Itoa(ordinal)})
		}
		t.name(r)
		return visit(r, &data)
	})
}

// name settles the label `name`. A column of text called circuit or id
// serves as one; failing that the file's name does, where rows need one.
func (t *table) name(r *record) {
	if t.textual && r.get(label.Name) == "" && r.get(label.Circuit) != "" {
		r.cells = append(r.cells, cell{label.Name, r.take(label.Circuit)})
	}
	if !t.matched {
		if id := r.take("id"); id != "" && r.get(label.Name)+r.get(label.Circuit)+r.get(label.Sample) == "" {
			r.cells = append(r.cells, cell{label.Name, id})
		} else {
			passOverID(r, id)
		}
	}
	if r.source.namesRows {
		r.cells = append(r.cells, cell{label.Name, r.source.name})
	}
}

func (t *table) settle(ctx context.Context) error {
	if t.numbered {
		err := t.spool.each(ctx, false, func(r *record) error {
			_, err := r.source.numbers.Whole(cmp.Or(r.get(label.Circuit), "0"), math.MaxInt32)
			t.textual = t.textual || err != nil
			return nil
		})
		if err != nil {
			return err
		}
	}
	names, owners := map[string]bool{}, map[uint64]*source{}
	err := t.each(ctx, false, func(r, _ *record) error {
		for _, c := range r.cells {
			if !slices.Contains(r.source.filled, c.name) {
				r.source.filled, names[c.name] = append(r.source.filled, strings.Clone(c.name)), true
			}
			if len(names) > maxLabels {
				return r.errorf("there are more than the limit of %d labels", maxLabels)
			}
		}
		if len(t.sources) > 1 && !t.clash {
			key := hashOf(meaning(r))
			t.clash, owners[key] = owners[key] != nil && owners[key] != r.source, r.source
		}
		return nil
	})
	for _, src := range t.sources {
		if src.namesRows = !slices.Contains(src.filled, label.Name) && (t.clash || len(src.filled) == 0); src.namesRows {
			names[label.Name] = true
		}
	}
	// The order of a file's columns must not change the table.
	for _, name := range slices.SortedFunc(maps.Keys(names), func(a, b string) int {
		return cmp.Compare(strings.TrimPrefix(a, label.Name), strings.TrimPrefix(b, label.Name))
	}) {
		t.columns = append(t.columns, newColumn(name))
	}
	for again := true; again && err == nil; {
		again = false
		err = t.each(ctx, false, func(r, _ *record) error {
			for _, c := range t.columns {
				changed, err := c.admit(r)
				if again = again || changed; err != nil {
					return err
				}
			}
			return nil
		})
	}
	return err
}

// labelsOf reads a record's cells, once the table is settled.
func (t *table) labelsOf(r *record) (labels schemas.Fields) {
	for _, c := range t.columns {
		if text := r.get(c.name); text != "" {
			value, _ := c.types[0](&r.source.numbers, text) // admit has tried it
			labels = append(labels, schemas.Field{Name: c.name, Value: value})
		}
	}
	return labels
}
