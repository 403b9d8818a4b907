package lsp

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/builtin"
	"github.com/qplumb/qplumb/internal/engine/reference"
	"github.com/qplumb/qplumb/internal/lsp/outline"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// menu collects completions. Each replaces the word or the string under the cursor; the editor narrows them down.
type menu struct {
	*query
	// stem is the word so far, up to its last dot.
	stem  string
	items []completion
	seen  map[string]bool
}

func (q *query) complete() []completion {
	m := &menu{query: q, items: []completion{}, seen: map[string]bool{}}
	if typed := q.document.text[q.Token.Start:q.offset]; q.Token.Kind == outline.Word {
		m.stem = typed[:strings.LastIndexByte(typed, '.')+1]
	}
	switch {
	case q.Token.Kind == outline.Prose || q.Token.Kind == outline.Mark:
	case q.InValue:
		m.value()
	case q.Header != nil && q.Header.Type != q.Token:
		m.choices()
	case q.Token.Kind == outline.Quoted:
	case len(q.Within) > 0:
		m.names()
	default:
		for _, name := range slices.Sorted(maps.Keys(described())) {
			if block := blockNamed(name); block != nil && block.Name == name {
				m.add(blockItem, name, "block", block.Help)
			}
		}
	}
	return m.items
}

func (m *menu) add(kind int, name, facts, help string) { m.insert(kind, name, name, facts, help) }

func (m *menu) insert(kind int, name, text, facts, help string) {
	if m.seen[name] || !strings.HasPrefix(name, m.stem) {
		return
	}
	span := m.Token.Span
	if m.Token.Kind == outline.Quoted && !strings.HasPrefix(m.document.text[span.End:], `"`) {
		span.End, text = m.offset, text+`"` // an open string runs on over what follows it
	}
	m.seen[name] = true
	m.items = append(m.items, completion{name, kind, facts, help, name, textEdit{m.document.rangeOf(span), text}})
}

// text offers a string, with its quotes unless the cursor is inside some.
func (m *menu) text(value, facts, help string) {
	if m.Token.Kind == outline.Quoted {
		m.add(valueItem, value, facts, help)
	} else {
		m.insert(valueItem, value, strconv.Quote(value), facts, help)
	}
}

// names offers the attributes that are not set yet, and nested blocks.
func (m *menu) names() {
	inner := m.Within[len(m.Within)-1]
	for _, a := range m.attributes() {
		switch {
		case len(m.Within) > 1 && forOtherKinds(a.Help, inner):
		case strings.HasPrefix(a.Type, "block"):
			m.add(blockItem, a.Name, a.Facts(), a.Help)
		case m.Attribute != nil && (m.Token.Text == a.Name || inner.Value(a.Name) == nil):
			m.add(attributeItem, a.Name, a.Facts(), a.Help)
		case inner.Value(a.Name) == nil:
			m.insert(attributeItem, a.Name, a.Name+" = ", a.Facts(), a.Help)
		}
	}
}

// kindsFirst finds the kinds that a sentence of help is about, as in "detuning, zz: acts all the time".
var kindsFirst = regexp.MustCompile(`(?:^|\. )([a-z_]+(?:, [a-z_]+)*): `)

// forOtherKinds says whether an attribute's help confines it to kinds other than the nested block's label.
func forOtherKinds(help string, nested *outline.Block) bool {
	found := kindsFirst.FindAllStringSubmatch(help, -1)
	return len(nested.Labels) == 1 && found != nil &&
		!slices.ContainsFunc(found, func(match []string) bool {
			return slices.Contains(strings.Split(match[1], ", "), nested.Labels[0].Text)
		})
}

// bareList is the help of a value that its block checks itself, such as the kind of noise.
var bareList = regexp.MustCompile(`^(\w+, )+\w+ or \w+\.$`)

func (m *menu) choices() {
	for _, tag := range m.tags() {
		choices := tag.OneOf
		if len(choices) == 0 && bareList.MatchString(tag.Help) {
			choices = strings.Split(strings.NewReplacer(" or ", ", ", ".", "").Replace(tag.Help), ", ")
		}
		for _, choice := range choices {
			m.text(choice, "", tag.Help)
		}
	}
}

func (m *menu) value() {
	call := m.metricCall()
	switch {
	case m.rowFields():
	case call != nil && call.Position == 0:
		m.references(func(s *symbol) bool { return s.writes(string(schemas.MetricsTable)) })
	case call != nil && call.Position == 1 && m.stem == "":
		for _, metric := range m.scope.metrics(call, false) {
			m.text(metric.Name, reference.MetricFacts(metric), metric.Help)
		}
	case call != nil && m.stem == "" && m.Before[len(m.Before)-1].Is("{", ","):
		m.labels(m.scope.metrics(call, true))
	case call != nil:
		m.expressions()
	default:
		m.literals()
		m.expressions()
	}
}

