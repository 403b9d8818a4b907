package lsp

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/internal/builtin"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/reference"
	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/lsp/outline"
	"github.com/qplumb/qplumb/pipeline"
)

// described is all that `explain` knows, by name and alias. Built-in modules are under "builtin:NAME".
var described = sync.OnceValue(func() map[string]*reference.Block {
	named := map[string]*reference.Block{}
	for _, block := range reference.Blocks() {
		for _, name := range append([]string{block.Name}, block.Aliases...) {
			named[name] = &block
		}
	}
	return named
})

func blockNamed(word string) *reference.Block {
	if strings.HasPrefix(word, builtin.Prefix) {
		return nil
	}
	return described()[word]
}

// variants lists what a stage block may be: one variant if its text says which, otherwise all of its kind.
func (s *scope) variants(block *outline.Block) []pipeline.Variant {
	kind, isStage := language.KindNamed(block.Type.Text)
	if !isStage {
		return nil
	}
	name, all := kind.Default, pipeline.Variants(kind.Name)
	if written := block.Value(kind.Selector); written != nil {
		name = ""
		if _, value, _ := s.follow(written); len(value) == 1 {
			name = value[0].Text
		}
	}
	if i := slices.IndexFunc(all, func(v pipeline.Variant) bool { return v.Name == name }); i >= 0 {
		return all[i : i+1]
	}
	return all
}

// query is a request about one place in a document.
type query struct {
	outline.Cursor
	document *document
	offset   int
	scope    *scope
}

func (open desk) query(d *document, offset int) *query {
	return &query{d.outline().At(offset), d, offset, open.scopeOf(d)}
}

// call returns the module block that holds the cursor, or nil.
func (q *query) call() *symbol {
	if len(q.Within) != 1 || q.Within[0].Type.Text != "module" {
		return nil
	}
	return &symbol{kind: "module", block: q.Within[0], file: q.document, scope: q.scope}
}

// attributes lists those, and the nested blocks, that the block around the cursor takes.
func (q *query) attributes() (own []reference.Attribute) {
	if len(q.Within) == 0 || blockNamed(q.Within[0].Type.Text) == nil {
		return nil
	}
	block, variants := blockNamed(q.Within[0].Type.Text), q.scope.variants(q.Within[0])
	all := slices.Clone(block.Attributes)
	for _, variant := range block.Variants {
		if len(variants) > 1 || variants[0].Name == variant.Name {
			all = append(all, variant.Attributes...)
		}
	}
	if call := q.call(); call != nil {
		for _, variable := range call.callee().all("var") {
			all = append(all, variable.asAttribute())
		}
	}
	prefix := ""
	for _, nested := range q.Within[1:] {
		prefix += nested.Type.Text + "."
	}
	for _, a := range all {
		name, inside := strings.CutPrefix(a.Name, prefix)
		if inside && !strings.Contains(name, ".") && !slices.ContainsFunc(own, func(b reference.Attribute) bool { return b.Name == name }) {
			a.Name = name
			own = append(own, a)
		}
	}
	return own
}

// attribute finds one of attributes; its Name is empty if there is none.
func (q *query) attribute(name string) reference.Attribute {
	for _, a := range q.attributes() {
		if a.Name == name {
			return a
		}
	}
	return reference.Attribute{}
}

// tags returns the declarations of the attribute, or the label, under the cursor: one for each variant that has it.
func (q *query) tags() (found []*settings.Attribute) {
	if len(q.Within) == 0 {
		return nil
	}
	var schemas []*settings.Schema
	for _, variant := range q.scope.variants(q.Within[0]) {
		schemas = append(schemas, settings.SchemaOf(variant.New()))
	}
	for _, kind := range pipeline.ResourceKinds() {
		if kind.Name == q.Within[0].Type.Text {
			schemas = append(schemas, settings.SchemaOf(kind.New()))
		}
	}
	path := slices.Clone(q.Within[1:])
	if q.Header != nil {
		path = append(path, q.Header)
	}
	for _, schema := range schemas {
		for _, nested := range path {
			inner := &settings.Schema{}
			if i := slices.IndexFunc(schema.Blocks, func(b *settings.Block) bool { return b.Name == nested.Type.Text }); i >= 0 {
				inner = schema.Blocks[i].Schema
			}
			schema = inner
		}
		tag := schema.Label
		if q.Attribute != nil {
			tag = schema.Attribute(q.Attribute.Name.Text)
		}
		if tag != nil {
			found = append(found, tag)
		}
	}
	return found
}

func (s *symbol) written(attribute string) string {
	const longest = 200
	text := []rune(strings.Join(strings.Fields(s.file.outline().Written(s.block, attribute)), " "))
	if len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return string(text)
}

func (s *symbol) description() string {
	if value := s.block.Value("description"); len(value) == 1 && s.kind != "local" {
		return strings.ReplaceAll(value[0].Text, `\"`, `"`)
	}
	return ""
}

// asAttribute describes a variable as its module's caller sees it.
func (s *symbol) asAttribute() reference.Attribute {
	return reference.Attribute{Name: s.name.Text, Type: cmp.Or(s.written("type"), "any"), Default: cmp.Or(s.written("default"), "required"), Help: s.description()}
}

// describe gives a symbol's facts on one line, and its help.
func (s *symbol) describe() (facts, help string) {
	switch s.kind {
	case "var":
		return s.asAttribute().Facts(), s.description()
	case "local":
		return s.written(s.name.Text), ""
	case "output":
		return s.written("value"), s.description()
	case "sweep":
		return s.written("values"), s.description()
	case "module":
		if block := described()[s.source()]; block != nil {
			help = block.Help
		}
		return s.written("source"), help
	}
	if block := blockNamed(s.kind); block != nil {
		facts, help = block.Name, block.Help
	}
	if variants := s.scope.variants(s.block); len(variants) == 1 {
		return strings.TrimPrefix(variants[0].Name+"; writes "+string(variants[0].Writes), "; "), cmp.Or(variants[0].Help, help)
	}
	return facts, help
}

func readsMetrics(call *outline.Call) bool {
	return call != nil && (call.Function == "metric" || call.Function == "metrics")
}

// metrics lists those of the fit that a call of metric() or metrics() names. If the call names a metric too, it is just that.
func (s *scope) metrics(call *outline.Call, named bool) (metrics []pipeline.Metric) {
	if len(call.Arguments) == 0 {
		return nil
	}
	fit, _, _ := s.follow(call.Arguments[:1])
	if fit == nil {
		return nil
	}
	for _, variant := range fit.scope.variants(fit.block) {
		for _, metric := range variant.Metrics {
			if !named || len(call.Arguments) > 1 && call.Arguments[1].Text == metric.Name {
				metrics = append(metrics, metric)
			}
		}
	}
	return metrics
}

// metricCall returns the call of metric() or metrics() among whose arguments the cursor is, or nil.
func (q *query) metricCall() *outline.Call {
	if open, _ := outline.Calls(q.Before); len(open) > 0 && readsMetrics(open[len(open)-1]) {
		return open[len(open)-1]
	}
	return nil
}
