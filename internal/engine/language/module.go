package language

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/qplumb/qplumb/internal/builtin"
	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/textfile"
)

const builtinPrefix = builtin.Prefix

// module is a set of names: the experiment's own, or those of one call of a module. All share one graph.
type module struct {
	*loader
	// call is the module block in the caller; nil for the experiment itself.
	call *node
	// prefix starts the addresses within it, as "module.zne.".
	prefix string
	// identity is the same for all calls of one source.
	identity string
	// folder is the value of path.module: absolute, or from the experiment's folder.
	folder string
	// nodes holds its names by their address without the prefix, and own has them in the order of the files.
	nodes map[string]*node
	own   []*node
	// constants binds what does not depend on a sweep: functions, blocks, and the experiment's own variables.
	constants *hcl.EvalContext
	// given holds the texts that its caller has passed to it.
	given map[string]bool
}

func (l *loader) newModule(call *node, identity, folder string) *module {
	m := &module{loader: l, call: call, identity: identity, folder: folder, nodes: map[string]*node{}, given: map[string]bool{}}
	if call != nil {
		m.prefix = call.address + "."
	}
	m.constants = standard.NewChild()
	m.constants.Variables = map[string]cty.Value{pathWord: pathValue(folder)}
	m.constants.Functions = map[string]function.Function{"file": m.fileFunction(), "glob": m.globFunction()}
	return m
}

func pathValue(folder string) cty.Value {
	return cty.ObjectVal(map[string]cty.Value{"module": cty.StringVal(folder)})
}

// caller is nil for the experiment itself.
func (m *module) caller() *module {
	if m.call == nil {
		return nil
	}
	return m.call.module
}

// report adds the chain of calls to diagnostics that arose within the module.
func (m *module) report(diagnostics ...*hcl.Diagnostic) {
	for _, d := range diagnostics {
		if m.call != nil {
			var calls []string
			for inner := m; inner.call != nil; inner = inner.caller() {
				calls = append(calls, fmt.Sprintf("%s, called at %s:%d", inner.call.address, inner.call.at.Filename, inner.call.at.Start.Line))
			}
			d = new(*d)
			d.Detail = strings.TrimSpace(d.Detail + " In " + strings.Join(calls, "; in ") + ".")
		}
		m.loader.report(d)
	}
}

func (m *module) errorf(at hcl.Range, summary, format string, args ...any) {
	m.report(settings.Errorf(at, summary, format, args...))
}

// callModules declares the modules that this one calls, and those that they call.
func (m *module) callModules() {
	for _, n := range m.own {
		if n.class != callNode {
			continue
		}
		block := n.syntax.(*hclsyntax.Block)
		for _, nested := range block.Body.Blocks {
			m.errorf(nested.TypeRange, "Unsupported block", "A module block holds only source and the module's variables, as name = value")
		}
		if n.callee = m.open(n, block.Body.Attributes["source"]); n.callee == nil {
			n.failed = true
			continue
		}
		n.callee.takeArguments(block)
		n.callee.callModules()
	}
}

