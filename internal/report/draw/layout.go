package draw

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/figure"
)

// narrowWidth is about that of a phone, so that text keeps its size there.
const narrowWidth = 380

func layOut(f figure.Figure) *scene {
	columns := columnsOf(f)
	return layOutGrid(f, columns, cellWidth(columns))
}

// layOutGrid places a figure's title, its panels in a grid, and one legend for all of them where that is unambiguous.
func layOutGrid(f figure.Figure, columns int, width float64) *scene {
	const margin, titleGap, rowGap = 6.0, 4.0, 10.0
	s := &scene{width: float64(columns) * width}

	title := wrap(f.Title, titleSize, s.width-24, 3)
	s.writeLines(title, label{at: point{s.width / 2, margin + titleSize}, size: titleSize, anchor: middle})
	y := margin + linesHeight(title, titleSize) + titleGap

	cells := make([]*cell, len(f.Panels))
	legends := make([]legend, len(cells))
	lefts := make([]float64, columns)
	for i, panel := range onCommonScales(f.Panels) {
		cells[i] = newCell(panel, width)
		legends[i] = cells[i].legend
		lefts[i%columns] = max(lefts[i%columns], cells[i].left)
	}
	shared, isShared := merge(legends)
	scales := takeCommonScales(cells)
	for row := range slices.Chunk(cells, columns) {
		var titleHeight, plotHeight float64
		for i, c := range row {
			if !c.x.Hidden || !c.y.Hidden {
				c.left = lefts[i]
			}
			if isShared {
				c.legend = nil
			}
			c.fitX(width)
			titleHeight, plotHeight = max(titleHeight, c.titleHeight()), max(plotHeight, c.plotHeight)
		}
		top := y + titleHeight
		for i, c := range row {
			left := float64(i) * width
			y = max(y, c.draw(s, rect{left + c.left, top, left + width - c.right, top + plotHeight}, left, left+width))
		}
		y += rowGap
	}
	if scales != nil {
		s.colorBars(scales, rect{24, y - rowGap, s.width - 24, y - rowGap + colorBarHeight})
		y += colorBarHeight
	}
	strip := rect{12, y - 6, s.width - 12, y}
	s.legend(shared, strip)
	s.height = math.Ceil(strip.top + shared.height(strip.width()) + margin)
	return s
}

func columnsOf(f figure.Figure) int {
	n := max(len(f.Panels), 1)
	switch {
	case f.Columns > 0:
		return min(f.Columns, n)
	case n == 4:
		return 2
	case n > 12:
		return 4
	}
	return min(n, 3)
}

func cellWidth(columns int) float64 {
	switch columns {
	case 1:
		return 620
	case 2:
		return 420
	case 3:
		return 320
	}
	return 260
}