// literals offers the values that the attribute's declaration lists.
func (m *menu) literals() {
	m.choices()
	if len(m.Within) == 0 {
		return
	}
	name, block := m.Attribute.Name.Text, blockNamed(m.Within[0].Type.Text)
	switch a := m.attribute(name); {
	case a.Name == "":
	case len(m.Within) == 1 && name == block.Selector:
		for _, variant := range block.Variants {
			m.text(variant.Name, block.Selector, variant.Help)
		}
	case m.call() != nil && name == "source":
		for _, module := range builtin.Names() {
			m.text(builtin.Prefix+module, "module", described()[builtin.Prefix+module].Help)
		}
	case block.Name == "device" && name == "provider":
		for _, provider := range backends.ProviderNames() {
			m.text(provider, name, a.Help)
		}
	case strings.HasPrefix(a.Default, `"`):
		if value, err := strconv.Unquote(a.Default); err == nil {
			m.text(value, "default", a.Help)
		}
	case m.Token.Kind == outline.Quoted:
	case a.Type == "bool":
		m.add(valueItem, "true", "", "")
		m.add(valueItem, "false", "", "")
	case a.Type == "type":
		for _, word := range strings.Fields("string number bool any list set map object tuple") {
			m.add(valueItem, word, "type", "")
		}
	}
}

// expressions offers the references and functions that suit the attribute.
func (m *menu) expressions() {
	a := m.attribute(m.Attribute.Name.Text)
	if m.Token.Kind == outline.Quoted || a.Type == "type" || a.Name == "source" && m.call() != nil {
		return
	}
	var reads []string
	takesStage := false
	for _, tag := range m.tags() {
		reads, takesStage = append(reads, tag.Reads...), takesStage || tag.IsInputs()
	}
	m.references(func(s *symbol) bool {
		switch {
		case takesStage:
			return s.writes(reads...)
		case a.Name == "" || a.Type == "any" || m.call() != nil || m.Within[0].Type.Text == "sweep":
			return true
		}
		return strings.Contains(a.Type, s.kind) && s.scope.variants(s.block) == nil
	})
	if strings.Contains(a.Type, "circuit.LABEL") && m.stem != "" {
		for _, name := range label.Shared() {
			m.add(fieldItem, "circuit."+name, "label", "")
		}
	}
	m.add(referenceItem, "path.module", "string", "The folder of this file.")
	for _, name := range reference.Functions() {
		m.add(functionItem, name, "function", "")
	}
}

// writes says whether the symbol is a stage that may write one of some tables, or with none given, any.
func (s *symbol) writes(tables ...string) bool {
	return slices.ContainsFunc(s.scope.variants(s.block), func(v pipeline.Variant) bool {
		return len(tables) == 0 || slices.Contains(tables, string(v.Writes))
	})
}

// references offers every value, and those stages and devices that suit. A module's own blocks come once its name is typed.
func (m *menu) references(suits func(*symbol) bool) {
	if m.Token.Kind == outline.Quoted {
		return
	}
	var visit func(s *scope, prefix string)
	visit = func(s *scope, prefix string) {
		for _, target := range s.symbols {
			address, isValue := prefix+target.address(), slices.Contains([]string{"var", "local", "sweep"}, target.kind)
			if word, _, _ := strings.Cut(m.stem, "."); prefix == "" && word != "variable" && canonical(word) == target.kind {
				address = word + "." + target.name.Text // an alias, as it was typed
			}
			switch {
			case target.kind == "module":
				if prefix == "" || strings.HasPrefix(m.stem, prefix) {
					visit(target.callee(), address+".")
				}
				continue
			case target.kind == "output" && prefix != "":
				address = prefix + target.name.Text
			case target.kind == "output" || target.kind == "check" || target.kind == "experiment":
				continue
			case prefix != "" && (isValue || !strings.HasPrefix(m.stem, prefix)):
				continue
			case target.kind == "local" && target.name == m.Attribute.Name:
				continue
			case !isValue && (slices.Contains(m.Within, target.block) || !suits(target)):
				continue
			}
			facts, help := target.describe()
			m.add(referenceItem, address, facts, help)
		}
	}
	visit(m.scope, "")
}

func (m *menu) labels(metrics []pipeline.Metric) {
	for _, metric := range metrics {
		for _, name := range metric.Labels {
			m.add(fieldItem, m.stem+name, "label of "+metric.Name, "")
		}
	}
}

// rowFields offers what a row of a fit has: after metric(…), after a local that is one, or after the variable of a loop over metrics(…).
func (m *menu) rowFields() bool {
	owner, expr, within := strings.TrimSuffix(m.stem, "."), m.Before, m.scope
	loop := slices.IndexFunc(m.Attribute.Value, func(t outline.Token) bool { return t.Kind == outline.Word && t.Text == owner })
	switch value := m.Attribute.Value; {
	case m.stem == "":
		return false
	case loop >= 0 && loop+2 < len(value) && value[loop+1].Text == "in":
		expr = value[loop+2:]
		if end := slices.IndexFunc(expr, func(t outline.Token) bool { return t.Is(":") }); end >= 0 {
			_, expr, within = m.scope.follow(expr[:end])
		}
	case owner != "":
		_, expr, within = m.scope.follow([]outline.Token{{Kind: outline.Word, Text: owner}})
	}
	_, call := outline.Calls(expr)
	if !readsMetrics(call) {
		return false
	}
	for _, name := range strings.Fields("value stderr lower upper status metric") {
		m.add(fieldItem, m.stem+name, "column", "")
	}
	m.labels(within.metrics(call, true))
	return true
}
