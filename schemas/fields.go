package schemas

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Field is one named value of a row, stored as a column of its own. Value is an
// int, float64, string, bool, []byte, []int or []float64, and has the same type
// in every row of a table.
type Field struct {
	Name  string
	Value any
}

// Fields is a small ordered set of named values. Rows share it, so its methods
// return changed copies.
type Fields []Field

// Get returns the named value, or nil if there is none.
func (f Fields) Get(name string) any {
	for i := range f {
		if f[i].Name == name {
			return f[i].Value
		}
	}
	return nil
}

// Lookup returns the named value if it is present and a T.
func Lookup[T any](f Fields, name string) (T, bool) {
	value, ok := f.Get(name).(T)
	return value, ok
}

// Number returns the named value if it is an int or a float64.
func (f Fields) Number(name string) (float64, bool) {
	if whole, ok := Lookup[int](f, name); ok {
		return float64(whole), true
	}
	return Lookup[float64](f, name)
}

// Float is Number with NaN for a value that is absent or no number.
func (f Fields) Float(name string) float64 {
	if value, ok := f.Number(name); ok {
		return value
	}
	return math.NaN()
}

// Int returns the named value if it is an int, and otherwise 0.
func (f Fields) Int(name string) int {
	value, _ := Lookup[int](f, name)
	return value
}

// Text returns the named value if it is a string, and otherwise "".
func (f Fields) Text(name string) string {
	value, _ := Lookup[string](f, name)
	return value
}

// Qubits reads a value that QubitsLabel wrote. It is nil for anything else.
func (f Fields) Qubits(name string) (qubits []int) {
	for part := range strings.SplitSeq(text(f.Get(name)), ",") {
		q, err := strconv.Atoi(strings.TrimSpace(part))
		if err != nil {
			return nil
		}
		qubits = append(qubits, q)
	}
	return qubits
}

// Includes says whether the fields have every one of the labels, with an equal value.
func (f Fields) Includes(labels Fields) bool {
	return !slices.ContainsFunc(labels, func(label Field) bool {
		switch value := f.Get(label.Name); value.(type) {
		case []byte, []int, []float64:
			return text(value) != text(label.Value)
		default:
			return value != label.Value
		}
	})
}

// With returns the fields with one value added or replaced.
func (f Fields) With(name string, value any) Fields { return f.Merge(Fields{{name, value}}) }

// Merge returns the fields with all of others added or replaced.
func (f Fields) Merge(others Fields) Fields {
	merged := append(make(Fields, 0, len(f)+len(others)), f...)
	for _, other := range others {
		if i := slices.IndexFunc(merged, func(x Field) bool { return x.Name == other.Name }); i >= 0 {
			merged[i] = other
		} else {
			merged = append(merged, other)
		}
	}
	return merged
}

// Without returns the fields less the named ones.
func (f Fields) Without(names ...string) Fields {
	return slices.DeleteFunc(slices.Clone(f), func(x Field) bool { return slices.Contains(names, x.Name) })
}

// Only returns those of the named fields that are present, in the order named.
func (f Fields) Only(names ...string) Fields {
	var kept Fields
	for _, name := range names {
		if value := f.Get(name); value != nil {
			kept = append(kept, Field{name, value})
		}
	}
	return kept
}

// Key returns text that is equal exactly for equal fields, in whatever order: a map key for grouping rows.
func (f Fields) Key() string {
	parts := make([]string, len(f))
	for i, field := range f {
		parts[i] = field.Name + "=" + strconv.Quote(text(field.Value))
	}
	slices.Sort(parts)
	return strings.Join(parts, ",")
}

// String lists the fields for people, as "width=5, qubits=1,2,4".
func (f Fields) String() string {
	parts := make([]string, len(f))
	for i, field := range f {
		parts[i] = field.Name + "=" + text(field.Value)
	}
	return strings.Join(parts, ", ")
}

func text(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case int:
		return strconv.Itoa(v)
	}
	return fmt.Sprint(value)
}

// QubitsLabel writes qubits in the order given, as the `qubits` label has them: "1,2,4".
func QubitsLabel(qubits []int) string {
	parts := make([]string, len(qubits))
	for i, q := range qubits {
		parts[i] = strconv.Itoa(q)
	}
	return strings.Join(parts, ",")
}
