package memory

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler"
	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

type protocol struct {
	Device    *backends.Device `attr:"device,required" help:"The device. A surface code needs a square lattice; nothing is routed."`
	Code      string           `attr:"code" default:"surface" oneof:"repetition,surface" help:"A chain of 2d − 1 qubits, or a rotated surface code of 2d² − 1."`
	Distances []int            `attr:"distances,extent" default:"[3, 5]" min:"3" max:"1001" help:"Odd code distances. Λ needs two."`
	Rounds    []int            `attr:"rounds,extent" default:"[3, 6, 10]" min:"1" max:"10000" help:"Numbers of rounds. With two or more above 1, the error per round is free of preparation and readout."`
	Bases     []string         `attr:"bases,extent" help:"X, Z or both. Unset, both for a surface code, and Z (against bit flips) for a repetition code."`
	Qubits    []int            `attr:"qubits" min:"0" help:"The codes are placed among these qubits. Unset, anywhere."`
	Patches   string           `attr:"patches" default:"best" oneof:"best,covering" help:"Each code goes on the best qubits for it, or the smaller ones go on enough patches to cover the largest, which makes Λ fair on an uneven chip."`
	Start     string           `attr:"start" default:"random" oneof:"random,zeros" help:"A random half of the data qubits start flipped, or none. Zeros never relax, which flatters a code."`
	Samples   int              `attr:"samples,extent" default:"1" min:"1" max:"1000" help:"How many starting states to try. Each odd sample is the complement of the one before."`
	Reset     bool             `attr:"reset" default:"true" help:"Whether the check qubits are reset after each round."`

	// places has the patches of each distance.
	places map[int][][]int
}

func (g *protocol) Prepare(p *pipeline.Preparation) {
	analysis.Announce(p, name, name)
	if g.checkLists(p); p.Failed() {
		return
	}
	largest := slices.Max(g.Distances)
	p.Traits[traits.Width] = codes.Size(g.Code, largest)
	if g.place(p); p.Failed() {
		return
	}
	if most := codes.MostRounds(g.Code, largest); slices.Max(g.Rounds) > most {
		p.Errorf("rounds", "Too many rounds", "A circuit holds %d measurements, which is %d rounds at distance %d.", circuit.MaxQubits, most, largest)
	}
}

func (g *protocol) checkLists(p *pipeline.Preparation) {
	if !p.Written["bases"] && len(g.Bases) == 0 {
		if g.Bases = []string{codes.Z}; g.Code == codes.Surface {
			g.Bases = []string{codes.X, codes.Z}
		}
	}
	g.Bases = slices.Clone(g.Bases)
	for i, basis := range g.Bases {
		g.Bases[i] = basisNamed(p, "bases", basis)
	}
	checkDistinct(p, "distances", g.Distances)
	checkDistinct(p, "rounds", g.Rounds)
	checkDistinct(p, "bases", g.Bases)
	if i := slices.IndexFunc(g.Distances, func(d int) bool { return d%2 == 0 }); i >= 0 {
		p.Errorf("distances", "Even distance", "A distance must be odd: %d corrects no more errors than %d.", g.Distances[i], g.Distances[i]-1)
	}
	if len(g.Qubits) > 0 && slices.Max(g.Qubits) >= len(g.Device.Qubits) {
		p.Errorf("qubits", "No such qubit", "%s has the qubits 0 to %d, and no qubit %d.", g.Device.Name, len(g.Device.Qubits)-1, slices.Max(g.Qubits))
	}
	if g.Start == "zeros" && g.Samples > 1 {
		p.Errorf("samples", "Nothing to sample", `With start = "zeros" all samples are the same circuit. Use repeats on the execute block.`)
	}
}

func basisNamed(p *pipeline.Preparation, attribute, written string) string {
	basis := strings.ToUpper(written)
	if basis != codes.X && basis != codes.Z {
		p.Errorf(attribute, "Unknown basis", `A basis is "X" or "Z", not %q.`, written)
	}
	return basis
}

func checkDistinct[T comparable](p *pipeline.Preparation, attribute string, list []T) {
	if len(list) == 0 {
		p.Errorf(attribute, "Empty list", "Give at least one value.")
	}
	for i, value := range list {
		if slices.Contains(list[:i], value) {
			p.Errorf(attribute, "Repeated value", "%v is listed twice.", value)
			return
		}
	}
}

// Shards makes one for each circuit, so that later stages spread over the cores.
func (g *protocol) Shards(_ context.Context, env *pipeline.Env) (shards []pipeline.Shard, _ error) {
	for _, distance := range g.Distances {
		for patch, qubits := range g.places[distance] {
			for _, basis := range g.Bases {
				for sample := range g.Samples {
					for _, rounds := range g.Rounds {
						m := &codes.Memory{Code: g.Code, Basis: basis, Distance: distance, Rounds: rounds, Reset: g.Reset, Qubits: qubits}
						shards = append(shards, g.shard(env, m, patch, sample))
					}
				}
			}
		}
	}
	return shards, nil
}

func (g *protocol) shard(env *pipeline.Env, m *codes.Memory, patch, sample int) pipeline.Shard {
	m.Ones = g.startingOnes(env, m, patch, sample)
	head := m.Head()
	identity := []any{name, m.Code, m.Distance, m.Rounds, m.Basis, m.Reset, m.Ones, sample, slices.Sorted(slices.Values(g.Qubits))}
	if g.Patches == covering {
		head.Labels, identity = head.Labels.With(patchLabel, patch), append(identity, slices.Max(g.Distances), patch)
	}
	if head.ID = schemas.NewID(identity...); g.Samples > 1 {
		head.Labels = head.Labels.With(label.Sample, sample)
	}
	return pipeline.Shard{Name: fmt.Sprint(head.ID, head.Labels), Work: float64(len(m.Qubits) * m.Rounds),
		Run: func(_ context.Context, out pipeline.Output) error {
			c, err := inNativeGates(m, g.Device)
			if err != nil {
				return err
			}
			return out.Write(&schemas.Circuit{Head: head, Circuit: c})
		}}
}

// startingOnes are the same for any number of rounds, so that one curve has one starting state.
func (g *protocol) startingOnes(env *pipeline.Env, m *codes.Memory, patch, sample int) []int {
	if g.Start == "zeros" {
		return []int{}
	}
	data := m.Layout().Data
	env.Stream(name, m.Code, m.Distance, m.Basis, patch, sample/2).Shuffle(len(data), func(i, j int) { data[i], data[j] = data[j], data[i] })
	halves := [2][]int{data[len(data)/2:], data[:len(data)/2]}
	return slices.Sorted(slices.Values(halves[sample%2]))
}

func inNativeGates(m *codes.Memory, device *backends.Device) (*circuit.Circuit, error) {
	c := m.Circuit()
	if c.Qubits > len(device.Qubits) {
		return nil, fmt.Errorf("%s has no qubit %d", device.Name, c.Qubits-1)
	}
	if c.Qubits = len(device.Qubits); len(device.Basis) == 0 {
		return c, nil
	}
	merger, err := compiler.New(device, nil, compiler.MergeOneQubit)
	if err != nil {
		return nil, err
	}
	return merger.Merge(c)
}
