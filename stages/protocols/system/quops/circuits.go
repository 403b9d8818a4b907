// Package quops finds the largest random circuit that a machine runs with a polarization above 1/√e: Sandia's QUOPS.
// It may import the kit, the compiler and the packages under system/internal.
package quops

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/mirroring"
)

const name = "quops"

// The labels of a shape beside its width: its size, and its place in the order of testing.
const sizeLabel, orderLabel = "size", "order"

const mostSize = 1_000_000

func init() {
	analysis.RegisterProtocol(pipeline.Variant{Name: name, Version: 1, New: func() pipeline.Stage { return new(protocol) },
		Labels: []string{sizeLabel, orderLabel, mirroring.FamilyLabel, mirroring.SampleLabel},
		Help:   "Random circuits of given widths and sizes, each compiled for the device's best qubits and set in three mirror circuits."})
}

type protocol struct {
	Device  *backends.Device `attr:"device,required" help:"The chip."`
	Shapes  any              `attr:"shapes" type:"list of [width, size]" help:"The shapes, in the order in which they are judged; { width = 3, size = 20 } is read too. Size is rotations plus twice the CXs, before compiling. Unset, the sizes 8, 16, 32 to 512, each at the least width that counts."`
	Samples int              `attr:"samples" default:"30" min:"2" max:"100000" help:"The random circuits of each shape."`
	Qubits  []int            `attr:"qubits" min:"0" help:"The qubits to choose among. Unset, the device's working qubits."`
}

type shape struct{ width, size int }

// counts says whether the shape lies where the score is defined.
func (s shape) counts() bool { return s.width*s.width <= s.size && s.size <= s.width*s.width*s.width }

func (s shape) String() string { return fmt.Sprintf("[%d, %d]", s.width, s.size) }

func (s *protocol) shapes(c *compiler.Compiler) (shapes []shape, err error) {
	if s.Shapes == nil {
		for next := (shape{2, 8}); next.size <= 512; next.size *= 2 {
			for !next.counts() {
				next.width++
			}
			if shapes == nil || c.CheckWidth(next.width) == nil {
				shapes = append(shapes, next)
			}
		}
		return shapes, c.CheckWidth(2)
	}
	list, _ := s.Shapes.([]any)
	if len(list) == 0 {
		return nil, errors.New("write a list of shapes, such as [[2, 8], [3, 27]]")
	}
	for i, item := range list {
		pair, _ := item.([]any)
		if named, ok := item.(map[string]any); ok && len(named) == 2 {
			pair = []any{named[label.Width], named[sizeLabel]}
		}
		var next shape
		if len(pair) == 2 {
			next.width, _ = pair[0].(int)
			next.size, _ = pair[1].(int)
		}
		switch {
		case next.width < 2 || next.size < 1 || next.size > mostSize:
			return nil, fmt.Errorf("shape %d must be two whole numbers: a width from 2, and a size from 1 to %d", i+1, mostSize)
		case slices.Contains(shapes, next):
			return nil, fmt.Errorf("the shape %v is listed twice", next)
		}
		if err := c.CheckWidth(next.width); err != nil {
			return nil, fmt.Errorf("for the shape %v, %w", next, err)
		}
		shapes = append(shapes, next)
	}
	return shapes, nil
}

// compiler keeps final phases, as befits a whole unitary.
func (s *protocol) compiler() (*compiler.Compiler, error) {
	return compiler.New(s.Device, s.Qubits, compiler.RewriteBlocks)
}

func (s *protocol) Prepare(p *pipeline.Preparation) {
	analysis.Announce(p, name, name)
	if s.Qubits != nil && len(s.Qubits) == 0 {
		p.Errorf("qubits", "No qubits", "List some, or leave the attribute out to have them chosen.")
	}
	if chip.CheckQubits(p, s.Device, s.Qubits); p.Failed() {
		return
	}
	c, err := s.compiler()
	if err != nil {
		p.Errorf("device", "Unsupported basis", "Cannot compile for %v.", err)
		return
	}
	shapes, err := s.shapes(c)
	if err != nil {
		p.Errorf("shapes", "Unusable shapes", "The circuits cannot be written: %v.", err)
	} else if outside := slices.DeleteFunc(shapes, shape.counts); len(outside) > 0 {
		p.Warnf("shapes", "Shapes outside the score", "The score takes only sizes from the square to the cube of the width. These are measured, but take no part in it: %v.", outside)
	}
}

// perShard is the number of random circuits in a shard.
const perShard = 10

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) (shards []pipeline.Shard, err error) {
	c, err := s.compiler()
	if err != nil {
		return nil, err
	}
	shapes, err := s.shapes(c)
	for order, next := range shapes {
		for first := 0; first < s.Samples; first += perShard {
			shards = append(shards, pipeline.Shard{Name: fmt.Sprint(next, " from ", first), Work: float64(next.size), Run: func(ctx context.Context, out pipeline.Output) (err error) {
				for sample := first; sample < min(first+perShard, s.Samples) && err == nil; sample++ {
					err = cmp.Or(ctx.Err(), s.write(env, c, next, order, sample, out))
				}
				return err
			}})
		}
	}
	return shards, err
}

// write routes a circuit before it is mirrored, so that the last layer of states follows the qubits that have moved.
func (s *protocol) write(env *pipeline.Env, c *compiler.Compiler, of shape, order, sample int, out pipeline.Output) error {
	target, unsupported := native.Target(s.Device)
	regions, err := c.Regions(of.width, false, 1)
	if err = cmp.Or(unsupported, err); err != nil {
		return err
	}
	rng := env.Stream(name, of.width, of.size, sample)
	source := of.draw(rng)
	return c.Onto(compiler.Job{Circuit: source, Qubits: source.UsedQubits()}, regions, func(_ int, compiled compiler.Result) error {
		subject, err := mirroring.NewSubject(compiled.Circuit, target)
		if err != nil {
			return err
		}
		head := schemas.Head{ID: schemas.NewID(name, of.width, of.size, chip.Sorted(s.Qubits), env.Seed),
			Labels: chip.Labelled(label.Width, of.width, sizeLabel, of.size, orderLabel, order, label.Qubits, schemas.QubitsLabel(compiled.Qubits))}
		return out.Write(subject.Mirrors(head, sample, mirroring.Clifford, rng)...)
	})
}

// draw writes layers of CXs on a random directed pairing, each followed by a rotation of its qubits. The last one
// ends where the size is reached.
func (s shape) draw(rng *rand.Rand) *circuit.Circuit {
	c := &circuit.Circuit{Qubits: s.width, Bits: s.width}
	for left := s.size; left > 0; {
		for pair := range slices.Chunk(rng.Perm(s.width), 2) {
			if len(pair) == 2 && left > 2 {
				c.Add(circuit.Two(circuit.CX, pair[0], pair[1]))
				left -= 2
			}
			for _, q := range pair[:min(len(pair), left)] {
				c.Add(circuit.One([]circuit.Gate{circuit.RX, circuit.RY, circuit.RZ}[rng.IntN(3)], q, 2*math.Pi*rng.Float64()))
				left--
			}
		}
	}
	for q := range s.width {
		c.Add(circuit.Measurement(q, q))
	}
	return c
}
