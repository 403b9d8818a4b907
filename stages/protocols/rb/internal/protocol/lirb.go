package protocol

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/sublayer"
)

// LIRB is the protocol "lirb".
type LIRB struct {
	Input pipeline.Inputs `attr:"input,required" reads:"circuits" help:"The circuits whose fidelity to estimate."`
	Sequences
	Qubits       []int `attr:"qubits" help:"The device's qubit for each of the circuit's. Unset, qubit i runs on qubit i."`
	Simultaneous bool  `attr:"simultaneous" help:"Drive a layer's sublayers together, which sees crosstalk, takes fewer circuits, and makes a short gate wait for a long one."`
	IdleQubits   bool  `attr:"idle_qubits" help:"Count the time that qubits rest: each resting qubit is a sublayer, and each gate lasts as long as its layer."`
	StandIns     bool  `attr:"stand_ins" help:"Replace each gate that is not a Clifford by a Clifford with the same pulses, and label the result, instead of refusing it."`
}

// Prepare checks the circuits, if they are known before running.
func (s *LIRB) Prepare(p *pipeline.Preparation) { s.prepare(p, column.LIRB, s.Input, s.plan) }

// Shards draws interleaved sequences for each distinct sublayer, or layer.
func (s *LIRB) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.plannedShards(ctx, env, s.Input, s.plan)
}

func (s *LIRB) plan(m *sequence.Machine, subjects []subject) (jobs []job, err error) {
	if s.IdleQubits && s.Device == nil {
		return nil, mistake("idle_qubits", "Device needed", errors.New("set device: only its durations say how long a qubit rests"))
	}
	if err := checkQubits(s.Device, s.Qubits); err != nil {
		return nil, mistake("qubits", "Unusable qubits", err)
	}
	for _, subject := range subjects {
		if err := subject.place(s.Qubits); err != nil {
			return nil, err
		}
		options := sublayer.Options{Place: s.Qubits, StandIns: s.StandIns, Level: s.Simultaneous, Idle: s.IdleQubits}
		all, err := sublayer.Split(m, subject.Circuit.Circuit, options)
		if err != nil {
			return nil, subject.unusable(err)
		}
		measured, virtual := withoutVirtual(m, all)
		for i, occurrences := range s.distinct(measured) {
			j, err := s.job(m, subject, occurrences, len(all))
			if err != nil {
				return nil, subject.unusable(err)
			}
			if i == 0 {
				j.scoring = j.scoring.Merge(virtual)
			}
			jobs = append(jobs, j)
		}
	}
	return jobs, nil
}

// withoutVirtual leaves out the sublayers that are exact, unless that is all of them, and lists those as scoring fields.
func withoutVirtual(m *sequence.Machine, all []sublayer.Sublayer) (measured []sublayer.Sublayer, virtual schemas.Fields) {
	var numbers, layers, qubits, standIns []int
	var gates []string
	for _, sub := range all {
		if len(sub.Qubits) > 1 || slices.ContainsFunc(sub.Target, func(op circuit.Op) bool { return !m.Virtual(op) }) {
			measured = append(measured, sub)
			continue
		}
		numbers, layers, qubits = append(numbers, sub.Number), append(layers, sub.Layer), append(qubits, sub.Qubits[0])
		gates, standIns = append(gates, sub.Gate), append(standIns, standInFlag(sub))
	}
	if measured == nil || numbers == nil {
		return all, nil
	}
	return measured, virtual.With(column.VirtualSublayers, numbers).With(column.VirtualLayers, layers).With(column.VirtualQubits, qubits).
		With(column.VirtualStandIns, standIns).With(column.VirtualTargets, strings.Join(gates, ";"))
}

func standInFlag(sub sublayer.Sublayer) int {
	if sub.StandIn {
		return 1
	}
	return 0
}

// distinct groups the sublayers into what runs together, and then joins the
// groups that are alike: those are measured once and counted at every occurrence.
func (s *LIRB) distinct(all []sublayer.Sublayer) (groups [][][]sublayer.Sublayer) {
	index := map[string]int{}
	for first := 0; first < len(all); {
		end := first + 1
		for s.Simultaneous && end < len(all) && all[end].Layer == all[first].Layer {
			end++
		}
		var key strings.Builder
		for _, sub := range all[first:end] {
			fmt.Fprint(&key, sub.Gate, sub.Qubits, sub.Wait, ";")
			if sub.Gate == circuit.Unitary.String() { // the name does not say which
				fmt.Fprint(&key, sub.Number)
			}
		}
		if _, seen := index[key.String()]; !seen {
			index[key.String()], groups = len(groups), append(groups, nil)
		}
		groups[index[key.String()]] = append(groups[index[key.String()]], all[first:end])
		first = end
	}
	return groups
}

func (s *LIRB) job(m *sequence.Machine, of subject, occurrences [][]sublayer.Sublayer, count int) (job, error) {
	var (
		units                             []sequence.Unit
		gates                             []string
		waits, calibrated                 []float64
		standIns, numbers, unitOf, layers []int
	)
	for _, sub := range occurrences[0] {
		units, gates, waits = append(units, sub.Unit), append(gates, sub.Gate), append(waits, sub.Wait)
		standIns = append(standIns, standInFlag(sub))
		if s.Device != nil {
			calibrated = append(calibrated, sublayer.Calibrated(m, sub))
		}
	}
	for _, together := range occurrences {
		for i, sub := range together {
			numbers, unitOf, layers = append(numbers, sub.Number), append(unitOf, i), append(layers, sub.Layer)
		}
	}
	scoring := schemas.Fields{}.With(column.UnitTargets, strings.Join(gates, ";")).With(column.UnitWaits, waits).
		With(column.Sublayers, numbers).With(column.SublayerUnits, unitOf).With(column.SublayerLayers, layers).With(column.SublayerCount, count)
	if s.Device != nil {
		scoring = scoring.With(column.UnitCalibrated, calibrated)
	}
	if s.StandIns {
		scoring = scoring.With(column.UnitStandIns, standIns)
	}
	labels := of.labels().With(column.Simultaneous, s.Simultaneous).With(column.IdleQubits, s.IdleQubits)
	if s.Simultaneous {
		labels = labels.With(column.Layer, layers[0])
	} else {
		labels = labels.With(column.Sublayer, numbers[0])
	}
	batch, err := s.batch(m, units, sequence.Options{InStep: true})
	return job{
		Batch: batch, series: bothSeries, labels: labels, scoring: scoring, reads: of.reads,
		identity: []any{column.LIRB, of.ID, s.Qubits, s.Simultaneous, s.IdleQubits, numbers[0]},
	}, err
}
