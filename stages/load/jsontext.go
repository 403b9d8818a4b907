package load

import (
	"encoding/json"
	"iter"
	"strings"
)

// node is a valid JSON value, left as text. Unlike a decoded map, it keeps the
// order of its members, repeated keys and line numbers, and takes no memory.
type node struct {
	text string
	line int
}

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

// first returns the first member, or null.
func (n node) first() node {
	for _, value := range n.members() {
		return value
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
