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
func (s *subject) claim(labels schemas.Fields) schemas.Fields {
	s.matched = true
	// A table that `show` printed repeats the circuit's scoring.
	labels = slices.DeleteFunc(slices.Clone(labels), func(f schemas.Field) bool { return s.Scoring.Get(f.Name) != nil })
	return s.Labels.Merge(labels).Merge(s.Labels)
}

// checkLabels refuses results whose own labels contradict the circuit that they name, which would replace them.
func (s *subject) checkLabels(r *record, labels schemas.Fields) error {
	const rounding = 1e-4
	for _, field := range labels.Without(label.AchievedScale, label.Width) {
		own := s.Labels.Only(field.Name)
		near := math.Abs(labels.Float(field.Name)-own.Float(field.Name)) <= rounding*math.Abs(own.Float(field.Name))
		if len(own) > 0 && !near && looseKey(own) != looseKey(schemas.Fields{field}) {
			return r.errorf("the row has %s, but the circuit that it names has %s: correct it, or add the column to ignore", schemas.Fields{field}, own)
		}
	}
	return nil
}

// subjects finds the circuit that a record is about.
type subjects struct {
	all  []*subject
	byID map[string]*subject
	// byFile holds nil where two circuits would be exported under one name.
	byFile     map[string]*subject
	names      map[string]bool
	labelNames map[string]bool
	// numeric has the labels that the circuits hold as numbers.
	numeric map[string]bool
	// byLabels has an index for each set of label names that records share with the circuits.
	byLabels map[string]map[string][]*subject
}

func readSubjects(ctx context.Context, input pipeline.Inputs) (*subjects, error) {
	s := &subjects{byID: map[string]*subject{}, byFile: map[string]*subject{},
		names: map[string]bool{}, numeric: map[string]bool{}, labelNames: map[string]bool{}, byLabels: map[string]map[string][]*subject{}}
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
		for _, field := range row.Labels {
			s.labelNames[field.Name] = true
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
	for i, field := range labels {
		if text, ok := field.Value.(string); ok && s.numeric[field.Name] {
			if number, err := r.source.numbers.Float(text); err == nil {
				labels[i].Value = number
			}
		}
	}
	if id := r.get("id"); s.byID[id] == nil && !s.names[id] {
		passOverID(r, id)
	}
	if one != nil {
		return one, one.claim(labels), one.checkLabels(r, labels)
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
		return nil, nil, r.errorf("no circuit of the input is named %s%s", sheet.Quote(name), spelling.Hint(name, slices.Sorted(maps.Keys(s.names))))
	}
	shared := slices.DeleteFunc(slices.Clone(labels), func(f schemas.Field) bool { return !s.labelNames[f.Name] || f.Name == label.AchievedScale })
	switch found := s.index(shared)[looseKey(shared)]; len(found) {
	case 0:
		return nil, nil, r.errorf("no circuit of the input has %s", shared)
	case 1:
		return found[0], found[0].claim(labels), nil
	default:
		return nil, nil, r.errorf("this row fits %d circuits of the input, such as (%s) and (%s): add a column that tells them apart", len(found), found[0].Labels, found[1].Labels)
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

// identify returns the labels and scoring of each record, and its circuit if there is an input.
func (s *common) identify(ctx context.Context, records []*record, warnf func(string, ...any)) ([]schemas.Head, []*subject, error) {
	labels, err := labelsOf(records)
	if err != nil {
		return nil, nil, err
	}
	warnOfStrayColumns(labels, warnf)
	warnOfCodePage(records, warnf)
	defer warnOfUnread(records, warnf)
	heads, found := make([]schemas.Head, len(records)), make([]*subject, len(records))
	for i := range heads {
		heads[i].Labels = labels[i]
	}
	if len(s.Input) == 0 {
		return heads, found, nil
	}
	circuits, err := readSubjects(ctx, s.Input)
	if err != nil {
		return nil, nil, err
	}
	for i, r := range records {
		if found[i], heads[i].Labels, err = circuits.find(r, labels[i]); err != nil {
			return nil, nil, err
		}
		heads[i].ID, heads[i].Scoring = found[i].ID, found[i].Scoring
	}
	if warning := circuits.unmatched(); warning != "" {
		warnf("%s", warning)
	}
	return heads, found, nil
}
