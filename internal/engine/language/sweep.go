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
	slices.SortFunc(axes, func(a, b *axis) int { return cmp.Compare(a.name, b.name) })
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
func (l *loader) expand(block *Block, prepare func(*Instance)) {
	n, count := block.node, 1
	for _, a := range l.axesOf(n.axes | block.gather) {
		count = min(count*len(a.steps), maxInstances+1)
	}
	if n.failed || count == 0 {
		return
	}
	if l.expanded+count > maxInstances {
		l.errorf(n.at, "Sweep too large", "With %s the experiment has more than %d instances, which is the limit. Split the sweep over several runs", block, maxInstances)
		return
	}
	l.expanded += count
	for at := range l.points(n.axes, nil) {
		instance := &Instance{Block: block, Address: block.String(), Sweep: l.fields(n.axes, at, ""), scope: l.scopeAt(n, at)}
		var labels []string
		for _, a := range l.axesOf(n.axes) {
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

func (l *loader) readSweep(n *node) {
	block := n.syntax.(*hclsyntax.Block)
	if n.failed {
		return
	}
	l.decodeFixed(block, &struct {
		Description string `attr:"description"`
	}{}, n, "values")
	attribute := block.Body.Attributes["values"]
	if attribute == nil {
		l.errorf(block.DefRange(), "Missing required argument", "Set values: a list, or a map from labels to values")
		return
	}
	values, diagnostics := l.scopeAt(n, nil).Evaluate(attribute.Expr)
	if l.report(diagnostics...); diagnostics.HasErrors() || !values.IsWhollyKnown() {
		return
	}
	steps, err := stepsOf(values)
	if err != nil {
		l.errorf(attribute.Expr.Range(), "Invalid sweep", "Cannot sweep %s: %v", n.name, err)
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

func (l *loader) readGather(block *Block, attribute *hclsyntax.Attribute) {
	if kind, _ := KindNamed(block.Kind); !kind.Gathers {
		l.errorf(attribute.NameRange, "Unsupported argument", "A %s block runs once for each step of a sweep. Put gather on the fit that reads it", block.Kind)
		return
	}
	items, diagnostics := hcl.ExprList(attribute.Expr)
	if diagnostics.HasErrors() {
		items = []hcl.Expression{attribute.Expr}
	}
	for _, item := range items {
		traversal, diagnostics := hcl.AbsTraversalForExpr(item)
		if diagnostics.HasErrors() || traversal.RootName() != "sweep" {
			l.errorf(item.Range(), "Invalid gather", "gather lists sweeps, without quotes, as in gather = [sweep.width]")
		} else if target, problem := l.resolve(traversal); target == nil {
			l.errorf(item.Range(), "Invalid reference", "%s", problem)
		} else {
			block.gather |= target.axis.set()
			block.node.references = append(block.node.references, target)
		}
	}
}

// warnOfIdleGather catches a fixed value that was left where a sweep was meant.
func (l *loader) warnOfIdleGather(block *Block) {
	idle := block.gather
	for _, attribute := range block.syntax.Body.Attributes {
		for _, traversal := range attribute.Expr.Variables() {
			if target, _ := l.resolve(traversal); target != nil && attribute.Name != "gather" {
				idle &^= target.axes
			}
		}
	}
	for _, a := range l.axesOf(idle) {
		warning := settings.Errorf(block.syntax.Body.Attributes["gather"].Expr.Range(), "Nothing to gather", "No input of %s depends on sweep.%s", block, a.name)
		warning.Severity = hcl.DiagWarning
		l.report(warning)
	}
}
