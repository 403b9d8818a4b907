package language

import (
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/qplumb/qplumb/internal/spelling"
)

var (
	fixedBlocks  = []string{"experiment", "variable", "locals", "sweep", "check", "module", "output"}
	outputSchema = &hcl.BodySchema{Attributes: []hcl.AttributeSchema{{Name: "value", Required: true}, {Name: "description"}}}
)

// declare notes the names in a module's files. It returns false, having noted none, if the syntax of one is wrong.
func (m *module) declare(sources []*source) bool {
	for _, s := range sources {
		m.report(s.diagnostics...)
	}
	if slices.ContainsFunc(sources, func(s *source) bool { return s.body == nil }) {
		return false
	}
	for _, s := range sources {
		for _, name := range sortedKeys(s.body.Attributes) {
			m.errorf(s.body.Attributes[name].NameRange, "Unsupported argument", "An experiment file holds blocks. Put %q in one, such as locals { … }", name)
		}
		for _, block := range s.body.Blocks {
			m.declareBlock(block)
		}
	}
	return true
}

func (m *module) declareBlock(block *hclsyntax.Block) {
	_, _, known := classify(block.Type)
	switch {
	case !known && parentOf(block.Type) != "":
		m.errorf(block.TypeRange, "Unsupported block", "A %s block goes inside a %s block", block.Type, parentOf(block.Type))
	case !known && !slices.Contains(fixedBlocks, block.Type):
		m.errorf(block.TypeRange, "Unsupported block", "There is no block type %q. %s", block.Type, spelling.Advice(block.Type, append(blockTypes(), fixedBlocks...)))
	case block.Type == "locals":
		if len(block.Labels)+len(block.Body.Blocks) > 0 {
			m.errorf(block.DefRange(), "Invalid locals block", "A locals block has no name, and holds only lines such as name = value")
		}
		for _, name := range sortedKeys(block.Body.Attributes) {
			attribute := block.Body.Attributes[name]
			m.addNode("local", &node{class: localNode, name: name, at: attribute.NameRange, syntax: attribute, definition: attribute.Expr})
		}
	case len(block.Labels) != 1:
		m.errorf(block.DefRange(), "Invalid block header", `A %s block takes one name, as in %s "name" { … }`, block.Type, block.Type)
	case block.Type == "experiment" && m.call != nil:
		m.errorf(block.DefRange(), "Unsupported block", "A module has no experiment block: its name and seed are its caller's")
	case block.Type == "experiment":
		if m.header != nil {
			m.errorf(block.DefRange(), "Duplicate block", "A file is one experiment, and line %d names it already", m.header.TypeRange.Start.Line)
		}
		m.header, m.Name = block, block.Labels[0]
	case !hclsyntax.ValidIdentifier(block.Labels[0]):
		m.errorf(block.LabelRanges[0], "Invalid name", "A name starts with a letter or an underscore, and goes on with letters, digits, underscores and hyphens")
	case block.Type == "variable" && m.call == nil:
		if first := m.variables[block.Labels[0]]; first != nil {
			m.errorf(block.DefRange(), "Duplicate name", "var.%s is already declared %s", block.Labels[0], place(first.TypeRange, block.TypeRange))
		}
		m.variables[block.Labels[0]] = block
	default:
		m.declareNamed(block)
	}
}

func (m *module) declareNamed(block *hclsyntax.Block) {
	n := &node{name: block.Labels[0], at: block.DefRange(), syntax: block}
	class, kind, known := classify(block.Type)
	var diagnostics hcl.Diagnostics
	switch {
	case known && class == sweepNode:
		n.class = class
	case known:
		n.class, n.block = class, &Block{Kind: kind, Name: n.name, node: n, syntax: block}
	case kind == "module":
		n.class = callNode
	case kind == "variable":
		n.class, kind = variableNode, "var"
		if n.declaration, diagnostics = block.Body.Content(variableSchema); n.name == "source" {
			m.errorf(block.LabelRanges[0], "Invalid name", "A module's variable cannot be called source, which names the module itself")
		}
	default:
		n.class = outputNode
		if n.declaration, diagnostics = block.Body.Content(outputSchema); !diagnostics.HasErrors() {
			n.definition = n.declaration.Attributes["value"].Expr
		}
	}
	m.report(diagnostics...)
	n.failed = diagnostics.HasErrors()
	m.addNode(kind, n)
}

func (m *module) addNode(kind string, n *node) {
	within := kind + "." + n.name
	if first := m.nodes[within]; first != nil {
		m.errorf(n.at, "Duplicate name", "%s is already declared %s", within, place(first.at, n.at))
		return
	}
	if n.class == sweepNode {
		if len(m.axes) == maxAxes {
			m.errorf(n.at, "Too many sweeps", "An experiment may have %d", maxAxes)
			return
		}
		n.axis = &axis{name: n.name, index: len(m.axes), node: n}
		m.axes = append(m.axes, n.axis)
	}
	n.module, n.address = m, m.prefix+within
	m.nodes[within], m.own, m.declared = n, append(m.own, n), append(m.declared, n)
}

// place says where something stands, as seen from another place.
func place(of, from hcl.Range) string {
	if of.Filename == from.Filename {
		return fmt.Sprintf("on line %d", of.Start.Line)
	}
	return fmt.Sprintf("on line %d of %s", of.Start.Line, of.Filename)
}
