package protocol

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// planner turns a protocol's attributes and input circuits into jobs.
type planner func(m *sequence.Machine, subjects []subject) ([]job, error)

// subject is a circuit to be benchmarked.
type subject struct {
	*schemas.Circuit
	reads []pipeline.Part
}

// prepare plans the jobs ahead, with the input's circuits if they are known before running.
func (s *Sequences) prepare(p *pipeline.Preparation, protocol string, input pipeline.Inputs, plan planner) {
	var subjects []subject
	if source := traits.SourceOf(input); !source.Folded {
		for _, row := range source.Circuits {
			subjects = append(subjects, subject{Circuit: row})
		}
	}
	machine := s.check(p, protocol)
	if machine == nil {
		return
	}
	jobs, rejected, err := planEach(plan, machine, subjects)
	if len(rejected) > 0 {
		p.Warnf("input", "Circuit cannot be benchmarked", "%d of %d circuits will be left out. %s.", len(rejected), len(subjects), capital(rejected[0].cause))
	}
	if located := (problem{summary: "Unusable sequences"}); err != nil {
		errors.As(err, &located)
		p.Errorf(located.attribute, located.summary, "%s.", capital(err))
	} else if len(input) == 0 || len(subjects) > 0 {
		s.review(p, jobs)
	}
}

func (s *Sequences) plannedShards(ctx context.Context, env *pipeline.Env, input pipeline.Inputs, plan planner) ([]pipeline.Shard, error) {
	var subjects []subject
	named := map[string]bool{}
	for _, in := range input {
		for _, part := range in.Table.Parts {
			reads := []pipeline.Part{part}
			err := pipeline.Each(ctx, reads, func(row *schemas.Circuit) error {
				next := subject{row, reads}
				if named[next.labels().Key()] {
					return fmt.Errorf("two input circuits have the same labels (%s), so their results could not be told apart", next.labels())
				}
				subjects, named[next.labels().Key()] = append(subjects, next), true
				return nil
			})
			if err != nil {
				return nil, err
			}
		}
	}
	machine, err := sequence.NewMachine(s.Device)
	if err != nil {
		return nil, err
	}
	jobs, rejected, err := planEach(plan, machine, subjects)
	if err != nil {
		return nil, err
	}
	shards, err := s.shards(env, jobs)
	for _, r := range rejected {
		shards = append(shards, r.shard())
	}
	return shards, err
}

// labels are the circuit's own. Those whose names the sequences need get the prefix "subject_".
func (s subject) labels() schemas.Fields {
	taken := slices.Clone(column.Taken)
	labels := s.Labels.Without(label.Qubits, label.Width)
	if s.Labels.Get(label.Circuit) != nil { // a benchmark's circuits may differ in nothing else
		labels, taken = slices.Clone(s.Labels), append(taken, label.Qubits, label.Width)
	}
	for i, field := range labels {
		if slices.Contains(taken, field.Name) {
			labels[i].Name = column.Subject(field.Name)
		}
	}
	return labels
}

// place checks that a list of qubits has one for each of the circuit's.
func (s subject) place(qubits []int) error {
	if qubits != nil && len(qubits) != s.Circuit.Circuit.Qubits {
		return mistake("qubits", "Wrong number of qubits", fmt.Errorf("the circuit %s has %d qubits, but %d are listed", s.name(), s.Circuit.Circuit.Qubits, len(qubits)))
	}
	return nil
}

func (s subject) name() string {
	if name, ok := schemas.Lookup[string](s.Labels, label.Name); ok {
		return fmt.Sprintf("%q", name)
	}
	return "(" + s.Labels.String() + ")"
}

func (s subject) unusable(err error) error {
	return mistake("input", "Circuit cannot be benchmarked", fmt.Errorf("in the circuit %s, %w", s.name(), err))
}
