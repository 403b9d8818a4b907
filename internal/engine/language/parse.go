package language

import (
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/pipeline"
)

// Limits on an experiment; docs/language.md states them.
const (
	maxFileBytes = 4 << 20
	maxNesting   = 200
	maxAxes      = 64
	maxInstances = 200_000
)

var fixedBlocks = []string{"experiment", "variable", "locals", "sweep", "check"}

func sortedKeys[T any](m map[string]T) []string { return slices.Sorted(maps.Keys(m)) }

// Parse reads an HCL file, however it was saved. The file is nil if it cannot be read at all.
func Parse(path string) (*hcl.File, hcl.Diagnostics) {
	source, err := textfile.ReadAtMost(path, maxFileBytes)
	if err != nil {
		return nil, hcl.Diagnostics{{Severity: hcl.DiagError, Summary: "Cannot read the file", Detail: settings.Sentence(err.Error())}}
	}
	if tooDeep := checkNesting(source, path); tooDeep != nil {
		return nil, hcl.Diagnostics{tooDeep}
	}
	file, diagnostics := hclsyntax.ParseConfig(source, path, hcl.InitialPos)
	if !diagnostics.HasErrors() {
		diagnostics = append(diagnostics, guard(file.Body.(*hclsyntax.Body), source)...)
	}
	return file, diagnostics
}

// checkNesting refuses what would overflow the stack of HCL's recursive parser.
func checkNesting(source []byte, path string) *hcl.Diagnostic {
	tokens, _ := hclsyntax.LexConfig(source, path, hcl.InitialPos)
	// Operators nest too: each open bracket has a count of those since the last comma or assignment.
	const operatorsPerLevel = 20
	operators, total := []int{0}, 0
	for _, token := range tokens {
		last := len(operators) - 1
		switch token.Type {
		case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack, hclsyntax.TokenOParen, hclsyntax.TokenTemplateInterp, hclsyntax.TokenTemplateControl:
			operators = append(operators, 0)
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen, hclsyntax.TokenTemplateSeqEnd:
			if last > 0 {
				operators, total = operators[:last], total-operators[last]
			}
		case hclsyntax.TokenComma, hclsyntax.TokenEqual:
			operators[last], total = 0, total-operators[last]
		case hclsyntax.TokenMinus, hclsyntax.TokenBang, hclsyntax.TokenQuestion, hclsyntax.TokenPlus, hclsyntax.TokenStar,
			hclsyntax.TokenSlash, hclsyntax.TokenAnd, hclsyntax.TokenOr:
			operators[last]++
			total++
		}
		if len(operators)+total/operatorsPerLevel > maxNesting {
			return &hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Expression too deep",
				Detail: token.Range.String() + ": an expression may nest 200 brackets, or chain 4,000 operators."}
		}
	}
	return nil
}

