package memory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/internal/qec/decoder"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

type model struct {
	Input   pipeline.Inputs  `attr:"input,required" reads:"counts" help:"Counts of the protocol memory, or loaded syndromes."`
	Decoder string           `attr:"decoder" default:"matching" oneof:"matching,correlated" help:"Plain matching reads the checks of the kept basis. Correlated matching first decodes the others, and favours the faults that would explain both."`
	Weights string           `attr:"weights" default:"model" oneof:"model,data" help:"Where the chance of each edge comes from: the noise of the twin or the Stim circuit, or the events. Weights learnt from one half of the shots decode the other."`
	Device  *backends.Device `attr:"device" help:"The device whose twin gives the model, if not the one that ran the circuits."`

	sources sources
}

const fromData = "data"

// runLabels tell apart the rows of one circuit, which are pooled.
var runLabels = append(label.Runs(), execution.BlockLabel, halfLabel)

func (f *model) Prepare(p *pipeline.Preparation) {
	analysis.Expect(p, f.Input, name)
	for i, input := range f.Input {
		if twinOptions(input).NoIdleNoise {
			if p.Keys == nil {
				p.Keys = map[string]string{}
			}
			p.Keys[fmt.Sprint("idle noise of input ", i)] = "none"
		}
	}
}

// Shards decodes each part alone, unless the weights are learnt: that takes all the shots of a circuit.
func (f *model) Shards(_ context.Context, env *pipeline.Env) (shards []pipeline.Shard, _ error) {
	for _, input := range analysis.Numbered(f.Input) {
		size := 1
		if f.Weights == fromData {
			size = max(1, len(input.Table.Parts))
		}
		for parts := range slices.Chunk(input.Table.Parts, size) {
			shards = append(shards, pipeline.Shard{Name: input.Gathered.Key(), Reads: slices.Concat(parts, input.Side[circuitTable].Parts),
				Run: func(ctx context.Context, out pipeline.Output) error {
					return (&pass{model: f, env: env, input: input, parts: parts, out: out}).run(ctx)
				}})
		}
	}
	return shards, nil
}

// pass is one shard at work.
type pass struct {
	*model
	env   *pipeline.Env
	input pipeline.Input
	parts []pipeline.Part
	out   pipeline.Output
	// learners has, for each circuit, one for each half of its shots.
	learners analysis.Groups[[2]*decoder.Learner]
	// decoders are those of each half of the latest circuit, which is known by its source and labels.
	decoders []*decoder.Decoder
	source   *source
	circuit  string
}

func (p *pass) run(ctx context.Context) error {
	const blockRoom = 32 << 20 // a block of shots, as a file and as rows
	if err := p.out.Reserve(ctx, min(blockRoom, p.env.Memory)); err != nil {
		return err
	}
	if p.Weights == fromData {
		if err := p.eachRow(ctx, p.learn, func(*schemas.Counts, error) error { return nil }); err != nil {
			return err
		}
	}
	return p.eachRow(ctx, p.decode, p.leaveOut)
}

// eachRow hands the rows that can be decoded to one function, and the others to another, with the cause if it is found here.
func (p *pass) eachRow(ctx context.Context, usable func(context.Context, *schemas.Counts, *source) error, unusable func(*schemas.Counts, error) error) error {
	return pipeline.Each(ctx, p.parts, func(row *schemas.Counts) error {
		if row.Labels = row.Labels.Merge(p.input.Gathered); row.Labels.Get(label.Prepared) != nil { // a readout calibration
			return nil
		}
		if schemas.StatusOf(row) != schemas.StatusOK || len(row.Histogram.Counts) == 0 {
			return unusable(row, nil)
		}
		s, err := p.sourceOf(ctx, p.input, row)
		switch {
		case err == nil:
			return usable(ctx, row, s)
		case ctx.Err() != nil || errors.As(err, new(machineError)):
			return err
		}
		return unusable(row, err)
	})
}

func (p *pass) leaveOut(row *schemas.Counts, cause error) (err error) {
	status := schemas.StatusOf(row)
	if cause != nil {
		status, err = pipeline.LeaveOut(p.out, row.Head, "decoded", cause)
	} else if status == schemas.StatusOK {
		status = schemas.StatusSkipped
	}
	return cmp.Or(err, p.out.Write(&schemas.Record{Head: schemas.Head{Labels: row.Labels, Scoring: schemas.Fields{{Name: schemas.LeftOutField, Value: status}}}}))
}

