package language

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"
	"golang.org/x/text/unicode/norm"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/pipeline"
)

// scope evaluates a node's expressions at one point of the sweep.
type scope struct {
	*loader
	node     *node
	at       point
	instance *Instance
}

func (l *loader) scopeAt(n *node, at point) *scope { return &scope{loader: l, node: n, at: at} }

// context binds the sweeps and locals that an expression reads, and returns the
// axes that they depend on. It is nil if one of them is a mistake.
func (l *loader) context(expr hcl.Expression, at point) (*hcl.EvalContext, axisSet) {
	var direct axisSet
	sweeps, locals := map[string]cty.Value{}, map[string]cty.Value{}
	for _, traversal := range expr.Variables() {
		target, problem := l.resolve(traversal)
		switch {
		case problem != "" || target != nil && target.failed:
			return nil, 0
		case target == nil || target.block != nil:
		case target.class == localNode:
			locals[target.name], direct = l.local(target, at), direct|target.direct
		case at == nil || len(target.axis.steps) == 0:
			return nil, 0
		default:
			sweeps[target.name], direct = target.axis.steps[at[target.axis.index]].value, direct|target.direct
		}
	}
	child := l.root.NewChild()
	child.Variables = map[string]cty.Value{"sweep": cty.ObjectVal(sweeps), "local": cty.ObjectVal(locals)}
	return child, direct
}

func (l *loader) local(n *node, at point) cty.Value {
	if at == nil && n.direct != 0 {
		return cty.DynamicVal
	}
	position := l.position(n.direct, at)
	if value, known := n.values[position]; known {
		return value
	}
	value, diagnostics := l.scopeAt(n, at).Evaluate(n.expression())
	if l.report(diagnostics...); diagnostics.HasErrors() {
		value = cty.DynamicVal
	}
	if n.values == nil {
		n.values = map[int]cty.Value{}
	}
	n.values[position] = value
	return value
}

func (s *scope) gathered() axisSet {
	if s.node.block == nil {
		return 0
	}
	return s.node.block.gather
}

// Evaluate implements settings.Scope.
func (s *scope) Evaluate(expr hcl.Expression) (cty.Value, hcl.Diagnostics) {
	if row := rowReferences(expr); len(row) > 0 {
		return cty.DynamicVal, hcl.Diagnostics{settings.Errorf(row[0].SourceRange(), "Invalid reference", perRowOnly)}
	}
	context, direct := s.context(expr, s.at)
	if context == nil {
		return cty.DynamicVal, nil
	}
	if clash := s.axesOf(direct & s.gathered()); len(clash) > 0 {
		return cty.DynamicVal, hcl.Diagnostics{settings.Errorf(expr.Range(), "Invalid reference",
			"This block gathers sweep.%s, so it has no single value of it", clash[0].name)}
	}
	value, diagnostics := expr.Value(context)
	for _, d := range diagnostics {
		if d.Summary == "Unsupported attribute" && strings.Contains(d.Detail, "primitive") {
			d.Detail += " A reference such as sweep.NAME or var.NAME is the value itself, with nothing after it."
		}
	}
	return value, diagnostics
}

// instanceAt returns the instance of a block that a point sees.
func (l *loader) instanceAt(block *Block, at point) (*Instance, error) {
	if len(block.Instances) == 0 {
		return nil, settings.ErrReported
	}
	return block.Instances[l.position(block.node.axes, at)], nil
}

// Resource implements settings.Scope.
func (s *scope) Resource(reference cty.Value) (pipeline.Resource, error) {
	block, ok := blockOf(reference)
	if !ok || block.node.class != resourceNode {
		return nil, fmt.Errorf("it takes a reference such as device.NAME, without quotes, not %s. %s", settings.Describe(reference), s.declaredOf(resourceNode))
	}
	if clash := s.axesOf(block.node.axes & s.gathered()); len(clash) > 0 {
		return nil, fmt.Errorf("%s changes along sweep.%s, which this block gathers", block, clash[0].name)
	}
	instance, err := s.instanceAt(block, s.at)
	if err != nil || instance.failed {
		return nil, settings.ErrReported
	}
	return instance.Resource, nil
}

func (s *scope) declaredOf(class nodeClass) string {
	var addresses []string
	for _, n := range s.declared {
		if n.class == class && n != s.node {
			addresses = append(addresses, n.address)
		}
	}
	if addresses == nil {
		return "The file declares none."
	}
	return spelling.Advice("", addresses)
}

// Inherited implements settings.Scope.
func (s *scope) Inherited(name string) (pipeline.Resource, error) {
	if s.instance.failed {
		return nil, settings.ErrReported
	}
	return s.instance.inherited()[name], nil
}

// inherited returns the resources on which all inputs of the first attribute agree.
func (i *Instance) inherited() map[string]pipeline.Resource {
	common := map[string]pipeline.Resource{}
	if len(i.Edges) == 0 {
		return common
	}
	for name, resource := range i.Edges[0].From.Resources {
		if !slices.ContainsFunc(i.Edges, func(e Edge) bool {
			other := e.From.Resources[name]
			return e.Attribute == i.Edges[0].Attribute && (other == nil || other.Digest() != resource.Digest())
		}) {
			common[name] = resource
		}
	}
	return common
}

// File implements settings.Scope.
func (s *scope) File(name string) (pipeline.File, string, error) {
	file := pipeline.File{Path: textfile.Locate(s.env.Dir, filepath.FromSlash(name)), Name: name}
	info, err := os.Stat(file.Path)
	s.Experiment.Inputs[file.Path] = true
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return file, "", missingFile(file)
	case err != nil:
		return file, "", err
	case s.node.class == resourceNode:
		return file, filepath.Base(file.Path), nil // the resource's own digest covers the content
	case !info.Mode().IsRegular():
		return file, "", fmt.Errorf(`%s is not a file. For the files in a folder, write glob("%s/*")`, file.Path, name)
	}
	if s.digests[file.Path] == "" {
		if s.digests[file.Path], err = textfile.DigestFile(file.Path); err != nil {
			return file, "", err
		}
	}
	file.Digest = s.digests[file.Path]
	return file, norm.NFC.String(filepath.Base(file.Path)) + "@" + file.Digest, nil
}

func missingFile(file pipeline.File) error {
	hint := "Paths are relative to the experiment file."
	entries, _ := os.ReadDir(filepath.Dir(file.Path))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if strings.ContainsAny(file.Name, "*?") {
		hint = fmt.Sprintf("For all the files that match a pattern, write glob(%q).", file.Name)
	} else if nearest := spelling.Nearest(filepath.Base(file.Path), names); nearest != "" {
		hint = fmt.Sprintf("Did you mean %q?", strings.TrimSuffix(file.Name, filepath.Base(file.Path))+nearest)
	}
	return fmt.Errorf("%s does not exist. %s", file.Path, hint)
}
