// Package markdown writes tables for a comment on a pull request, in which users' text stays text: it makes no
// link, mention, picture or markup. It imports only terminal.
package markdown

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/qplumb/qplumb/internal/terminal"
)

// Table writes rows with the first as their heading. It leaves out, and counts, those past a number of bytes.
func Table(rows [][]string, mostBytes int) string {
	var table strings.Builder
	for i, row := range rows {
		line := "|"
		for _, text := range row {
			line += " " + cell(text) + " |"
		}
		if i == 0 {
			line += "\n|" + strings.Repeat("---|", len(row))
		} else if table.Len()+len(line) > mostBytes {
			fmt.Fprintf(&table, "\nAnd %d more.\n", len(rows)-i)
			break
		}
		table.WriteString(line + "\n")
	}
	return table.String()
}

var (
	// plain matches words and numbers, which mean nothing to Markdown or to a forge. A dot may only stand in a number or end a sentence.
	plain     = regexp.MustCompile(`^(?:[\pL\d ,;()+±→'-]|\.(?:\d| |$)|: )*$`)
	backticks = regexp.MustCompile("`+")
	blanks    = regexp.MustCompile(`\s`)
	// A backslash before a bar would undo the escape of the bar.
	bars = regexp.MustCompile(`\\*\|`)
)

// cell puts all but plain text into a code span, the one place where forges look for no mentions or links.
func cell(text string) string {
	const longest = 400
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	text = terminal.Printable(blanks.ReplaceAllString(text, " "))
	if plain.MatchString(text) {
		return text
	}
	fence := "`"
	for _, run := range backticks.FindAllString(text, -1) {
		fence = max(fence, run+"`")
	}
	text = bars.ReplaceAllStringFunc(text, func(bar string) string {
		if bar == "|" {
			return `\|`
		}
		return strings.TrimSuffix(bar, "|") + ` \|`
	})
	if fence != "`" {
		text = " " + text + " "
	}
	return fence + text + fence
}
