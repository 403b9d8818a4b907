package language

import (
	"cmp"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/schemas"
)

type axis struct {
	name  string
	index int
	node  *node
	// steps are sorted, so that the order in the file changes no table. A sweep with a mistake has none.
	steps []step
}

type step struct {
	// label is the step in an address, and field its value in a column.
	label string
	field any
	value cty.Value
}

// axisSet has bit i set for the axis with index i.
type axisSet uint64

func (a *axis) set() axisSet { return 1 << a.index }

// point holds a position on every axis, by the axis's index.
type point []int

// axesOf lists a set's axes by name.
func (l *loader) axesOf(set axisSet) []*axis {
	var axes []*axis
	for _, a := range l.axes {
		if set&a.set() != 0 {
			axes = append(axes, a)
		}
	}
	slices.SortStableFunc(axes, func(a, b *axis) int { return cmp.Compare(a.name, b.name) })
	return axes
}

// position numbers a point among the combinations of some axes, in the order of points.
func (l *loader) position(set axisSet, at point) int {
	position := 0
	for _, a := range l.axesOf(set) {
		position = position*len(a.steps) + at[a.index]
	}
	return position
}

// points yields every combination of the axes, with the other positions taken from base.
func (l *loader) points(set axisSet, base point) iter.Seq[point] {
	return func(yield func(point) bool) {
		at := make(point, len(l.axes))
		copy(at, base)
		var walk func(axes []*axis) bool
		walk = func(axes []*axis) bool {
			if len(axes) == 0 {
				return yield(slices.Clone(at))
			}
			for i := range axes[0].steps {
				if at[axes[0].index] = i; !walk(axes[1:]) {
					return false
				}
			}
			return true
		}
		walk(l.axesOf(set))
	}
}

func (l *loader) fields(set axisSet, at point, prefix string) schemas.Fields {
	var fields schemas.Fields
	for _, a := range l.axesOf(set) {
		fields = append(fields, schemas.Field{Name: prefix + a.name, Value: a.steps[at[a.index]].field})
	}
	return fields
}

// expand makes a block's instances, and has each prepared.
func (m *module) expand(block *Block, prepare func(*Instance)) {
	n, count := block.node, 1
	axes := m.axesOf(n.axes | block.gather)
	for i, a := range axes {
		if i > 0 && a.name == axes[i-1].name {
			m.errorf(n.at, "Sweeps of one name", "%s depends on both %s and %s, which its address could not tell apart. Rename one, or sweep in the caller",
				block, axes[i-1].node.address, a.node.address)
			return
		}
		count = min(count*len(a.steps), maxInstances+1)
	}
	if n.failed || count == 0 {
		return
	}
	if m.expanded+count > maxInstances {
		m.errorf(n.at, "Sweep too large", "With %s the experiment has more than %d instances, which is the limit. Split the sweep over several runs", block, maxInstances)
		return
	}
	m.expanded += count
	for at := range m.points(n.axes, nil) {
		instance := &Instance{Block: block, Address: block.String(), Sweep: m.fields(n.axes, at, ""), scope: n.scopeAt(at)}
		var labels []string
		for _, a := range m.axesOf(n.axes) {
			labels = append(labels, a.name+"="+a.steps[at[a.index]].label)
		}
		if labels != nil {
			instance.Address += "[" + strings.Join(labels, ",") + "]"
		}
		instance.scope.instance = instance
		prepare(instance)
		block.Instances = append(block.Instances, instance)
	}
}

func (n *node) readSweep() {
	m := n.module
	block := n.syntax.(*hclsyntax.Block)
	if n.failed {
		return
	}
	n.decodeFixed(block, &struct {
		Description string `attr:"description"`
	}{}, "values")
	attribute := block.Body.Attributes["values"]
	if attribute == nil {
		m.errorf(block.DefRange(), "Missing required argument", "Set values: a list, or a map from labels to values")
		n.failed = true
		return
	}
	values, diagnostics := n.scopeAt(nil).Evaluate(attribute.Expr)
	if m.report(diagnostics...); diagnostics.HasErrors() || !values.IsWhollyKnown() && !n.steered {
		return
	}
	if !values.IsKnown() || !values.IsWhollyKnown() && !settings.IsMap(values.Type()) {
		m.errorf(attribute.Expr.Range(), "Invalid sweep",
			"The steps of a sweep are fixed before anything runs. Results may decide the values of a map with fixed labels, as in { best = metric(…).value }")
		return
	}
	// A list that is known needs nothing from results, whatever it mentions.
	n.steered = !values.IsWhollyKnown()
	steps, err := stepsOf(values)
	if err != nil {
		m.errorf(attribute.Expr.Range(), "Invalid sweep", "Cannot sweep %s: %v", n.name, err)
	}
	n.axis.steps = steps
}

