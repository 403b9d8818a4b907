// Package terminal writes text for people: colour where it is wanted, aligned tables, and no stray control
// codes. It imports nothing of qplumb.
package terminal

import (
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// Is says whether a stream is an interactive terminal.
func Is(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Colored says whether colour may be written to a stream.
func Colored(w io.Writer) bool {
	return Is(w) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}

// Style is an ANSI code.
type Style int

// The styles in use.
const (
	Bold   Style = 1
	Faint  Style = 2
	Red    Style = 31
	Green  Style = 32
	Yellow Style = 33
)

// For returns the text in the style, if the stream takes colour.
func (s Style) For(w io.Writer, text string) string {
	if !Colored(w) {
		return text
	}
	return fmt.Sprintf("\x1b[%dm%s\x1b[0m", s, text)
}

// Printable replaces the control codes that a terminal would obey, other than new lines and tabs.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Table writes rows in aligned columns, with the first as their heading.
func Table(w io.Writer, indent string, rows [][]string) error {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	oneLine := strings.NewReplacer("\n", " ", "\t", " ")
	var all strings.Builder
	for number, row := range rows {
		line := indent
		for i, cell := range row {
			line += Printable(oneLine.Replace(cell)) + strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell)+2)
		}
		if line = strings.TrimRight(line, " "); number == 0 {
			line = Faint.For(w, line)
		}
		all.WriteString(line + "\n")
	}
	_, err := io.WriteString(w, all.String())
	return err
}

// Wrap breaks text into lines of at most width characters, each after the indent.
func Wrap(text, indent string, width int) string {
	var lines []string
	line := indent
	for word := range strings.FieldsSeq(text) {
		if line != indent && utf8.RuneCountInString(line+word) > width {
			lines, line = append(lines, strings.TrimRight(line, " ")), indent
		}
		line += word + " "
	}
	return strings.Join(append(lines, strings.TrimRight(line, " ")), "\n")
}

// Count writes a number with its noun, as "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
