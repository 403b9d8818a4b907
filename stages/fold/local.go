package fold

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
)

type local struct {
	settings
	Gates string `attr:"gates" default:"two_qubit" oneof:"two_qubit,all" help:"The gates that may be folded. A device's virtual rz never is."`
}

func (l *local) Shards(ctx context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	m := method{name: "local", identity: []any{l.Gates, env.Seed}, nothing: "no gates",
		folder: func(s *source) folder { return newGateFolder(s, l.Gates == "all", env) }}
	if l.Gates != "all" {
		m.nothing = `no two-qubit gates; set gates = "all", or use method = "global"`
	}
	return l.shards(ctx, m)
}

type gateFolder struct {
	*source
	env *pipeline.Env
	// places index the foldable gates in the body, and additions hold what one fold of each adds.
	places    []int
	additions [][]circuit.Op
}

func newGateFolder(s *source, all bool, env *pipeline.Env) *gateFolder {
	if s.timedReadout >= 0 { // every measurement keeps its time
		inPlace := *s
		inPlace.body, inPlace.ending = s.Ops, nil
		s = &inPlace
	}
	f := &gateFolder{source: s, env: env}
	virtualRZ := s.target != nil && !s.target.Basis.Unrestricted()
	for i, op := range s.body {
		if op.Gate.IsUnitary() && (op.Gate.Qubits() == 2 || all && (op.Gate != circuit.RZ || !virtualRZ)) {
			f.places = append(f.places, i)
			f.additions = append(f.additions, s.appendFold(nil, s.body[i:i+1], circuit.Fence(slices.Collect(op.Qubits())...)))
		}
	}
	return f
}

func (f *gateFolder) units() int { return len(f.places) }

// fold spreads the folds evenly, and gives the remainder to different gates drawn at random.
func (f *gateFolder) fold(folds int, id string) *circuit.Circuit {
	times, length := make([]int, len(f.places)), len(f.Ops)
	for rank, gate := range f.env.Stream("fold", id).Perm(len(times)) {
		if times[gate] = folds / len(times); rank < folds%len(times) {
			times[gate]++
		}
		length += times[gate] * len(f.additions[gate])
	}
	ops, copied := make([]circuit.Op, 0, length), 0
	for gate, place := range f.places {
		ops, copied = append(ops, f.body[copied:place+1]...), place+1
		for range times[gate] {
			ops = append(ops, f.additions[gate]...)
		}
	}
	ops = append(ops, f.body[copied:]...)
	return f.WithOps(append(ops, f.ending...))
}
