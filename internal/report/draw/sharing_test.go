package draw

import (
	"strings"
	"testing"

	"github.com/qplumb/qplumb/figure"
)

func TestPanelsOfOneQuantityShareTheirRangeUnlessItFlattensOne(t *testing.T) {
	panel := func(low, high float64) figure.Panel {
		return figure.Panel{Y: figure.Axis{Label: "Survival"}, Marks: []figure.Mark{figure.Points{X: []float64{0, 1}, Y: []float64{low, high}}}}
	}
	for _, p := range onCommonScales([]figure.Panel{panel(0.2, 0.6), panel(0.5, 0.9)}) {
		if !(p.Y.Min < 0.2 && p.Y.Max > 0.9) {
			t.Errorf("the range is %v to %v", p.Y.Min, p.Y.Max)
		}
	}
	if y := onCommonScales([]figure.Panel{panel(0, 0.01), panel(0, 1)})[0].Y; y.Min != y.Max {
		t.Errorf("a small curve got the range %v to %v", y.Min, y.Max)
	}
}

func TestHeatMapsShareOneColorBarAndNameTheirCellsInTheCSV(t *testing.T) {
	panel := func(value float64) figure.Panel {
		heat := figure.Heat{Scale: figure.Scale{Label: "Loss"}, Boxes: []figure.Box{{X0: 0.5, X1: 1.5, Y0: -0.5, Y1: 0.5}}, Values: []float64{value}}
		return figure.Panel{X: figure.Axis{Categories: []string{"a", "b"}}, Y: figure.Axis{Categories: []string{"c"}}, Marks: []figure.Mark{heat}}
	}
	f := figure.Figure{Panels: []figure.Panel{panel(0.25), panel(0.75)}}
	if scale := onCommonScales(f.Panels)[0].Marks[0].(figure.Heat).Scale; scale.Min != 0.25 || scale.Max != 0.75 {
		t.Errorf("the scale is %+v", scale)
	}
	if bars := strings.Count(string(SVG(f)), ">Loss<"); bars != 1 {
		t.Errorf("%d color bars", bars)
	}
	if csv := string(CSV(f)); !strings.Contains(csv, "Loss,b,c,,,,0.75") {
		t.Errorf("got %s", csv)
	}
}

func TestNodesAndEdgesOfOneQuantityShareAColorBar(t *testing.T) {
	rate := figure.Scale{Label: "Rate"}
	for edges, want := range map[figure.Scale]int{rate: 1, {Label: "Rate", Max: 9}: 2} {
		graph := figure.Graph{Nodes: []figure.Node{{Value: 1}, {X: 1, Value: 2}}, Edges: []figure.Edge{{B: 1, Value: 3}}, NodeScale: rate, EdgeScale: edges}
		if bars := strings.Count(string(SVG(figure.Figure{Panels: []figure.Panel{{Marks: []figure.Mark{graph}}}})), ">Rate<"); bars != want {
			t.Errorf("%d color bars, want %d", bars, want)
		}
	}
}
