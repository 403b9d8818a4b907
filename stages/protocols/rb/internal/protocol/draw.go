// Package protocol holds the variants of `generate` for randomized benchmarking.
// It may import the kit, backends and its sibling packages.
package protocol

import (
	"context"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Sequences are the attributes that all the protocols share.
type Sequences struct {
	Device  *backends.Device `attr:"device,inherit" help:"The device in whose native gates and on whose qubits the sequences are written. Without one they use u and cx."`
	Lengths []int            `attr:"lengths" default:"[1, 2, 4, 8, 16, 32, 64, 128, 200]" min:"1" max:"100000" help:"The numbers of random Cliffords. Space them geometrically, up to about twice the inverse of the error per step."`
	Samples int              `attr:"samples,extent" default:"10" min:"1" max:"100000" help:"The random sequences at each length. Their scatter gives the uncertainty."`
	Outcome string           `attr:"outcome" default:"zeros" oneof:"zeros,random" help:"What a sequence gives without noise. A random outcome makes the survival level off at exactly 1/2^n, however biased the readout."`
}

// job is a batch with what its rows have in common.
type job struct {
	*sequence.Batch
	// identity is what the user asked for, never what a calibration chose.
	identity []any
	// series lists whether each circuit drawn from the same Cliffords has the targets.
	series          []bool
	labels, scoring schemas.Fields
	reads           []pipeline.Part
}

var (
	referenceOnly = []bool{false}
	targetsOnly   = []bool{true}
	bothSeries    = []bool{false, true}
)

// A shard holds about shardOperations, and no circuit more than mostOperations.
const (
	shardOperations = 100_000
	mostOperations  = 20_000_000
)

// check reports what is wrong with the shared attributes, and returns the machine if it can be had.
func (s *Sequences) check(p *pipeline.Preparation, protocol string) *sequence.Machine {
	clear(p.Traits)
	model := protocol
	if protocol == column.LayerRB {
		model = column.LayerFidelity.Name
	}
	analysis.Announce(p, protocol, model)
	distinct := len(slices.Compact(slices.Sorted(slices.Values(s.Lengths))))
	switch {
	case distinct < len(s.Lengths):
		p.Errorf("lengths", "Repeated length", "Each length may be listed once. For more sequences at a length, raise samples.")
	case distinct < decay.MinLengths:
		p.Errorf("lengths", "Too few lengths", "A decay cannot be fitted to %d length(s). Give at least %d, such as [1, 10, 100].", distinct, decay.MinLengths)
	}
	if s.Samples == 1 {
		p.Warnf("samples", "One sequence a length", "The uncertainty comes from the scatter between sequences. With one, it covers shot noise only.")
	}
	machine, err := sequence.NewMachine(s.Device)
	if err != nil {
		p.Errorf("device", "Unsupported basis", "Sequences cannot be written for this device: %v.", err)
	}
	return machine
}

// review checks the jobs' sizes, and warns of couplers that the calibration gave up on.
func (s *Sequences) review(p *pipeline.Preparation, jobs []job) {
	width, warned := 0, map[[2]int]bool{}
	for _, j := range jobs {
		width = max(width, len(j.Measured))
		for _, unit := range j.Units {
			for _, pair := range s.deadPairs(unit.Qubits) {
				if !warned[pair] {
					p.Warnf("", "Dead coupler", "The calibration of %s marks the coupler between qubits %d and %d as dead, so its sequences will probably give no fit.", s.Device.Name, pair[0], pair[1])
				}
				warned[pair] = true
			}
		}
	}
	p.Traits[traits.Width] = width
	if err := s.checkSize(jobs); err != nil {
		p.Errorf("lengths", "Sequences too long", "%s.", capital(err))
	}
}

func (s *Sequences) deadPairs(qubits []int) (pairs [][2]int) {
	if s.Device == nil {
		return nil
	}
	for i, a := range qubits {
		for _, b := range qubits[:i] {
			there, back := s.Device.Edge(a, b), s.Device.Edge(b, a)
			if (there != nil || back != nil) && (there == nil || there.Dead()) && (back == nil || back.Dead()) {
				pairs = append(pairs, [2]int{min(a, b), max(a, b)})
			}
		}
	}
	return pairs
}

func (s *Sequences) checkSize(jobs []job) error {
	for _, j := range jobs {
		for _, length := range s.Lengths {
			if size := j.Operations(length, slices.Contains(j.series, true)); size > mostOperations {
				return fmt.Errorf("a sequence of length %d on %d qubits would have about %d operations, and the limit is %d; use shorter ones", length, len(j.Measured), size, mostOperations)
			}
		}
	}
	return nil
}

func (s *Sequences) batch(m *sequence.Machine, units []sequence.Unit, options sequence.Options) (*sequence.Batch, error) {
	options.RandomOutcome = s.Outcome == "random"
	return sequence.NewBatch(m, units, options)
}

// shards orders the rows by sample before job and length, so that a machine's drift affects all lengths alike.
func (s *Sequences) shards(env *pipeline.Env, jobs []job) ([]pipeline.Shard, error) {
	if err := s.checkSize(jobs); err != nil {
		return nil, err
	}
	sizes := make([]int, len(jobs))
	for i, j := range jobs {
		for _, length := range s.Lengths {
			for _, interleaved := range j.series {
				sizes[i] += j.Operations(length, interleaved)
			}
		}
	}
	var shards []pipeline.Shard
	for first := range s.Samples {
		for i, j := range jobs {
			samples := min(max(shardOperations/sizes[i], 1), 16)
			if first%samples != 0 {
				continue
			}
			end := min(first+samples, s.Samples)
			shards = append(shards, pipeline.Shard{
				Name:  fmt.Sprintf("batch %s, samples %d-%d", schemas.NewID(j.identity...), first, end-1),
				Reads: j.reads,
				Work:  float64((end - first) * sizes[i]),
				Run:   func(ctx context.Context, out pipeline.Output) error { return s.draw(ctx, env, j, first, end, out) },
			})
		}
	}
	return shards, nil
}

func (s *Sequences) draw(ctx context.Context, env *pipeline.Env, j job, first, end int, out pipeline.Output) error {
	var widths []int
	for _, unit := range j.Units {
		widths = append(widths, len(unit.Qubits))
	}
	scoring := j.scoring.With(column.UnitWidths, widths).With(column.UnitQubits, j.Measured)
	if s.Outcome == "random" {
		scoring = scoring.With(column.RandomOutcome, true)
	} else if s.Device != nil {
		scoring = scoring.With(column.UnitAsymptotes, asymptotes(s.Device, j.Units))
	}
	common := j.labels.With(label.Qubits, schemas.QubitsLabel(slices.Sorted(slices.Values(j.Measured))))
	batchID := schemas.NewID(j.identity...)
	for sample := first; sample < end; sample++ {
		for _, length := range s.Lengths {
			cliffordsID := schemas.NewID(batchID, env.Seed, s.Outcome, length, sample)
			for _, interleaved := range j.series {
				if err := ctx.Err(); err != nil {
					return err
				}
				drawn := j.Draw(env.Stream("rb", cliffordsID), length, interleaved)
				head := schemas.Head{
					ID:      schemas.NewID(cliffordsID, interleaved),
					Labels:  common.With(label.Length, length).With(label.Sample, sample),
					Scoring: scoring.With(column.UnitGates, drawn.Gates).With(schemas.TargetField, drawn.Outcome),
				}
				if len(j.series) > 1 {
					head.Labels = head.Labels.With(column.Interleaved, interleaved)
				}
				if err := out.Write(&schemas.Circuit{Head: head, Circuit: drawn.Circuit}); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// asymptotes are the levels that the units' survival should decay to, given the bias of their readout.
func asymptotes(device *backends.Device, units []sequence.Unit) []float64 {
	levels := slices.Repeat([]float64{1}, len(units))
	for i, unit := range units {
		for _, q := range unit.Qubits {
			levels[i] *= (1 - device.Qubits[q].ZeroToOne + device.Qubits[q].OneToZero) / 2
		}
	}
	return levels
}
