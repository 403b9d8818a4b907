package lsp

import (
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"sort"
	"strings"
	"sync"
	"unicode/utf16"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/qplumb/qplumb/internal/builtin"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/lsp/outline"
	"github.com/qplumb/qplumb/internal/textfile"
)

// document is one version of a file, and never changes. Its path is absolute, or "builtin:NAME".
type document struct {
	uri, path string
	version   int
	// text has plain line feeds, and lines the offset at which each line starts.
	text    string
	lines   []int
	outline func() *outline.File
}

var plainLines = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func newDocument(uri, path, text string, version int) *document {
	if rest, marked := strings.CutPrefix(text, "\uFEFF"); marked {
		text = " " + rest // the editor counts a column for it
	}
	d := &document{uri: uri, path: path, version: version, text: plainLines.Replace(text), lines: []int{0}}
	for i := range len(d.text) {
		if d.text[i] == '\n' {
			d.lines = append(d.lines, i+1)
		}
	}
	d.outline = sync.OnceValue(func() *outline.File {
		return outline.Parse(d.text, func(word string) bool { return blockNamed(word) != nil })
	})
	return d
}

// desk holds the documents that the editor has open, by path.
type desk map[string]*document

// read prefers the editor's text to the disk's. It returns nil if there is neither.
func (open desk) read(path string) *document {
	const largest = 4 << 20
	if d := open[path]; d != nil {
		return d
	}
	var text []byte
	err := os.ErrNotExist
	if strings.HasPrefix(path, builtin.Prefix) {
		text, err = builtin.Source(path)
	} else if info, _ := os.Stat(path); info != nil && info.Mode().IsRegular() {
		text, err = textfile.ReadAtMost(path, largest)
	}
	if err != nil {
		return nil
	}
	return newDocument(uriOf(path), path, string(text), 0)
}

// pathOf puts a buffer that is no file, such as "untitled:1", in the working directory.
func pathOf(uri string) string {
	path := textfile.SafeName(uri)
	if parsed, err := url.Parse(uri); err == nil && parsed.Scheme == "file" {
		path = parsed.Path
		if runtime.GOOS == "windows" && parsed.Host != "" {
			path = "//" + parsed.Host + path
		} else if runtime.GOOS == "windows" {
			path = strings.TrimPrefix(path, "/")
		}
	}
	path, _ = filepath.Abs(filepath.FromSlash(path))
	return path
}

func uriOf(path string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}

func (d *document) line(number int) string {
	line, _, _ := strings.Cut(d.text[d.lines[number]:], "\n")
	return line
}

// offset takes a place past the end of its line, or of the text, for that end.
func (d *document) offset(p position) int {
	if p.Line >= len(d.lines) {
		return len(d.text)
	}
	number, units := max(p.Line, 0), 0
	for i, c := range d.line(number) {
		if units += utf16.RuneLen(c); units > p.Character {
			return d.lines[number] + i
		}
	}
	return d.lines[number] + len(d.line(number))
}

func (d *document) position(offset int) position {
	offset = min(offset, len(d.text))
	p := position{Line: sort.SearchInts(d.lines, offset+1) - 1}
	for _, c := range d.text[d.lines[p.Line]:offset] {
		p.Character += utf16.RuneLen(c)
	}
	return p
}

func (d *document) rangeOf(s outline.Span) textRange {
	return textRange{d.position(s.Start), d.position(s.End)}
}

func (d *document) lineRange(number int) textRange {
	return d.rangeOf(outline.Span{Start: d.lines[number], End: d.lines[number] + len(d.line(number))})
}

// format gives the layout of `qplumb fmt`, which moves nothing to another line. Edits within lines leave their endings
// and the cursor alone. Text whose syntax is wrong gets none.
func (d *document) format() []textEdit {
	edits := []textEdit{}
	if _, diagnostics := language.ParseText(d.path, []byte(d.text)); diagnostics.HasErrors() {
		return edits
	}
	formatted := string(hclwrite.Format([]byte(d.text)))
	lines := strings.Split(formatted, "\n")
	if len(lines) != len(d.lines) {
		return append(edits, textEdit{d.rangeOf(outline.Span{End: len(d.text)}), formatted})
	}
	for number, line := range lines {
		if line != d.line(number) {
			edits = append(edits, textEdit{d.lineRange(number), line})
		}
	}
	return edits
}