// declare parses the file and notes the names in it. It leaves Source nil if the syntax is wrong.
func (l *loader) declare() {
	file, diagnostics := Parse(l.Path)
	if l.report(diagnostics...); file != nil {
		l.Files[l.Path] = file
	}
	if diagnostics.HasErrors() {
		return
	}
	l.Source = append([]byte{}, file.Bytes...)
	body := file.Body.(*hclsyntax.Body)
	for _, name := range sortedKeys(body.Attributes) {
		l.errorf(body.Attributes[name].NameRange, "Unsupported argument", "An experiment file holds blocks. Put %q in one, such as locals { … }", name)
	}
	for _, block := range body.Blocks {
		l.declareBlock(block)
	}
	if !l.diagnostics.HasErrors() && !slices.ContainsFunc(l.declared, func(n *node) bool { return n.block != nil }) {
		l.report(&hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Nothing to run", Detail: l.Path + " has no stages. `qplumb init` lists examples to start from."})
	}
}

func (l *loader) declareBlock(block *hclsyntax.Block) {
	class, kind, known := classify(block.Type)
	switch {
	case !known && parentOf(block.Type) != "":
		l.errorf(block.TypeRange, "Unsupported block", "A %s block goes inside a %s block", block.Type, parentOf(block.Type))
	case !known && !slices.Contains(fixedBlocks, block.Type):
		l.errorf(block.TypeRange, "Unsupported block", "There is no block type %q. %s", block.Type, spelling.Advice(block.Type, append(blockTypes(), fixedBlocks...)))
	case block.Type == "locals":
		if len(block.Labels)+len(block.Body.Blocks) > 0 {
			l.errorf(block.DefRange(), "Invalid locals block", "A locals block has no name, and holds only lines such as name = value")
		}
		for _, name := range sortedKeys(block.Body.Attributes) {
			attribute := block.Body.Attributes[name]
			l.addNode(&node{class: localNode, address: "local." + name, name: name, at: attribute.NameRange, syntax: attribute})
		}
	case len(block.Labels) != 1:
		l.errorf(block.DefRange(), "Invalid block header", `A %s block takes one name, as in %s "name" { … }`, block.Type, block.Type)
	case block.Type == "experiment":
		if l.header != nil {
			l.errorf(block.DefRange(), "Duplicate block", "A file is one experiment, and line %d names it already", l.header.TypeRange.Start.Line)
		}
		l.header, l.Name = block, block.Labels[0]
	case !hclsyntax.ValidIdentifier(block.Labels[0]):
		l.errorf(block.LabelRanges[0], "Invalid name", "A name starts with a letter or an underscore, and goes on with letters, digits, underscores and hyphens")
	case block.Type == "variable":
		if first := l.variables[block.Labels[0]]; first != nil {
			l.errorf(block.DefRange(), "Duplicate name", "var.%s is already declared on line %d", block.Labels[0], first.TypeRange.Start.Line)
		}
		l.variables[block.Labels[0]] = block
	default:
		n := &node{class: class, address: kind + "." + block.Labels[0], name: block.Labels[0], at: block.DefRange(), syntax: block}
		if class != sweepNode {
			n.block = &Block{Kind: kind, Name: n.name, node: n, syntax: block}
		}
		l.addNode(n)
	}
}

func (l *loader) addNode(n *node) {
	if first := l.nodes[n.address]; first != nil {
		l.errorf(n.at, "Duplicate name", "%s is already declared on line %d", n.address, first.at.Start.Line)
		return
	}
	if n.class == sweepNode {
		if len(l.axes) == maxAxes {
			l.errorf(n.at, "Too many sweeps", "An experiment may have %d", maxAxes)
			return
		}
		n.axis = &axis{name: n.name, index: len(l.axes)}
		l.axes = append(l.axes, n.axis)
	}
	l.nodes[n.address], l.declared = n, append(l.declared, n)
}

// classify resolves a block type or the first word of a reference, which may be an alias.
func classify(word string) (class nodeClass, kind string, known bool) {
	switch word {
	case "sweep":
		return sweepNode, word, true
	case "check":
		return checkNode, word, true
	}
	if stage, ok := KindNamed(word); ok {
		return stageNode, stage.Name, true
	}
	_, known = resourceKindNamed(word)
	return resourceNode, word, known
}

// KindNamed finds a stage kind by its name or an alias.
func KindNamed(name string) (pipeline.Kind, bool) {
	for _, kind := range pipeline.Kinds() {
		if kind.Name == name || slices.Contains(kind.Aliases, name) {
			return kind, true
		}
	}
	return pipeline.Kind{}, false
}

func resourceKindNamed(name string) (pipeline.ResourceKind, bool) {
	for _, kind := range pipeline.ResourceKinds() {
		if kind.Name == name {
			return kind, true
		}
	}
	return pipeline.ResourceKind{}, false
}

// parentOf names the kind of resource that takes a nested block, or returns "".
func parentOf(nested string) string {
	for _, kind := range pipeline.ResourceKinds() {
		if slices.ContainsFunc(settings.SchemaOf(kind.New()).Blocks, func(b *settings.Block) bool { return b.Name == nested }) {
			return kind.Name
		}
	}
	return ""
}

func blockTypes() []string {
	var names []string
	for _, kind := range pipeline.ResourceKinds() {
		names = append(names, kind.Name)
	}
	for _, kind := range pipeline.Kinds() {
		names = append(names, kind.Name)
	}
	return names
}
