package load

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/qplumb/qplumb/internal/textfile"
)

// node is a valid JSON value, left as text. Unlike a decoded map, it keeps the
// order of its members, repeated keys and line numbers, and takes no memory.
type node struct {
	text string
	line int
}

// documents returns the values of a file, which has several if it is JSON Lines.
func documents(raw []byte) ([]node, error) {
	text := string(raw)
	decoder := json.NewDecoder(strings.NewReader(text))
	var all []node
	rest := node{text, 1}
	for {
		// Decoding into a type that ignores its input checks the syntax only.
		switch err := decoder.Decode(new(unread)); {
		case errors.Is(err, io.EOF) && len(all) == 0:
			return nil, errors.New("the file is empty")
		case errors.Is(err, io.EOF):
			return all, nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return nil, fmt.Errorf("line %d: the file ends in the middle of a JSON value", textfile.Line(raw, len(strings.TrimSpace(text))))
		case err != nil:
			// A decoder's offsets skip the space between values, so the faulty value is checked again alone.
			rest.skip()
			if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(rest.text), new(unread))); ok {
				rest.advance(max(0, int(syntax.Offset)-1))
			}
			return nil, fmt.Errorf("line %d: this is not valid JSON: %w", rest.line, err)
		}
		rest.skip()
		if all = append(all, rest.advance(len(rest.text)-(len(text)-int(decoder.InputOffset())))); len(all) > maxRows {
			return nil, fmt.Errorf("line %d: there are more than the limit of %d histograms", rest.line, maxRows)
		}
	}
}

type unread struct{}

func (*unread) UnmarshalJSON([]byte) error { return nil }

func (n node) isObject() bool { return n.text[0] == '{' }
func (n node) isList() bool   { return n.text[0] == '[' }
func (n node) isScalar() bool { return !n.isObject() && !n.isList() }

// scalar returns a string's content, a number's digits, or "" for null.
func (n node) scalar() string {
	switch {
	case n.text == "null":
		return ""
	case n.text[0] != '"':
		return n.text
	case !strings.Contains(n.text, `\`):
		return n.text[1 : len(n.text)-1]
	}
	var content string
	_ = json.Unmarshal([]byte(n.text), &content) // the text is known to be valid
	return content
}

// members yields an object's keys and values, or a list's values with empty keys.
func (n node) members() iter.Seq2[string, node] {
	return func(yield func(string, node) bool) {
		if n.isScalar() {
			return
		}
		rest := node{n.text[1 : len(n.text)-1], n.line}
		for rest.skip(); rest.text != ""; rest.skip() {
			key := ""
			if n.isObject() {
				key = rest.advance(valueLength(rest.text)).scalar()
				rest.skip()
			}
			if !yield(key, rest.advance(valueLength(rest.text))) {
				return
			}
		}
	}
}

// get returns the member at the end of a path of keys, or null.
func (n node) get(path ...string) node {
	if len(path) == 0 {
		return n
	}
	for key, value := range n.members() {
		if key == path[0] {
			return value.get(path[1:]...)
		}
	}
	return node{"null", n.line}
}

// advance cuts off and returns the first bytes.
func (n *node) advance(size int) node {
	head := node{n.text[:size], n.line}
	n.text, n.line = n.text[size:], n.line+strings.Count(head.text, "\n")
	return head
}

// skip passes over space, and the punctuation between values.
func (n *node) skip() { n.advance(len(n.text) - len(strings.TrimLeft(n.text, " \t\n\r,:"))) }

func valueLength(text string) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		default:
			if depth > 0 {
				continue
			}
			if end := strings.IndexAny(text, " \t\n\r,"); end >= 0 {
				return end
			}
			return len(text)
		}
		if depth == 0 {
			return i + 1
		}
	}
	return len(text)
}
