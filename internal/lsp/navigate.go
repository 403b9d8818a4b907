package lsp

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/builtin"
	"github.com/qplumb/qplumb/internal/engine/reference"
	"github.com/qplumb/qplumb/internal/lsp/outline"
	"github.com/qplumb/qplumb/internal/textfile"
)

// target is what the cursor names: by a reference, read up to the word under the cursor, or as a module's argument.
func (q *query) target() *symbol {
	if call := q.call(); call != nil && q.Attribute != nil && !q.InValue {
		return call.callee().named["var."+q.Token.Text]
	}
	if !q.InValue || q.Token.Kind != outline.Word {
		return nil
	}
	words := strings.Split(q.Token.Text, ".")
	for n := 1 + strings.Count(q.document.text[q.Token.Start:q.offset], "."); n <= len(words); n++ {
		if found := q.scope.resolve(words[:n]); found != nil {
			return found
		}
	}
	return nil
}

// hover is plain text, so that a stranger's description cannot make the editor fetch a picture.
func (q *query) hover() *hover {
	facts, help := q.explain()
	if facts+help == "" {
		return nil
	}
	title := q.Token.Text
	if facts != "" {
		title += " (" + facts + ")"
	}
	return &hover{markup{"plaintext", strings.TrimSpace(title + "\n\n" + help)}, q.document.rangeOf(q.Token.Span)}
}

func (q *query) explain() (facts, help string) {
	word := q.Token.Text
	if word == "" || q.Token.Kind == outline.Prose {
		return "", ""
	} else if target := q.target(); target != nil {
		return target.describe()
	}
	if call := q.metricCall(); call != nil {
		for _, metric := range q.scope.metrics(call, false) {
			if metric.Name == word && call.Position == 1 {
				return reference.MetricFacts(metric), metric.Help
			}
		}
		return "", ""
	}
	if len(q.Within) == 0 {
		if block := blockNamed(word); q.Header != nil && q.Header.Type == q.Token && block != nil {
			return "block", block.Help
		} else if q.Header != nil {
			if declared := q.scope.resolve([]string{q.Header.Type.Text, word}); declared != nil {
				return declared.describe()
			}
		}
		return "", ""
	}
	var a reference.Attribute
	switch {
	case q.Header != nil:
		a = q.attribute(q.Header.Type.Text)
	case q.InValue && q.Token.Kind == outline.Word && readsMetrics(&outline.Call{Function: word}):
		return "function", blockNamed("check").Attributes[0].Help
	case q.Attribute != nil:
		a = q.attribute(q.Attribute.Name.Text)
	}
	if a.Name == "" || q.InValue && q.Token.Kind == outline.Word {
		return "", ""
	}
	if block := blockNamed(q.Within[0].Type.Text); q.InValue && a.Name == block.Selector {
		for _, variant := range block.Variants {
			if variant.Name == word {
				return a.Name, variant.Help
			}
		}
	} else if module := described()[word]; q.InValue && module != nil && strings.HasPrefix(word, builtin.Prefix) {
		return "module", module.Help
	}
	return a.Facts(), a.Help
}

func (q *query) definition() []location {
	found := []location{}
	add := func(d *document, at outline.Span) {
		if place, ok := d.locate(at); ok {
			found = append(found, place)
		}
	}
	if target := q.target(); target != nil {
		add(target.file, target.name.Span)
	} else if call := q.call(); call != nil && q.InValue && q.Attribute.Name.Text == "source" {
		for _, file := range call.callee().files {
			add(file, outline.Span{})
		}
	}
	return found
}

// locate gives a place that the editor can open. A built-in module has no file, so it gets a read-only copy in the user's cache.
func (d *document) locate(at outline.Span) (place location, ok bool) {
	name, isBuiltIn := strings.CutPrefix(d.path, builtin.Prefix)
	if !isBuiltIn {
		return location{d.uri, d.rangeOf(at)}, true
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return place, false
	}
	digest := textfile.Digest([]byte(d.text))
	path := filepath.Join(cache, "qplumb", "builtin", digest[len(digest)-12:], name+".hcl")
	if copied, _ := os.ReadFile(path); string(copied) != d.text {
		if os.MkdirAll(filepath.Dir(path), 0o777) != nil || atomicfile.Write(path, []byte(d.text)) != nil {
			return place, false
		}
		_ = os.Chmod(path, 0o444) // it only warns off edits
	}
	return location{uriOf(path), d.rangeOf(at)}, true
}
