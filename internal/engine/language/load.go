package language

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/pipeline"
)

// Options are what the command line adds to a file.
type Options struct {
	// Variables are assignments such as "width=5". They override VariableFiles.
	Variables, VariableFiles []string
	// Locked holds values from a lock file, as in Experiment.Variables, for the variables that nothing else sets.
	Locked map[string]string
	// Env is what resources and Prepare see. Load sets its Seed and Dir.
	Env pipeline.Env
}

type loader struct {
	*Experiment
	env       pipeline.Env
	header    *hclsyntax.Block
	variables map[string]*hclsyntax.Block
	nodes     map[string]*node
	// declared has the nodes in the order of the file.
	declared []*node
	axes     []*axis
	root     *hcl.EvalContext
	digests  map[string]string
	expanded int

	diagnostics hcl.Diagnostics
	// reported holds the details already given for each place, since instances repeat their block's mistakes.
	reported map[string][]string
}

// Load reads an experiment. The result is never nil, but if there are errors only its Files may be used.
func Load(ctx context.Context, path string, options Options) (*Experiment, hcl.Diagnostics) {
	l := newLoader(path, options.Env)
	if l.declare(); l.Source != nil {
		l.setVariables(options)
		order := l.link()
		l.readHeader()
		for _, n := range order {
			if ctx.Err() != nil {
				l.report(&hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Interrupted"})
				break
			}
			l.evaluate(ctx, n)
		}
	}
	slices.SortStableFunc(l.diagnostics, func(a, b *hcl.Diagnostic) int { return cmp.Compare(offset(a), offset(b)) })
	return l.Experiment, l.diagnostics
}

// Outline reads only the names in a file, evaluating nothing: the experiment's, and the addresses of its stages and variables.
func Outline(path string) (name string, stages, variables []string) {
	l := newLoader(path, pipeline.Env{})
	l.declare()
	for _, n := range l.declared {
		if n.class == stageNode {
			stages = append(stages, n.address)
		}
	}
	return l.Name, stages, sortedKeys(l.variables)
}

func newLoader(path string, env pipeline.Env) *loader {
	env.Dir = filepath.Dir(path)
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return &loader{
		Experiment: &Experiment{Name: name, Path: path, Variables: map[string]string{}, Inputs: map[string]bool{}, Files: map[string]*hcl.File{}},
		env:        env, variables: map[string]*hclsyntax.Block{}, nodes: map[string]*node{},
		root:    &hcl.EvalContext{Variables: map[string]cty.Value{}, Functions: functions(env.Dir)},
		digests: map[string]string{}, reported: map[string][]string{},
	}
}

func offset(d *hcl.Diagnostic) int {
	if d.Subject == nil {
		return -1
	}
	return d.Subject.Start.Byte
}

func (l *loader) report(diagnostics ...*hcl.Diagnostic) {
	const mostForOnePlace = 8
	for _, d := range diagnostics {
		place := fmt.Sprint(d.Severity, d.Subject, d.Summary)
		if given := l.reported[place]; len(given) < mostForOnePlace && !slices.Contains(given, d.Detail) {
			l.reported[place] = append(given, d.Detail)
			l.diagnostics = append(l.diagnostics, d)
		}
	}
}

func (l *loader) errorf(at hcl.Range, summary, format string, args ...any) {
	l.report(settings.Errorf(at, summary, format, args...))
}

// decodeFixed fills the struct of a block that does not depend on a sweep.
func (l *loader) decodeFixed(block *hclsyntax.Block, target any, n *node, foreign ...string) {
	l.report(settings.Decode(block, target, l.scopeAt(n, nil), foreign).Diagnostics...)
}

func (l *loader) readHeader() {
	if l.header == nil {
		return
	}
	var header struct {
		Description string `attr:"description"`
		Seed        int    `attr:"seed"`
	}
	n := &node{address: "experiment"}
	l.findReferences(n, l.header.Body)
	for _, reference := range n.references {
		if reference.class != localNode || reference.axes != 0 {
			l.errorf(l.header.DefRange(), "Invalid reference", "The experiment block can read variables and fixed locals, not %s", reference.address)
			return
		}
	}
	l.decodeFixed(l.header, &header, n)
	l.Description, l.Seed = header.Description, int64(header.Seed)
	l.env.Seed = l.Seed
}

func (l *loader) evaluate(ctx context.Context, n *node) {
	switch n.class {
	case localNode: // evaluated where it is used
		if !n.failed && n.direct == 0 {
			l.local(n, nil)
		}
	case sweepNode:
		l.readSweep(n)
	case resourceNode:
		l.Resources = append(l.Resources, n.block)
		l.expand(n.block, func(instance *Instance) { l.resolveResource(ctx, instance) })
	case stageNode:
		l.Stages = append(l.Stages, n.block)
		l.warnOfIdleGather(n.block)
		l.expand(n.block, l.prepareStage)
	case checkNode:
		l.Checks = append(l.Checks, n.block)
		l.expand(n.block, l.prepareCheck)
	}
}
