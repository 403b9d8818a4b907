package draw

import (
	"math"

	"github.com/qplumb/qplumb/figure"
)

// cell is a panel with its measurements. Top to bottom it holds the title, the
// plot, the x axis, the color bars and the legend.
type cell struct {
	figure.Panel
	x, y           *axis
	xTicks, yTicks []tick
	slanted        bool // the x ticks are too wide to stand side by side
	title          []string
	xLabel, yLabel []string
	scales         []colorScale
	legend         legend
	// left and right are the margins beside the plot.
	left, right, plotHeight float64
}

const (
	tickLength   = 4.0
	categoryRoom = 15.0 // the least height of a named row
	slant        = 40.0 // degrees
)

// newCell measures what does not depend on the panel's neighbours.
func newCell(panel figure.Panel, width float64) *cell {
	c := &cell{Panel: panel, scales: colorScales(panel), legend: legendOf(panel), left: 8, right: 16}
	c.x, c.y = measure(panel)
	c.title = wrap(panel.Title, labelSize, width-24, 5)
	c.plotHeight = math.Round(min(0.58*width, 300))
	for _, mark := range panel.Marks {
		if g, ok := mark.(figure.Graph); ok {
			c.x.Hidden, c.y.Hidden = true, true
			c.plotHeight = frameOf(g).height(width - c.left - c.right)
		}
	}
	if c.y.Hidden {
		return c
	}
	count := int(c.plotHeight / 27)
	if rows := float64(len(c.y.Categories)); rows > 0 {
		c.plotHeight = min(max(min(c.plotHeight, max(44*rows, 110)), rowHeight(panel, width-70)*rows), 900)
		count = int(c.plotHeight / categoryRoom)
	}
	c.yTicks = c.y.ticks(count)
	for i, t := range c.yTicks {
		c.yTicks[i].text = shorten(t.text, tickSize, 0.4*width)
	}
	c.yLabel = wrap(c.y.Label, labelSize, c.plotHeight+16, 3)
	c.left += linesHeight(c.yLabel, labelSize) + 4 + widest(c.yTicks) + tickLength + 3
	return c
}

// fitX chooses the x ticks, once the left margin is that of the whole column.
func (c *cell) fitX(width float64) {
	if c.x.Hidden {
		return
	}
	length := width - c.left - c.right
	if len(c.x.Categories) == 0 {
		c.xTicks = c.x.horizontalTicks(length)
	} else {
		c.xTicks = c.x.ticks(int(length / 18))
		c.slanted = (widest(c.xTicks)+6)*float64(len(c.xTicks)) > length
	}
	for i, t := range c.xTicks {
		if c.slanted { // the text must end before the cell does
			room := (c.left + c.x.share(t.value)*length) / math.Cos(slant*math.Pi/180)
			c.xTicks[i].text = shorten(t.text, tickSize, room)
		}
	}
	c.xLabel = wrap(c.x.Label, labelSize, length+2*c.right, 2)
}

func (c *cell) titleHeight() float64 { return linesHeight(c.title, labelSize) + 10 }

func (c *cell) xTicksHeight() float64 {
	switch {
	case c.x.Hidden:
		return 0
	case c.slanted:
		return tickLength + 14 + widest(c.xTicks)*math.Sin(slant*math.Pi/180)
	}
	return tickLength + 17
}

// draw paints the cell around its plot area, within the given sides, and returns its lowest y.
func (c *cell) draw(s *scene, area rect, left, right float64) float64 {
	c.x.from, c.x.to, c.y.from, c.y.to = area.left, area.right, area.bottom, area.top
	centre := area.centre()
	titleX := centre.x
	for _, line := range c.title {
		titleX = min(titleX, right-4-textWidth(line, labelSize)/2)
	}
	s.writeLines(c.title, label{at: point{titleX, area.top - c.titleHeight() + 2 + labelSize}, size: labelSize, anchor: middle})
	for _, t := range c.yTicks {
		if y := c.y.pixel(t.value); t.text != "" && finite(y) {
			s.line(pen{color: gridGrey, width: 0.7}, point{area.left, y}, point{area.right, y})
		}
	}
	for _, mark := range c.Marks {
		plot{s, area, c.x, c.y}.draw(mark)
	}
	c.drawAxes(s, area)
	yLabelX := area.left - tickLength - 7 - widest(c.yTicks) - linesHeight(c.yLabel, labelSize) + 0.8*labelSize
	s.writeLines(c.yLabel, label{at: point{yLabelX, centre.y}, size: labelSize, anchor: middle, turn: 90})

	y := area.bottom + c.xTicksHeight()
	s.writeLines(c.xLabel, label{at: point{centre.x, y + labelSize}, size: labelSize, anchor: middle})
	y += linesHeight(c.xLabel, labelSize) + 2
	if len(c.scales) > 0 {
		s.colorBars(c.scales, rect{area.left + 12, y, area.right - 12, y + colorBarHeight})
		y += colorBarHeight
	}
	strip := rect{left + 8, y, right - 8, y}
	s.legend(c.legend, strip)
	return y + c.legend.height(strip.width())
}

func (c *cell) drawAxes(s *scene, area rect) {
	if !c.x.Hidden {
		s.line(axisPen, point{area.left, area.bottom}, point{area.right, area.bottom})
	}
	if !c.y.Hidden {
		s.line(axisPen, point{area.left, area.top}, point{area.left, area.bottom})
	}
	length := func(t tick) float64 {
		if t.text == "" {
			return tickLength / 2
		}
		return tickLength
	}
	for _, t := range c.xTicks {
		x := c.x.pixel(t.value)
		if !finite(x) {
			continue
		}
		s.line(axisPen, point{x, area.bottom}, point{x, area.bottom + length(t)})
		if c.slanted {
			s.write(label{text: t.text, at: point{x + 3, area.bottom + tickLength + 9}, size: tickSize, anchor: end, turn: slant})
		} else {
			s.writeTick(t, point{x, area.bottom + tickLength + 13}, middle)
		}
	}
	for _, t := range c.yTicks {
		if y := c.y.pixel(t.value); finite(y) {
			s.line(axisPen, point{area.left - length(t), y}, point{area.left, y})
			s.writeTick(t, point{area.left - tickLength - 3, centredOn(y, tickSize)}, end)
		}
	}
}
