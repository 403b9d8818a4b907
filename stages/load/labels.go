package load

import (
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

// column finds the type of a label, which is the first that all its cells fit.
type column struct {
	name  string
	types []labelType
	// spellings has the cell that gave each number. It is nil while no cell has been read as types[0].
	spellings map[any]string
}

func newColumn(name string) *column {
	if fixed := fixedTypes[name]; fixed != nil {
		return &column{name: name, types: []labelType{fixed}}
	} else if slices.Contains(indexLabels, name) {
		return &column{name: name, types: []labelType{wholeLabel, textLabel}}
	}
	return &column{name: name, types: guessedTypes}
}

// admit moves on to a type that fits the record's cell, and says whether earlier cells must then be tried again.
func (c *column) admit(r *record) (changed bool, err error) {
	text := r.get(c.name)
	if text == "" {
		// Merged cells and rows of totals leave gaps in a column that names the rows.
		mayLack := !isKnownLabel(c.name) || c.name == label.AchievedScale || c.name == label.Instance || c.name == label.Repeat
		if !mayLack && slices.Contains(r.source.filled, c.name) {
			return false, r.errorf("%s is empty, though other rows have it: fill it in, or remove the row if it holds totals", c.name)
		}
		return false, nil
	}
	for ; len(c.types) > 1; c.types, c.spellings = c.types[1:], nil {
		if value, err := c.types[0](&r.source.numbers, text); err == nil && c.keepsApart(r, value, text) {
			return changed, nil
		}
		changed = changed || c.spellings != nil && len(c.types) > 2
	}
	if _, err := c.types[0](&r.source.numbers, text); err != nil {
		return false, r.errorf("%s: %w", c.name, err)
	}
	return changed, nil
}

// keepsApart says whether cells that differ still do as numbers, which 01 and 1, or 1.1 and 1.10, do not.
func (c *column) keepsApart(r *record, value any, text string) bool {
	if c.spellings == nil {
		c.spellings = map[any]string{}
	}
	if _, isFlag := value.(bool); isFlag || c.name == label.DelayNS || len(c.types) == len(guessedTypes) { // the first of those has one spelling
		return true
	}
	text = strings.Replace(text, ",", ".", 1)
	other, seen := c.spellings[value]
	if !seen {
		c.spellings[value] = strings.Clone(text)
	} else if other != text {
		r.source.warnf("%s has both %s and %s, which are kept apart as text; if they mean one number, write them alike", c.name, sheet.Quote(other), sheet.Quote(text))
	}
	return !seen || other == text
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
