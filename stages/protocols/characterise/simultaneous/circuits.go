// Package simultaneous measures the error of every gate by randomized benchmarking, while the whole chip is driven.
// It may import the kit, chip and fitting.
package simultaneous

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// The parts of the protocol: all qubits at once, those without neighbours among them, and full layers of two-qubit gates.
const together, isolated, layers = "together", "isolated", "layers"

// The scoring fields of a sequence.
const (
	pulsesPerClifford = "pulses_per_clifford" // float
	unitWaits         = "unit_waits_ns"       // []float64: how long each pair waits for the layer's slowest gate
)

func init() {
	chip.Register(chipmetric.SimultaneousModel, "Random one-qubit Cliffords on all qubits at once, and full layers of two-qubit gates between such Cliffords.",
		func() pipeline.Stage { return new(protocol) }, chip.Part, label.Length, label.Sample)
}

type protocol struct {
	chip.Selection
	OneQubitLengths []int `attr:"one_qubit_lengths" min:"1" max:"100000" help:"The numbers of Cliffords. Unset, they are 1, 50, 100, 500, 1000 and 3000, or less in proportion if the device takes no such circuits."`
	TwoQubitLengths []int `attr:"two_qubit_lengths" min:"1" max:"100000" help:"The numbers of layers. Unset, they are 2, 4, 10, 24, 60, 160 and 400, or less likewise. Avoid 1, whose inverse has fewer pulses."`
	Samples         int   `attr:"samples" default:"6" min:"2" max:"1000" help:"The random sequences at each length. Their scatter gives the uncertainty."`
	Pairs           bool  `attr:"pairs" default:"true" help:"Whether to measure the two-qubit gates too."`
	Isolated        bool  `attr:"isolated" default:"true" help:"Whether to repeat the one-qubit sequences with the neighbours at rest, which shows crosstalk."`
}

func (s *protocol) Prepare(p *pipeline.Preparation) {
	s.Check(p, chipmetric.SimultaneousModel, false, s)
}

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, chipmetric.SimultaneousModel, s)
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	add := func(part string, batch int, sequences *chip.Sequences, given, usual []int, note schemas.Field) error {
		steps, err := sequences.Steps(given, usual, s.Samples)
		for _, step := range steps {
			runs = append(runs, sequences.Run(part, batch, step, nil, func(w *chip.Writer) { w.Scoring = append(w.Scoring, note) }))
		}
		return err
	}
	sets := [][]int{c.Qubits}
	if colours := c.Colours(); s.Isolated && len(colours) > 1 {
		sets = append(sets, colours...)
	}
	for i, qubits := range sets {
		sequences, err := c.OnQubits(qubits, nil)
		if err == nil {
			err = add([]string{together, isolated}[min(i, 1)], i, sequences, s.OneQubitLengths, []int{1, 50, 100, 500, 1000, 3000},
				schemas.Field{Name: pulsesPerClifford, Value: c.MeanPulses()})
		}
		if err != nil {
			return nil, err
		}
	}
	if !s.Pairs {
		return runs, nil
	}
	for batch, pairs := range c.Layers(c.Pairs) {
		sequences, err := c.OnPairs(pairs, true)
		if err == nil {
			err = add(layers, batch, sequences, s.TwoQubitLengths, []int{2, 4, 10, 24, 60, 160, 400}, schemas.Field{Name: unitWaits, Value: waits(c.Device, pairs)})
		}
		if err != nil {
			return nil, err
		}
	}
	return runs, nil
}

func waits(device *backends.Device, pairs []chip.Pair) []float64 {
	times := make([]float64, len(pairs))
	for i, pair := range pairs {
		times[i] = device.Edge(pair[0], pair[1]).Time
	}
	slowest := slices.Max(times)
	for i := range times {
		times[i] = slowest - times[i]
	}
	return times
}
