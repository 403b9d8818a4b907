package settings

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"
)

// IsList says whether values of the type are sequences.
func IsList(t cty.Type) bool { return t.IsListType() || t.IsTupleType() || t.IsSetType() }

// IsMap says whether values of the type have named elements.
func IsMap(t cty.Type) bool { return t.IsMapType() || t.IsObjectType() }

func formatFloat(number float64) string {
	if number == math.Trunc(number) && math.Abs(number) < 1e15 {
		return strconv.FormatFloat(number, 'f', 0, 64)
	}
	return strconv.FormatFloat(number, 'g', -1, 64)
}

// Text writes a known value as HCL, the same way for equal values.
func Text(value cty.Value) string {
	switch t := value.Type(); {
	case value.IsNull():
		return "null"
	case !value.IsKnown():
		return "…"
	case t == cty.String:
		return strconv.Quote(value.AsString())
	case t == cty.Bool:
		return strconv.FormatBool(value.True())
	case t == cty.Number:
		if whole, accuracy := value.AsBigFloat().Int64(); accuracy == big.Exact {
			return strconv.FormatInt(whole, 10)
		}
		number, _ := value.AsBigFloat().Float64()
		return formatFloat(number)
	case t.IsCapsuleType():
		return fmt.Sprint(value.EncapsulatedValue())
	}
	var texts []string
	for key, element := range value.Elements() {
		if IsMap(value.Type()) {
			texts = append(texts, Text(key)+" = "+Text(element))
		} else {
			texts = append(texts, Text(element))
		}
	}
	if IsMap(value.Type()) {
		return "{" + strings.Join(texts, ", ") + "}"
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// Describe names a known value in a message.
func Describe(value cty.Value) string {
	const longest = 60
	if text := Text(value); len(text) <= longest {
		return text
	}
	if value.Type().IsObjectType() {
		return "an object"
	}
	return "a " + value.Type().FriendlyName()
}

// Plain converts a known value to a bool, int, float64, string, []any or map[string]any.
func Plain(value cty.Value) (any, error) {
	switch t := value.Type(); {
	case value.IsNull():
		return nil, errors.New("null is not allowed here")
	case t == cty.String:
		return value.AsString(), nil
	case t == cty.Bool:
		return value.True(), nil
	case t == cty.Number:
		if whole, accuracy := value.AsBigFloat().Int64(); accuracy == big.Exact {
			return int(whole), nil
		}
		number, _ := value.AsBigFloat().Float64()
		if math.IsInf(number, 0) {
			return nil, errors.New("it takes a finite number")
		}
		return number, nil
	case t.IsCapsuleType():
		return nil, fmt.Errorf("it takes a value, not the block %s", Text(value))
	}
	list, named := []any{}, map[string]any{}
	for key, element := range value.Elements() {
		plain, err := Plain(element)
		if err != nil {
			return nil, err
		}
		if list = append(list, plain); IsMap(value.Type()) {
			named[key.AsString()] = plain
		}
	}
	if IsMap(value.Type()) {
		return named, nil
	}
	return list, nil
}

// FromField converts a label's value. It returns null for NaN, and for what is not a number, text or a boolean.
func FromField(value any) cty.Value {
	switch v := value.(type) {
	case int:
		return cty.NumberIntVal(int64(v))
	case float64:
		if math.IsNaN(v) {
			return cty.NullVal(cty.Number)
		}
		// Through decimal text, so that a label of 1.2 equals the literal 1.2, which HCL holds in more bits.
		if number, err := cty.ParseNumberVal(strconv.FormatFloat(v, 'g', -1, 64)); err == nil {
			return number
		}
		return cty.NumberFloatVal(v)
	case string:
		return cty.StringVal(v)
	case bool:
		return cty.BoolVal(v)
	}
	return cty.NullVal(cty.DynamicPseudoType)
}

// Sentence makes an error's text end like a sentence.
func Sentence(text string) string {
	if text = strings.TrimSpace(text); strings.HasSuffix(text, ".") || strings.HasSuffix(text, "?") {
		return text
	}
	return text + "."
}
