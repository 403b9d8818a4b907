package draw

import (
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// Sizes of text, in pixels.
const (
	titleSize = 15.0
	labelSize = 12.5
	tickSize  = 11.0
	leading   = 1.25
)

// typeface has the metrics of Arial and Helvetica, one of which shows the SVG.
var typeface = sync.OnceValue(func() *sfnt.Font {
	face, err := sfnt.Parse(liberationsansregular.TTF)
	if err != nil {
		panic("draw: the embedded font is damaged: " + err.Error())
	}
	return face
})

var asciiAdvances = sync.OnceValue(func() (advances [utf8.RuneSelf]float64) {
	var buffer sfnt.Buffer
	for r := range advances {
		advances[r] = advance(&buffer, rune(r))
	}
	return advances
})

// advance is a character's width in ems. One that the font lacks counts as a full em.
func advance(buffer *sfnt.Buffer, r rune) float64 {
	const em = 2048
	glyph, err := typeface().GlyphIndex(buffer, r)
	if err != nil || glyph == 0 {
		return 1
	}
	width, err := typeface().GlyphAdvance(buffer, glyph, fixed.Int26_6(em), font.HintingNone)
	if err != nil {
		return 1
	}
	return float64(width) / em
}

func runeWidth(r rune) float64 {
	if r < utf8.RuneSelf {
		return asciiAdvances()[r]
	}
	return advance(nil, r)
}

func textWidth(text string, size float64) (width float64) {
	for _, r := range text {
		width += runeWidth(r)
	}
	return width * size
}

// printable replaces what XML forbids or a line of text cannot show.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return ' '
		}
		return r
	}, text)
}

// shorten cuts the middle out of text that is too wide: names of a sweep tend to differ at their ends.
func shorten(text string, size, width float64) string {
	if textWidth(text, size) <= width+0.01 {
		return text
	}
	runes := []rune(text)
	room := width/size - runeWidth('…')
	head, tail := 0, len(runes)
	for head < tail {
		if room -= runeWidth(runes[head]); room < 0 {
			break
		}
		head++
		if room -= runeWidth(runes[tail-1]); room < 0 || head == tail {
			break
		}
		tail--
	}
	return string(runes[:head]) + "…" + string(runes[tail:])
}

// wrap breaks text into at most limit lines, at spaces and at each newline.
func wrap(text string, size, width float64, limit int) []string {
	var lines []string
	for paragraph := range strings.Lines(text) {
		for i, word := range strings.Fields(paragraph) {
			if n := len(lines); n == limit || i > 0 && textWidth(lines[n-1]+" "+word, size) <= width {
				lines[n-1] += " " + word
			} else {
				lines = append(lines, word)
			}
		}
	}
	for i, line := range lines {
		lines[i] = shorten(line, size, width)
	}
	return lines
}

// writeLines writes lines downwards from the baseline of the first, turning with it.
func (s *scene) writeLines(lines []string, l label) {
	for _, l.text = range lines {
		s.write(l)
		if l.turn == 0 {
			l.at.y += leading * l.size
		} else {
			l.at.x += leading * l.size
		}
	}
}

func linesHeight(lines []string, size float64) float64 { return float64(len(lines)) * leading * size }
