package load

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

// labelType reads the cells of one label.
type labelType func(numbers *sheet.Numbers, text string) (any, error)

func wholeLabel(numbers *sheet.Numbers, text string) (any, error) {
	return numbers.Whole(text, math.MaxInt32)
}

func floatLabel(numbers *sheet.Numbers, text string) (any, error) { return numbers.Float(text) }

func textLabel(_ *sheet.Numbers, text string) (any, error) { return norm.NFC.String(text), nil }

var qubitList = regexp.MustCompile(`^[\[(]?\s*\d+(\s*[, ]\s*\d+)*\s*,?\s*[\])]?$`)

// qubitsLabel writes "[0, 1]" as "0,1", and leaves other spellings alone.
func qubitsLabel(numbers *sheet.Numbers, text string) (any, error) {
	if qubitList.MatchString(text) {
		return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r < '0' || r > '9' }), ","), nil
	}
	return textLabel(numbers, text)
}

// fixedTypes are the labels that stages give a meaning to.
var fixedTypes = map[string]labelType{
	label.Name: textLabel, label.Qubits: qubitsLabel, label.Width: wholeLabel, label.Length: wholeLabel, label.Layers: wholeLabel,
	label.ScaleFactor: floatLabel, label.AchievedScale: floatLabel,
}

// indexLabels have a meaning too, but may be numbers or text.
var indexLabels = []string{label.Circuit, label.Sample, label.Instance, label.Repeat}

func isKnownLabel(name string) bool {
	return fixedTypes[name] != nil || slices.Contains(indexLabels, name)
}

// guessedTypes are tried in turn on any other column. None may make two different cells equal by accident, as 01 and 1.
var guessedTypes = []labelType{
	func(_ *sheet.Numbers, text string) (any, error) {
		if value, err := strconv.Atoi(text); err == nil && strconv.Itoa(value) == text {
			return value, nil
		}
		return nil, strconv.ErrSyntax
	},
	func(numbers *sheet.Numbers, text string) (any, error) {
		leadingZero := len(text) > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9'
		longWhole := len(text) > 15 && !strings.ContainsAny(text, ".,")
		if leadingZero || longWhole || strings.Contains(text, ",") && !numbers.UsesComma() {
			return nil, strconv.ErrSyntax
		}
		return numbers.Float(text)
	},
	func(_ *sheet.Numbers, text string) (any, error) {
		if lower := strings.ToLower(text); lower == "true" || lower == "false" {
			return lower == "true", nil
		}
		return nil, strconv.ErrSyntax
	},
	textLabel,
}

// labelsOf reads the cells that are left in the records. A label has one type in all of them.
func labelsOf(records []*record) ([]schemas.Fields, error) {
	var names []string
	for _, r := range records {
		for _, c := range r.cells {
			if !slices.Contains(names, c.name) {
				if names = append(names, c.name); len(names) > maxLabels {
					return nil, r.errorf("there are more than the limit of %d labels", maxLabels)
				}
			}
		}
	}
	// The order of a file's columns must not change the table.
	slices.SortFunc(names, func(a, b string) int {
		return cmp.Compare(strings.TrimPrefix(a, label.Name), strings.TrimPrefix(b, label.Name))
	})
	labels := make([]schemas.Fields, len(records))
	for _, name := range names {
		values, err := column(records, name)
		if err != nil {
			return nil, err
		}
		for i, value := range values {
			if value != nil {
				labels[i] = append(labels[i], schemas.Field{Name: name, Value: value})
			}
		}
	}
	return labels, nil
}

