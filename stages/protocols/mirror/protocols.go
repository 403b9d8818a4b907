package mirror

import (
	"context"
	"math/rand/v2"

	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// randomLayers holds the attributes that mirror RB and MQA share.
type randomLayers struct {
	sequences
	Sampler string `attr:"sampler" default:"edge_grab" oneof:"edge_grab,matching" help:"Where a layer's candidate CXs come from: edges picked at random until none fits, or a random one of the largest matchings."`
}

func (s *randomLayers) prepare(p *pipeline.Preparation, protocol string, angle float64) {
	if c := s.sequences.prepare(p, protocol, angle); c != nil && len(c.couplers) == 0 {
		p.Warnf("device", "No couplers", "No usable coupler joins the qubits, so the layers hold one-qubit gates only.")
	}
}

func (s *randomLayers) recipe(protocol string, density float64) recipe {
	c, share := s.chip(), density
	if s.Paulis { // they count as layers, and hold no CX
		share = min(1, 2*density)
	}
	candidates := c.grabEdges
	if s.Sampler == "matching" {
		candidates = c.matchEdges
	}
	return recipe{protocol: protocol, chip: c, settings: []any{s.Sampler, density},
		sample: func(rng *rand.Rand, _ int) layer { return c.thinned(rng, candidates(rng), share) }}
}

type mirrorRB struct {
	randomLayers
	Density float64        `attr:"density" default:"0.2" min:"0" max:"1" help:"The share of qubits in a CX, averaged over all layers. Pauli layers count, so with them all values from 0.5 up act alike."`
	Caps    bool           `attr:"caps" default:"true" help:"Whether a random Clifford on each qubit opens the circuit, and its inverse closes it."`
	Angle   quantity.Angle `attr:"angle" default:"0deg" help:"Must be 0: with a rotation, the protocol is mqa."`
}

func (m *mirrorRB) Prepare(p *pipeline.Preparation) {
	m.prepare(p, protocolRB, 0)
	if m.Angle != 0 && m.Caps {
		p.Errorf("angle", "Caps with a rotation", `Mirror RB has caps, and under caps a rotation leaves no fixed parity to score. Remove angle, or use protocol = "mqa" without caps.`)
	} else if m.Angle != 0 {
		p.Errorf("angle", "Rotation in mirror RB", `Mirror RB has no rotation. Remove angle, or use protocol = "mqa".`)
	}
}

func (m *mirrorRB) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	r := m.recipe(protocolRB, m.Density)
	r.caps = m.Caps
	return m.shards(env, r), nil
}

type mqa struct {
	randomLayers
	Density float64        `attr:"density" default:"0.25" min:"0" max:"1" help:"The share of qubits in a CX, averaged over all layers. Pauli layers count, so with them all values from 0.5 up act alike."`
	Caps    bool           `attr:"caps" help:"Whether a random Clifford on each qubit opens the circuit, and its inverse closes it. Only for an angle of 0."`
	Angle   quantity.Angle `attr:"angle" default:"90deg" help:"The rotation about X of each control in the first layer. At 90deg the pairs end as Bell pairs."`
}

func (m *mqa) Prepare(p *pipeline.Preparation) {
	m.prepare(p, protocolMQA, float64(m.Angle))
	if m.Angle != 0 && m.Caps {
		p.Errorf("caps", "Caps with a rotation", `Caps turn the axis of the rotation, so a pair's parity is no longer fixed. Set caps = false, or angle = "0deg".`)
	}
}

func (m *mqa) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	r := m.recipe(protocolMQA, m.Density)
	r.caps, r.angle = m.Caps, float64(m.Angle)
	r.scoring = schemas.Fields{{Name: fieldRotation, Value: r.angle}}
	return m.shards(env, r), nil
}

type topologicalMQA struct {
	sequences
	ClosedWeight float64 `attr:"closed_weight" default:"0.93" min:"0" max:"100" help:"The paper's f. Raising it makes more puzzles closed (all qubits paired) and fewer open."`
	ClosedOnly   bool    `attr:"closed_only" help:"Draws only pairings of all qubits."`
}

// grid is the device's own, dead couplers included.
func (t *topologicalMQA) grid() (grid, bool) { return newChip(t.Device, t.Qubits, false).asGrid() }

func (t *topologicalMQA) Prepare(p *pipeline.Preparation) {
	c := t.prepare(p, protocolTopological, quarterTurn)
	if c == nil {
		return
	}
	const instead = `Use a device such as topology = "grid-4x4", set qubits to a rectangle of an even number of qubits within a grid, or use protocol = "mqa".`
	switch g, isGrid := t.grid(); {
	case !isGrid:
		p.Errorf("device", "Not a grid", "Topological MQA needs a rectangular grid of at least 2×2, numbered row by row, and the %d qubits of %s are not one. %s",
			len(c.qubits), t.Device.Name, instead)
	case g.size()%2 != 0:
		p.Errorf("device", "Odd grid", "A %d×%d grid has an odd number of qubits, so they cannot all be paired. %s", g.rows, g.columns, instead)
	case 2*len(c.drawPuzzle(rand.New(rand.NewPCG(0, 0)), g, 0, true)) < g.size():
		p.Errorf("avoid_dead_edges", "No pairing", "Without its dead couplers, the qubits of %s cannot all be paired. Choose other qubits, or set avoid_dead_edges = false.", t.Device.Name)
	}
}

func (t *topologicalMQA) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	c := t.chip()
	g, _ := t.grid()
	sample := func(rng *rand.Rand, i int) layer {
		if i%2 == 1 {
			return layer{ones: randomCliffords(rng, g.size())}
		}
		return layer{cx: c.drawPuzzle(rng, g, t.ClosedWeight, t.ClosedOnly)}
	}
	return t.shards(env, recipe{protocol: protocolTopological, chip: c, sample: sample, angle: quarterTurn,
		settings: []any{"puzzle", t.ClosedWeight, t.ClosedOnly},
		scoring:  schemas.Fields{{Name: fieldRotation, Value: quarterTurn}, {Name: fieldGrid, Value: []int{g.rows, g.columns}}}}), nil
}
