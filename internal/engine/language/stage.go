package language

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/registry"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
)

// perishable marks a trait that holds only for the stage that set it.
type perishable interface{ Perishable() }

func (l *loader) prepareStage(instance *Instance) {
	kind, _ := KindNamed(instance.Block.Kind)
	if !l.selectVariant(instance, kind) {
		instance.failed = true
		return
	}
	variant, block := instance.Variant, instance.Block.syntax
	instance.Stage, instance.Seed = variant.New(), l.Seed
	schema := settings.SchemaOf(instance.Stage)
	foreign := append(l.otherVariantsAttributes(instance, kind, schema), "seed")
	if kind.Selector != "" {
		foreign = append(foreign, kind.Selector)
	}
	if kind.Gathers || block.Body.Attributes["gather"] != nil {
		foreign = append(foreign, "gather")
	}
	decoded := settings.Decode(block, instance.Stage, instance.scope, foreign)
	l.report(decoded.Diagnostics...)
	l.readSeed(instance)

	instance.Settings, instance.Resources, instance.traits = decoded.Values, instance.inherited(), pipeline.Traits{}
	maps.Copy(instance.Resources, decoded.Resources)
	instance.Settings["stage"] = strings.TrimSpace(kind.Name + " " + variant.Name)
	instance.Settings["stage version"] = strconv.Itoa(variant.Version)
	if _, overrides := registry.Variants(kind.Name, variant.Name); overrides {
		instance.Settings["stage origin"] = "another module" // its results must not pass for the built-in's
	}
	instance.Settings["seed"] = strconv.FormatInt(instance.Seed, 10)
	for _, attribute := range schema.Attributes {
		if attribute.Extent {
			instance.Extents = append(instance.Extents, attribute.Name)
		}
	}
	if len(instance.Edges) > 0 {
		for name, trait := range instance.Edges[0].From.traits {
			if _, perishes := trait.(perishable); !perishes {
				instance.traits[name] = trait
			}
		}
	}
	instance.failed = instance.failed || decoded.Failed
	if preparer, ok := instance.Stage.(pipeline.Preparer); ok && !instance.failed {
		preparation := l.prepare(instance, decoded, preparer.Prepare)
		for name, value := range preparation.Keys {
			instance.Settings["+"+name] = value
		}
		instance.traits = preparation.Traits
	}
}

func (l *loader) resolveResource(ctx context.Context, instance *Instance) {
	kind, _ := resourceKindNamed(instance.Block.Kind)
	spec := kind.New()
	decoded := settings.Decode(instance.Block.syntax, spec, instance.scope, nil)
	l.report(decoded.Diagnostics...)
	instance.Settings, instance.Seed, instance.traits = decoded.Values, l.Seed, pipeline.Traits{}
	if instance.failed = decoded.Failed; !instance.failed {
		l.prepare(instance, decoded, func(p *pipeline.Preparation) { instance.Resource = spec.Resolve(ctx, p) })
	}
	if instance.Resource == nil {
		instance.failed, l.Unresolved = true, append(l.Unresolved, instance.Address)
	}
}

// prepare lets a block check itself, and points each problem that it finds at the source.
func (l *loader) prepare(instance *Instance, decoded *settings.Decoded, check func(*pipeline.Preparation)) *pipeline.Preparation {
	env := l.env
	env.Seed = instance.Seed
	preparation := &pipeline.Preparation{Env: &env, Traits: instance.traits, Keys: map[string]string{}, Written: map[string]bool{}}
	for name := range instance.Block.syntax.Body.Attributes {
		preparation.Written[name] = true
	}
	func() {
		defer func() {
			if cause := recover(); cause != nil {
				preparation.Errorf("", "Internal error", "Checking %s failed, which is a fault in qplumb: %v", instance.Address, cause)
			}
		}()
		check(preparation)
	}()
	for _, path := range preparation.Files {
		l.Inputs[path] = true
	}
	for _, problem := range preparation.Problems {
		path := problem.Attribute
		at, found := decoded.Ranges[path]
		for !found && strings.Contains(path, ".") {
			path = path[:strings.LastIndex(path, ".")]
			at, found = decoded.Ranges[path]
		}
		if written := instance.Block.syntax.Body.Attributes[path]; written != nil {
			at = written.Expr.Range()
		} else if !found {
			at = instance.Block.node.at
		}
		diagnostic := settings.Errorf(at, problem.Summary, "%s", problem.Detail)
		if problem.Warning {
			diagnostic.Severity = hcl.DiagWarning
		}
		diagnostic.Extra = instance
		l.report(diagnostic)
	}
	instance.failed = preparation.Failed()
	return preparation
}

