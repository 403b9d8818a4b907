// Package xeb is linear cross-entropy benchmarking, of all pairs at once or of one wide circuit.
// It may import the kit, simulators, chip and the packages under system/internal.
package xeb

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/gates"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/tree"
)

const name = "xeb"

// mostPatch is the widest state that a fit simulates, and mostTurns bounds one circuit.
const mostPatch, mostTurns = 24, 5_000_000

// cutField counts the couplers of a wide circuit that are left out, because they join two patches.
const cutField = "cut_couplers"

func init() {
	chip.Register(name, "Cycles of random one-qubit gates and the native two-qubit gate: on all pairs, a set of disjoint couplers at a time, or across one wide circuit. The label length is the depth.",
		func() pipeline.Stage { return new(protocol) })
}

type protocol struct {
	chip.Selection
	Depths  []int `attr:"depths" min:"1" help:"The numbers of cycles. Unset, 5, 25, 50, 100, 200 and 300 for pairs, and 4, 8, 12, 16 and 20 for a wide circuit."`
	Samples int   `attr:"samples" default:"20" min:"2" max:"10000" help:"The random circuits at each depth."`
	Width   *int  `attr:"width" min:"2" help:"Runs one circuit on the best so many connected qubits, in place of all pairs."`
	Patch   int   `attr:"patch" default:"20" min:"2" max:"24" help:"A wider circuit is cut into patches of at most so many qubits, which the fit can simulate. The gates between them are left out."`
}

func (s *protocol) Prepare(p *pipeline.Preparation) {
	if depths := s.depths(); len(depths) == 0 || s.Width == nil && len(depths) < 2 {
		p.Errorf("depths", "Too few depths", "A wide circuit needs one depth, and the decay of a pair at least two that differ.")
	}
	s.Check(p, name, false, s)
}

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, name, s)
}

func (s *protocol) depths() []int {
	switch {
	case s.Depths != nil:
		return slices.Compact(chip.Sorted(s.Depths))
	case s.Width != nil:
		return []int{4, 8, 12, 16, 20}
	}
	return []int{5, 25, 50, 100, 200, 300}
}

// batch is the qubits that run together, patch by patch.
type batch struct {
	design
	qubits          []int
	identity        string
	labels, scoring schemas.Fields
}

func newBatch(c *chip.Chip, patches [][]int, layers [][]chip.Pair) (b batch) {
	for _, patch := range patches {
		b.qubits, b.patches = append(b.qubits, patch...), append(b.patches, len(patch))
	}
	for _, pairs := range layers {
		var layer []circuit.Op
		for _, pair := range pairs {
			gate := c.Device.Edge(pair[0], pair[1]).Gate
			if gate == circuit.Unitary {
				gate = circuit.CZ
			}
			layer = append(layer, entangler(gate, slices.Index(b.qubits, pair[0]), slices.Index(b.qubits, pair[1])))
		}
		b.layers = append(b.layers, layer)
	}
	return b
}

func (s *protocol) batches(c *chip.Chip) (batches []batch, err error) {
	if len(c.Pairs) == 0 {
		return nil, errors.New("no working coupler joins two of the qubits")
	}
	if s.Width != nil {
		wide, err := s.wide(c)
		return []batch{wide}, err
	}
	for colour, pairs := range c.Layers(c.Pairs) {
		_, _, qubits := chip.Ends(pairs)
		b := newBatch(c, slices.Collect(slices.Chunk(qubits, 2)), [][]chip.Pair{pairs})
		b.identity, b.labels = schemas.NewID("pairs", colour), chip.Labelled(chip.Batch, colour)
		batches = append(batches, b)
	}
	return batches, nil
}

func (s *protocol) wide(c *chip.Chip) (batch, error) {
	t, err := tree.NewGrower(c).Best(*s.Width, nil)
	if err != nil {
		return batch{}, err
	}
	among := within(c.Pairs, t.Qubits)
	patches := cut(t.Qubits, among, s.Patch)
	var kept []chip.Pair
	for _, patch := range patches {
		kept = append(kept, within(among, patch)...)
	}
	b := newBatch(c, patches, c.Layers(kept))
	b.identity, b.scoring = schemas.NewID("wide", *s.Width, min(s.Patch, *s.Width)), chip.Labelled(cutField, len(among)-len(kept))
	b.labels = chip.Labelled(label.Width, *s.Width, label.Qubits, schemas.QubitsLabel(t.Qubits))
	return b, nil
}

func within(pairs []chip.Pair, qubits []int) []chip.Pair {
	return slices.DeleteFunc(slices.Clone(pairs), func(p chip.Pair) bool { return !slices.Contains(qubits, p[0]) || !slices.Contains(qubits, p[1]) })
}

// cut grows connected patches breadth first, each from the qubit that has the fewest neighbours left.
func cut(qubits []int, pairs []chip.Pair, most int) (patches [][]int) {
	for left := slices.Clone(qubits); len(left) > 0; {
		neighbours := map[int][]int{}
		for _, pair := range within(pairs, left) {
			neighbours[pair[0]], neighbours[pair[1]] = append(neighbours[pair[0]], pair[1]), append(neighbours[pair[1]], pair[0])
		}
		patch := []int{slices.MinFunc(left, func(a, b int) int { return len(neighbours[a]) - len(neighbours[b]) })}
		for i := 0; i < len(patch); i++ {
			for _, q := range neighbours[patch[i]] {
				if len(patch) < most && !slices.Contains(patch, q) {
					patch = append(patch, q)
				}
			}
		}
		patches, left = append(patches, chip.Sorted(patch)), slices.DeleteFunc(left, func(q int) bool { return slices.Contains(patch, q) })
	}
	return patches
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	batches, err := s.batches(c)
	if err != nil {
		return nil, err
	}
	for _, b := range batches {
		for _, depth := range s.depths() {
			if depth > mostTurns/len(b.qubits) {
				return nil, fmt.Errorf("a depth of %d on %d qubits is beyond the limit of %d one-qubit gates", depth, len(b.qubits), mostTurns)
			}
			for sample := range s.Samples {
				runs = append(runs, chip.Run{Identity: []any{b.identity, depth, sample}, Qubits: b.qubits, Random: true, Operations: 4 * depth * len(b.qubits),
					Labels: b.labels.Merge(chip.Labelled(label.Length, depth, label.Sample, sample)),
					Write: func(w *chip.Writer) {
						b.write(w, gates.NewWriter(c.Target, b.qubits), b.drawn(w.Stream(b.identity, sample), depth))
					}})
			}
		}
	}
	return runs, nil
}

// write keeps the layers apart by barriers, so that the gates of each run at once.
func (b batch) write(w *chip.Writer, g *gates.Writer, d design) {
	begun := false
	d.each(func(layer []circuit.Op) {
		if begun {
			g.Fence()
		}
		for _, op := range layer {
			g.Add(op.Mapped(b.qubits))
		}
		begun = true
	})
	w.Add(g.ToMeasure()...)
	w.Measure(b.qubits, len(b.qubits), 1)
	w.Scoring = d.fields().Merge(b.scoring)
}
