package chipmap

import (
	"math"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/figure"
)

func threeQubits() *backends.Device {
	return &backends.Device{
		Qubits: []backends.Qubit{{ZeroToOne: 0.01, OneToZero: 0.03}, {}, {Uncalibrated: true}},
		Edges:  []backends.Edge{{From: 0, To: 1, Error: 1}, {From: 1, To: 0, Error: 0.02}, {From: 2, To: 1, Error: 1}},
	}
}

func TestErrorsShowEachCouplerOnce(t *testing.T) {
	g := Errors(threeQubits())
	if len(g.Edges) != 2 || g.Edges[0] != (figure.Edge{A: 0, B: 1, Value: 2}) || !g.Edges[1].Dashed {
		t.Errorf("edges: %+v", g.Edges)
	}
	if g.Nodes[0].Value != 2 || !math.IsNaN(g.Nodes[2].Value) {
		t.Errorf("nodes: %+v", g.Nodes)
	}
}

func TestMarksAndValuesIgnoreDirection(t *testing.T) {
	plain := EdgeValues(threeQubits(), figure.Scale{Label: "v"}, map[[2]int]float64{{1, 0}: 7})
	g := MarkChain(plain, "chain", []int{1, 0})
	if g.Edges[0] != (figure.Edge{A: 0, B: 1, Value: 7, Marked: true}) || g.Edges[1].Marked || !g.Nodes[1].Marked || g.Nodes[2].Marked {
		t.Errorf("got %+v", g)
	}
	if plain.Edges[0].Marked || plain.Nodes[0].Marked {
		t.Error("marking changed its argument")
	}
}
