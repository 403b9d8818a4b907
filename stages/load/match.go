package load

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

// subject is what results need of the circuit that they came from.
type subject struct {
	schemas.Head
	bits      int
	registers []int
	matched   bool
}

// claim notes that the circuit has results, and returns its labels followed by their further ones.
func (s *subject) claim(r *record, labels schemas.Fields) (*subject, schemas.Fields, error) {
	s.matched = true
	var further schemas.Fields
	for _, field := range labels {
		// A table that `show` printed repeats the circuit's scoring.
		if s.Scoring.Get(field.Name) == nil {
			further = append(further, field)
		} else if r.get("id") != s.ID {
			if err := s.checkScoring(r, field); err != nil {
				return nil, nil, err
			}
		}
	}
	return s, s.Labels.Merge(further).Merge(s.Labels), nil
}

// checkScoring refuses a column of the user's that has the name of one of the circuit's, but another value.
func (s *subject) checkScoring(r *record, field schemas.Field) error {
	own, theirs := s.Scoring.Only(field.Name), schemas.Fields{field}
	switch own[0].Value.(type) {
	case int, float64, bool, string:
		if !agree(own, theirs) && own.String() != theirs.String() {
			return r.errorf("the row has %s, but its circuit has %s: add the column to ignore, or give it another name, as in columns = { my_%s = %q }",
				theirs, own, field.Name, field.Name)
		}
	default:
		r.source.warnf("the column %s is not read, since the circuits have their own: add it to ignore, or keep it with columns = { my_%s = %q }",
			field.Name, field.Name, field.Name)
	}
	return nil
}

// agree compares two single fields of one name, allowing for a number's rounding.
func agree(own, theirs schemas.Fields) bool {
	const rounding = 1e-4
	name := own[0].Name
	return math.Abs(theirs.Float(name)-own.Float(name)) <= rounding*math.Abs(own.Float(name)) || looseKey(own) == looseKey(theirs)
}

// claimChecked first refuses results whose own labels contradict the circuit that they name, which would replace them.
func (s *subject) claimChecked(r *record, labels schemas.Fields) (*subject, schemas.Fields, error) {
	for _, field := range labels.Without(label.AchievedScale, label.Width) {
		if own := s.Labels.Only(field.Name); len(own) > 0 && !agree(own, schemas.Fields{field}) {
			return nil, nil, r.errorf("the row has %s, but the circuit that it names has %s: correct it, or add the column to ignore", schemas.Fields{field}, own)
		}
	}
	return s.claim(r, labels)
}

// subjects finds the circuit that a record is about.
type subjects struct {
	all  []*subject
	byID map[string]*subject
	// byFile holds nil where two circuits would be exported under one name.
	byFile     map[string]*subject
	names      map[string]bool
	labelNames map[string]bool
	// spellings has each label by the name that a file's column for it would get.
	spellings map[string]string
	// numeric has the labels that the circuits hold as numbers, and scoring the names of their other columns.
	numeric, scoring map[string]bool
	// byLabels has an index for each set of label names that records share with the circuits.
	byLabels map[string]map[string][]*subject
}

func readSubjects(ctx context.Context, input pipeline.Inputs) (*subjects, error) {
	s := &subjects{byID: map[string]*subject{}, byFile: map[string]*subject{},
		names: map[string]bool{}, numeric: map[string]bool{}, scoring: map[string]bool{}, spellings: map[string]string{},
		labelNames: map[string]bool{}, byLabels: map[string]map[string][]*subject{}}
	return s, pipeline.Each(ctx, input[0].Table.Parts, func(row *schemas.Circuit) error {
		one := &subject{Head: row.Head, bits: row.Circuit.Bits, registers: row.Circuit.Registers}
		s.all, s.byID[row.ID] = append(s.all, one), one
		file := exportedName(row.Labels)
		if _, taken := s.byFile[file]; taken {
			one = nil
		}
		s.byFile[file] = one
		if name, ok := schemas.Lookup[string](row.Labels, label.Name); ok {
			s.names[name] = true
		}
		for _, field := range row.Scoring {
			s.scoring[field.Name] = true
		}
		for _, field := range row.Labels {
			if !s.labelNames[field.Name] {
				s.labelNames[field.Name], s.spellings[sheet.Normal(field.Name)] = true, field.Name
			}
			_, s.numeric[field.Name] = row.Labels.Number(field.Name)
		}
		return nil
	})
}

// exportedName is the name that `export` gives a circuit's file, squeezed.
func exportedName(labels schemas.Fields) string {
	const longestLabel = 40
	name, _ := schemas.Lookup[string](labels, label.Name)
	for _, field := range labels.Without(label.Name) {
		if text := (schemas.Fields{field}).String(); len(text) <= longestLabel {
			name += text
		}
	}
	return squeezed(name)
}

// squeezed drops what a file name may have had replaced.
func squeezed(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("=.,", r) {
			return r
		}
		return -1
	}, name)
}

