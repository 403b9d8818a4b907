// Package chip runs one experiment on many qubits or pairs at once: it cuts a device into batches whose parts do
// not disturb each other, and writes their circuits. It may import the kit, backends, circuit and sequence.
package chip

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
)

// The labels that several protocols give their circuits.
const (
	Batch = "batch" // the index of the set of qubits or pairs
	Part  = "part"  // text: which of a protocol's experiments this is
	Phase = "phase" // the angle of a turn before or after the sequence, in radians
)

// The scoring fields that say how to take a circuit's counts apart. A unit is a qubit or pair with a fit of its own.
const (
	BitQubits = "bit_qubits" // []int: the qubit behind each classical bit
	Units     = "units"      // int: how many there are; they take the first bits in order
	UnitBits  = "unit_bits"  // int: the bits of each
	UnitGates = "unit_gate"  // text: the gate of each, separated by commas
)

// Selection is the attributes of every protocol.
type Selection struct {
	Device *backends.Device `attr:"device,required" help:"The chip."`
	Qubits []int            `attr:"qubits" min:"0" help:"The qubits to measure, with the working couplers among them. Unset, all that have a calibration."`
}

// Planner is a protocol's settings.
type Planner interface {
	pipeline.Stage
	// Plan lists the circuits.
	Plan(c *Chip) ([]Run, error)
}

// Chip is the chosen part of a device, with its native gates.
type Chip struct {
	*Graph
	*sequence.Machine
}

// Run is one circuit, yet to be written.
type Run struct {
	// Identity is what the user asked for, never what a calibration chose: paid results are filed under it.
	Identity []any
	Labels   schemas.Fields
	// Qubits take part, and share the barriers.
	Qubits []int
	// Operations is a rough size, where that is more than a few for each qubit.
	Operations int
	// Random says that the circuit depends on the seed.
	Random bool
	Write  func(w *Writer)
}

// Register adds a protocol, whose circuits have these labels beside Batch.
func Register(name, help string, settings func() pipeline.Stage, labels ...string) {
	analysis.RegisterProtocol(pipeline.Variant{Name: name, Help: help, Version: 1, New: settings, Labels: append(labels, Batch)})
}

func (s *Selection) chip() (*Chip, error) {
	qubits := Sorted(s.Qubits)
	for q, qubit := range s.Device.Qubits {
		if s.Qubits == nil && !qubit.Uncalibrated {
			qubits = append(qubits, q)
		}
	}
	machine, err := sequence.NewMachine(s.Device)
	return &Chip{newGraph(s.Device, qubits), machine}, err
}

// Check reports what `validate` can see. A protocol is timed if its results rest on the length of its waits.
func (s *Selection) Check(p *pipeline.Preparation, name string, timed bool, protocol Planner) {
	analysis.Announce(p, name, name)
	if timed {
		p.Traits[traits.Timed] = true
	}
	CheckQubits(p, s.Device, s.Qubits)
	if p.Failed() {
		return
	}
	c, err := s.chip()
	switch {
	case err != nil:
		p.Errorf("device", "Unsupported basis", "Circuits cannot be written for this device: %v.", err)
		return
	case len(c.Qubits) == 0:
		p.Errorf("qubits", "No qubits", "There is no qubit to measure. List some, or leave qubits unset for all that have a calibration.")
		return
	case s.Qubits == nil && len(c.Qubits) < len(s.Device.Qubits):
		p.Warnf("qubits", "Qubits passed over", "%d qubits of %s have no complete calibration, and are not measured unless they are listed.", len(s.Device.Qubits)-len(c.Qubits), s.Device.Name)
	}
	if _, err := protocol.Plan(c); err != nil {
		p.Errorf("", "Unusable settings", "The circuits cannot be written: %v.", err)
	}
}

// CheckQubits reports what is wrong with the attribute qubits.
func CheckQubits(p *pipeline.Preparation, device *backends.Device, qubits []int) {
	for i, q := range qubits {
		if q >= len(device.Qubits) {
			p.Errorf("qubits", "Unusable qubits", "There is no qubit %d: %s has qubits 0 to %d.", q, device.Name, len(device.Qubits)-1)
		} else if slices.Index(qubits, q) < i {
			p.Errorf("qubits", "Unusable qubits", "Qubit %d is listed twice.", q)
		}
	}
}

// A shard holds at most so many circuits, and ends once it has so many operations.
const shardCircuits, shardOperations = 64, 300_000

// Cut returns the shards that write a protocol's circuits. They are shuffled, so that drift does not pass for decay.
func (s *Selection) Cut(env *pipeline.Env, name string, protocol Planner) (shards []pipeline.Shard, err error) {
	c, err := s.chip()
	if err != nil {
		return nil, err
	}
	runs, err := protocol.Plan(c)
	if err != nil {
		return nil, err
	}
	prefix := schemas.NewID(name, Sorted(s.Qubits))
	env.Stream("order", prefix).Shuffle(len(runs), func(i, j int) { runs[i], runs[j] = runs[j], runs[i] })
	for len(runs) > 0 {
		n, size := 0, 0
		for ; n < min(len(runs), shardCircuits) && size < shardOperations; n++ {
			size += cmp.Or(runs[n].Operations, 10*len(runs[n].Qubits))
		}
		some := runs[:n]
		shards = append(shards, pipeline.Shard{Name: fmt.Sprint("part ", len(shards)), Work: float64(size), Run: func(ctx context.Context, out pipeline.Output) error {
			for _, run := range some {
				if err := cmp.Or(ctx.Err(), out.Write(c.write(env, prefix, run))); err != nil {
					return err
				}
			}
			return nil
		}})
		runs = runs[n:]
	}
	return shards, nil
}

func (c *Chip) write(env *pipeline.Env, prefix string, run Run) *schemas.Circuit {
	w := &Writer{Circuit: &circuit.Circuit{Qubits: len(c.Device.Qubits), Placed: true}, chip: c, fence: circuit.Fence(run.Qubits...),
		Stream: func(identity ...any) *rand.Rand { return env.Stream(prefix, schemas.NewID(identity...)) }}
	run.Write(w)
	id := schemas.NewID(prefix, schemas.NewID(run.Identity...))
	if run.Random {
		id = schemas.NewID(id, env.Seed)
	}
	scoring := w.Scoring.With(BitQubits, w.measured).With(chipmetric.Device, c.Device.Name)
	return &schemas.Circuit{Head: schemas.Head{ID: id, Labels: run.Labels, Scoring: scoring}, Circuit: w.Circuit}
}

// Labelled makes fields from alternating names and values.
func Labelled(pairs ...any) (fields schemas.Fields) {
	for pair := range slices.Chunk(pairs, 2) {
		fields = append(fields, schemas.Field{Name: pair[0].(string), Value: pair[1]})
	}
	return fields
}

// Ends lists the pairs' first qubits, their second ones, and all of them pair by pair.
func Ends(pairs []Pair) (first, second, all []int) {
	for _, pair := range pairs {
		first, second, all = append(first, pair[0]), append(second, pair[1]), append(all, pair[0], pair[1])
	}
	return first, second, all
}
