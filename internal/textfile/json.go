package textfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
)

// UnmarshalJSON is json.Unmarshal with errors that name the line and no Go type.
func UnmarshalJSON(text []byte, into any) error { return JSONError(text, json.Unmarshal(text, into)) }

// UnmarshalStrictJSON is UnmarshalJSON that refuses a field it does not know.
func UnmarshalStrictJSON(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return JSONError(text, decoder.Decode(into))
}

// JSONError rewords an error from decoding the text. It returns nil for nil.
func JSONError(text []byte, err error) error {
	if err == nil {
		return nil
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return errors.New("the file is empty")
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: this is not valid JSON: %w", Line(text, int(syntax.Offset)-1), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: %s must be %s, but the file has this: %s",
			Line(text, int(mismatch.Offset)), fieldName(mismatch.Field), describe(mismatch.Type), mismatch.Value)
	}
	return errors.New(strings.TrimPrefix(err.Error(), "json: "))
}

func fieldName(path string) string {
	if path == "" {
		return "the document"
	}
	return `"` + path + `"`
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Int:
		return "a whole number"
	case reflect.Float64:
		return "a finite number"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice, reflect.Array:
		return "a list"
	case reflect.Struct, reflect.Map:
		return "an object"
	}
	return "text"
}
