package load

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/qplumb/qplumb/internal/textfile"
)

// jsonStream cuts a file into values, so that only one need be in memory.
type jsonStream struct {
	text *bufio.Reader
	line int
}

// peek skips space. At the end of the file it returns io.EOF.
func (s *jsonStream) peek() (byte, error) {
	for {
		c, err := s.text.ReadByte()
		switch {
		case err != nil:
			return 0, err
		case c == '\n':
			s.line++
		case c != ' ' && c != '\t':
			return c, s.text.UnreadByte()
		}
	}
}

// expect reads one of the marks.
func (s *jsonStream) expect(marks string) (byte, error) {
	line := s.line
	c, err := s.peek()
	if err != nil {
		return 0, cutOff(err, line)
	} else if strings.IndexByte(marks, c) < 0 {
		return 0, fmt.Errorf("line %d: this is not valid JSON: found %q where one of %s should be", s.line, c, marks)
	}
	return s.text.ReadByte()
}

func cutOff(err error, line int) error {
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("line %d: the file ends in the middle of a JSON value", line)
	}
	return err
}

// value reads a whole value, and checks its syntax.
func (s *jsonStream) value() (node, error) {
	before := s.line
	if _, err := s.peek(); err != nil {
		return node{}, cutOff(err, before)
	}
	var text []byte
	var extent valueExtent
	var err error
	for done := false; !done && err == nil; {
		if _, err = s.text.Peek(1); len(text) > textfile.MaxSize {
			return node{}, s.tooLarge()
		}
		piece, _ := s.text.Peek(s.text.Buffered())
		var size int
		size, done = extent.scan(piece)
		text = append(text, piece[:size]...)
		_, _ = s.text.Discard(size) // they are in the buffer
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return node{}, err
	}
	if !json.Valid(text) {
		fault := json.Unmarshal(text, new(json.RawMessage))
		if syntax, ok := errors.AsType[*json.SyntaxError](fault); ok && (err == nil || int(syntax.Offset) < len(text)) {
			return node{}, fmt.Errorf("line %d: this is not valid JSON: %w", s.line-1+textfile.Line(text, int(syntax.Offset)-1), fault)
		}
		return node{}, cutOff(io.EOF, s.line+strings.Count(strings.TrimSpace(string(text)), "\n"))
	}
	n := node{string(text), s.line}
	s.line += strings.Count(n.text, "\n")
	return n, nil
}

func (s *jsonStream) tooLarge() error {
	return fmt.Errorf("line %d: one JSON value is larger than the limit of %d MiB: write a list of histograms, or one to a line", s.line, textfile.MaxSize>>20)
}

// valueExtent finds the end of a value that arrives in pieces.
type valueExtent struct {
	depth                    int
	started, quoted, escaped bool
}

func (e *valueExtent) scan(piece []byte) (size int, done bool) {
	for i, c := range piece {
		switch {
		case e.escaped:
			e.escaped = false
		case c == '"' || e.quoted && c == '\n':
			if e.quoted = !e.quoted; !e.quoted && e.depth == 0 || c == '\n' {
				return i + 1, true
			}
		case e.quoted:
			e.escaped = c == '\\'
		case c == '{' || c == '[':
			e.depth++
		case e.depth == 0 && strings.IndexByte(" \t\n,:]}", c) >= 0:
			if e.started {
				return i, true
			}
			return i + 1, true
		case c == '}' || c == ']':
			if e.depth--; e.depth == 0 {
				return i + 1, true
			}
		}
		e.started = true
	}
	return len(piece), false
}

// members visits those of the list or object that is next. In a list the key is empty.
func (s *jsonStream) members(visit func(key, value node) error) error {
	opening, err := s.expect("[{")
	closing := map[byte]string{'[': "]", '{': "}"}[opening]
	if c, _ := s.peek(); err == nil && c == closing[0] {
		_, err = s.expect(closing)
		return err
	}
	for mark := byte(','); err == nil && mark == ','; mark, err = s.expect("," + closing) {
		var key, value node
		if opening == '{' {
			if key, err = s.value(); err == nil && key.text[0] != '"' {
				err = fmt.Errorf("line %d: this is not valid JSON: a key must be in double quotes", key.line)
			} else if err == nil {
				_, err = s.expect(":")
			}
		}
		if err == nil {
			value, err = s.value()
		}
		if err == nil {
			err = visit(key, value)
		}
		if err != nil {
			return err
		}
	}
	return err
}