// splitter returns a function that deals the shots of each outcome in turn to the halves. Counts have lost the order of
// their shots, so those are dealt at random, and in the same way each time.
func (p *pass) splitter(row *schemas.Counts) func(shots int) [2]int {
	if p.Weights != fromData {
		return func(shots int) [2]int { return [2]int{shots} }
	}
	if half, recorded := schemas.Lookup[int](row.Labels, halfLabel); recorded {
		return func(shots int) [2]int { return [2]int{shots * (1 - half&1), shots * (half & 1)} }
	}
	rng := p.env.Stream(name, row.ID)
	return func(shots int) [2]int {
		odd := heads(rng, shots)
		return [2]int{shots - odd, odd}
	}
}

func heads(rng *rand.Rand, tosses int) (n int) {
	for ; tosses > 0; tosses -= 64 {
		n += bits.OnesCount64(rng.Uint64() >> max(0, 64-tosses))
	}
	return n
}

func (p *pass) learn(ctx context.Context, row *schemas.Counts, s *source) error {
	learners, isNew := p.learners.At(row.Labels.Without(runLabels...))
	if isNew {
		*learners = [2]*decoder.Learner{decoder.NewLearner(s.graph), decoder.NewLearner(s.graph)}
	}
	split := p.splitter(row)
	s.reader.Each(row.Histogram.Outcomes, func(i int, events []int32, _ uint32) bool {
		for half, shots := range split(int(row.Histogram.Counts[i])) {
			if shots > 0 {
				learners[half].Add(events, shots)
			}
		}
		return true
	})
	return ctx.Err()
}

// graphs returns the graph that decodes each half.
func (p *pass) graphs(row *schemas.Counts, s *source) []*decoder.Graph {
	if p.Weights != fromData {
		return []*decoder.Graph{s.graph}
	}
	const enough = 10000
	learners, _ := p.learners.At(row.Labels.Without(runLabels...))
	if learners[0].Shots()+learners[1].Shots() < enough {
		p.out.Warnf(`Some weights were learnt from fewer than %d shots. They are noisy, and may decode worse than weights = "model".`, enough)
	}
	return []*decoder.Graph{learners[1].Graph(), learners[0].Graph()}
}

// turnTo makes the decoders of a row's circuit, and lists their graph if the row is its first.
func (p *pass) turnTo(row *schemas.Counts, s *source) error {
	circuit := row.Labels.Without(runLabels...).Key()
	if s == p.source && circuit == p.circuit {
		return nil
	}
	graphs := p.graphs(row, s)
	p.source, p.circuit, p.decoders = s, circuit, nil
	for _, g := range graphs {
		p.decoders = append(p.decoders, decoder.New(g, p.Decoder == "correlated"))
	}
	if slices.ContainsFunc(append(slices.Clip(runLabels), label.Sample), func(run string) bool { return row.Labels.Int(run) > 0 }) {
		return nil
	}
	return p.out.WriteSide(edgesTable, edgesRecord(pointOf(row.Labels), graphs))
}

func (p *pass) decode(ctx context.Context, row *schemas.Counts, s *source) error {
	if err := p.turnTo(row, s); err != nil {
		return err
	}
	t, split, unexplained := newTally(s), p.splitter(row), false
	s.reader.Each(row.Histogram.Outcomes, func(i int, events []int32, flips uint32) bool {
		t.addEvents(events, int(row.Histogram.Counts[i]))
		for half, shots := range split(int(row.Histogram.Counts[i])) {
			if shots == 0 {
				continue
			}
			predicted, explained := p.decoders[half].Decode(events)
			if unexplained = unexplained || !explained; predicted != flips {
				t.failures += shots
			}
		}
		return i%256 > 0 || ctx.Err() == nil
	})
	if unexplained {
		p.out.Warnf("No set of the circuit's faults gives the events of some shots, so the decoder had to guess. Check that the events belong to this circuit.")
	}
	if s.doubt != "" && p.Weights != fromData && t.all.sum > 0 {
		p.out.Warnf(`All edges have the same weight, because %s. Set weights = "data" to learn them.`, s.doubt)
	}
	record := t.record(row.Labels)
	record.Scoring = record.Scoring.With(approximateField, row.Approximation != "")
	return cmp.Or(ctx.Err(), p.out.Write(record))
}

const edgesTable = "edges"

// edgesRecord lists the matching graph, with the mean chances of the halves.
func edgesRecord(labels schemas.Fields, graphs []*decoder.Graph) *schemas.Record {
	n := len(graphs[0].Edges)
	a, b, flips, chances := make([]int, n), make([]int, n), make([]int, n), make([]float64, n)
	for _, g := range graphs {
		for i, e := range g.Edges {
			a[i], b[i], flips[i] = int(e.A), int(e.B), int(e.Flips)
			chances[i] += e.Probability / float64(len(graphs))
		}
	}
	record := schemas.NewRecord(labels)
	record.Scoring = record.Scoring.With("a", a).With("b", b).With("flips", flips).With("probability", chances)
	return record
}
