// Package noiselearning learns a sparse Pauli-Lindblad model of each layer of some circuits, by cycle benchmarking.
// It may import the layers below stages, and neither another stage nor the engine.
package noiselearning

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/synthesis"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/layers"
	"github.com/qplumb/qplumb/stages/internal/observed"
	"github.com/qplumb/qplumb/stages/internal/trex"
)

// What a learning circuit carries beside its layer and its target. Bit i measures the layer's qubit i.
const (
	// basisLabel numbers the bases, and basisField ([]int) has the clifford.Pauli of each bit.
	basisLabel = "basis"
	basisField = "basis_letters"
	// couplersField ([]int) lists the coupled bits, two by two.
	couplersField = "couplers"
)

// The limits keep a run within reach: each layer takes some 1,700 circuits, and the fit's memory grows with the square of its generators.
const (
	mostLayers     = 200
	mostGenerators = 8000
)

func init() {
	analysis.RegisterProtocol(pipeline.Variant{Name: layers.Protocol, Version: 1, Labels: []string{layers.LayerLabel, basisLabel},
		Help: "Twirled repetitions of each distinct layer of two-qubit gates in some circuits, in bases that show every Pauli on every coupler.",
		New:  func() pipeline.Stage { return new(generator) }})
}

type generator struct {
	Input     pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"Transpiled circuits, whose layers are to be learnt."`
	Depths    []int            `attr:"depths" default:"[0, 2, 4, 8, 32, 64]" min:"0" max:"10000" help:"How often each layer is repeated: even numbers. The label length holds it."`
	Instances int              `attr:"instances" default:"32" min:"4" max:"10000" help:"Random twirls of each basis and depth. The label sample numbers them from 0."`
	Device    *backends.Device `attr:"device,inherit" help:"The device, for its couplers and its gates."`
}

// Prepare checks the depths, and starts the traits afresh: these are other circuits than the input's.
func (g *generator) Prepare(p *pipeline.Preparation) {
	if g.Device == nil || p.Traits[traits.Unplaced] == true {
		p.Errorf("input", "Circuits not transpiled", "Layers are known only on a device. Add a transpile block before this one.")
	}
	for i, depth := range g.Depths {
		if depth%2 == 1 {
			p.Errorf("depths", "Odd depth", "After %d layers the state is not back in its basis. Use even depths.", depth)
		} else if slices.Contains(g.Depths[:i], depth) {
			p.Errorf("depths", "Repeated depth", "The depth %d is listed twice. For more circuits, raise `instances`.", depth)
		}
	}
	if len(g.Depths) < 2 {
		p.Errorf("depths", "Too few depths", "A decay takes at least two depths, such as [0, 8, 32].")
	}
	clear(p.Traits)
	p.Traits[traits.Twirled] = true
	analysis.Announce(p, layers.Protocol, layers.Protocol)
}

// subject is one distinct layer, among the qubits of its circuit.
type subject struct {
	*layers.Layer
	qubits, couplers []int
	bases            [][]int
	uses             int
}

// subjects finds the distinct layers. It hands the circuits that have none to learn to leave, if that is set.
func (g *generator) subjects(ctx context.Context, leave func(*schemas.Circuit, error) error) (all []*subject, err error) {
	known := map[string]*subject{}
	var fault error
	err = pipeline.Each(ctx, g.Input[0].Table.Parts, func(row *schemas.Circuit) error {
		if schemas.StatusOf(row) != schemas.StatusOK {
			return nil
		}
		split, cause := layers.Split(row.Circuit, g.Device)
		var couplers []int
		if cause == nil {
			couplers = g.couplers(split.Qubits)
			if generators := 3*len(split.Qubits) + 9*len(couplers)/2; generators > mostGenerators {
				cause = fmt.Errorf("its qubits and couplers have %d generators, and the limit is %d; use fewer qubits", generators, mostGenerators)
			}
		}
		if cause != nil {
			if fault = cmp.Or(fault, fmt.Errorf("in circuit (%v), %w", row.Labels, cause)); leave != nil {
				return leave(row, cause)
			}
			return nil
		}
		uses := map[*subject]int{}
		for _, layer := range split.Layers {
			key := layer.String() + " " + schemas.QubitsLabel(split.Qubits)
			if known[key] == nil {
				known[key] = &subject{Layer: layer, qubits: split.Qubits, couplers: couplers, bases: bases(len(split.Qubits), couplers)}
				all = append(all, known[key])
			}
			uses[known[key]]++
			known[key].uses = max(known[key].uses, uses[known[key]])
		}
		if len(all) > mostLayers {
			return fmt.Errorf("the circuits have more than %d distinct layers; put barriers between the steps that repeat, so that their layers do", mostLayers)
		}
		return nil
	})
	if err == nil && len(all) == 0 {
		err = cmp.Or(fault, errors.New("the circuits have no two-qubit gates, and so no layer to learn"))
	}
	return all, err
}

func (g *generator) couplers(qubits []int) (pairs []int) {
	for i, a := range qubits {
		for j, b := range qubits[:i] {
			if g.Device.Edge(a, b) != nil || g.Device.Edge(b, a) != nil {
				pairs = append(pairs, j, i)
			}
		}
	}
	return pairs
}

// Preview counts the circuits.
func (g *generator) Preview(ctx context.Context, _ *pipeline.Env) ([]string, error) {
	all, err := g.subjects(ctx, nil)
	if err != nil {
		return []string{"run would stop: " + err.Error()}, ctx.Err()
	}
	circuits := 0
	for _, s := range all {
		circuits += len(s.bases) * len(g.Depths) * g.Instances
	}
	return []string{fmt.Sprintf("%d circuits for %d distinct layers", circuits, len(all))}, nil
}

// Shards gives each basis of each layer one.
func (g *generator) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	target, err := native.Target(g.Device)
	if err != nil {
		return nil, err
	}
	all, err := g.subjects(ctx, nil)
	parts := g.Input[0].Table.Parts
	shards := []pipeline.Shard{{Name: "left out", Reads: parts, Run: func(ctx context.Context, out pipeline.Output) error {
		_, err := g.subjects(ctx, func(row *schemas.Circuit, cause error) error {
			_, err := pipeline.LeaveOut(out, row.Head, "learnt", cause)
			return err
		})
		return err
	}}}
	for index, s := range all {
		// A small layer's circuits are too few to be worth nine files.
		for first, step := 0, max(1, 90/len(s.qubits)); first < len(s.bases); first += step {
			shards = append(shards, pipeline.Shard{Name: fmt.Sprint("layer ", index, " from basis ", first), Reads: parts,
				Run: func(ctx context.Context, out pipeline.Output) (err error) {
					for basis := first; basis < min(first+step, len(s.bases)) && err == nil; basis++ {
						err = g.write(ctx, env, target.Basis, s, index, basis, out)
					}
					return err
				}})
		}
	}
	return shards, err
}

// eigenstates turn |0⟩ into the +1 eigenstate of each Pauli.
var eigenstates = [4]circuit.Matrix2{clifford.X: circuit.One(circuit.H, 0).Matrix2(), clifford.Y: circuit.One(circuit.SXdg, 0).Matrix2(), clifford.Z: circuit.Identity2()}

func (g *generator) write(ctx context.Context, env *pipeline.Env, gates synthesis.Basis, s *subject, index, basis int, out pipeline.Output) error {
	w, letters, qubits := layers.NewWriter(gates, s.qubits, len(g.Device.Qubits)), s.bases[basis], schemas.QubitsLabel(s.qubits)
	scoring := schemas.Fields{{Name: layers.GatesField, Value: s.String()}, {Name: layers.UsesField, Value: s.uses},
		{Name: basisField, Value: letters}, {Name: couplersField, Value: s.couplers}}
	for _, depth := range g.Depths {
		// Data of one layer says nothing of another, so the layer is in the ID although a compiler chose it.
		family := schemas.NewID(layers.Protocol, s.String(), qubits, env.Seed, letters, depth)
		for instance := range g.Instances {
			id, mask := schemas.NewID(family, instance), trex.NewMask(env, family, instance, len(s.qubits))
			rng := env.Stream(layers.Protocol, id)
			for bit, q := range s.qubits {
				w.Turn(q, eigenstates[letters[bit]])
			}
			for range depth {
				w.Layer(s.Layer, rng)
			}
			for bit, q := range s.qubits {
				w.Turn(q, eigenstates[letters[bit]].Dagger())
			}
			labels := schemas.Fields{{Name: layers.LayerLabel, Value: index}, {Name: label.Qubits, Value: qubits},
				{Name: basisLabel, Value: basis}, {Name: label.Length, Value: depth}, {Name: label.Sample, Value: instance}}
			head := schemas.Head{ID: id, Labels: labels, Scoring: scoring.With(schemas.TargetField, s.target(letters, depth, mask))}
			if err := cmp.Or(ctx.Err(), out.Write(&schemas.Circuit{Head: head, Circuit: w.Measure(s.qubits, mask)})); err != nil {
				return err
			}
		}
	}
	return nil
}

// target is the outcome without noise: the mask, and the flips of the Pauli that two layers make.
func (s *subject) target(letters []int, depth int, mask trex.Mask) []byte {
	target := slices.Clone([]byte(mask))
	for bit := 0; bit < len(s.qubits) && depth%4 == 2; bit++ {
		image, once := s.Image(observed.Pauli{{Qubit: s.qubits[bit], Letter: clifford.Pauli(letters[bit])}})
		if _, twice := s.Image(image); once != twice {
			target[bit/8] ^= 1 << (bit % 8)
		}
	}
	return target
}
