// Package predict is the stage that gives observables' values without shots. It may import the layers below
// stages, and neither another stage nor the engine.
package predict

import (
	"context"
	"fmt"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

func init() {
	const help = "Gives the value of each observable without shots, ideal or under a twin's noise: exactly where its light cone is small, and otherwise by Pauli propagation."
	pipeline.RegisterKind(pipeline.Kind{Name: "predict", Help: help})
	pipeline.Register(pipeline.Variant{Kind: "predict", Help: help, Version: 1, Writes: schemas.EstimatesTable,
		Labels: []string{observed.PauliLabel}, New: func() pipeline.Stage { return new(stage) }})
}

// shardsPerPart spreads many small circuits over the cores. A large one shares the idle cores itself.
const shardsPerPart = 8

type stage struct {
	Input     pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"The circuits of an observe block."`
	Device    *backends.Device `attr:"device" help:"The twin whose noise acts, readout error included. Unset, there is no noise: it is not inherited."`
	IdleNoise bool             `attr:"idle_noise" default:"true" help:"Whether the twin's qubits suffer relaxation, detuning and ZZ coupling while they wait."`
	Method    string           `attr:"method" default:"auto" oneof:"auto,exact,pauli_propagation" help:"With auto, small light cones are simulated exactly and the others propagated. With exact, a value that would need truncation is left out."`
	Tolerance float64          `attr:"tolerance" default:"0.001" min:"1e-12" help:"The estimated truncation error that a whole observable may have, in its own units. A value that misses it says so in its status."`
	MaxTerms  int              `attr:"max_terms" default:"10000000" min:"1" max:"1000000000" help:"The most Pauli terms that propagation may hold, which bounds its time and memory."`

	// names are the observables, for a circuit that was left out before it was given any.
	names []string
}

// Prepare refuses circuits that name no observable, or are known not to fit the device.
func (s *stage) Prepare(p *pipeline.Preparation) {
	if s.names, _ = p.Traits[traits.Observed].([]string); s.names == nil {
		p.Errorf("input", "No observables", "The circuits name no observable. Add an observe block before this one.")
		return
	}
	p.Keys[traits.Observed] = strings.Join(s.names, "\x00")
	if s.Device != nil {
		execution.CheckFit(p, s.Input, s.Device)
	}
}

// Shards predict each measurement setting. Finish adds the settings up.
func (s *stage) Shards(_ context.Context, env *pipeline.Env) (shards []pipeline.Shard, _ error) {
	for _, part := range s.Input[0].Table.Parts {
		size := (part.Rows + shardsPerPart - 1) / shardsPerPart
		for first := 0; first < part.Rows; first += size {
			end, reads := min(first+size, part.Rows), []pipeline.Part{part}
			run := func(ctx context.Context, out pipeline.Output) error {
				rows, err := pipeline.Collect[*schemas.Circuit](ctx, pipeline.Table{Parts: reads})
				w := s.newWorker(env, out)
				for i := first; i < end && err == nil; i++ {
					if w.fraction = float64(i-first) / float64(end-first); rows[i].Labels.Get(label.Prepared) == nil {
						w.Note("")
						err = w.write(ctx, rows[i])
					}
				}
				return err
			}
			shards = append(shards, pipeline.Shard{Name: fmt.Sprintf("circuits %d-%d", first, end-1), Reads: reads, Work: float64(end - first), Run: run})
		}
	}
	return shards, nil
}