// open declares the names in a call's source. It returns nil after reporting a mistake.
func (m *module) open(call *node, attribute *hclsyntax.Attribute) *module {
	if attribute == nil {
		m.errorf(call.at, "Missing required argument", `Set source: a file, a folder or "builtin:NAME"`)
		return nil
	}
	at := attribute.Expr.Range()
	name, diagnostics := evaluateAs(attribute.Expr, &hcl.EvalContext{Variables: map[string]cty.Value{pathWord: pathValue(".")}}, cty.String)
	if diagnostics.HasErrors() || name.AsString() == "" {
		m.errorf(at, "Invalid source", `source is plain text, since it is read before any variable: a file, a folder or "builtin:NAME"`)
		return nil
	}
	if m.calls > maxCalls || m.calledBytes > maxSourceBytes {
		return nil // the call that passed the limit has said so
	}
	callee, sources, err := m.find(call, name.AsString())
	if err != nil {
		m.errorf(at, "Cannot read the module", "%v", err)
		return nil
	}
	for _, s := range sources {
		m.calledBytes += s.bytes
	}
	if m.calls++; m.calls > maxCalls || m.calledBytes > maxSourceBytes {
		m.errorf(call.at, "Too many modules", "An experiment may call modules %d times, for %d MiB of text, counting every call within another", maxCalls, maxSourceBytes>>20)
		return nil
	}
	chain := []string{name.AsString()}
	for outer := m; outer != nil; outer = outer.caller() {
		if chain = append(chain, outer.sourceName()); outer.identity == callee.identity {
			slices.Reverse(chain)
			m.errorf(at, "Module cycle", "These call each other in a cycle, which would never end: %s", strings.Join(chain, " → "))
			return nil
		}
	}
	if len(chain)-1 > maxDepth {
		m.errorf(at, "Modules nested too deep", "Modules may nest %d deep, which is the limit", maxDepth)
		return nil
	}
	if call.source = name.AsString(); !callee.declare(sources) {
		return nil
	}
	return callee
}

func (m *module) sourceName() string {
	if m.call == nil {
		return filepath.Base(m.Path)
	}
	return m.call.source
}

// find parses a source, for a module that has no names yet.
func (m *module) find(call *node, name string) (*module, []*source, error) {
	if strings.HasPrefix(name, builtinPrefix) {
		parsed, err := m.parse(name, builtin.Source)
		return m.newModule(call, name, m.folder), []*source{parsed}, err
	}
	if strings.Contains(name, "://") || strings.Contains(name, "::") || strings.HasPrefix(name, "git@") {
		return nil, nil, errors.New("nothing is fetched from a network: copy the module into the repository, and give its path")
	}
	relative := from(m.folder, name)
	location := textfile.Locate(m.env.Dir, filepath.FromSlash(relative))
	if err := m.admit(location); err != nil {
		return nil, nil, err
	}
	if !m.exists(relative) {
		if slices.Contains(builtin.Names(), name) {
			return nil, nil, fmt.Errorf("%s does not exist. Did you mean %q?", location, builtinPrefix+name)
		}
		return nil, nil, m.missingFile(location, name)
	}
	folder := path.Clean(strings.ReplaceAll(relative, `\`, "/"))
	if !isFolder(location) {
		folder = path.Dir(folder)
	}
	if folder != "." && !filepath.IsAbs(folder) {
		folder = "./" + folder // tells path.module from a name that happens to start alike
	}
	sources, err := m.parseAll(location)
	return m.newModule(call, realPath(location), folder), sources, err
}

// takeArguments hands each attribute of the call to the variable of its name.
func (m *module) takeArguments(call *hclsyntax.Block) {
	var names, meant []string
	for _, n := range m.own {
		if n.class == variableNode {
			names = append(names, n.name)
		}
	}
	for _, name := range sortedKeys(call.Body.Attributes) {
		attribute := call.Body.Attributes[name]
		if variable := m.nodes["var."+name]; variable != nil {
			variable.argument = attribute
		} else if name != "source" {
			meant = append(meant, spelling.Nearest(name, names))
			m.caller().errorf(attribute.NameRange, "Unknown variable", "%s declares no variable %q. %s", m.call.source, name, spelling.Advice(name, names))
		}
	}
	for _, name := range names {
		n := m.nodes["var."+name]
		if n.argument != nil || n.declaration.Attributes["default"] != nil {
			continue
		}
		if n.failed = true; !slices.Contains(meant, name) {
			m.caller().errorf(m.call.at, "Variable not set", "Set %s: it has no default in %s. %s", name, m.call.source, description(n.declaration))
		}
	}
}

// description reads a block's description if it is plain text.
func description(content *hcl.BodyContent) string {
	if attribute := content.Attributes["description"]; attribute != nil {
		if text, _ := evaluateAs(attribute.Expr, nil, cty.String); text.IsKnown() {
			return text.AsString()
		}
	}
	return ""
}
