package qasm

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	end tokenKind = iota
	word
	number
	physical // $3
	quoted
	symbol
	directive // a pragma or an annotation, to the end of its line
)

type token struct {
	kind tokenKind
	text string
	line int
}

func (t token) String() string {
	const longest = 40
	switch {
	case t.kind == end:
		return "the end of the file"
	case t.kind == quoted && len(t.text) <= longest:
		return t.text
	case len(t.text) > longest:
		return strconv.Quote(t.text[:longest] + "...")
	}
	return strconv.Quote(t.text)
}

// lexer reads one file, one token ahead.
type lexer struct {
	name, rest string
	line       int
	// ahead is the next token, and last the one before it.
	ahead, last token
}

func newLexer(name, text string) lexer {
	l := lexer{name: name, rest: text, line: 1, ahead: token{line: 1}}
	l.next()
	return l
}

func (l *lexer) failAt(line int, format string, args ...any) {
	panic(&Error{File: l.name, Line: line, Message: fmt.Sprintf(format, args...)})
}

// refuse is fail for a program that may be valid.
func (l *lexer) refuse(format string, args ...any) {
	panic(&Error{File: l.name, Line: l.last.line, Message: fmt.Sprintf(format, args...), Unusable: true})
}

// fail blames the token that was read last.
func (l *lexer) fail(format string, args ...any) { l.failAt(l.last.line, format, args...) }

func (l *lexer) next() token {
	l.last = l.ahead
	l.skipSpace()
	kind, size := l.measure()
	l.ahead = token{kind, l.rest[:size], l.line}
	if l.rest = l.rest[size:]; kind == end {
		l.ahead.line = l.last.line
	}
	return l.last
}

// accept reads the next token if it is the given word or symbol.
func (l *lexer) accept(text string) bool {
	found := l.ahead.text == text
	if found {
		l.next()
	}
	return found
}

func (l *lexer) expect(text string) {
	if !l.accept(text) {
		l.fail("expected %q after %s, but found %s", text, l.last, l.ahead)
	}
}

func (l *lexer) identifier(what string) string {
	if l.next().kind != word {
		l.fail("expected %s, but found %s", what, l.last)
	}
	return l.last.text
}

func (l *lexer) wholeNumber(what string) int {
	n, err := strconv.ParseUint(l.next().text, 10, 31)
	if err != nil {
		l.fail("expected %s, a whole number that is neither negative nor huge, but found %s", what, l.last)
	}
	return int(n)
}

func (l *lexer) skipSpace() {
	for l.rest != "" {
		switch c := l.rest[0]; {
		case c == '\n':
			l.line++
			l.rest = l.rest[1:]
		case c == ' ' || c >= '\t' && c <= '\r':
			l.rest = l.rest[1:]
		case c >= utf8.RuneSelf:
			r, size := utf8.DecodeRuneInString(l.rest)
			if !unicode.IsSpace(r) && r != '\ufeff' && r != '\u200b' {
				return
			}
			l.rest = l.rest[size:]
		case c != '/':
			return
		case strings.HasPrefix(l.rest, "//"):
			_, l.rest, _ = strings.Cut(l.rest, "\n")
			l.line++
		case strings.HasPrefix(l.rest, "/*"):
			comment, rest, closed := strings.Cut(l.rest[2:], "*/")
			if !closed {
				l.failAt(l.line, "this comment is never closed")
			}
			l.line, l.rest = l.line+strings.Count(comment, "\n"), rest
		default:
			return
		}
	}
}

// measure returns the kind and length of the token at the start of the text.
func (l *lexer) measure() (tokenKind, int) {
	s := l.rest
	if s == "" {
		return end, 0
	}
	switch c := s[0]; {
	case isDigit(c) || c == '.' && len(s) > 1 && isDigit(s[1]):
		return number, numberLength(s)
	case (c == '#' || c == '@' || c == 'p') && l.startsDirective():
		line, _, _ := strings.Cut(s, "\n")
		return directive, len(line)
	case c == '$' && digitsEnd(s, 1) > 1:
		return physical, digitsEnd(s, 1)
	case c == '"' || c == '\'':
		closing := strings.IndexAny(s[1:], s[:1]+"\n")
		if closing < 0 || s[1+closing] != c {
			l.failAt(l.line, "this quotation is never closed")
		}
		return quoted, closing + 2
	}
	for size, r := range s {
		if r != '_' && !unicode.IsLetter(r) && (size == 0 || !unicode.IsDigit(r)) {
			if size > 0 {
				return word, size
			}
			return symbol, symbolLength(s)
		}
	}
	return word, len(s)
}

func (l *lexer) startsDirective() bool {
	rest, isPragma := strings.CutPrefix(strings.TrimPrefix(l.rest, "#"), "pragma")
	if l.rest[0] != '@' && (!isPragma || rest != "" && !unicode.IsSpace(rune(rest[0]))) {
		return false
	}
	return l.last.kind == directive || l.last.text == "" || strings.Contains(";{}", l.last.text)
}

func symbolLength(s string) int {
	switch s[:min(2, len(s))] {
	case "->", "==", "!=", "**", "&&", "||", "<=", ">=", "<<", ">>", "+=", "-=", "*=", "/=":
		return 2
	}
	_, size := utf8.DecodeRuneInString(s)
	return size
}

func numberLength(s string) int {
	size := digitsEnd(s, 0)
	if size < len(s) && s[size] == '.' {
		size = digitsEnd(s, size+1)
	}
	if size+1 < len(s) && (s[size] == 'e' || s[size] == 'E') {
		exponent := size + 1
		if s[exponent] == '+' || s[exponent] == '-' {
			exponent++
		}
		if after := digitsEnd(s, exponent); after > exponent {
			return after
		}
	}
	return size
}

func digitsEnd(s string, from int) int {
	for from < len(s) && isDigit(s[from]) {
		from++
	}
	return from
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
