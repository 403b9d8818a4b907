package lsp

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/builtin"
	"github.com/qplumb/qplumb/internal/lsp/outline"
	"github.com/qplumb/qplumb/internal/textfile"
)

// scope is the names that some files share: those of an experiment or of a module.
type scope struct {
	open    desk
	files   []*document
	symbols []*symbol
	named   map[string]*symbol
	// clash is set if two of its files declare one name.
	clash bool
}

// symbol is something that can be referred to. A local's block is its locals block.
type symbol struct {
	kind  string
	name  outline.Token
	block *outline.Block
	file  *document
	scope *scope
}

func (s *symbol) address() string { return s.kind + "." + s.name.Text }

// canonical gives the word that starts a reference to a type of block, or to an alias of one.
func canonical(word string) string {
	if word == "variable" {
		return "var"
	} else if block := blockNamed(word); block != nil {
		return block.Name
	}
	return word
}

func (open desk) newScope(files ...*document) *scope {
	s := &scope{open: open, named: map[string]*symbol{}}
	for _, file := range files {
		if file == nil {
			continue
		}
		s.files = append(s.files, file)
		add := func(kind string, name outline.Token, block *outline.Block) {
			declared := &symbol{kind, name, block, file, s}
			if first := s.named[declared.address()]; first != nil {
				s.clash = s.clash || first.file != file
				return
			}
			s.named[declared.address()], s.symbols = declared, append(s.symbols, declared)
		}
		for _, block := range file.outline().Blocks {
			if block.Type.Text == "locals" {
				for _, attribute := range block.Attributes {
					add("local", attribute.Name, block)
				}
			} else if block.Label() != "" {
				add(canonical(block.Type.Text), block.Labels[0], block)
			}
		}
	}
	return s
}

func (s *scope) all(kind string) []*symbol {
	return slices.DeleteFunc(slices.Clone(s.symbols), func(other *symbol) bool { return other.kind != kind })
}

// folder reads the files that the language would take from a folder.
func (open desk) folder(dir string) (files []*document) {
	const most = 1000
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if name := entry.Name(); name[0] != '.' && strings.EqualFold(filepath.Ext(name), ".hcl") && len(files) < most {
			if d := open.read(filepath.Join(dir, name)); d != nil {
				files = append(files, d)
			}
		}
	}
	return files
}

// holdsValues recognises a file for --var-file.
func (d *document) holdsValues() bool {
	return len(d.outline().Attributes) > 0 && !slices.ContainsFunc(d.outline().Blocks, func(b *outline.Block) bool { return b.Body.End >= 0 })
}

// scopeOf decides whether a file stands alone or is part of its folder, which only the command line would say for sure.
func (open desk) scopeOf(d *document) *scope {
	alone := open.newScope(d)
	files := slices.DeleteFunc(open.folder(filepath.Dir(d.path)), (*document).holdsValues)
	i := slices.IndexFunc(files, func(other *document) bool { return other.path == d.path })
	if i < 0 || len(files) == 1 {
		return alone
	}
	files[i] = d
	whole := open.newScope(files...)
	headers := whole.all("experiment")
	if whole.clash || len(headers) > 1 || slices.ContainsFunc(files, whole.calls) {
		return alone
	}
	if len(headers) == 1 && headers[0].file != d && len(alone.all("output")) == 0 || whole.spansFiles() {
		return whole
	}
	return alone
}

// calls says whether one of the scope's module blocks has the file as its source.
func (s *scope) calls(d *document) bool {
	return slices.ContainsFunc(s.all("module"), func(call *symbol) bool { return call.source() == d.path })
}

// spansFiles says whether one file refers to a name in another.
func (s *scope) spansFiles() bool {
	for _, file := range s.files {
		for _, token := range file.outline().Tokens {
			if words := strings.Split(token.Text, "."); token.Kind == outline.Word && len(words) > 1 {
				if target := s.resolve(words[:2]); target != nil && target.file != file {
					return true
				}
			}
		}
	}
	return false
}

// source is the path of a module block's source, or "".
func (s *symbol) source() string {
	var name string
	for _, token := range s.block.Value("source") {
		if token.Kind == outline.Quoted {
			name += token.Text
		} else if token.Text == "path.module" {
			name += "."
		}
	}
	if name == "" || strings.HasPrefix(name, builtin.Prefix) {
		return name
	}
	return filepath.Clean(textfile.Locate(filepath.Dir(s.file.path), filepath.FromSlash(name)))
}

// callee gives the names within a module block's source. There are none if that cannot be read.
func (s *symbol) callee() *scope {
	open, source := s.scope.open, s.source()
	if d := open.read(source); d != nil || !filepath.IsAbs(source) {
		return open.newScope(d)
	}
	return open.newScope(open.folder(source)...)
}

// resolve follows a reference, into modules too, as far as it names something.
func (s *scope) resolve(words []string) *symbol {
	if len(words) < 2 {
		return nil
	}
	found := s.named[canonical(words[0])+"."+words[1]]
	if found == nil || found.kind != "module" || len(words) == 2 {
		return found
	}
	inner := found.callee()
	if output := inner.named["output."+words[2]]; output != nil {
		return output
	}
	return inner.resolve(words[2:])
}

// value is the expression behind a local, an output or a variable's default.
func (s *symbol) value() []outline.Token {
	return s.block.Value(map[string]string{"local": s.name.Text, "output": "value", "var": "default"}[s.kind])
}

// follow looks through names that only stand for another, to a block or to an expression in its scope.
func (s *scope) follow(expr []outline.Token) (block *symbol, value []outline.Token, within *scope) {
	const longestChain = 32 // half-typed text may hold a cycle
	for range longestChain {
		if len(expr) != 1 || expr[0].Kind != outline.Word {
			break
		}
		next := s.resolve(strings.Split(expr[0].Text, "."))
		if next == nil || !slices.Contains([]string{"local", "output", "var"}, next.kind) {
			return next, nil, s
		}
		s, expr = next.scope, next.value()
	}
	return nil, expr, s
}
