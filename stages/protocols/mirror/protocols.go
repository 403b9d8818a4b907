package mirror

import (
	"context"
	"math/rand/v2"

	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/pipeline"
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
	return recipe{protocol: protocol, chip: c, settings: []any{s.Sampler, density}, scoring: columns(fieldDensity, density, fieldPaulis, s.Paulis),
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
	r.caps, r.scoring = m.Caps, r.scoring.With(fieldCaps, m.Caps)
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
	r.scoring = r.scoring.Merge(columns(fieldCaps, m.Caps, fieldRotation, r.angle))
	return m.shards(env, r), nil
}
