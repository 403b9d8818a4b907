package language

import (
	"context"
	"errors"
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

func (s *scope) prepareStage() {
	instance := s.instance
	kind, _ := KindNamed(instance.Block.Kind)
	if !s.selectVariant(kind) {
		if instance.failed = true; instance.Pending != nil {
			s.awaitVariant(kind)
		}
		return
	}
	variant, block := instance.Variant, instance.Block.syntax
	instance.Stage, instance.Seed = variant.New(), s.Seed
	schema := settings.SchemaOf(instance.Stage)
	foreign := append(s.otherVariantsAttributes(kind, schema), "seed")
	if kind.Selector != "" {
		foreign = append(foreign, kind.Selector)
	}
	if kind.Gathers || block.Body.Attributes["gather"] != nil {
		foreign = append(foreign, "gather")
	}
	decoded := settings.Decode(block, instance.Stage, s, foreign)
	s.report(decoded.Diagnostics...)
	instance.Settings, instance.Pending, instance.vague = decoded.Values, decoded.Pending, instance.vague || decoded.PendingResource
	instance.Resources, instance.traits = instance.inherited(), pipeline.Traits{}
	s.readSeed()
	maps.Copy(instance.Resources, decoded.Resources)
	instance.Settings["stage"] = strings.TrimSpace(kind.Name + " " + variant.Name)
	instance.Settings["stage version"] = strconv.Itoa(variant.Version)
	if _, overrides := registry.Variants(kind.Name, variant.Name); overrides {
		instance.Settings["stage origin"] = "another module" // its results must not pass for the built-in's
	}
	if !slices.Contains(instance.Pending, "seed") {
		instance.Settings["seed"] = strconv.FormatInt(instance.Seed, 10)
	}
	for _, attribute := range schema.Attributes {
		if attribute.Extent {
			instance.Extents = append(instance.Extents, attribute.Name)
		}
	}
	// A late stage is checked early without traits, which its inputs may still change.
	if len(instance.Edges) > 0 && !instance.Late {
		for name, trait := range instance.Edges[0].From.traits {
			if _, perishes := trait.(perishable); !perishes {
				instance.traits[name] = trait
			}
		}
	}
	instance.failed = instance.failed || decoded.Failed
	if preparer, ok := instance.Stage.(pipeline.Preparer); ok && !instance.failed && instance.Pending == nil && !instance.vague {
		preparation := s.prepare(decoded, preparer.Prepare)
		for name, value := range preparation.Keys {
			instance.Settings["+"+name] = value
		}
		if !instance.Late {
			instance.traits = preparation.Traits
		}
	}
}

func (s *scope) resolveResource(ctx context.Context) {
	instance := s.instance
	kind, _ := resourceKindNamed(instance.Block.Kind)
	spec := kind.New()
	decoded := settings.Decode(instance.Block.syntax, spec, s, nil)
	s.report(decoded.Diagnostics...)
	instance.Settings, instance.Pending, instance.Seed, instance.traits = decoded.Values, decoded.Pending, s.Seed, pipeline.Traits{}
	preparer, checks := spec.(pipeline.Preparer)
	switch instance.failed = instance.failed || decoded.Failed; {
	case instance.failed:
	case !instance.Late || s.results != nil:
		s.prepare(decoded, func(p *pipeline.Preparation) { instance.Resource = spec.Resolve(ctx, p) })
		instance.failed = instance.failed || instance.Resource == nil
	case checks && instance.Pending == nil:
		s.prepare(decoded, preparer.Prepare)
	}
}

// prepare lets a block check itself, and points each problem that it finds at the source.
func (s *scope) prepare(decoded *settings.Decoded, check func(*pipeline.Preparation)) *pipeline.Preparation {
	instance := s.instance
	env := s.env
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
		if s.noteInput(path); s.call == nil {
			continue
		}
		if err := s.admit(path); err != nil {
			preparation.Problems = nil // they may quote the file
			preparation.Errorf("", "File not allowed", "%v", err)
		}
	}
	for _, problem := range preparation.Problems {
		if problem.Warning && instance.Late && s.results == nil {
			continue // it may not hold once more is known
		}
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
		s.report(diagnostic)
	}
	instance.failed = preparation.Failed()
	return preparation
}

// optional evaluates an attribute that the runner reads itself. It returns null if it is unset.
func (s *scope) optional(name string) (cty.Value, hcl.Range) {
	instance := s.instance
	attribute := instance.Block.syntax.Body.Attributes[name]
	if attribute == nil {
		return cty.NullVal(cty.DynamicPseudoType), instance.Block.node.at
	}
	value, diagnostics := s.Evaluate(attribute.Expr)
	if s.report(diagnostics...); !diagnostics.HasErrors() && value.IsWhollyKnown() {
		return value, attribute.Expr.Range()
	}
	if pending, waits := errors.AsType[*settings.Pending](s.Unknown(attribute.Expr)); waits {
		instance.Settings[name], instance.Pending = pending.Text, append(instance.Pending, name)
	} else {
		instance.failed = true
	}
	return cty.DynamicVal, attribute.Expr.Range()
}

func (s *scope) readSeed() {
	if value, at := s.optional("seed"); value.IsKnown() && !value.IsNull() {
		seed, err := new(settings.Attribute).Whole(value)
		if s.instance.Seed = int64(seed); err != nil {
			s.instance.failed = true
			s.errorf(at, "Invalid value", "Cannot set seed: %v", err)
		}
	}
}

func (s *scope) selectVariant(kind pipeline.Kind) bool {
	name, variants := kind.Default, pipeline.Variants(kind.Name)
	value, at := s.optional(kind.Selector)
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
			s.instance.Variant = variant
			return true
		}
	}
	if value.IsNull() {
		s.errorf(at, "Missing required argument", "Set %s. %s", kind.Selector, spelling.Advice("", names))
	} else {
		s.errorf(at, "Invalid value", "There is no %s %q for %s. %s", kind.Selector, name, kind.Name, spelling.Advice(name, names))
	}
	return false
}

// otherVariantsAttributes returns the written attributes that only other
// variants of the kind have. They are a mistake unless the variant can change.
func (s *scope) otherVariantsAttributes(kind pipeline.Kind, own *settings.Schema) (names []string) {
	instance := s.instance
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
		if value, _ := s.Evaluate(attribute.Expr); value.IsNull() {
			continue
		}
		detail := fmt.Sprintf("%s belongs to %s = %s, not to %q", name, kind.Selector, strings.Join(owners, " or "), instance.Variant.Name)
		if selector := written[kind.Selector]; selector == nil || len(selector.Expr.Variables()) == 0 {
			s.errorf(attribute.NameRange, "Unsupported argument", "%s", detail)
			continue
		}
		warning := settings.Errorf(attribute.NameRange, "Argument has no effect", "%s. Set it to null there to silence this warning", detail)
		warning.Severity = hcl.DiagWarning
		s.report(warning)
	}
	slices.Sort(names)
	return names
}