func column(records []*record, name string) (values []any, err error) {
	if err := checkFilled(records, name); err != nil {
		return nil, err
	}
	types := guessedTypes
	if fixed := fixedTypes[name]; fixed != nil {
		types = []labelType{fixed}
	} else if slices.Contains(indexLabels, name) {
		types = []labelType{wholeLabel, textLabel}
	}
	values = make([]any, len(records))
	for _, read := range types {
		for i, r := range records {
			text := r.get(name)
			if text == "" {
				continue
			}
			if values[i], err = read(&r.source.numbers, text); err != nil {
				err = r.errorf("%s: %w", name, err)
				break
			}
		}
		if err == nil && (len(types) == 1 || name == label.DelayNS || keepsApart(records, name, values)) {
			break
		}
	}
	return values, err
}

// keepsApart says whether cells that differ still do as numbers, which 01 and 1, or 1.1 and 1.10, do not.
func keepsApart(records []*record, name string, values []any) bool {
	spellings := map[any]string{}
	for i, r := range records {
		switch values[i].(type) {
		case int, float64:
			text := strings.Replace(r.get(name), ",", ".", 1)
			if other, seen := spellings[values[i]]; seen && other != text {
				r.source.warnf("%s has both %s and %s, which are kept apart as text; if they mean one number, write them alike", name, sheet.Quote(other), sheet.Quote(text))
				return false
			}
			spellings[values[i]] = text
		}
	}
	return true
}

// meaning is equal for records whose labels will be, however they spell a quantity.
func meaning(r *record) string {
	same := record{cells: slices.Clone(r.cells)}
	for i, c := range same.cells {
		if read := fixedTypes[c.name]; read != nil {
			if value, err := read(&r.source.numbers, c.text); err == nil {
				same.cells[i].text = fmt.Sprint(value)
			}
		}
	}
	return same.key()
}

// ownID is the form of the IDs that `show` prints.
var ownID = regexp.MustCompile(fmt.Sprintf("^[0-9a-f]{%d}$", len(schemas.NewID())))

// passOverID notes an id that is no label, unless it is one of ours.
func passOverID(r *record, id string) {
	if id != "" && !ownID.MatchString(id) {
		r.source.passOver("id")
	}
}

// checkFilled refuses the gaps that merged cells and rows of totals leave in a column that names the rows.
func checkFilled(records []*record, name string) error {
	if !isKnownLabel(name) || name == label.AchievedScale || name == label.Instance || name == label.Repeat {
		return nil
	}
	filled := map[*source]bool{}
	for _, r := range records {
		if r.get(name) != "" {
			filled[r.source] = true
		}
	}
	for _, r := range records {
		if filled[r.source] && r.get(name) == "" {
			return r.errorf("%s is empty, though other rows have it: fill it in, or remove the row if it holds totals", name)
		}
	}
	return nil
}

// nameRecords settles the label `name`. A column of text called circuit or id
// serves as one; failing that the file's name does, where rows need one.
func nameRecords(records []*record, matched bool) {
	textual := slices.ContainsFunc(records, func(r *record) bool {
		_, err := r.source.numbers.Whole(cmp.Or(r.get(label.Circuit), "0"), math.MaxInt32)
		return err != nil
	})
	owners, clash := map[string]*source{}, false
	for _, r := range records {
		if r.get(label.Name) == "" && r.get(label.Circuit) != "" && textual {
			r.cells = append(r.cells, cell{label.Name, r.take(label.Circuit)})
		}
		if !matched {
			if id := r.take("id"); id != "" && r.get(label.Name)+r.get(label.Circuit)+r.get(label.Sample) == "" {
				r.cells = append(r.cells, cell{label.Name, id})
			} else {
				passOverID(r, id)
			}
		}
		key := meaning(r)
		clash = clash || owners[key] != nil && owners[key] != r.source
		owners[key] = r.source
	}
	named, labelled := map[*source]bool{}, map[*source]bool{}
	for _, r := range records {
		named[r.source] = named[r.source] || r.get(label.Name) != ""
		labelled[r.source] = labelled[r.source] || len(r.cells) > 0
	}
	for _, r := range records {
		if !named[r.source] && (clash || !labelled[r.source]) {
			r.cells = append(r.cells, cell{label.Name, r.source.name})
		}
	}
}
