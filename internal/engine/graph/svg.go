package graph

import (
	"cmp"
	"fmt"
	"html"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	boxHeight, rowHeight = 38.0, 66.0
	gap, margin          = 18.0, 8.0
	characterWidth       = 7.3
)

// place is a box, or the spot where an edge that skips a row passes through it.
type place struct {
	node     *Node
	row      int
	x, width float64
	from     []*place
}

// rows puts each block below all that it reads, and a block that reads nothing just above its first reader.
func (g Graph) rows() []int {
	rows := make([]int, len(g))
	for i, n := range g {
		for _, read := range n.Reads {
			rows[i] = max(rows[i], rows[read]+1)
		}
	}
	for i, n := range g {
		var readers []int
		for j, reader := range g {
			if slices.Contains(reader.Reads, i) {
				readers = append(readers, rows[j])
			}
		}
		if len(n.Reads) == 0 && readers != nil {
			rows[i] = slices.Min(readers) - 1
		}
	}
	return rows
}

func (g Graph) layout() (layers [][]*place, width float64) {
	rows := g.rows()
	layers = make([][]*place, slices.Max(rows)+1)
	add := func(p *place) *place {
		layers[p.row] = append(layers[p.row], p)
		return p
	}
	boxes := make([]*place, len(g))
	for i := range g {
		letters := max(utf8.RuneCountInString(g[i].Name), utf8.RuneCountInString(g[i].Detail))
		boxes[i] = add(&place{node: &g[i], row: rows[i], width: 16 + characterWidth*float64(letters)})
		for _, read := range g[i].Reads {
			last := boxes[read]
			for last.row+1 < rows[i] {
				last = add(&place{row: last.row + 1, from: []*place{last}})
			}
			boxes[i].from = append(boxes[i].from, last)
		}
	}
	// Each row is centred on zero, in the order of the places above that feed it.
	for _, layer := range layers {
		total := -gap
		for _, p := range layer {
			for _, above := range p.from {
				p.x += above.x / float64(len(p.from))
			}
			total += p.width + gap
		}
		slices.SortStableFunc(layer, func(a, b *place) int { return cmp.Compare(a.x, b.x) })
		left := -total / 2
		for _, p := range layer {
			p.x, left = left+p.width/2, left+p.width+gap
		}
		width = max(width, total+2*margin)
	}
	return layers, width
}

// SVG draws the graph from top to bottom, for use within a page.
func (g Graph) SVG() string {
	layers, width := g.layout()
	height := rowHeight*float64(len(layers)-1) + boxHeight + 2*margin
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg role="img" aria-label="Stage graph" width="%.0f" height="%.0f" viewBox="%.0f %.0f %.0f %.0f" font-family="monospace" font-size="12" text-anchor="middle">`,
		width, height, -width/2, -margin, width, height)
	for _, p := range slices.Concat(layers...) {
		top := rowHeight * float64(p.row)
		for _, above := range p.from {
			start := top - rowHeight + boxHeight
			fmt.Fprintf(&svg, `<path fill="none" stroke="#778" d="M%.0f %.0fC%.0f %.0f %.0f %.0f %.0f %.0f"/>`, above.x, start, above.x, top-4, p.x, start+4, p.x, top)
		}
		if p.node == nil {
			fmt.Fprintf(&svg, `<path stroke="#778" d="M%.0f %.0fv%.0f"/>`, p.x, top, boxHeight)
			continue
		}
		fill, corner, baseline := "#e8f1f8", 3, top+16
		if !p.node.IsStage {
			fill, corner = "#f4f4f2", 16
		}
		if p.node.Detail == "" {
			baseline += 7
		}
		fmt.Fprintf(&svg, `<rect x="%.0f" y="%.0f" width="%.0f" height="%.0f" rx="%d" fill="%s" stroke="#778"/>`, p.x-p.width/2, top, p.width, boxHeight, corner, fill)
		fmt.Fprintf(&svg, `<text x="%.0f" y="%.0f">%s</text><text x="%.0f" y="%.0f" fill="#556">%s</text>`,
			p.x, baseline, html.EscapeString(p.node.Name), p.x, top+31, html.EscapeString(p.node.Detail))
	}
	return svg.String() + "</svg>"
}
