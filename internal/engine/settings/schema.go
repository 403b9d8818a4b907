// Package settings reads the tags of a stage's struct, and fills the struct from an HCL block. It may import the
// rest of the engine, pipeline and schemas, and nothing that knows of qubits.
package settings

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/pipeline"
)

// Schema is what a block may contain.
type Schema struct {
	Attributes []*Attribute
	Blocks     []*Block
	// Label is the field that takes a nested block's label, if it has one.
	Label *Attribute
}

// Attribute is one tagged field.
type Attribute struct {
	Name, Help, Default             string
	Required, Extent, Inherit, Path bool
	Min, Max                        *float64
	OneOf, Reads                    []string

	field reflect.StructField
}

// Block is a nested block.
type Block struct {
	Name, Help string
	Repeated   bool
	Schema     *Schema

	index []int
}

var (
	fileType     = reflect.TypeFor[pipeline.File]()
	perRowType   = reflect.TypeFor[pipeline.PerRow]()
	inputsType   = reflect.TypeFor[pipeline.Inputs]()
	resourceType = reflect.TypeFor[pipeline.Resource]()
	textType     = reflect.TypeFor[encoding.TextUnmarshaler]()

	schemas sync.Map
)

// SchemaOf describes the struct that target points to.
func SchemaOf(target any) *Schema { return schemaOf(reflect.TypeOf(target).Elem()) }

func schemaOf(t reflect.Type) *Schema {
	if known, ok := schemas.Load(t); ok {
		return known.(*Schema)
	}
	schema := &Schema{}
	for _, field := range reflect.VisibleFields(t) {
		if tag, ok := field.Tag.Lookup("attr"); ok {
			schema.Attributes = append(schema.Attributes, attributeOf(field, tag))
		} else if tag, ok := field.Tag.Lookup("label"); ok {
			schema.Label = attributeOf(field, tag)
		} else if name, ok := field.Tag.Lookup("block"); ok {
			schema.Blocks = append(schema.Blocks, &Block{Name: name, Help: field.Tag.Get("help"), index: field.Index,
				Repeated: field.Type.Kind() == reflect.Slice, Schema: schemaOf(field.Type.Elem())})
		}
	}
	schemas.Store(t, schema)
	return schema
}

func attributeOf(field reflect.StructField, tag string) *Attribute {
	list := func(key string) []string {
		return strings.FieldsFunc(field.Tag.Get(key), func(r rune) bool { return r == ',' })
	}
	bound := func(key string) *float64 {
		text, ok := field.Tag.Lookup(key)
		if !ok {
			return nil
		}
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			panic(fmt.Sprintf("settings: the %s of %s is not a number", key, field.Name))
		}
		return &value
	}
	words := strings.Split(tag, ",")
	has := func(option string) bool { return slices.Contains(words[1:], option) }
	return &Attribute{Name: words[0], Help: field.Tag.Get("help"), Default: field.Tag.Get("default"),
		Required: has("required"), Extent: has("extent"), Inherit: has("inherit"), Path: has("path"),
		Min: bound("min"), Max: bound("max"), OneOf: list("oneof"), Reads: list("reads"), field: field}
}

// Attribute finds an attribute by name, or returns nil.
func (s *Schema) Attribute(name string) *Attribute {
	if i := slices.IndexFunc(s.Attributes, func(a *Attribute) bool { return a.Name == name }); i >= 0 {
		return s.Attributes[i]
	}
	return nil
}

// Names lists the attributes and nested blocks.
func (s *Schema) Names() []string {
	var names []string
	for _, attribute := range s.Attributes {
		names = append(names, attribute.Name)
	}
	for _, block := range s.Blocks {
		names = append(names, block.Name)
	}
	return names
}

// IsInputs says whether the attribute refers to other stages.
func (a *Attribute) IsInputs() bool { return a.field.Type == inputsType }

// Unit names the attribute's unit, or the units that it accepts.
func (a *Attribute) Unit() string {
	t := a.field.Type
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if quantity, ok := reflect.New(t).Interface().(interface{ Unit() string }); ok {
		return quantity.Unit()
	}
	return a.field.Tag.Get("unit")
}

// Type describes the attribute's values for users.
func (a *Attribute) Type() string {
	if described, ok := a.field.Tag.Lookup("type"); ok {
		return described
	}
	if a.IsInputs() && len(a.Reads) > 0 {
		return "stage that writes " + strings.Join(a.Reads, " or ")
	}
	return typeName(a.field.Type)
}

func typeName(t reflect.Type) string {
	switch {
	case t == fileType:
		return "path"
	case t == perRowType:
		return "whole number, which may read circuit.LABEL"
	case t == inputsType:
		return "stage"
	case t.Implements(resourceType) && t.Kind() == reflect.Pointer:
		return strings.ToLower(t.Elem().Name())
	case reflect.PointerTo(t).Implements(textType) && t.Kind() == reflect.Float64:
		return strings.ToLower(t.Name())
	case reflect.PointerTo(t).Implements(textType):
		return "string"
	}
	switch t.Kind() {
	case reflect.Pointer:
		return typeName(t.Elem())
	case reflect.Slice:
		return "list(" + typeName(t.Elem()) + ")"
	case reflect.Map:
		return "map(" + typeName(t.Elem()) + ")"
	case reflect.Int, reflect.Int64:
		return "whole number"
	case reflect.Float64:
		return "number"
	case reflect.Interface:
		return "any"
	}
	return t.Kind().String()
}
