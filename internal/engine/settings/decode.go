package settings

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
)

// Scope gives meaning to the expressions of one instance of a block.
type Scope interface {
	// Evaluate returns an unknown value for an expression that depends on a mistake, or on results.
	Evaluate(expr hcl.Expression) (cty.Value, hcl.Diagnostics)
	// Unknown says why an expression has no value: a *Pending, ErrReported or a mistake of its own.
	Unknown(expr hcl.Expression) error
	// Locate gives the name of a file or folder from the experiment's folder.
	Locate(name string) (string, error)
	// File finds a file, and returns with it the text that stands for it in keys.
	File(name string) (pipeline.File, string, error)
	Resource(reference cty.Value) (pipeline.Resource, error)
	// Inherited returns the resource that the inputs used under an attribute's name, or nil.
	Inherited(name string) (pipeline.Resource, error)
	Inputs(attribute *Attribute, expr hcl.Expression) (pipeline.Inputs, error)
	PerRow(attribute *Attribute, expr hclsyntax.Expression) (pipeline.PerRow, string, error)
}

// Pending is the error of a value that waits for results.
type Pending struct {
	// Text stands for the value meanwhile.
	Text string
	// Inherited is set if the block itself does not mention it.
	Inherited bool
}

func (p *Pending) Error() string { return p.Text + " is not known yet" }

// Decoded is what decoding a block found out.
type Decoded struct {
	// Values holds, by path, the canonical text of each attribute that is not at its default.
	Values map[string]string
	// Ranges locates the attributes and nested blocks that are written out, by path.
	Ranges map[string]hcl.Range
	// Resources holds the block's own resource attributes, by name.
	Resources   map[string]pipeline.Resource
	Diagnostics hcl.Diagnostics
	// Failed is set even if the mistake has no diagnostic here.
	Failed bool
	// Pending lists the paths of the written attributes that wait for results. PendingResource is set if a resource does.
	Pending         []string
	PendingResource bool

	scope Scope
}

// Decode fills the struct that target points to. It passes over the attributes
// named in foreign, and reports all other mistakes.
func Decode(block *hclsyntax.Block, target any, scope Scope, foreign []string) *Decoded {
	d := &Decoded{Values: map[string]string{}, Ranges: map[string]hcl.Range{}, Resources: map[string]pipeline.Resource{}, scope: scope}
	d.body(block, reflect.ValueOf(target).Elem(), "", foreign)
	return d
}

// Errorf makes a diagnostic.
func Errorf(at hcl.Range, summary, format string, args ...any) *hcl.Diagnostic {
	return &hcl.Diagnostic{Severity: hcl.DiagError, Summary: summary, Detail: Sentence(fmt.Sprintf(format, args...)), Subject: &at}
}

func (d *Decoded) fail(diagnostics ...*hcl.Diagnostic) {
	d.Diagnostics, d.Failed = append(d.Diagnostics, diagnostics...), true
}

func (d *Decoded) body(block *hclsyntax.Block, target reflect.Value, prefix string, foreign []string) {
	schema := schemaOf(target.Type())
	misspelt := d.unknownNames(block, schema, foreign)
	// Inputs come first, since other attributes inherit from them.
	for _, inputs := range []bool{true, false} {
		for _, attribute := range schema.Attributes {
			if attribute.IsInputs() != inputs {
				continue
			}
			field, path := target.FieldByIndex(attribute.field.Index), prefix+attribute.Name
			if written := block.Body.Attributes[attribute.Name]; written != nil && d.attribute(attribute, written, field, path) {
				continue
			}
			if !slices.Contains(misspelt, attribute.Name) {
				d.unset(attribute, block, field, path)
			}
		}
	}
	for _, nested := range schema.Blocks {
		d.nested(nested, block, target.FieldByIndex(nested.index), prefix)
	}
}

// unknownNames reports what the schema lacks, and returns the names that were probably meant.
func (d *Decoded) unknownNames(block *hclsyntax.Block, schema *Schema, foreign []string) (meant []string) {
	isBlock := func(name string) bool {
		return slices.ContainsFunc(schema.Blocks, func(b *Block) bool { return b.Name == name })
	}
	for name, written := range block.Body.Attributes {
		switch {
		case schema.Attribute(name) != nil || slices.Contains(foreign, name):
		case isBlock(name):
			d.fail(Errorf(written.NameRange, "Unsupported argument", "%q is a block: leave out the equals sign", name))
		default:
			known := append(schema.Names(), foreign...)
			meant = append(meant, spelling.Nearest(name, known))
			d.fail(Errorf(written.NameRange, "Unsupported argument", "This %s block has no attribute %q. %s", block.Type, name, spelling.Advice(name, known)))
		}
	}
	for _, written := range block.Body.Blocks {
		switch name := written.Type; {
		case isBlock(name):
		case schema.Attribute(name) != nil:
			d.fail(Errorf(written.TypeRange, "Unsupported block", "%q is an attribute: write %s = …", name, name))
		default:
			d.fail(Errorf(written.TypeRange, "Unsupported block", "This %s block takes no block %q. %s", block.Type, name, spelling.Advice(name, schema.Names())))
		}
	}
	return meant
}

