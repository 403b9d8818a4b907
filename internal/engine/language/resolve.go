package language

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/spelling"
)

// The words that start a reference to a row's labels, and to the module's folder.
const (
	rowWord  = "circuit"
	pathWord = "path"
)

const perRowOnly = "A circuit's labels can be read only directly in an attribute that is set for each circuit, such as shots"

// resolve returns the node that a reference names, and the steps of the reference that name it. The node
// is nil for a constant or a row's label. Otherwise it says what is wrong.
func (m *module) resolve(traversal hcl.Traversal) (target *node, steps int, problem string) {
	word, name := traversal.RootName(), stepName(traversal, 1)
	class, kind, known := classify(word)
	switch {
	case word == rowWord, word == pathWord && name == "module", word == "var" && m.call == nil && m.variables[name] != nil:
		return nil, 0, ""
	case word == pathWord && len(traversal) > 1:
		return nil, 0, "The only path is path.module, the folder of this file"
	case word == "var" || word == "local" || word == "module":
	case !known && len(traversal) == 1:
		if match := m.named(word); match != "" {
			return nil, 0, "There is nothing called " + word + ". Did you mean " + match + "?"
		}
		return nil, 0, "There is nothing called " + word + `. Text goes in quotes: "` + word + `"`
	case !known:
		return nil, 0, "A reference cannot start with " + word + ". " + spelling.Advice(word, append(blockTypes(), "var", "local", "sweep", "module"))
	case class == checkNode:
		return nil, 0, "Nothing can refer to a check"
	}
	target = m.nodes[kind+"."+name]
	for outer := m.caller(); target == nil && word == "sweep" && outer != nil; outer = outer.caller() {
		target = outer.nodes["sweep."+name]
	}
	if target != nil {
		return target.within(traversal, 2)
	}
	if match := m.named(name); match != "" {
		return nil, 0, "There is no " + word + "." + name + ". Did you mean " + match + "?"
	}
	advice := spelling.Advice(kind+"."+name, m.addresses(kind))
	if m.call != nil {
		return nil, 0, "There is no " + word + "." + name + " in this module, which sees only its own names and its callers' sweeps. " + advice
	}
	return nil, 0, "There is no " + word + "." + name + " in this file. " + advice
}

// within follows the rest of a reference into a module: to an output, or to a block by its address.
func (n *node) within(traversal hcl.Traversal, steps int) (*node, int, string) {
	word := stepName(traversal, steps)
	if n.callee == nil || word == "" {
		return n, steps, ""
	}
	if output := n.callee.nodes["output."+word]; output != nil {
		return output, steps + 1, ""
	}
	_, kind, known := classify(word)
	name := stepName(traversal, steps+1)
	if inner := n.callee.nodes[kind+"."+name]; inner != nil && inner.class != checkNode && (known || word == "module") {
		return inner.within(traversal, steps+2)
	}
	if addresses := n.callee.addresses(kind); known && len(addresses) > 0 {
		return nil, 0, n.address + " has no " + kind + "." + name + ". " + spelling.Advice(kind+"."+name, addresses)
	}
	var outputs []string
	for _, output := range n.callee.outputs() {
		outputs = append(outputs, output.name)
	}
	return nil, 0, n.address + " has no output " + word + ". " + spelling.Advice(word, outputs)
}

func (m *module) outputs() []*node {
	return slices.DeleteFunc(slices.Clone(m.own), func(n *node) bool { return n.class != outputNode })
}

// stepName is empty if the reference has no such step, or if that is no name.
func stepName(traversal hcl.Traversal, step int) string {
	if step >= len(traversal) {
		return ""
	}
	switch s := traversal[step].(type) {
	case hcl.TraverseRoot:
		return s.Name
	case hcl.TraverseAttr:
		return s.Name
	case hcl.TraverseIndex:
		if s.Key.Type() == cty.String && !s.Key.IsNull() {
			return s.Key.AsString()
		}
	}
	return ""
}

// named finds something of any kind with the name.
func (m *module) named(name string) string {
	if m.call == nil && m.variables[name] != nil {
		return "var." + name
	}
	if i := slices.IndexFunc(m.own, func(n *node) bool { return n.name == name && n.class != outputNode }); i >= 0 {
		return strings.TrimPrefix(m.own[i].address, m.prefix)
	}
	return ""
}

func (m *module) addresses(kind string) []string {
	all := sortedKeys(m.nodes)
	if m.call == nil {
		for _, name := range sortedKeys(m.variables) {
			all = append(all, "var."+name)
		}
	}
	return slices.DeleteFunc(all, func(address string) bool { return !strings.HasPrefix(address, kind+".") })
}
