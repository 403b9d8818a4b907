package protocol

import (
	"context"
	"errors"
	"fmt"
	"sort"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/sublayer"
)

// Layer is the protocol "layer_rb".
type Layer struct {
	Sequences
	Qubits  []int  `attr:"qubits" help:"The chain, in order: each qubit must be coupled to the next."`
	Width   int    `attr:"width" default:"0" min:"0" max:"16384" help:"Instead of qubits: take the best chain of this many qubits by the calibration."`
	Shorten bool   `attr:"shorten" default:"false" help:"Takes the longest chain that is found, if there is none of width qubits."`
	Gate    string `attr:"gate" help:"The two-qubit Clifford gate of the layers, from each qubit to the next. It defaults to each coupler's own."`
}

// Prepare checks the chain against the device.
func (s *Layer) Prepare(p *pipeline.Preparation) { s.prepare(p, column.LayerRB, nil, s.plan) }

// Shards draws the sequences of both layers.
func (s *Layer) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.plannedShards(ctx, env, nil, s.plan)
}

func (s *Layer) chain() ([]int, error) {
	switch {
	case (len(s.Qubits) == 0) == (s.Width == 0):
		return nil, mistake("qubits", "Qubits or width needed", errors.New("set either qubits, such as [0, 1, 2], or width to take the best chain"))
	case len(s.Qubits)+s.Width < 2:
		return nil, mistake("", "Chain too short", errors.New("a chain needs at least two qubits"))
	case s.Width > 0:
		chain, err := bestQubits(s.Device, s.Width, true)
		if err != nil && s.Shorten {
			chain, err = longestChain(s.Device, min(s.Width-1, len(s.Device.Qubits)))
		}
		return chain, mistake("width", "No such chain", err)
	}
	return s.Qubits, mistake("qubits", "Unusable qubits", checkQubits(s.Device, s.Qubits))
}

func (s *Layer) plan(m *sequence.Machine, _ []subject) (jobs []job, err error) {
	chain, err := s.chain()
	if err != nil {
		return nil, err
	}
	for parity := range min(2, len(chain)-1) {
		var units []sequence.Unit
		for i := 0; i < len(chain); i += len(units[len(units)-1].Qubits) {
			unit := sequence.Unit{Qubits: chain[i : i+1]}
			if i%2 == parity && i+1 < len(chain) {
				unit.Qubits = chain[i : i+2]
				if unit.Target, err = s.gate(m, unit.Qubits); err != nil {
					return nil, err
				}
			}
			units = append(units, unit)
		}
		batch, err := s.batch(m, units, sequence.Options{InStep: true, Local: true})
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, job{
			Batch: batch, series: targetsOnly,
			identity: []any{column.LayerRB, s.Qubits, s.Width, s.Gate, parity},
			labels:   schemas.Fields{{Name: label.Width, Value: len(chain)}, {Name: column.Layer, Value: parity + 1}},
		})
	}
	return jobs, nil
}

func (s *Layer) gate(m *sequence.Machine, pair []int) ([]circuit.Op, error) {
	op, err := m.NativeGate(pair[0], pair[1])
	if err != nil || s.Gate == "" {
		return []circuit.Op{op}, mistake("qubits", "Unusable qubits", err)
	}
	if op, err = sublayer.ParseGate(s.Gate, pair); err != nil {
		return nil, mistake("gate", "Unusable gate", err)
	}
	ops, _, err := sublayer.Native(m, op, false)
	if err != nil {
		return nil, mistake("gate", "Unusable gate", fmt.Errorf("the gate %s %w", s.Gate, err))
	}
	return ops, nil
}

// longestChain bisects for the longest chain of at most so many qubits.
func longestChain(device *backends.Device, most int) ([]int, error) {
	longer := sort.Search(most-2, func(i int) bool {
		_, err := bestQubits(device, i+3, true)
		return err != nil
	})
	return bestQubits(device, longer+2, true)
}