// optional evaluates an attribute that the runner reads itself. It returns null if it is unset.
func (l *loader) optional(instance *Instance, name string) (cty.Value, hcl.Range) {
	attribute := instance.Block.syntax.Body.Attributes[name]
	if attribute == nil {
		return cty.NullVal(cty.DynamicPseudoType), instance.Block.node.at
	}
	value, diagnostics := instance.scope.Evaluate(attribute.Expr)
	if l.report(diagnostics...); diagnostics.HasErrors() || !value.IsWhollyKnown() {
		instance.failed, value = true, cty.DynamicVal
	}
	return value, attribute.Expr.Range()
}

func (l *loader) readSeed(instance *Instance) {
	if value, at := l.optional(instance, "seed"); value.IsKnown() && !value.IsNull() {
		seed, err := new(settings.Attribute).Whole(value)
		if instance.Seed = int64(seed); err != nil {
			l.errorf(at, "Invalid value", "Cannot set seed: %v", err)
		}
	}
}

func (l *loader) selectVariant(instance *Instance, kind pipeline.Kind) bool {
	name, variants := kind.Default, pipeline.Variants(kind.Name)
	value, at := l.optional(instance, kind.Selector)
	switch {
	case !value.IsKnown():
		return false
	case !value.IsNull() && value.Type() == cty.String:
		name = value.AsString()
	case !value.IsNull():
		name = settings.Text(value)
	}
	var names []string
	for _, variant := range variants {
		if names = append(names, variant.Name); variant.Name == name {
			instance.Variant = variant
			return true
		}
	}
	if value.IsNull() {
		l.errorf(at, "Missing required argument", "Set %s. %s", kind.Selector, spelling.Advice("", names))
	} else {
		l.errorf(at, "Invalid value", "There is no %s %q for %s. %s", kind.Selector, name, kind.Name, spelling.Advice(name, names))
	}
	return false
}

// otherVariantsAttributes returns the written attributes that only other
// variants of the kind have. They are a mistake unless the variant can change.
func (l *loader) otherVariantsAttributes(instance *Instance, kind pipeline.Kind, own *settings.Schema) (names []string) {
	written := instance.Block.syntax.Body.Attributes
	for name, attribute := range written {
		if own.Attribute(name) != nil {
			continue
		}
		var owners []string
		for _, variant := range pipeline.Variants(kind.Name) {
			if settings.SchemaOf(variant.New()).Attribute(name) != nil {
				owners = append(owners, strconv.Quote(variant.Name))
			}
		}
		if owners == nil {
			continue
		}
		names = append(names, name)
		if value, _ := instance.scope.Evaluate(attribute.Expr); value.IsNull() {
			continue
		}
		detail := fmt.Sprintf("%s belongs to %s = %s, not to %q", name, kind.Selector, strings.Join(owners, " or "), instance.Variant.Name)
		if selector := written[kind.Selector]; selector == nil || len(selector.Expr.Variables()) == 0 {
			l.errorf(attribute.NameRange, "Unsupported argument", "%s", detail)
			continue
		}
		warning := settings.Errorf(attribute.NameRange, "Argument has no effect", "%s. Set it to null there to silence this warning", detail)
		warning.Severity = hcl.DiagWarning
		l.report(warning)
	}
	slices.Sort(names)
	return names
}
