package language

import (
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

type nodeClass int

const (
	localNode nodeClass = iota
	// variableNode is a variable of a module. The experiment's own are constants.
	variableNode
	outputNode
	// callNode is a module block, whose value holds the module's outputs.
	callNode
	sweepNode
	resourceNode
	stageNode
	checkNode
)

// node is anything that can be referred to, other than a constant.
type node struct {
	class         nodeClass
	address, name string
	module        *module
	at            hcl.Range
	syntax        hclsyntax.Node
	references    []*node
	// direct are the axes whose values the node's expressions read. axes adds those of the blocks that it refers to.
	// resultAxes are those of the fits whose results it reads.
	direct, axes, resultAxes axisSet
	// callsMetric is set if its own expressions read results, and steered also if the values that they refer to do.
	callsMetric, steered bool
	// failed marks a node in a cycle, or one whose declaration is wrong.
	failed bool

	block *Block
	// gathers are the values whose axes the block gathers.
	gathers []*node
	axis    *axis
	// definition is the expression of a local or an output.
	definition hcl.Expression
	// declaration is the content of a variable or an output, and argument what a variable's caller gives.
	declaration *hcl.BodyContent
	argument    *hclsyntax.Attribute
	// callee is the module that a call has found at its source.
	callee *module
	source string
}

// referenceType is the type of `fit.volume` in an expression, so that blocks can pass through conditionals, locals and sweeps.
var referenceType = cty.Capsule("block", reflect.TypeFor[Block]())

func (b *Block) reference() cty.Value { return cty.CapsuleVal(referenceType, b) }

func blockOf(value cty.Value) (*Block, bool) {
	if value.IsNull() || !value.IsKnown() || !value.Type().Equals(referenceType) {
		return nil, false
	}
	return value.EncapsulatedValue().(*Block), true
}

// link finds the references, and returns the nodes in an order in which they can be evaluated.
func (l *loader) link() []*node {
	l.top.bindBlocks()
	for _, n := range l.declared {
		switch {
		case n.callee != nil:
			n.callee.bindBlocks()
			n.references = n.callee.outputs()
		case n.block != nil || n.class == sweepNode:
			n.findReferences(n.syntax.(*hclsyntax.Block).Body)
		case n.class == variableNode:
			n.findReferencesOfRules()
			fallthrough
		default:
			for _, definition := range n.definitions() {
				n.addReferences(definition.module, definition.expr)
			}
		}
	}
	return l.order()
}

// bindBlocks lets the module's expressions name its stages and resources.
func (m *module) bindBlocks() {
	byKind := map[string]map[string]cty.Value{}
	for _, n := range m.own {
		if n.class == stageNode || n.class == resourceNode {
			if byKind[n.block.Kind] == nil {
				byKind[n.block.Kind] = map[string]cty.Value{}
			}
			byKind[n.block.Kind][n.name] = n.block.reference()
		}
	}
	for name, blocks := range byKind {
		kind, _ := KindNamed(name)
		for _, word := range append([]string{name}, kind.Aliases...) {
			m.constants.Variables[word] = cty.ObjectVal(blocks)
		}
	}
}

// definition is an expression, with the module whose names it reads.
type definition struct {
	module *module
	expr   hcl.Expression
}

// definitions lists the expressions that give a node which is not a block its value.
func (n *node) definitions() (all []definition) {
	if n.argument != nil {
		all = append(all, definition{n.module.caller(), n.argument.Expr})
	}
	switch {
	case n.definition != nil:
		all = append(all, definition{n.module, n.definition})
	case n.class == variableNode && n.declaration.Attributes["default"] != nil:
		all = append(all, definition{n.module, n.declaration.Attributes["default"].Expr})
	case n.class == sweepNode && !n.failed:
		all = append(all, definition{n.module, n.syntax.(*hclsyntax.Block).Body.Attributes["values"].Expr})
	}
	return all
}

func (n *node) findReferences(body *hclsyntax.Body) {
	for _, name := range sortedKeys(body.Attributes) {
		if name == "gather" && n.class == stageNode {
			n.readGather(body.Attributes[name])
		} else {
			n.addReferences(n.module, body.Attributes[name].Expr)
		}
	}
	for _, block := range body.Blocks {
		n.findReferences(block.Body)
	}
}

// findReferencesOfRules looks into a variable's validation, which reads the variable itself without a cycle.
func (n *node) findReferencesOfRules() {
	for _, rule := range n.declaration.Blocks {
		n.findReferences(rule.Body.(*hclsyntax.Body))
	}
	n.references = slices.DeleteFunc(n.references, func(other *node) bool { return other == n })
}

func (n *node) addReferences(m *module, expr hcl.Expression) {
	n.callsMetric = n.callsMetric || callsMetric(expr)
	for _, traversal := range expr.Variables() {
		target, _, problem := m.resolve(traversal)
		if traversal.RootName() == rowWord && n.class != stageNode {
			problem = perRowOnly
		}
		if problem != "" {
			m.errorf(traversal.SourceRange(), "Invalid reference", "%s", problem)
		} else if target != nil && !slices.Contains(n.references, target) {
			n.references = append(n.references, target)
		}
	}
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
		}
		n.inherit()
		finished[n], path, order = true, path[:len(path)-1], append(order, n)
	}
	for _, n := range l.declared {
		visit(n)
	}
	return order
}

// inherit takes over what the node's references depend on.
func (n *node) inherit() {
	for _, reference := range n.references {
		if n.axes |= reference.axes; reference.block == nil {
			n.direct, n.resultAxes, n.steered = n.direct|reference.direct, n.resultAxes|reference.resultAxes, n.steered || reference.steered
		}
	}
	if n.callsMetric {
		n.resultAxes, n.steered = n.axes, true
	}
	if n.class == sweepNode {
		if n.direct != 0 {
			n.module.errorf(n.at, "Invalid sweep", "The values of %s depend on another sweep. Axes are independent: sweep one map whose values hold both", n.address)
			n.failed = true
		}
		n.direct, n.axes = n.axis.set(), n.axes|n.axis.set()
	} else if n.block != nil {
		for _, gathered := range n.gathers {
			n.block.gather |= gathered.direct
		}
		n.axes &^= n.block.gather
	}
}

func (l *loader) reportCycle(cycle []*node) {
	var addresses []string
	for _, n := range cycle {
		n.failed, addresses = true, append(addresses, n.address)
	}
	cycle[0].module.errorf(cycle[0].at, "Dependency cycle", "These refer to each other in a cycle, so none can come first: %s → %s", strings.Join(addresses, " → "), addresses[0])
}
