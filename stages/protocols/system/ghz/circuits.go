// Package ghz measures the fidelity of GHZ states, and so how many qubits a machine can entangle.
// It may import the kit, chip, observable and the packages under system/internal.
package ghz

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/gates"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/tree"
)

const name = "ghz"

// The ways to measure the coherence.
const stabilizers, parity, coherences = "stabilizers", "parity", "coherences"

// The scoring fields: the method, and the sign of a circuit's parity without noise.
const methodField, signField = "method", "sign"

func init() {
	analysis.RegisterProtocol(pipeline.Variant{Name: name, Version: 1, New: func() pipeline.Stage { return new(protocol) }, Labels: []string{chip.Part},
		Help: "GHZ states on a tree of the best couplers. Half of the circuits measure the population, and half the coherence."})
}

type protocol struct {
	Device  *backends.Device `attr:"device,required" help:"The chip."`
	Widths  []int            `attr:"widths" min:"2" help:"The numbers of qubits. Unset, 2, 3, 4, 6, 8, 12 and so on, and all that are connected."`
	Method  string           `attr:"method" default:"stabilizers" oneof:"stabilizers,parity,coherences" help:"How the coherence is measured: by random stabilizers, which a twin simulates at any width; by n parities; or by 2n + 2 phases of multiple quantum coherences."`
	Samples int              `attr:"samples" default:"30" min:"2" max:"100000" help:"The number of random stabilizers at each width."`
	Qubits  []int            `attr:"qubits" min:"0" help:"The qubits to choose among. Unset, all that have a calibration."`
	Root    *int             `attr:"root" min:"0" help:"The qubit from which every state grows. Unset, the centre of the best tree."`
}

func (s *protocol) selection() *chip.Selection {
	return &chip.Selection{Device: s.Device, Qubits: s.Qubits}
}

func (s *protocol) Prepare(p *pipeline.Preparation) {
	if s.Widths != nil && len(s.Widths) == 0 {
		p.Errorf("widths", "No widths", "List at least one width, or leave the attribute out.")
	}
	if p.Written["samples"] && s.Method != stabilizers {
		p.Warnf("samples", "Attribute without effect", "Only the method %q draws samples. The width fixes the circuits of %q.", stabilizers, s.Method)
	}
	if s.selection().Check(p, name, false, s); s.Method != stabilizers && !p.Failed() {
		widest := slices.Max(s.widths(cmp.Or(len(s.Qubits), len(s.Device.Qubits))))
		p.Traits[traits.Width], p.Traits[traits.NonClifford] = widest, widest > 2
	}
}

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.selection().Cut(env, name, s)
}

func (s *protocol) widths(largest int) []int {
	widths := s.Widths
	if widths == nil {
		for power := 2; power < largest; power *= 2 {
			widths = append(widths, power, min(power*3/2, largest))
		}
		widths = append(widths, max(largest, 2))
	}
	return slices.Compact(chip.Sorted(widths))
}

// settings is the number of circuits that the coherence takes by the methods that draw none.
func settings(method string, width int) int {
	return map[string]int{parity: width, coherences: 2*width + 2}[method]
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	grower, root := tree.NewGrower(c), -1
	if s.Root != nil {
		if root = *s.Root; !slices.Contains(c.Qubits, root) {
			return nil, fmt.Errorf("the root, qubit %d, is not among the qubits that may be used", root)
		}
	}
	for _, width := range s.widths(grower.Largest(s.Root)) {
		t, err := grower.Best(width, s.Root)
		if err != nil {
			return nil, err
		}
		qubits := schemas.QubitsLabel(t.Qubits)
		for sample := range cmp.Or(settings(s.Method, width), s.Samples) {
			for _, part := range []string{population.Name, coherence.Name} {
				identity := []any{s.Method, width, root, part, sample}
				runs = append(runs, chip.Run{Identity: identity, Qubits: t.Qubits, Random: s.Method == stabilizers && part == coherence.Name,
					Labels: chip.Labelled(label.Width, width, label.Qubits, qubits, chip.Part, part, label.Sample, sample),
					Write: func(w *chip.Writer) {
						g, sign := gates.NewWriter(c.Target, t.Qubits), 1
						if g.Add(preparation(t)...); part == coherence.Name {
							sign = s.probe(g, t, sample, w.Stream(identity...))
						}
						w.Add(g.ToMeasure()...)
						w.Measure(t.Qubits, width, 1)
						w.Scoring = w.Scoring.With(methodField, s.Method).With(signField, sign)
					}})
			}
		}
		if err := gates.Check(c.Target, t.Branches); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

func preparation(t tree.Tree) []circuit.Op {
	ops := []circuit.Op{circuit.One(circuit.H, t.Root)}
	for _, branch := range t.Branches {
		ops = append(ops, circuit.Two(circuit.CX, branch[0], branch[1]))
	}
	return ops
}

// probe writes what follows the preparation in a circuit for the coherence, and returns the sign of its parity.
func (s *protocol) probe(g *gates.Writer, t tree.Tree, sample int, rng *rand.Rand) (sign int) {
	n := len(t.Qubits)
	switch s.Method {
	case parity:
		for _, q := range t.Qubits {
			g.Add(circuit.One(circuit.RZ, q, -float64(sample+1)*math.Pi/float64(n)), circuit.One(circuit.H, q))
		}
		return 1 - 2*((sample+1)%2)
	case coherences:
		g.Fence()
		for _, q := range t.Qubits {
			g.Add(circuit.One(circuit.RZ, q, phase(sample, n)))
		}
		g.Fence()
		for _, op := range slices.Backward(preparation(t)) {
			g.Add(op)
		}
		return 1
	}
	ys := 0
	for i, q := range t.Qubits {
		if last := i == n-1; last && ys%2 == 1 || !last && rng.IntN(2) == 1 {
			g.Add(circuit.One(circuit.Sdg, q))
			ys++
		}
		g.Add(circuit.One(circuit.H, q))
	}
	return 1 - ys%4
}

// phase is the turn of each qubit in a circuit of multiple quantum coherences.
func phase(sample, width int) float64 { return math.Pi * float64(sample) / float64(width+1) }
