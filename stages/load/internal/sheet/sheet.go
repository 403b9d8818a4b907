// Package sheet reads the CSV that people and spreadsheets write: any usual delimiter, a title above the header,
// empty rows, and decimal commas. It imports nothing of qplumb.
package sheet

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// The limits on a sheet.
const (
	MaxColumns   = 1000
	maxLineBytes = 1 << 20
	// maxTitleRows is how far down the header is looked for.
	maxTitleRows = 100
)

// Sheet is a table below its header.
type Sheet struct {
	// Header holds each column's Normal name; it is empty for a column without one.
	Header     []string
	HeaderLine int
	Delimiter  rune
	// Above is the first line over the header that has several cells and a number, as data has; 0 if there is none.
	Above int
	// Repeats counts the copies of the header that Next has passed over.
	Repeats int
	reader  *csv.Reader
	// skipped is the number of lines above the header.
	skipped int
}

// NoHeaderError says that no row was accepted as the header.
type NoHeaderError struct {
	// Nearest is the row that looks most like one, and Line its place; nil and 0 in an empty file.
	Nearest []string
	Line    int
}

func (*NoHeaderError) Error() string { return "no header was found" }

// Open finds the first row, under any delimiter, that isHeader accepts.
func Open(text io.Reader, isHeader func(names []string) bool) (*Sheet, error) {
	var missing NoHeaderError
	var title []byte
	rest := bufio.NewReader(&shortLines{Reader: text})
	for number, tried := 1, 0; ; number++ {
		line, end := rest.ReadBytes('\n')
		if end != nil && !errors.Is(end, io.EOF) {
			return nil, end
		}
		for _, delimiter := range []rune{',', ';', '\t', '|'} {
			cells, err := newReader(bytes.NewReader(line), delimiter).Read()
			if err != nil || isEmpty(cells) {
				continue
			}
			names := make([]string, len(cells))
			for i, cell := range cells {
				names[i] = Normal(cell)
			}
			if isHeader(names) {
				s := &Sheet{Header: names, HeaderLine: number, Delimiter: delimiter, reader: newReader(rest, delimiter), skipped: number}
				s.Above = firstData(title, delimiter)
				return s, s.checkHeader()
			}
			if names = slices.DeleteFunc(names, func(name string) bool { return name == "" }); len(names) > len(missing.Nearest) {
				missing = NoHeaderError{names[:min(len(names), 20)], number}
			}
		}
		if title = append(title, line...); len(line) > 1 {
			tried++
		}
		if end != nil || tried > maxTitleRows || number > 100*maxTitleRows {
			break
		}
	}
	return nil, &missing
}

func firstData(title []byte, delimiter rune) int {
	number := 0
	for line := range bytes.Lines(title) {
		number++
		cells, _ := newReader(bytes.NewReader(line), delimiter).Read()
		cells = slices.DeleteFunc(cells, func(cell string) bool { return trim(cell) == "" })
		if len(cells) > 1 && line[0] != '#' && slices.ContainsFunc(cells, func(cell string) bool { return decimal.MatchString(trim(cell)) }) {
			return number
		}
	}
	return 0
}

// shortLines refuses a line before it can fill the memory.
type shortLines struct {
	io.Reader
	lines, length int
}

func (s *shortLines) Read(into []byte) (int, error) {
	n, err := s.Reader.Read(into[:min(len(into), maxLineBytes)])
	for line := range bytes.Lines(into[:n]) {
		if s.length += len(line); s.length > maxLineBytes {
			return 0, fmt.Errorf("line %d is longer than the limit of %d MiB", s.lines+1, maxLineBytes>>20)
		}
		if line[len(line)-1] == '\n' {
			s.lines, s.length = s.lines+1, 0
		}
	}
	return n, err
}

func newReader(text io.Reader, delimiter rune) *csv.Reader {
	r := csv.NewReader(text)
	// Trimming would swallow the empty cells between tabs.
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace, r.ReuseRecord = delimiter, -1, true, delimiter != '\t', true
	return r
}

func (s *Sheet) checkHeader() error {
	if len(s.Header) > MaxColumns {
		return fmt.Errorf("line %d: the header has more than the limit of %d columns", s.HeaderLine, MaxColumns)
	}
	for i, name := range s.Header {
		if name != "" && slices.Contains(s.Header[:i], name) {
			return fmt.Errorf("line %d: the header has the column %q twice", s.HeaderLine, name)
		}
	}
	return nil
}

// Normal returns a column's name in lower case, with underscores between its words.
func Normal(name string) string {
	words := strings.FieldsFunc(strings.ToLower(strings.TrimLeft(trim(name), "#")), func(r rune) bool {
		return unicode.IsSpace(r) || r == '-' || r == '_'
	})
	return strings.Join(words, "_")
}

// Next returns the trimmed cells of the next row, one for each column, and its
// line. They are valid until the next call. The error is io.EOF at the end.
func (s *Sheet) Next() (cells []string, line int, err error) {
	for {
		if cells, err = s.reader.Read(); errors.Is(err, io.EOF) {
			return nil, 0, io.EOF
		} else if err != nil {
			return nil, 0, err
		}
		line, _ = s.reader.FieldPos(0)
		line += s.skipped
		isComment := strings.HasPrefix(cells[0], "#") && isEmpty(cells[1:])
		if isEmpty(cells) || isComment {
			continue
		}
		if s.repeatsHeader(cells) {
			s.Repeats++
			continue
		}
		for i, cell := range cells {
			if cells[i] = plain(cell); strings.Contains(cell, "\n") && strings.Count(cell, string(s.Delimiter)) >= len(s.Header)-1 {
				return nil, 0, fmt.Errorf("line %d: a quotation mark is not closed on its line, and would swallow the rows below", line)
			}
		}
		// A first column without a name is the index that pandas and R write.
		for i, cell := range cells {
			if cell != "" && (i >= len(s.Header) || i > 0 && s.Header[i] == "") {
				return nil, 0, fmt.Errorf("line %d: cell %d (%s) is under no column of the header%s", line, i+1, Quote(cell), s.advice())
			}
		}
		if len(cells) < len(s.Header) && !isEmpty(s.Header[len(cells):]) {
			return nil, 0, fmt.Errorf("line %d: the row has %d cells, but the header on line %d has %d", line, len(cells), s.HeaderLine, len(s.Header))
		}
		return cells[:min(len(cells), len(s.Header))], line, nil
	}
}

func (s *Sheet) advice() string {
	if s.Delimiter == ',' {
		return "; if a number has a decimal comma, save the file with semicolons"
	}
	return ""
}

// repeatsHeader recognises the header of a second file that was appended to the first.
func (s *Sheet) repeatsHeader(cells []string) bool {
	if first := cmp.Or(cells...); first[0] >= '0' && first[0] <= '9' {
		return false
	}
	return slices.EqualFunc(cells, s.Header, func(cell, name string) bool { return Normal(cell) == name })
}

func isEmpty(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return trim(cell) != "" })
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
}

// plain removes padding, and the marks that make a spreadsheet keep a cell as text: '0011 and ="0011".
func plain(cell string) string {
	cell = trim(cell)
	for _, marks := range [][2]string{{`="`, `"`}, {`"`, `"`}, {"'", "'"}, {"'", ""}} {
		if inner, ok := strings.CutPrefix(cell, marks[0]); ok && strings.HasSuffix(inner, marks[1]) {
			return trim(strings.TrimSuffix(inner, marks[1]))
		}
	}
	return cell
}

// Quote shows a user's text in a message, shortened if it is long.
func Quote(text string) string {
	const longest = 60
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return fmt.Sprintf("%q", text)
}