func stepsOf(values cty.Value) ([]step, error) {
	isMap := settings.IsMap(values.Type())
	if values.IsNull() || !isMap && !settings.IsList(values.Type()) {
		return nil, fmt.Errorf("values takes a list or a map, not %s", settings.Describe(values))
	}
	var steps []step
	numbers, whole, flags := true, true, true
	for key, value := range values.Elements() {
		if !isMap {
			key = value
		}
		s := step{label: settings.Text(key), value: value}
		switch s.field, _ = settings.Plain(key); field := s.field.(type) {
		case int:
			flags = false
		case float64:
			whole, flags = false, false
		case bool:
			numbers = false
		case string:
			s.label, numbers, flags = field, false, false
		default:
			s.label, numbers, flags = strings.ReplaceAll(s.label, " ", ""), false, false
		}
		steps = append(steps, s)
	}
	if len(steps) == 0 {
		return nil, fmt.Errorf("it has no values")
	}
	// A column has one type.
	for i := range steps {
		if number, ok := steps[i].field.(int); ok && numbers && !whole {
			steps[i].field = float64(number)
		} else if !numbers && !flags {
			steps[i].field = steps[i].label
		}
	}
	slices.SortFunc(steps, func(a, b step) int {
		if numbers && !isMap {
			return a.value.AsBigFloat().Cmp(b.value.AsBigFloat())
		}
		return cmp.Or(cmp.Compare(padNumbers(a.label), padNumbers(b.label)), cmp.Compare(a.label, b.label))
	})
	for i := 1; i < len(steps); i++ {
		if steps[i].label == steps[i-1].label {
			return nil, fmt.Errorf("%s appears twice", steps[i].label)
		}
	}
	return steps, nil
}

var numberInLabel = regexp.MustCompile(`\d+(\.\d+)?`)

// padNumbers makes "5us" sort before "25us".
func padNumbers(label string) string {
	return numberInLabel.ReplaceAllStringFunc(label, func(number string) string {
		whole, _, _ := strings.Cut(number, ".")
		return strings.Repeat("0", max(0, 20-len(whole))) + number
	})
}

// readGather notes the values whose axes a block gathers: sweeps, or what a module has been given of them.
func (n *node) readGather(attribute *hclsyntax.Attribute) {
	m := n.module
	if kind, _ := KindNamed(n.block.Kind); !kind.Gathers {
		m.errorf(attribute.NameRange, "Unsupported argument", "A %s block runs once for each step of a sweep. Put gather on the fit that reads it", kind.Name)
		return
	}
	items, diagnostics := hcl.ExprList(attribute.Expr)
	if diagnostics.HasErrors() {
		items = []hcl.Expression{attribute.Expr}
	}
	const usage = "gather lists sweeps, without quotes, as in gather = [sweep.width]"
	for _, item := range items {
		traversal, diagnostics := hcl.AbsTraversalForExpr(item)
		if diagnostics.HasErrors() {
			m.errorf(item.Range(), "Invalid gather", usage)
			continue
		}
		switch target, _, problem := m.resolve(traversal); {
		case problem != "" && len(traversal) > 1:
			m.errorf(item.Range(), "Invalid reference", "%s", problem)
		case target == nil || target.class != sweepNode && target.class != variableNode:
			m.errorf(item.Range(), "Invalid gather", usage)
		default:
			n.gathers, n.references = append(n.gathers, target), append(n.references, target)
		}
	}
}

// warnOfIdleGather catches a fixed value that was left where a sweep was meant.
func (n *node) warnOfIdleGather() {
	idle, attributes := n.block.gather, n.block.syntax.Body.Attributes
	for name, attribute := range attributes {
		for _, target := range n.module.targets(attribute.Expr) {
			if name != "gather" {
				idle &^= target.axes
			}
		}
	}
	for _, a := range n.module.axesOf(idle) {
		warning := settings.Errorf(attributes["gather"].Expr.Range(), "Nothing to gather", "No input of %s depends on sweep.%s", n.block, a.name)
		warning.Severity = hcl.DiagWarning
		n.module.report(warning)
	}
}
