// Package volume is the quantum-volume benchmark of Cross, Bishop, Sheldon,
// Nation and Gambetta, and the effective volume after zero-noise extrapolation
// of Pelofske, Russo, LaRose, Mari, Strano, Bärtschi, Eidenbenz and Zeng.
// It may import the kit, backends, simulators and circuit.
package volume

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/simulators"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

const name = "quantum_volume"

func init() {
	analysis.RegisterProtocol(pipeline.Variant{Name: name, Version: 1,
		Help: "Square circuits of random two-qubit gates on random pairs, each with its heavy set.",
		New:  func() pipeline.Stage { return new(generator) }})
}

type generator struct {
	Width    int `attr:"width,required" min:"2" max:"30" help:"The number of qubits, and of layers."`
	Circuits int `attr:"circuits,extent" default:"100" min:"1" max:"10000000" help:"How many circuits to draw. A verdict needs at least 100."`
}

func (g *generator) Prepare(p *pipeline.Preparation) {
	analysis.Announce(p, name, name)
	p.Traits[traits.Width] = g.Width
	p.Traits[traits.Unplaced], p.Traits[traits.NonClifford] = true, true
}

func (g *generator) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	// Later stages take a shard's circuits together, and their cost grows steeply with the width.
	size := 25
	if g.Width > 20 {
		size = 1
	} else if g.Width > 7 {
		size = 5
	}
	var shards []pipeline.Shard
	for first := 0; first < g.Circuits; first += size {
		end := min(first+size, g.Circuits)
		shards = append(shards, pipeline.Shard{Name: fmt.Sprintf("circuits %d-%d", first, end-1), Work: float64(end - first),
			Run: func(ctx context.Context, out pipeline.Output) error { return g.write(ctx, env, first, end, out) }})
	}
	return shards, nil
}

func (g *generator) write(ctx context.Context, env *pipeline.Env, first, end int, out pipeline.Output) error {
	// The amplitudes, their probabilities, and a sorted copy of those.
	if err := out.Reserve(ctx, (16+8+8)<<g.Width); err != nil {
		return fmt.Errorf("finding the heavy outputs of %d qubits: %w", g.Width, err)
	}
	state := simulators.NewState(g.Width, 1)
	var probabilities []float64
	for index := first; index < end; index++ {
		id := schemas.NewID(name, env.Seed, g.Width, index)
		c := modelCircuit(env.Stream(name, id), g.Width)
		state.Reset()
		// One layer at a time, so that a wide circuit can be interrupted.
		for layer := range g.Width {
			if err := ctx.Err(); err != nil {
				return err
			}
			state.Run(c.Ops[layer*(g.Width/2):][:g.Width/2])
		}
		probabilities = state.Probabilities(probabilities)
		labels := schemas.Fields{{Name: label.Width, Value: g.Width}, {Name: label.Circuit, Value: index}}
		head := schemas.Head{ID: id, Labels: labels, Scoring: observable.HeavySet(probabilities)}
		if err := out.Write(&schemas.Circuit{Head: head, Circuit: c}); err != nil {
			return err
		}
	}
	return nil
}

func modelCircuit(rng *rand.Rand, width int) *circuit.Circuit {
	c := &circuit.Circuit{Qubits: width, Bits: width}
	for range width {
		order := rng.Perm(width)
		for i := 0; i+1 < width; i += 2 {
			c.Add(circuit.Block(random.Haar(rng), order[i], order[i+1]))
		}
	}
	for q := range width {
		c.Add(circuit.Measurement(q, q))
	}
	return c
}
