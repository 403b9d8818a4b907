// Package pipeline is the contract between a stage and the runner. It knows
// tables, not qubits, and may import schemas and figure.
//
// A stage is a struct whose tagged fields are the attributes of its block.
// Decoding, diagnostics, cache keys, `explain` and the reference all come from
// the tags:
//
//	type repeat struct {
//		Input pipeline.Inputs `attr:"input,required" reads:"circuits" help:"The circuits to repeat."`
//		Times int             `attr:"times" default:"2" min:"1" help:"How often."`
//	}
//
// Tags:
//
//	attr     the name, then options. "required": must be set. "extent": says only which
//	         shards exist (a number of circuits), so it stays out of their keys and
//	         Shard.Name must stand in for it. "inherit": a Resource that defaults to the input's.
//	         "path": a string that names a file or folder. It arrives relative to Env.Dir, also from a module.
//	default  the value if unset: text for a string, a quantity or an `any`, otherwise HCL.
//	min,max  inclusive bounds on a number, or on each number of a list.
//	oneof    the allowed strings, separated by commas.
//	reads    the table kinds that an Inputs field accepts.
//	type     how to describe an `any` field.
//	unit     the unit of a plain number.
//	help     one or two sentences.
//	block    a nested block: a pointer to a struct (at most one) or a slice of structs.
//	label    in such a struct, the string field that takes the block's label.
//
// Field types: bool, int, float64, string, an encoding.TextUnmarshaler, File,
// PerRow, Inputs, a Resource, `any` (bool, int, float64, string, []any or
// map[string]any), slices and string-keyed maps of these, and pointers, which
// stay nil when unset. Embedded structs add their fields. A required list must
// not be empty.
//
// An attribute at its default stays out of the key, so that adding one later
// invalidates nothing. Changing a default needs a new Variant.Version.
package pipeline
