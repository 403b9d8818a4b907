package protocol

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/sublayer"
)

// Interleaved is the protocol "interleaved_rb".
type Interleaved struct {
	Standard
	Gate     string             `attr:"gate" help:"The target: a Clifford gate such as \"cx\" or \"rx(pi/2)\", on the qubits in the order listed. On a pair it defaults to the device's own entangling gate."`
	Delay    *quantity.Duration `attr:"delay" help:"Instead of gate: the target is a wait of this length."`
	Input    pipeline.Inputs    `attr:"input" reads:"circuits" help:"Instead of gate: each of these circuits is a target as a whole, on its own qubits or on those listed."`
	StandIns bool               `attr:"stand_ins" help:"Replace each gate of the target that is not a Clifford by a Clifford with the same pulses, and label the result, instead of refusing it."`
}

// Prepare checks the qubits and the target.
func (s *Interleaved) Prepare(p *pipeline.Preparation) {
	s.prepare(p, column.InterleavedRB, s.Input, s.plan)
}

// Shards draws each sequence with and without the target.
func (s *Interleaved) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.plannedShards(ctx, env, s.Input, s.plan)
}

func (s *Interleaved) plan(m *sequence.Machine, subjects []subject) ([]job, error) {
	if s.Gate != "" && s.Delay != nil || len(s.Input) > 0 && (s.Gate != "" || s.Delay != nil) {
		return nil, mistake("", "More than one target", errors.New("set only one of gate, delay and input"))
	}
	if len(s.Input) > 0 {
		return s.planCircuits(m, subjects)
	}
	units, err := s.units()
	if err != nil {
		return nil, err
	}
	if _, err := s.batch(m, units, sequence.Options{}); err != nil {
		return nil, mistake("qubits", "Unusable qubits", err)
	}
	var names []string
	stoodIn := false
	for i, unit := range units {
		target, err := s.target(m, unit.Qubits)
		if err != nil {
			return nil, err
		}
		units[i], stoodIn = target.Unit, stoodIn || target.StandIn
		if !slices.Contains(names, target.Gate) {
			names = append(names, target.Gate)
		}
	}
	identity := []any{column.InterleavedRB, s.Qubits, s.Width, s.Gate}
	if s.Delay != nil {
		identity = append(identity, float64(*s.Delay))
	}
	labels := schemas.Fields{{Name: column.Gate, Value: strings.Join(names, "/")}}
	j, err := s.job(m, units, identity, labels, stoodIn)
	return []job{j}, mistake("gate", "Unusable target", err)
}

func (s *Interleaved) job(m *sequence.Machine, units []sequence.Unit, identity []any, labels schemas.Fields, stoodIn bool) (job, error) {
	if s.StandIns {
		labels = labels.With(column.StandIn, stoodIn)
	}
	batch, err := s.batch(m, units, sequence.Options{})
	return job{Batch: batch, identity: identity, series: bothSeries, labels: labels}, err
}

// target puts the gate or the delay on one list of qubits.
func (s *Interleaved) target(m *sequence.Machine, qubits []int) (target sublayer.Sublayer, err error) {
	target.Qubits = qubits
	var op circuit.Op
	switch {
	case s.Delay != nil:
		target.Gate = fmt.Sprintf("delay(%gns)", float64(*s.Delay))
		for _, q := range qubits {
			target.Target = append(target.Target, circuit.One(circuit.Delay, q, float64(*s.Delay)))
		}
		if s.Device != nil {
			err = schedule.Aligned(&circuit.Circuit{Ops: target.Target}, s.Device)
		}
		return target, mistake("delay", "Delay off the timing grid", err)
	case s.Gate != "":
		op, err = sublayer.ParseGate(s.Gate, qubits)
	case len(qubits) == 2:
		op, err = m.NativeGate(qubits[0], qubits[1])
	default:
		err = errors.New("set gate, delay or input to say what to interleave")
	}
	if err != nil {
		return target, mistake("gate", "Unusable target", err)
	}
	target.Gate = sublayer.Name(op)
	if target.Target, target.StandIn, err = sublayer.Native(m, op, s.StandIns); err != nil {
		err = fmt.Errorf("the target %s %w, so no Clifford can undo the sequence. Set stand_ins = true to measure a Clifford with the same pulses in its place", target.Gate, err)
	}
	return target, mistake("gate", "Target is not a Clifford", err)
}

func (s *Interleaved) planCircuits(m *sequence.Machine, subjects []subject) (jobs []job, err error) {
	places := []sequence.Unit{{}}
	if s.Width > 0 {
		return nil, mistake("width", "Width with a circuit", errors.New("a circuit runs on its own qubits, or on those listed in qubits; a transpile before this stage picks the best ones"))
	} else if s.Qubits != nil {
		if places, err = s.units(); err != nil {
			return nil, err
		}
	}
	for _, subject := range subjects {
		var units []sequence.Unit
		stoodIn := false
		for _, place := range places {
			if err := subject.place(place.Qubits); err != nil {
				return nil, err
			}
			whole, err := sublayer.Whole(m, subject.Circuit.Circuit, sublayer.Options{Place: place.Qubits, StandIns: s.StandIns})
			if err == nil && len(whole.Qubits) > widestClifford {
				err = fmt.Errorf("there are %d qubits, and a random Clifford may span %d", len(whole.Qubits), widestClifford)
			}
			if err != nil {
				return nil, subject.unusable(err)
			}
			units, stoodIn = append(units, whole.Unit), whole.StandIn
		}
		j, err := s.job(m, units, []any{column.InterleavedRB, subject.ID, s.Qubits}, subject.labels(), stoodIn)
		if err != nil {
			return nil, subject.unusable(err)
		}
		j.reads = subject.reads
		jobs = append(jobs, j)
	}
	return jobs, nil
}
