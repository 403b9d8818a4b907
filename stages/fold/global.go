package fold

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
)

type global struct{ settings }

func (g *global) Shards(ctx context.Context, _ *pipeline.Env) ([]pipeline.Shard, error) {
	return g.shards(ctx, method{name: "global", nothing: "no gates", whole: true,
		folder: func(s *source) folder { return layerFolder{s} }})
}

type layerFolder struct{ *source }

func (f layerFolder) units() int { return f.size.Depth }

// fold folds the whole circuit as often as it can, and then its last layers.
func (f layerFolder) fold(folds int, _ string) *circuit.Circuit {
	whole, layers := folds/f.size.Depth, folds%f.size.Depth
	last := f.lastLayers(layers)
	fence := circuit.Fence(f.busyQubits()...)
	ops := make([]circuit.Op, 0, len(f.Ops)+whole*(2*len(f.body)+3)+2*len(last)+3)
	ops = append(ops, f.body...)
	for range whole {
		ops = f.appendFold(ops, f.body, fence)
	}
	if layers > 0 {
		ops = f.appendFold(ops, last, fence)
	}
	return f.WithOps(append(ops, f.ending...))
}

// lastLayers returns the operations of the last layers, with each gate in the earliest layer that it can take.
func (f layerFolder) lastLayers(layers int) []circuit.Op {
	var ops []circuit.Op
	level := make([]int, f.Qubits)
	for _, op := range f.body {
		layer := 0
		for q := range op.Qubits() {
			layer = max(layer, level[q])
		}
		if op.Gate.IsUnitary() {
			layer++
		}
		for q := range op.Qubits() {
			level[q] = layer
		}
		if layer > f.size.Depth-layers {
			ops = append(ops, op)
		}
	}
	return ops
}

// busyQubits lists, in order, the qubits that are used or that wait: a delay outside the fences could overlap its own copies' gates.
func (f layerFolder) busyQubits() []int {
	qubits := f.UsedQubits()
	for i := range f.body {
		if f.body[i].Gate == circuit.Delay {
			qubits = append(qubits, int(f.body[i].A))
		}
	}
	slices.Sort(qubits)
	return slices.Compact(qubits)
}
