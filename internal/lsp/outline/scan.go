package outline

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Kind is a class of token.
type Kind int

// The kinds of token.
const (
	// Mark is a bracket, an operator, a number or a line's end.
	Mark Kind = iota
	// Word is a name with its dots, such as "fit.volume", "fit." or ".value".
	Word
	// Quoted is a string, or its part between interpolations. Its span leaves out the quotes.
	Quoted
	// Prose is a comment or a heredoc.
	Prose
)

// Span is the bytes from Start up to End.
type Span struct{ Start, End int }

// Touches says whether a cursor is in the span or at either end.
func (s Span) Touches(offset int) bool { return s.Start <= offset && offset <= s.End }

// Token is a piece of text.
type Token struct {
	Kind Kind
	Text string
	Span
}

// Is says whether the token is one of some marks.
func (t Token) Is(marks ...string) bool {
	for _, mark := range marks {
		if t.Kind == Mark && t.Text == mark {
			return true
		}
	}
	return false
}

var heredoc = regexp.MustCompile(`^<<-?([\w-]+)\n`)

type scanner struct {
	text   string
	at     int
	tokens []Token
	// braces has, for each brace that this line has left open, whether it interpolates.
	braces []bool
}

// scan differs from HCL's scanner in that a string ends with its line, so that one open quote does not turn the rest inside out.
func scan(text string) []Token {
	s := &scanner{text: text}
	for s.at < len(text) {
		rest := text[s.at:]
		first, size := utf8.DecodeRuneInString(rest)
		switch {
		case first == ' ' || first == '\t':
			s.at++
		case first == '#' || strings.HasPrefix(rest, "//"):
			line, _, _ := strings.Cut(rest, "\n")
			s.take(Prose, len(line))
		case strings.HasPrefix(rest, "/*"):
			inside, _, _ := strings.Cut(rest[2:], "*/")
			s.take(Prose, min(len(rest), len(inside)+4))
		case first == '<' && heredoc.MatchString(rest):
			s.take(Prose, heredocLength(rest))
		case first == '"':
			s.at++
			s.quoted()
		case unicode.IsDigit(first):
			s.take(Mark, wordLength(rest))
		case unicode.IsLetter(first) || first == '_' || first == '.':
			s.take(Word, wordLength(rest))
		case len(rest) > 1 && strings.ContainsRune("=!<>", first) && rest[1] == '=', strings.HasPrefix(rest, "=>"):
			s.take(Mark, 2)
		default:
			s.take(Mark, size)
			s.follow(first)
		}
	}
	return s.tokens
}

func (s *scanner) take(kind Kind, length int) {
	s.tokens = append(s.tokens, Token{kind, s.text[s.at : s.at+length], Span{s.at, s.at + length}})
	s.at += length
}

// follow goes back into a string at the brace that ends an interpolation.
func (s *scanner) follow(mark rune) {
	switch last := len(s.braces) - 1; {
	case mark == '\n':
		s.braces = nil
	case mark == '{':
		s.braces = append(s.braces, false)
	case mark == '}' && last >= 0:
		interpolates := s.braces[last]
		if s.braces = s.braces[:last]; interpolates {
			s.tokens[len(s.tokens)-1].Text = ")"
			s.quoted()
		}
	}
}

func (s *scanner) quoted() {
	rest := s.text[s.at:]
	for i := 0; i < len(rest); i++ {
		switch {
		case rest[i] == '\n':
			s.take(Quoted, i)
			return
		case rest[i] == '"':
			s.take(Quoted, i)
			s.at++
			return
		case rest[i] == '\\' && !strings.HasPrefix(rest[i+1:], "\n"), strings.HasPrefix(rest[i:], "$${"):
			i++
		case strings.HasPrefix(rest[i:], "${"):
			s.take(Quoted, i)
			s.take(Mark, 2)
			s.tokens[len(s.tokens)-1].Text, s.braces = "(", append(s.braces, true)
			return
		}
	}
	s.take(Quoted, len(rest))
}

func wordLength(text string) int {
	for i, c := range text {
		if !unicode.In(c, unicode.Letter, unicode.Digit, unicode.Mark) && !strings.ContainsRune("_-.", c) {
			return i
		}
	}
	return len(text)
}

func heredocLength(text string) (length int) {
	marker := heredoc.FindStringSubmatch(text)[1]
	for line := range strings.Lines(text) {
		if length += len(line); strings.TrimSpace(line) == marker {
			return len(strings.TrimSuffix(text[:length], "\n"))
		}
	}
	return length
}
