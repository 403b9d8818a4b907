package mirror

import (
	"context"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

const (
	// maxArea bounds qubits × length. A circuit takes about 90 bytes for each.
	maxArea = 5_000_000
	// shardArea is about how much of the same goes into one shard.
	shardArea = 100_000
)

// sequences holds the attributes that all three protocols have.
type sequences struct {
	Device         *backends.Device `attr:"device,required" help:"The device whose couplers the layers use."`
	Qubits         []int            `attr:"qubits" min:"0" help:"The qubits to use; all by default. Classical bit i reads the i-th lowest."`
	Lengths        []int            `attr:"lengths,required" min:"2" help:"Even numbers of sampled layers, both halves together. Pauli layers and caps do not count."`
	Samples        int              `attr:"samples,extent" default:"20" min:"1" max:"1000000" help:"Circuits of each length, all drawn independently."`
	AvoidDeadEdges bool             `attr:"avoid_dead_edges" help:"Leaves couplers that the calibration marks dead out of the layers and the scoring."`
	Paulis         bool             `attr:"paulis" default:"true" help:"Whether a layer of random Paulis comes before and after every sampled layer."`
	ZeroTarget     bool             `attr:"zero_target" help:"Adds a last layer of X gates that makes the target all zeros."`
}

// recipe is what sets one protocol's circuits apart.
type recipe struct {
	protocol string
	chip     *chip
	sample   sampler
	// settings are those that shape the sampled layers.
	settings []any
	caps     bool
	angle    float64
	// scoring is added to every row's.
	scoring schemas.Fields
}

func (s *sequences) chip() *chip { return newChip(s.Device, s.Qubits, s.AvoidDeadEdges) }

// prepare checks the shared attributes and declares the traits. It returns nil if the chip is not known.
func (s *sequences) prepare(p *pipeline.Preparation, protocol string, angle float64) *chip {
	analysis.Announce(p, protocol, modelOf[protocol])
	p.Traits[traits.NonClifford] = !clifford.Is(circuit.One(circuit.RX, 0, angle))
	for i, length := range s.Lengths {
		if length%2 != 0 {
			p.Errorf("lengths", "Odd length", "A length counts both halves of the mirror, so it must be even: use %d or %d in place of %d.", length-1, length+1, length)
		} else if slices.Index(s.Lengths, length) < i {
			p.Errorf("lengths", "Repeated length", "The length %d is listed twice. Raise samples for more circuits of a length.", length)
		}
	}
	if s.Device == nil || !s.checkQubits(p) {
		return nil
	}
	c := s.chip()
	p.Traits[traits.Width] = len(c.qubits)
	p.Traits[traits.Unplaced] = len(s.Device.Basis) > 0 && slices.ContainsFunc(
		[]circuit.Gate{circuit.H, circuit.S, circuit.X, circuit.Y, circuit.Z},
		func(g circuit.Gate) bool { return !slices.Contains(s.Device.Basis, g) })
	if longest := maxArea / len(c.qubits); len(s.Lengths) > 0 && slices.Max(s.Lengths) > longest {
		p.Errorf("lengths", "Circuits too large", "On %d qubits the greatest length is %d.", len(c.qubits), longest&^1)
	}
	if c.deadCouplers > 0 && !s.AvoidDeadEdges {
		p.Warnf("device", "Dead couplers", "The layers use %d couplers that the calibration of %s marks dead. Set avoid_dead_edges = true to leave them out.",
			c.deadCouplers, s.Device.Name)
	}
	return c
}

func (s *sequences) checkQubits(p *pipeline.Preparation) bool {
	if s.Qubits != nil && len(s.Qubits) == 0 {
		p.Errorf("qubits", "No qubits", "The list is empty. Leave qubits out to use the whole device.")
		return false
	}
	for i, q := range s.Qubits {
		if q >= len(s.Device.Qubits) {
			p.Errorf("qubits", "No such qubit", "%s has qubits 0 to %d, and no qubit %d.", s.Device.Name, len(s.Device.Qubits)-1, q)
			return false
		} else if slices.Index(s.Qubits, q) < i {
			p.Errorf("qubits", "Repeated qubit", "Qubit %d is listed twice.", q)
			return false
		}
	}
	return true
}

// shards gives each a run of samples at every length, so that more samples only add rows at the end.
func (s *sequences) shards(env *pipeline.Env, r recipe) (shards []pipeline.Shard) {
	area := 0
	for _, length := range s.Lengths {
		area += len(r.chip.qubits) * (length + 2)
	}
	size := min(max(shardArea/area, 1), 50)
	// The layers leave out the protocol, angle and caps, so that comparisons of those use the same ones.
	// Which couplers are dead today stays out too: paid results are filed under IDs, and must outlive a calibration.
	parts := append([]any{chipIdentity(s.Device, s.Qubits), s.Paulis}, r.settings...)
	if s.AvoidDeadEdges {
		parts = append(parts, "avoid dead edges")
	}
	layersID := schemas.NewID(parts...)
	for first := 0; first < s.Samples; first += size {
		end := min(first+size, s.Samples)
		run := func(ctx context.Context, out pipeline.Output) error {
			warned := false
			for i := first * len(s.Lengths); i < end*len(s.Lengths) && ctx.Err() == nil; i++ {
				row, sparse := s.draw(env, r, layersID, s.Lengths[i%len(s.Lengths)], i/len(s.Lengths))
				if sparse && !warned && len(r.chip.couplers) > 0 {
					warned = true
					out.Warnf("some layers have too few disjoint couplers for the density asked, and fall short of it")
				}
				if err := out.Write(row); err != nil {
					return err
				}
			}
			return ctx.Err()
		}
		shards = append(shards, pipeline.Shard{Name: fmt.Sprintf("samples %d-%d", first, end-1), Work: float64(end - first), Run: run})
	}
	return shards
}

func (s *sequences) draw(env *pipeline.Env, r recipe, layersID string, length, sample int) (row *schemas.Circuit, sparse bool) {
	p := plan{layers: make([]layer, length/2), angle: r.angle, zeroTarget: s.ZeroTarget}
	rng := env.Stream("mirror layers", layersID, length, sample)
	for i := range p.layers {
		p.layers[i] = r.sample(rng, i)
		sparse = sparse || p.layers[i].sparse
	}
	if s.Paulis {
		p.paulis = env.Stream("mirror paulis", layersID, length, sample)
	}
	if r.caps {
		p.caps = randomCliffords(env.Stream("mirror caps", layersID, length, sample), len(r.chip.qubits))
	}
	c, target := r.chip.build(p)
	return &schemas.Circuit{Circuit: c, Head: schemas.Head{
		ID: schemas.NewID(r.protocol, env.Seed, layersID, r.angle, r.caps, s.ZeroTarget, length, sample),
		Labels: schemas.Fields{{Name: label.Width, Value: c.Bits}, {Name: label.Length, Value: length},
			{Name: label.Sample, Value: sample}, {Name: label.Qubits, Value: schemas.QubitsLabel(r.chip.qubits)}},
		Scoring: schemas.Fields{{Name: fieldTarget, Value: target}, {Name: fieldPairs, Value: flatten(p.layers[0].cx)},
			{Name: fieldCouplings, Value: flatten(r.chip.couplers)}, {Name: fieldBitQubits, Value: r.chip.qubits}}.Merge(r.scoring),
	}}, sparse
}
