package journal

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/schemas"
)

// Fields are a row's labels or scoring data, stored with their types.
type Fields schemas.Fields

type storedField struct {
	Name  string          `json:"name"`
	Type  string          `json:"type"`
	Value json.RawMessage `json:"value"`
}

// MarshalJSON writes floats as text, since JSON has no NaN.
func (f Fields) MarshalJSON() ([]byte, error) {
	stored := make([]storedField, len(f))
	for i, field := range f {
		kind, value := "", field.Value
		switch value.(type) {
		case int:
			kind = "int"
		case string:
			kind = "text"
		case bool:
			kind = "bool"
		case []byte:
			kind = "bytes"
		case []int:
			kind = "ints"
		case float64:
			kind, value = "float", fmt.Sprint(value)
		case []float64:
			kind, value = "floats", strings.Trim(fmt.Sprint(value), "[]")
		default:
			return nil, fmt.Errorf("the field %s is a %T, which no table can hold", field.Name, value)
		}
		text, err := json.Marshal(value)
		if err != nil {
			return nil, err
		}
		stored[i] = storedField{field.Name, kind, text}
	}
	return json.Marshal(stored)
}

var readers = map[string]func([]byte) (any, error){
	"int": readAs[int], "text": readAs[string], "bool": readAs[bool], "bytes": readAs[[]byte], "ints": readAs[[]int],
	"float": func(text []byte) (any, error) { return strconv.ParseFloat(strings.Trim(string(text), `"`), 64) },
	"floats": func(text []byte) (any, error) {
		values := []float64{}
		for word := range strings.FieldsSeq(strings.Trim(string(text), `"`)) {
			value, err := strconv.ParseFloat(word, 64)
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
		return values, nil
	},
}

func readAs[T any](text []byte) (any, error) {
	var value T
	err := json.Unmarshal(text, &value)
	return value, err
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (f *Fields) UnmarshalJSON(text []byte) error {
	var stored []storedField
	if err := json.Unmarshal(text, &stored); err != nil {
		return err
	}
	for _, field := range stored {
		read := readers[field.Type]
		if read == nil {
			return fmt.Errorf("the field %s has the unknown type %q", field.Name, field.Type)
		}
		value, err := read(field.Value)
		if err != nil {
			return err
		}
		*f = append(*f, schemas.Field{Name: field.Name, Value: value})
	}
	return nil
}
