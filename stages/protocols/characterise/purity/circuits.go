// Package purity measures how much of each gate's error is coherent, from how fast random sequences lose their purity.
// It may import the kit, chip and fitting.
package purity

import (
	"context"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// basis is the label for the Paulis that a unit's qubits are measured in, a letter for each in order.
const basis = "basis"

// The parts of the protocol.
const onQubits, onPairs, calibration = "qubits", "pairs", "readout"

// calibrations is the number of circuits in each state that calibrate a batch's readout, whose error enters every sequence alike.
const calibrations = 4

func init() {
	chip.Register(chipmetric.PurityModel, "Random sequences on qubits and on pairs, each measured in every Pauli basis, and their readout calibration. Neighbours rest.",
		func() pipeline.Stage { return new(protocol) }, chip.Part, label.Length, label.Sample, basis, chipmetric.State)
}

type protocol struct {
	chip.Selection
	OneQubitLengths []int `attr:"one_qubit_lengths" min:"1" max:"100000" help:"The numbers of Cliffords. Unset, they are 1, 30, 100, 300 and 1000, or less in proportion if the device takes no such circuits."`
	TwoQubitLengths []int `attr:"two_qubit_lengths" min:"1" max:"100000" help:"The numbers of two-qubit gates, each after a random Clifford on both qubits. Unset, they are 1, 8, 24, 60 and 120, or less likewise."`
	Samples         int   `attr:"samples" default:"6" min:"2" max:"1000" help:"The random sequences at each length. Their scatter gives the uncertainty."`
	Pairs           bool  `attr:"pairs" default:"true" help:"Whether to measure the two-qubit gates too."`
}

func (s *protocol) Prepare(p *pipeline.Preparation) { s.Check(p, chipmetric.PurityModel, false, s) }

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, chipmetric.PurityModel, s)
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	add := func(part string, batch int, sequences *chip.Sequences, given, usual []int, bases string) error {
		steps, err := sequences.Steps(given, usual, s.Samples)
		for _, step := range steps {
			for _, letters := range strings.Fields(bases) {
				runs = append(runs, sequences.Run(part, batch, step, chip.Labelled(basis, letters), func(w *chip.Writer) { turnInto(w, letters, sequences.Measured) }))
			}
		}
		runs = append(runs, calibrate(part, batch, sequences)...)
		return err
	}
	for batch, qubits := range c.Colours() {
		sequences, err := c.OnQubits(qubits, nil)
		if err == nil {
			err = add(onQubits, batch, sequences, s.OneQubitLengths, []int{1, 30, 100, 300, 1000}, "X Y Z")
		}
		if err != nil {
			return nil, err
		}
	}
	if !s.Pairs {
		return runs, nil
	}
	for batch, pairs := range c.Separated(c.Pairs) {
		sequences, err := c.OnPairs(pairs, false)
		if err == nil {
			err = add(onPairs, batch, sequences, s.TwoQubitLengths, []int{1, 8, 24, 60, 120}, "XX XY XZ YX YY YZ ZX ZY ZZ")
		}
		if err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// turnInto takes each qubit's Pauli to Z, or to −Z: the sign is squared away.
func turnInto(w *chip.Writer, letters string, qubits []int) {
	for i := range qubits {
		switch letters[i%len(letters)] {
		case 'X':
			w.Pulse(circuit.H, qubits[i:i+1])
		case 'Y':
			w.Pulse(circuit.SX, qubits[i:i+1])
		}
	}
}

func calibrate(part string, batch int, sequences *chip.Sequences) (runs []chip.Run) {
	for i := range 2 * calibrations {
		runs = append(runs, chip.Run{Identity: []any{calibration, part, batch, i}, Qubits: sequences.Measured,
			Labels: chip.Labelled(chip.Part, part+" "+calibration, chip.Batch, batch, label.Length, 0, label.Sample, i/2, chipmetric.State, i%2),
			Write: func(w *chip.Writer) {
				w.Prepare(i%2, sequences.Measured)
				w.Measure(sequences.Measured, len(sequences.Units[0].Qubits), 1)
				w.Scoring = w.Scoring.With(chip.UnitGates, strings.Join(sequences.Gates, ","))
			}})
	}
	return runs
}