// attribute decodes a written attribute. It returns false for null, which counts as unset.
func (d *Decoded) attribute(attribute *Attribute, written *hclsyntax.Attribute, field reflect.Value, path string) bool {
	d.Ranges[path] = written.Expr.Range()
	set, err := d.expression(attribute, written.Expr, field, path)
	var diagnostics hcl.Diagnostics
	switch {
	case d.waits(err, field, path):
	case errors.Is(err, ErrReported):
		d.fail()
	case errors.As(err, &diagnostics):
		d.fail(diagnostics...)
	case err != nil:
		d.fail(Errorf(written.Expr.Range(), "Invalid value", "Cannot set %s: %v", attribute.Name, err))
	}
	return set || err != nil
}

// waits notes an attribute whose value waits for results, if that is what the error says.
func (d *Decoded) waits(err error, field reflect.Value, path string) bool {
	pending, waits := errors.AsType[*Pending](err)
	if waits {
		d.Values[path], d.PendingResource = pending.Text, d.PendingResource || field.Type().Implements(resourceType)
		if !pending.Inherited {
			d.Pending = append(d.Pending, path)
		}
	}
	return waits
}

func (d *Decoded) expression(attribute *Attribute, expr hclsyntax.Expression, field reflect.Value, path string) (set bool, err error) {
	var text string
	switch field.Type() {
	case inputsType:
		inputs, err := d.scope.Inputs(attribute, expr)
		field.Set(reflect.ValueOf(inputs))
		return len(inputs) > 0, err
	case perRowType:
		var perRow pipeline.PerRow
		if perRow, text, err = d.scope.PerRow(attribute, expr); perRow == nil {
			return false, err
		}
		field.Set(reflect.ValueOf(perRow))
	default:
		value, diagnostics := d.scope.Evaluate(expr)
		switch {
		case diagnostics.HasErrors():
			return false, diagnostics
		case !value.IsWhollyKnown():
			return false, d.scope.Unknown(expr)
		case value.IsNull():
			return false, nil
		}
		if text, err = (converter{attribute, d.scope}).assign(value, field); err != nil {
			return false, err
		}
		if resource, ok := field.Interface().(pipeline.Resource); ok {
			d.Resources[path] = resource
		}
	}
	if attribute.Default == "" || text != d.setDefault(attribute, reflect.New(field.Type()).Elem()) {
		d.Values[path] = text
	}
	return true, nil
}

func (d *Decoded) unset(attribute *Attribute, block *hclsyntax.Block, field reflect.Value, path string) {
	if attribute.Inherit {
		resource, err := d.scope.Inherited(attribute.Name)
		if err != nil {
			d.Failed = !d.waits(err, field, path) || d.Failed
			return
		}
		if resource != nil {
			field.Set(reflect.ValueOf(resource))
			d.Values[path], d.Resources[path] = resource.Digest(), resource
			return
		}
	}
	if attribute.Required {
		d.fail(Errorf(block.DefRange(), "Missing required argument", "Set %s (%s). %s", attribute.Name, attribute.Type(), attribute.Help))
	} else if attribute.Default != "" {
		d.setDefault(attribute, field)
	}
}

// setDefault stores the attribute's default and returns its canonical text. A bad default is the stage author's mistake.
func (d *Decoded) setDefault(attribute *Attribute, field reflect.Value) string {
	t := field.Type()
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	var expr hclsyntax.Expression = &hclsyntax.LiteralValueExpr{Val: cty.StringVal(attribute.Default)}
	if t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
		expr, _ = hclsyntax.ParseExpression([]byte(attribute.Default), "default", hcl.InitialPos)
	}
	var text string
	var err error
	if t == perRowType {
		var perRow pipeline.PerRow
		perRow, text, err = d.scope.PerRow(attribute, expr)
		field.Set(reflect.ValueOf(perRow))
	} else {
		value, _ := expr.Value(nil)
		text, err = converter{attribute, d.scope}.assign(value, field)
	}
	if err != nil {
		panic(fmt.Sprintf("settings: the default of %s: %v", attribute.Name, err))
	}
	return text
}

func (d *Decoded) nested(schema *Block, parent *hclsyntax.Block, field reflect.Value, prefix string) {
	count := 0
	for _, block := range parent.Body.Blocks {
		if block.Type != schema.Name {
			continue
		}
		path, item := prefix+schema.Name, reflect.New(field.Type().Elem())
		if schema.Repeated {
			path = fmt.Sprintf("%s[%d]", path, count)
		} else if count > 0 {
			d.fail(Errorf(block.DefRange(), "Duplicate block", "Only one %s block is allowed here", schema.Name))
		}
		count++
		d.Ranges[path], d.Values[path] = block.DefRange(), strings.Join(block.Labels, " ")
		d.label(schema.Schema.Label, block, item.Elem())
		d.body(block, item.Elem(), path+".", nil)
		if schema.Repeated {
			item = reflect.Append(field, item.Elem())
		}
		field.Set(item)
	}
}

func (d *Decoded) label(label *Attribute, block *hclsyntax.Block, target reflect.Value) {
	switch {
	case label == nil && len(block.Labels) > 0:
		d.fail(Errorf(block.LabelRanges[0], "Extraneous label", "A %s block takes no label", block.Type))
	case label == nil:
	case len(block.Labels) != 1:
		d.fail(Errorf(block.DefRange(), "Missing label", "A %s block takes one label, its %s. %s", block.Type, label.Name, spelling.Advice("", label.OneOf)))
	default:
		target.FieldByIndex(label.field.Index).SetString(block.Labels[0])
		if err := label.choice(block.Labels[0]); err != nil {
			d.fail(Errorf(block.LabelRanges[0], "Invalid label", "Cannot set the %s of %s: %v", label.Name, block.Type, err))
		}
	}
}
