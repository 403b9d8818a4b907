package protocol

import (
	"context"
	"errors"
	"fmt"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// Standard is the protocol "rb".
type Standard struct {
	Sequences
	Qubits any `attr:"qubits" type:"list of qubits, or list of lists" help:"The qubits of the random Cliffords. Several disjoint lists run at once, and each gets its own result."`
	Width  int `attr:"width" default:"0" min:"0" max:"256" help:"Instead of qubits: take this many connected qubits, the best by the calibration."`
}

// Prepare checks the qubits against the device.
func (s *Standard) Prepare(p *pipeline.Preparation) { s.prepare(p, column.RB, nil, s.plan) }

// Shards draws the sequences.
func (s *Standard) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.plannedShards(ctx, env, nil, s.plan)
}

func (s *Standard) plan(m *sequence.Machine, _ []subject) ([]job, error) {
	units, err := s.units()
	if err != nil {
		return nil, err
	}
	batch, err := s.batch(m, units, sequence.Options{})
	return []job{{Batch: batch, identity: []any{column.RB, s.Qubits, s.Width}, series: referenceOnly}}, mistake("qubits", "Unusable qubits", err)
}

// units returns the qubits asked for, without targets.
func (s *Standard) units() ([]sequence.Unit, error) {
	if (s.Qubits == nil) == (s.Width == 0) {
		return nil, mistake("qubits", "Qubits or width needed", errors.New("set either qubits, such as [0, 1], or width to take the best ones"))
	}
	if s.Width > 0 {
		qubits, err := bestQubits(s.Device, s.Width, false)
		return []sequence.Unit{{Qubits: qubits}}, mistake("width", "Too few qubits", err)
	}
	lists, err := qubitLists(s.Qubits)
	if err == nil {
		err = checkQubits(s.Device, lists...)
	}
	units := make([]sequence.Unit, len(lists))
	for i, list := range lists {
		if units[i].Qubits = list; len(list) > widestClifford {
			err = fmt.Errorf("a random Clifford may span %d qubits, not %d", widestClifford, len(list))
		}
	}
	return units, mistake("qubits", "Unusable qubits", err)
}
