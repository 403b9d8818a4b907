package language

import (
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/spelling"
)

type nodeClass int

const (
	localNode nodeClass = iota
	sweepNode
	resourceNode
	stageNode
	checkNode
)

// rowWord starts a reference to a row's labels.
const rowWord = "circuit"

// node is anything that can be referred to, other than a variable.
type node struct {
	class         nodeClass
	address, name string
	at            hcl.Range
	syntax        hclsyntax.Node
	references    []*node
	// direct are the axes whose values the node's expressions read. axes adds those of the blocks that it refers to.
	direct, axes axisSet
	// failed marks a node in a cycle, or a sweep without usable values.
	failed bool

	block  *Block
	axis   *axis
	values map[int]cty.Value // a local's, by position on its direct axes
}

// referenceType is the type of `fit.volume` in an expression, so that blocks can pass through conditionals, locals and sweeps.
var referenceType = cty.Capsule("block", reflect.TypeFor[Block]())

func blockOf(value cty.Value) (*Block, bool) {
	if value.IsNull() || !value.Type().Equals(referenceType) {
		return nil, false
	}
	return value.EncapsulatedValue().(*Block), true
}

// link finds the references, and returns the nodes in an order in which they can be evaluated.
func (l *loader) link() []*node {
	byKind := map[string]map[string]cty.Value{}
	for _, n := range l.declared {
		switch syntax := n.syntax.(type) {
		case *hclsyntax.Attribute:
			l.addReferences(n, syntax.Expr)
		case *hclsyntax.Block:
			l.findReferences(n, syntax.Body)
		}
		if n.class == stageNode || n.class == resourceNode {
			if byKind[n.block.Kind] == nil {
				byKind[n.block.Kind] = map[string]cty.Value{}
			}
			byKind[n.block.Kind][n.name] = cty.CapsuleVal(referenceType, n.block)
		}
	}
	for name, blocks := range byKind {
		kind, _ := KindNamed(name)
		for _, word := range append([]string{name}, kind.Aliases...) {
			l.root.Variables[word] = cty.ObjectVal(blocks)
		}
	}
	return l.order()
}

func (l *loader) findReferences(n *node, body *hclsyntax.Body) {
	for _, name := range sortedKeys(body.Attributes) {
		if name == "gather" && n.class == stageNode {
			l.readGather(n.block, body.Attributes[name])
		} else {
			l.addReferences(n, body.Attributes[name].Expr)
		}
	}
	for _, block := range body.Blocks {
		l.findReferences(n, block.Body)
	}
}

func (l *loader) addReferences(n *node, expr hcl.Expression) {
	for _, traversal := range expr.Variables() {
		target, problem := l.resolve(traversal)
		if traversal.RootName() == rowWord && n.class != stageNode {
			problem = perRowOnly
		}
		if problem != "" {
			l.errorf(traversal.SourceRange(), "Invalid reference", "%s", problem)
		} else if target != nil && !slices.Contains(n.references, target) {
			n.references = append(n.references, target)
		}
	}
}

const perRowOnly = "A circuit's labels can be read only directly in an attribute that is set for each circuit, such as shots"

// resolve returns the node that a reference names: nil for a variable or a row's label. Otherwise it says what is wrong.
func (l *loader) resolve(traversal hcl.Traversal) (target *node, problem string) {
	word, name := traversal.RootName(), ""
	if len(traversal) > 1 {
		name = stepName(traversal[1])
	}
	class, kind, known := classify(word)
	switch {
	case word == rowWord:
		return nil, ""
	case word == "var" && l.variables[name] != nil:
		return nil, ""
	case word == "var" || word == "local":
		kind = word
	case !known && len(traversal) == 1:
		if match := l.named(word); match != "" {
			return nil, "There is nothing called " + word + ". Did you mean " + match + "?"
		}
		return nil, "There is nothing called " + word + `. Text goes in quotes: "` + word + `"`
	case !known:
		return nil, "A reference cannot start with " + word + ". " + spelling.Advice(word, append(blockTypes(), "var", "local", "sweep"))
	case class == checkNode:
		return nil, "Nothing can refer to a check"
	}
	if target = l.nodes[kind+"."+name]; target != nil {
		return target, ""
	}
	if match := l.named(name); match != "" {
		return nil, "There is no " + word + "." + name + ". Did you mean " + match + "?"
	}
	return nil, "There is no " + word + "." + name + " in this file. " + spelling.Advice(kind+"."+name, l.addresses(kind))
}

func stepName(step hcl.Traverser) string {
	switch s := step.(type) {
	case hcl.TraverseAttr:
		return s.Name
	case hcl.TraverseIndex:
		if s.Key.Type() == cty.String {
			return s.Key.AsString()
		}
	}
	return ""
}

// named finds something of any kind with the name.
func (l *loader) named(name string) string {
	if l.variables[name] != nil {
		return "var." + name
	}
	if i := slices.IndexFunc(l.declared, func(n *node) bool { return n.name == name }); i >= 0 {
		return l.declared[i].address
	}
	return ""
}

func (l *loader) addresses(kind string) []string {
	all := sortedKeys(l.nodes)
	for _, name := range sortedKeys(l.variables) {
		all = append(all, "var."+name)
	}
	return slices.DeleteFunc(all, func(address string) bool { return !strings.HasPrefix(address, kind+".") })
}

func (l *loader) order() []*node {
	var order, path []*node
	finished := map[*node]bool{}
	var visit func(*node)
	visit = func(n *node) {
		if done, started := finished[n]; started {
			if !done {
				l.reportCycle(path[slices.Index(path, n):])
			}
			return
		}
		finished[n], path = false, append(path, n)
		for _, reference := range n.references {
			visit(reference)
			n.axes |= reference.axes
			if reference.block == nil {
				n.direct |= reference.direct
			}
		}
		if n.class == sweepNode {
			if n.direct != 0 {
				l.errorf(n.at, "Invalid sweep", "The values of %s depend on another sweep. Axes are independent: sweep one map whose values hold both", n.address)
				n.failed = true
			}
			n.direct, n.axes = n.axis.set(), n.axes|n.axis.set()
		} else if n.block != nil {
			n.axes &^= n.block.gather
		}
		finished[n], path, order = true, path[:len(path)-1], append(order, n)
	}
	for _, n := range l.declared {
		visit(n)
	}
	return order
}

func (l *loader) reportCycle(cycle []*node) {
	var addresses []string
	for _, n := range cycle {
		n.failed, addresses = true, append(addresses, n.address)
	}
	l.errorf(cycle[0].at, "Dependency cycle", "These refer to each other in a cycle, so none can come first: %s → %s", strings.Join(addresses, " → "), addresses[0])
}

// expression returns a local's definition.
func (n *node) expression() hcl.Expression { return n.syntax.(*hclsyntax.Attribute).Expr }