// find matches by ID, by the name of an exported file, or else by all the labels that the circuits also have.
// It returns the circuit, and its labels with the record's further ones.
func (s *subjects) find(r *record, labels schemas.Fields) (*subject, schemas.Fields, error) {
	name, hasName := schemas.Lookup[string](labels, label.Name)
	if !hasName {
		name = stem(r.source.File)
	}
	if !s.names[name] {
		name = strings.TrimSuffix(name[strings.LastIndexAny(name, `/\`)+1:], ".qasm")
	}
	labels = labels.Without("id", label.Name)
	one := s.byID[r.get("id")]
	if one == nil && !s.names[name] {
		one = cmp.Or(s.byID[name], s.byFile[squeezed(name)])
	}
	labels = s.adapt(r, labels)
	if id := r.get("id"); s.byID[id] == nil && !s.names[id] {
		passOverID(r, id)
	}
	if one != nil {
		return one.claimChecked(r, labels)
	}
	if !hasName && s.names[r.get("id")] {
		name = r.get("id")
	}
	if !hasName && s.names[r.get(label.Circuit)] && !s.labelNames[label.Circuit] {
		name, labels = r.get(label.Circuit), labels.Without(label.Circuit)
	}
	if s.names[name] {
		labels = labels.With(label.Name, name)
	} else if hasName || len(s.names) > 0 {
		return nil, nil, r.errorf("no circuit of the input is named %s%s; if the results name none, set in_order = true", sheet.Quote(name), spelling.Hint(name, slices.Sorted(maps.Keys(s.names))))
	}
	shared := slices.DeleteFunc(slices.Clone(labels), func(f schemas.Field) bool { return !s.labelNames[f.Name] || f.Name == label.AchievedScale })
	switch found := s.index(shared)[looseKey(shared)]; len(found) {
	case 0:
		return nil, nil, r.errorf("no circuit of the input has %s", shared)
	case 1:
		return found[0].claim(r, labels)
	default:
		return nil, nil, r.errorf("this row fits %d circuits of the input, such as (%s) and (%s): add a column that tells them apart, or set in_order = true", len(found), found[0].Labels, found[1].Labels)
	}
}

func (s *subjects) index(shared schemas.Fields) map[string][]*subject {
	names := make([]string, len(shared))
	for i, field := range shared {
		names[i] = field.Name
	}
	set := strings.Join(names, "\x00")
	if s.byLabels[set] == nil {
		index := map[string][]*subject{}
		for _, one := range s.all {
			key := looseKey(one.Labels.Only(names...))
			index[key] = append(index[key], one)
		}
		s.byLabels[set] = index
	}
	return s.byLabels[set]
}

// looseKey does not tell a whole number from the same real one.
func looseKey(labels schemas.Fields) string {
	labels = slices.Clone(labels)
	for i := range labels {
		if value, ok := labels[i].Value.(float64); ok {
			labels[i].Value = strconv.FormatFloat(value, 'f', -1, 64)
		}
	}
	return labels.Key()
}

// unmatched describes the circuits that have no results, or is empty.
func (s *subjects) unmatched() string {
	missing := slices.DeleteFunc(slices.Clone(s.all), func(one *subject) bool { return one.matched })
	if len(missing) == 0 {
		return ""
	}
	return fmt.Sprintf("%d of the %d circuits have no results in the files, such as %s", len(missing), len(s.all), missing[0].Labels)
}

// next matches a record to the first circuit that has none yet.
func (s *subjects) next(r *record, labels schemas.Fields, number int) (*subject, schemas.Fields, error) {
	one := s.all[number]
	if name := labels.Text(label.Name); s.names[name] && name != one.Labels.Text(label.Name) {
		return nil, nil, r.errorf("the row is named %s, but in order it is the result of (%s): remove in_order", sheet.Quote(name), one.Labels)
	}
	labels = s.adapt(r, labels.Without("id", label.Name, pointLabel))
	return one.claimChecked(r, labels)
}

// adapt spells and types labels as the circuits do.
func (s *subjects) adapt(r *record, labels schemas.Fields) schemas.Fields {
	for i, field := range labels {
		if !s.labelNames[field.Name] {
			labels[i].Name = cmp.Or(s.spellings[field.Name], field.Name)
		}
		if text, ok := field.Value.(string); ok && s.numeric[labels[i].Name] {
			if number, err := r.source.numbers.Float(text); err == nil {
				labels[i].Value = number
			}
		}
	}
	return labels
}

// identify visits each record's data with its labels and scoring, and with its circuit if there is an input.
func (s *common) identify(ctx context.Context, t *table, warnf func(string, ...any), visit func(data *record, head schemas.Head, from *subject) error) (err error) {
	circuits := new(subjects)
	if len(s.Input) > 0 {
		if circuits, err = readSubjects(ctx, s.Input); err != nil {
			return err
		}
	}
	if s.InOrder && t.count != len(circuits.all) {
		return fmt.Errorf("in_order needs one row for each circuit, but the files have %d and the input has %d", t.count, len(circuits.all))
	}
	d := doubts{filled: map[string]int{}, fractional: map[string]bool{}}
	err = t.each(ctx, true, func(r, data *record) (err error) {
		var from *subject
		head, number := schemas.Head{Labels: t.labelsOf(r)}, d.rows
		if d.note(r, head.Labels, func(name string) bool { return circuits.spellings[name] != "" || circuits.scoring[name] }); s.InOrder {
			from, head.Labels, err = circuits.next(r, head.Labels, number)
		} else if len(s.Input) > 0 {
			from, head.Labels, err = circuits.find(r, head.Labels)
		}
		if err != nil {
			return err
		} else if from != nil {
			head.ID, head.Scoring = from.ID, from.Scoring
		}
		return visit(data, head, from)
	})
	if err != nil {
		return err
	}
	d.warn(warnf)
	if warning := circuits.unmatched(); warning != "" {
		warnf("%s", warning)
	}
	warnOfUnread(t.sources, warnf)
	return nil
}
