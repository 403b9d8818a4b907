package execute

import (
	"context"
	"fmt"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/backends/twin"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/internal/simulators/choose"
	"github.com/qplumb/qplumb/internal/simulators/noisy"
	"github.com/qplumb/qplumb/internal/simulators/statevector"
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
}

// Shards returns one shard for each input part, or under stop_after_failures for each width.
func (s *simulation) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	var shards []pipeline.Shard
	parts := s.Input[0].Table.Parts
	if s.StopAfterFailures == 0 {
		for _, part := range parts {
			shards = append(shards, pipeline.Shard{Reads: []pipeline.Part{part}, Work: float64(part.Rows),
				Run: func(ctx context.Context, out pipeline.Output) error { return s.newWorker(env, out).runPart(ctx, part) }})
		}
		return shards, nil
	}
	ladders, err := Ladders(ctx, parts)
	for _, ladder := range ladders {
		shards = append(shards, pipeline.Shard{Name: ladder.Name, Reads: ladder.Parts, Work: float64(len(ladder.rungs)),
			Run: func(ctx context.Context, out pipeline.Output) error {
				return s.Rounds(ctx, []*Ladder{ladder}, s.newWorker(env, out).run, out)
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

// worker simulates the circuits of one shard, reusing its memory.
type worker struct {
	*simulation
	env *pipeline.Env
	out pipeline.Output
	// twin is nil, and machine empty, for the ideal backend.
	twin    *twin.Twin
	machine string
	chooser choose.Chooser
	warned  map[string]bool
}

func (s *simulation) newWorker(env *pipeline.Env, out pipeline.Output) *worker {
	w := &worker{simulation: s, env: env, out: out, warned: map[string]bool{},
		chooser: choose.Chooser{Method: s.Method, Precision: s.precision(), BondLimit: s.BondLimit, Trajectories: s.Trajectories}}
	if !s.ideal {
		w.twin, w.machine = twin.New(s.Device, s.IdleNoise), s.Device.Digest()
	}
	return w
}

func (s *simulation) precision() statevector.Precision {
	if s.Precision == "single" {
		return statevector.Single
	}
	return statevector.Double
}

func (w *worker) runPart(ctx context.Context, part pipeline.Part) error {
	done := 0
	return pipeline.Each(ctx, []pipeline.Part{part}, func(row *schemas.Circuit) error {
		w.out.Progress(float64(done)/float64(part.Rows), "")
		done++
		requests, err := w.Requests(row)
		if err != nil {
			return err
		}
		return w.each(ctx, requests, func(counts *schemas.Counts) error { return w.out.Write(counts) })
	})
}

// run is a Runner.
func (w *worker) run(ctx context.Context, requests []Request) (rows []*schemas.Counts, err error) {
	err = w.each(ctx, requests, func(counts *schemas.Counts) error {
		rows = append(rows, counts)
		return nil
	})
	return rows, err
}

// each simulates the requests. Repeats of a circuit share its plan.
func (w *worker) each(ctx context.Context, requests []Request, emit func(*schemas.Counts) error) error {
	var plan *choose.Plan
	for i := range requests {
		request := &requests[i]
		var err error
		if i == 0 || request.Circuit != requests[i-1].Circuit {
			if plan, err = w.plan(request); err != nil {
				return fmt.Errorf("%s: %w", Describe(request.Head), err)
			}
		}
		counts := request.Unrun(schemas.StatusRefused)
		if plan != nil {
			if counts, err = w.sample(ctx, plan, request); err != nil {
				return fmt.Errorf("%s: %w", Describe(request.Head), err)
			}
		}
		w.warn(counts)
		if err := emit(counts); err != nil {
			return err
		}
	}
	return nil
}

// plan returns nil for a circuit that the device refuses.
func (w *worker) plan(request *Request) (*choose.Plan, error) {
	if w.ideal {
		return w.chooser.Plan(noisy.Ideal(request.Circuit), request.Shots)
	}
	program, _, err := w.twin.Program(request.Circuit)
	if err != nil || Refuses(w.Device, request.Circuit) {
		return nil, err
	}
	return w.chooser.Plan(program, request.Shots)
}

func (w *worker) sample(ctx context.Context, plan *choose.Plan, request *Request) (*schemas.Counts, error) {
	// With the device in the stream, one circuit on two devices gives independent samples.
	result, err := plan.Run(ctx, w.out, random.Source(w.env.Seed, "execute", request.ID, w.Take, w.machine))
	return &schemas.Counts{Head: request.Head, Status: schemas.StatusOK, Shots: request.Shots, Histogram: result.Histogram,
		Simulator: result.Simulator, Approximation: result.Approximation}, err
}

func (w *worker) warn(counts *schemas.Counts) {
	if w.twin != nil {
		for _, text := range w.twin.Warnings {
			w.warnOnce(text)
		}
	}
	if counts.Status == schemas.StatusRefused {
		w.warnOnce(fmt.Sprintf("Some circuits have more than the %d operations that %s accepts. Their status is refused.", w.Device.MaxOperations, w.Device.Name))
	}
	if counts.Approximation != "" {
		w.warnOnce("Some circuits were not simulated exactly; the column approximation says how.")
	}
}

func (w *worker) warnOnce(text string) {
	if !w.warned[text] {
		w.warned[text] = true
		w.out.Warnf("%s", text)
	}
}
