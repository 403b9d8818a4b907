package pipeline

import (
	"context"
	"maps"
	"slices"

	"github.com/qplumb/qplumb/schemas"
)

// Kind is a type of stage block, such as "fold".
type Kind struct {
	Name    string
	Aliases []string
	Help    string
	// Selector is the attribute that picks a Variant, such as "method"; empty if there is just one.
	Selector string
	// Default is the variant used when the selector is unset; empty makes it required.
	Default string
	// Gathers allows `gather`, and a list of stages as an input.
	Gathers bool
}

// Variant is one implementation of a Kind: a protocol, a method, a model.
type Variant struct {
	Kind string
	// Name is the selector's value; empty if the kind has no selector.
	Name string
	Help string
	// Version enters every key. Raise it when the same inputs would give other rows.
	Version int
	Writes  schemas.Kind
	// New returns a pointer to a zero settings struct. The runner adds the attribute `seed`.
	New func() Stage
	// Paid marks a stage that spends money. Its shards run in the coordinating
	// process only, and do not occupy a core while they wait.
	Paid bool
	// Headline names the metrics that end a run's output and go into the lock file; nil means all.
	Headline []string
	// Present, if set, describes a block's finished instances for the report.
	Present func(ctx context.Context, results []Result) (Section, error)
}

// ResourceKind is a type of block that makes a Resource, such as "device".
type ResourceKind struct {
	Name, Help string
	// New returns a pointer to a zero settings struct.
	New func() ResourceSpec
}

var (
	kinds     = map[string]Kind{}
	variants  = map[string]map[string]Variant{}
	resources = map[string]ResourceKind{}
)

// RegisterKind adds a type of stage block. Call it from init; it panics on a repeated name.
func RegisterKind(kind Kind) { register(kinds, kind.Name, kind) }

// Register adds a variant to a kind. Call it from init; it panics on a repeated name.
func Register(variant Variant) {
	if variants[variant.Kind] == nil {
		variants[variant.Kind] = map[string]Variant{}
	}
	register(variants[variant.Kind], variant.Name, variant)
}

// RegisterResource adds a type of resource block. Call it from init; it panics on a repeated name.
func RegisterResource(kind ResourceKind) { register(resources, kind.Name, kind) }

// Kinds lists the registered stage kinds by name.
func Kinds() []Kind { return sortedValues(kinds) }

// Variants lists a kind's variants by name.
func Variants(kind string) []Variant { return sortedValues(variants[kind]) }

// ResourceKinds lists the registered resource kinds by name.
func ResourceKinds() []ResourceKind { return sortedValues(resources) }

func register[T any](into map[string]T, name string, value T) {
	if _, taken := into[name]; taken {
		panic("pipeline: " + name + " is registered twice")
	}
	into[name] = value
}

func sortedKeys[T any](m map[string]T) []string { return slices.Sorted(maps.Keys(m)) }

func sortedValues[T any](m map[string]T) []T {
	values := make([]T, 0, len(m))
	for _, name := range sortedKeys(m) {
		values = append(values, m[name])
	}
	return values
}
