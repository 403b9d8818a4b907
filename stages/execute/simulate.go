package execute

import (
	"context"
	"fmt"
	"sync"

	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func init() {
	pipeline.Register(pipeline.Variant{Kind: "execute", Name: "simulator", Version: 1, Writes: schemas.CountsTable,
		Help: "Runs circuits on the device's simulated twin, with its noise.",
		New:  func() pipeline.Stage { return &simulation{} }})
	pipeline.Register(pipeline.Variant{Kind: "execute", Name: "ideal", Version: 1, Writes: schemas.CountsTable,
		Help: "Runs circuits as they are, with no noise and none of a device's limits.",
		New:  func() pipeline.Stage { return &simulation{ideal: true} }})
}

// simulation is the stage of both backends that simulate.
type simulation struct {
	Settings
	ideal bool
	// idle holds workers between shards, whose buffers are costly to grow.
	idle sync.Pool
}

// Shards returns one shard for each input part, or under stop_after_failures for each width.
func (s *simulation) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	var shards []pipeline.Shard
	parts := s.Input[0].Table.Parts
	if s.StopAfterFailures == 0 {
		for _, part := range parts {
			shards = append(shards, pipeline.Shard{Reads: []pipeline.Part{part}, Work: float64(part.Rows),
				Run: func(ctx context.Context, out pipeline.Output) error {
					w := s.hire(env, out)
					defer s.dismiss(w)
					return w.runPart(ctx, part)
				}})
		}
		return shards, nil
	}
	ladders, err := Ladders(ctx, parts)
	for _, ladder := range ladders {
		shards = append(shards, pipeline.Shard{Name: ladder.Name, Reads: ladder.Parts, Work: float64(len(ladder.rungs)),
			Run: func(ctx context.Context, out pipeline.Output) error {
				w := s.hire(env, out)
				defer s.dismiss(w)
				return s.Rounds(ctx, []*Ladder{ladder}, w.run, w.out)
			}})
	}
	return shards, err
}

// Programs returns a function that gives the noisy program which a decoded execute
// stage simulates for a circuit, on the circuit's own qubit numbers. For hardware
// it is the program of the device's twin.
func Programs(stage pipeline.Stage) (func(*circuit.Circuit) (*noisy.Program, error), error) {
	holder, ok := stage.(interface{ settings() *Settings })
	if !ok {
		return nil, fmt.Errorf("only an execute stage has noisy circuits")
	}
	s := holder.settings()
	if simulated, is := stage.(*simulation); is && simulated.ideal || s.Device == nil {
		return func(c *circuit.Circuit) (*noisy.Program, error) { return noisy.Ideal(c), nil }, nil
	}
	t := twin.New(s.Device, s.IdleNoise)
	return func(c *circuit.Circuit) (*noisy.Program, error) {
		compact, qubits, err := t.Program(c)
		if err != nil {
			return nil, err
		}
		p := &noisy.Program{Qubits: c.Qubits, Bits: c.Bits, Ops: make([]noisy.Op, len(compact.Ops))}
		for i, op := range compact.Ops {
			p.Ops[i] = noisy.Op{Op: op.Mapped(qubits), Kind: op.Kind}
		}
		return p, nil
	}, nil
}

func (s *Settings) settings() *Settings { return s }
