package settings

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/qplumb/qplumb/internal/spelling"
)

// ErrReported stands for a mistake that has its own diagnostic elsewhere.
var ErrReported = errors.New("already reported")

// converter stores one attribute's value in a Go field. Its methods return the
// value as canonical text: equal exactly if the stage would see the same thing.
type converter struct {
	*Attribute
	scope Scope
}

func (c converter) assign(value cty.Value, target reflect.Value) (string, error) {
	t := target.Type()
	switch {
	case value.IsNull():
		return "", errors.New("null is not allowed here")
	case t.Implements(resourceType):
		resource, err := c.scope.Resource(value)
		if err != nil {
			return "", err
		}
		if !reflect.TypeOf(resource).AssignableTo(t) {
			return "", fmt.Errorf("it takes a %s", typeName(t))
		}
		target.Set(reflect.ValueOf(resource))
		return resource.Digest(), nil
	case t == fileType:
		return c.file(value, target)
	case reflect.PointerTo(t).Implements(textType):
		return quantity(value, target)
	}
	switch t.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(t.Elem()))
		return c.assign(value, target.Elem())
	case reflect.Slice, reflect.Map:
		return c.collection(value, target)
	case reflect.Interface:
		plain, err := Plain(value)
		if err == nil {
			target.Set(reflect.ValueOf(plain))
		}
		return Text(value), err
	case reflect.Bool:
		flag, err := primitive(value, cty.Bool, "true or false")
		if err == nil {
			target.SetBool(flag.True())
		}
		return Text(flag), err
	case reflect.String:
		if err := CheckSpelling(value, cty.String); err != nil {
			return "", err
		}
		text, err := primitive(value, cty.String, "a string")
		if err != nil {
			return "", err
		}
		if c.Path {
			name, err := c.scope.Locate(text.AsString())
			if text = cty.StringVal(name); err != nil {
				return "", err
			}
		}
		target.SetString(text.AsString())
		return Text(text), c.choice(text.AsString())
	}
	return c.number(value, target)
}

func primitive(value cty.Value, t cty.Type, wanted string) (cty.Value, error) {
	converted, err := convert.Convert(value, t)
	if err != nil {
		return cty.NullVal(t), fmt.Errorf("it takes %s, not %s", wanted, Describe(value))
	}
	return converted, nil
}

func (a *Attribute) choice(text string) error {
	if len(a.OneOf) == 0 || slices.Contains(a.OneOf, text) {
		return nil
	}
	return fmt.Errorf("%q is not one of its values. %s", text, spelling.Advice(text, a.OneOf))
}

func (c converter) number(value cty.Value, target reflect.Value) (string, error) {
	if target.CanInt() {
		whole, err := c.Whole(value)
		target.SetInt(int64(whole))
		return strconv.Itoa(whole), err
	}
	value, err := primitive(value, cty.Number, "a number")
	if err != nil {
		return "", err
	}
	number, _ := value.AsBigFloat().Float64()
	if math.IsInf(number, 0) {
		return "", errors.New("it takes a finite number")
	}
	target.SetFloat(number)
	return formatFloat(number), c.inBounds(number)
}

// Whole converts a value to a whole number within the attribute's bounds.
func (a *Attribute) Whole(value cty.Value) (int, error) {
	if value.IsNull() {
		return 0, errors.New("it takes a whole number, not null")
	}
	value, err := primitive(value, cty.Number, "a whole number")
	if err != nil {
		return 0, err
	}
	number, _ := value.AsBigFloat().Float64()
	whole, accuracy := value.AsBigFloat().Int64()
	if accuracy != big.Exact {
		if math.Abs(number) > 1<<53 {
			return 0, fmt.Errorf("%s is too large", formatFloat(number))
		}
		// 1000 * 1.2 is whole, though not in binary.
		if math.Abs(number-math.Round(number)) > 1e-9 {
			return 0, fmt.Errorf("it takes a whole number, not %s; floor() or ceil() makes one", formatFloat(number))
		}
		whole = int64(math.Round(number))
	}
	return int(whole), a.inBounds(float64(whole))
}

func (a *Attribute) inBounds(number float64) error {
	if a.Min != nil && number < *a.Min {
		return fmt.Errorf("%s is below the minimum of %s", formatFloat(number), formatFloat(*a.Min))
	}
	if a.Max != nil && number > *a.Max {
		return fmt.Errorf("%s is above the limit of %s", formatFloat(number), formatFloat(*a.Max))
	}
	return nil
}

func (c converter) file(value cty.Value, target reflect.Value) (string, error) {
	name, err := primitive(value, cty.String, "a path")
	if err = cmp.Or(err, CheckSpelling(value, cty.String)); err != nil {
		return "", err
	}
	file, identity, err := c.scope.File(name.AsString())
	target.Set(reflect.ValueOf(file))
	return identity, err
}

func quantity(value cty.Value, target reflect.Value) (string, error) {
	text, err := primitive(value, cty.String, "a string")
	if err != nil {
		return "", err
	}
	if err := CheckSpelling(value, cty.String); err != nil && !target.CanFloat() && !target.CanInt() && !target.CanUint() {
		return "", err
	}
	if err := target.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text.AsString())); err != nil {
		return "", err
	}
	if target.CanFloat() {
		return formatFloat(target.Float()), nil
	}
	return Text(text), nil
}

func (c converter) collection(value cty.Value, target reflect.Value) (string, error) {
	t, given, isMap := target.Type(), value.Type(), target.Kind() == reflect.Map
	switch {
	case isMap && !IsMap(given):
		return "", fmt.Errorf("it takes a map such as { key = value }, not %s", Describe(value))
	case !isMap && !IsList(given):
		return "", fmt.Errorf("it takes a list in square brackets, not %s", Describe(value))
	case !isMap && c.Required && value.LengthInt() == 0:
		return "", errors.New("the list is empty")
	case isMap:
		target.Set(reflect.MakeMap(t))
	default:
		target.Set(reflect.MakeSlice(t, 0, value.LengthInt()))
	}
	var texts []string
	for key, element := range value.Elements() {
		item := reflect.New(t.Elem()).Elem()
		text, err := c.assign(element, item)
		if err != nil {
			return "", err
		}
		if isMap {
			target.SetMapIndex(reflect.ValueOf(key.AsString()), item)
			text = Text(key) + " = " + text
		} else {
			target.Set(reflect.Append(target, item))
		}
		texts = append(texts, text)
	}
	if isMap {
		return "{" + strings.Join(texts, ", ") + "}", nil
	}
	return "[" + strings.Join(texts, ", ") + "]", nil
}
