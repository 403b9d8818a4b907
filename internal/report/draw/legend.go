package draw

import (
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/figure"
)

type symbolKind int

// In the order in which they overlie each other.
const (
	bandSymbol symbolKind = iota
	boxSymbol
	lineSymbol
	dashedSymbol
	faintSymbol
	markerSymbol
	ringSymbol
	outlineSymbol
)

type symbol struct {
	kind  symbolKind
	color figure.Color
}

// entry is a line of a legend. Marks with the same label share one.
type entry struct {
	text    string
	symbols []symbol
}

// legend stands below what it explains, so it never covers data.
type legend []entry

func legendOf(panel figure.Panel) (l legend) {
	add := func(text string, kind symbolKind, c figure.Color) {
		if text == "" {
			return
		}
		i := slices.IndexFunc(l, func(e entry) bool { return e.text == text })
		if i < 0 {
			i, l = len(l), append(l, entry{text: text})
		}
		if !slices.Contains(l[i].symbols, symbol{kind, c}) {
			l[i].symbols = append(l[i].symbols, symbol{kind, c})
			slices.SortStableFunc(l[i].symbols, func(a, b symbol) int { return int(a.kind - b.kind) })
		}
	}
	for _, mark := range panel.Marks {
		switch m := mark.(type) {
		case figure.Points:
			if m.Joined {
				add(m.Label, lineSymbol, m.Color)
			}
			if m.Faint {
				add(m.Label, faintSymbol, m.Color)
			} else {
				add(m.Label, markerSymbol, m.Color)
			}
		case figure.Line:
			if m.Dashed {
				add(m.Label, dashedSymbol, m.Color)
			} else {
				add(m.Label, lineSymbol, m.Color)
			}
		case figure.Band:
			add(m.Label, bandSymbol, m.Color)
		case figure.Bars:
			add(m.Label, boxSymbol, m.Color)
		case figure.Boxes:
			add(m.Label, boxSymbol, m.Color)
		case figure.Rule:
			add(m.Label, dashedSymbol, m.Color)
		case figure.Graph:
			if marksEdges(m) {
				add(m.MarkedLabel, outlineSymbol, figure.Alert)
			} else {
				add(m.MarkedLabel, ringSymbol, figure.Alert)
			}
			if slices.ContainsFunc(m.Edges, func(e figure.Edge) bool { return e.Dashed }) {
				add(m.DashedLabel, dashedSymbol, figure.Grey)
			}
		}
	}
	return l
}

// merge joins the legends of several panels, unless a label or a look means different things in two.
func merge(legends []legend) (merged legend, ok bool) {
	for _, l := range legends {
		earlier := merged
		for _, e := range l {
			if i := slices.IndexFunc(earlier, func(other entry) bool { return other.text == e.text }); i >= 0 {
				if !slices.Equal(earlier[i].symbols, e.symbols) {
					return nil, false
				}
				continue
			}
			if slices.ContainsFunc(earlier, func(other entry) bool { return slices.Equal(other.symbols, e.symbols) }) {
				return nil, false
			}
			merged = append(merged, e)
		}
	}
	return merged, true
}

const (
	symbolWidth  = 22.0
	symbolGap    = 5.0
	entryGap     = 16.0
	legendPitch  = 17.0
	legendLength = 32 // entries; no reader tells more apart
)

func (e entry) width() float64 {
	return symbolWidth + symbolGap + textWidth(e.text, tickSize) + entryGap
}

// rows breaks the legend into lines of a width.
func (l legend) rows(width float64) (rows []legend) {
	if len(l) > legendLength {
		l = append(l[:legendLength-1:legendLength-1], entry{text: fmt.Sprintf("and %d more", len(l)-legendLength+1)})
	}
	room := 0.0
	for _, e := range l {
		e.text = shorten(e.text, tickSize, width-symbolWidth-symbolGap)
		if len(rows) == 0 || e.width() > room {
			rows, room = append(rows, nil), width+entryGap
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], e)
		room -= e.width()
	}
	return rows
}

func (l legend) height(width float64) float64 { return legendPitch * float64(len(l.rows(width))) }

func (s *scene) legend(l legend, strip rect) {
	rows, longest := l.rows(strip.width()), 0.0
	for _, row := range rows {
		width := -entryGap
		for _, e := range row {
			width += e.width()
		}
		longest = max(longest, width)
	}
	for i, row := range rows {
		x, y := strip.centre().x-longest/2, strip.top+legendPitch*(float64(i)+0.6)
		for _, e := range row {
			for _, sym := range e.symbols {
				s.symbol(sym, rect{x, y - 5, x + symbolWidth, y + 5})
			}
			s.write(label{text: e.text, at: point{x + symbolWidth + symbolGap, centredOn(y, tickSize)}, size: tickSize})
			x += e.width()
		}
	}
}

func (s *scene) symbol(sym symbol, r rect) {
	centre := r.centre()
	switch sym.kind {
	case bandSymbol:
		s.fill(translucent(paint(sym.color), bandOpacity), r.corners())
	case boxSymbol:
		s.fill(paint(sym.color), rect{r.left + 4, r.top, r.right - 2, r.bottom}.corners())
	case lineSymbol, dashedSymbol:
		s.line(curvePen(sym.color, sym.kind == dashedSymbol), point{r.left, centre.y}, point{r.right, centre.y})
	case faintSymbol:
		s.disc(translucent(paint(sym.color), faintOpacity), centre, 2.2)
	case markerSymbol:
		s.marker(sym.color, centre, markerRadius)
	case outlineSymbol:
		from, to := point{r.left, centre.y}, point{r.right, centre.y}
		s.outline(4, from, to)
		s.line(pen{color: grey, width: 4}, from, to)
	case ringSymbol:
		s.disc(paint(sym.color), centre, 6)
		s.disc(white, centre, 3.8)
	}
}
